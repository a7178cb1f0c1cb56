"""One table of the book in the grid, as it was read or as its file has it, with the ways to change it."""

from collections.abc import Callable
from functools import partial

from attrs import evolve
from nicegui import ui

from ....errors import UsageError
from ....messages import msg
from ....reports.formatting import Formatter
from ....texts import shortened
from ...grid import DataGrid, data_grid
from ...widgets.layout import box, button, heading, hint, select
from .book_files import start_table
from .cell_fields import CellFields
from .editing import Editor, NeedsCopy
from .examination import Finding
from .filtered_dialog import FilteredDialog
from .matching_dialog import match_columns
from .own_workbook import offer_ways
from .paste_dialog import paste_rows
from .row_dialog import RowDialog
from .shown_table import ShownTable, as_read, as_written, column_of
from .survey import Part
from .table_list import TableList
from .view import BookView, Edit, Position

_LAST_LINE = 2**31
_LONGEST_REMARKS = 1000


class TablePanel:
    def __init__(self, view: BookView) -> None:
        self._view, self._tab, self._found = view, view.tab, view.examination
        self._formatter = Formatter(view.tab.lang, view.examination.program)
        self._grid: DataGrid | None = None
        self._shown: ShownTable | None = None

    def draw_list(self) -> None:
        self._list = TableList(self._view, self.open_table)

    async def open_table(self, name: str) -> None:
        await self._show(Position(name))

    async def draw(self) -> None:
        """At the table that was shown before or, failing that, at the first fault."""
        self._panel, position, found = box("panel book-panel", tag="section"), self._view.position, self._found
        if position.table not in found.sources:
            names = [each.table for each in found.faults] + [name for name in found.sources if found.sources[name]]
            position = Position(next(filter(None, [*names, *found.sources]), None))
        if position.table is not None:
            await self._show(position)
        if (edit := self._tab.arguments.pop("edit", None)) and self._grid is not None:
            await self._edit(edit)

    async def lead_to(self, finding: Finding) -> None:
        assert finding.table is not None and finding.part is not None
        part = self._view.survey.parts[finding.table].index(finding.part)
        await self._show(Position(finding.table, part, True, finding.fault.line, column_of(finding)))

    async def _show(self, position: Position) -> None:
        name, found = str(position.table), self._found
        parts = self._view.survey.parts[name]
        has_cells_at_fault = any(each.part and not each.is_warning for each in found.about(name))
        is_written = found.book is None or (
            has_cells_at_fault if position.is_as_written is None else position.is_as_written
        )
        position = evolve(position, part=position.part if position.part < len(parts) else 0, is_as_written=is_written)
        self._view.position, self._grid = position, None
        self._list.mark(name)
        self._panel.clear()
        with self._panel:
            self._draw_head(position, parts)
            if not parts:
                return self._draw_absent(name)
        load = partial(as_written, found, parts[position.part]) if is_written else partial(as_read, found, name)
        self._shown = shown = await self._tab.compute(lambda _: load(self._formatter), "table")
        with self._panel:
            return self._draw_grid(shown, position)

    def _draw_head(self, position: Position, parts: list[Part]) -> None:
        say, table = self._tab.say, self._view.survey.table(str(position.table))
        part = parts[position.part] if parts else None
        with box("line book-tools"):
            heading(self._tab.locale.title(table.label, table.name), 2)
            if part and self._found.book is not None:
                views = {False: say("Как прочитано", "As read"), True: say("Как в файле", "As written")}
                toggle = ui.toggle(views, value=position.is_as_written).props("dense no-caps unelevated")
                toggle.classes("book-toggle").on_value_change(
                    lambda event: self._show(Position(table.name, position.part, event.value))
                )
            ui.space()
            if part:
                self._change_all = button("", partial(self._begin, "filtered rows")).set_visibility(False)
                button(say("Добавить строку", "Add a row"), partial(self._begin, "new row"), "link")
                button(say("Вставить из Excel", "Paste from Excel"), partial(self._begin, "paste"), "link")
                match = partial(match_columns, self._view, table.name, part)
                button(say("Сопоставить столбцы", "Match columns"), match, "link")
        if len(parts) > 1:
            label = (
                say("Файл или лист", "File or sheet")
                if position.is_as_written
                else say("Куда добавлять строки", "Where new rows go")
            )
            chooser = select(label, {at: each.source.name for at, each in enumerate(parts)}, position.part)
            chooser.on_value_change(lambda event: self._show(Position(table.name, event.value, position.is_as_written)))

    def _draw_absent(self, name: str) -> None:
        tab, say, view = self._tab, self._tab.say, self._view
        table = view.survey.table(name)
        needed = ", ".join(tab.locale.title(each.label, each.name) for each in table.fields if each.required)
        optional = say(
            "Этой таблицы нет в книге. Она необязательна и считается пустой.",
            "The book has no such table. It is optional, and is taken as empty.",
        )
        required = say(
            "Этой таблицы нет в книге, а без неё расчёт невозможен.",
            "The book has no such table, and nothing can be calculated without it.",
        )
        ui.label(optional if table.optional else required)
        hint(say(f"Обязательные столбцы: {needed}.", f"Required columns: {needed}."))
        with box("line"):
            button(say("Указать файл или лист", "Choose its file or sheet"), partial(match_columns, view, name, None))
            if view.survey.workbook is None and not view.survey.mapping.entries(table):
                start = partial(start_table, tab.project, view.book, table)
                done = say("Таблица создана", "The table is created")
                button(say("Создать пустую таблицу", "Create an empty table"), partial(view.change, start, done))

    def _draw_grid(self, shown: ShownTable, position: Position) -> None:
        say, names = self._tab.say, [column.name for column in shown.table.columns]
        if shown.remarks:
            ui.label(shortened(" ".join(shown.remarks), _LONGEST_REMARKS)).classes("book-remark")
        if len(names) < 2 and shown.written is not None:
            hint(
                say(
                    "Строки этого файла показать нельзя: причина указана выше.",
                    "This file's rows cannot be shown, for the reason above.",
                )
            )
            return
        filters = {name: text for name, text in position.filters.items() if name in names}
        row = None if filters else shown.row_at(position.part, position.line)
        self._grid = data_grid(  # the style sheet gives it the height that is left
            self._tab,
            shown.table,
            self._formatter,
            on_cell=self._edit_cell,
            marks=shown.marks,
            at=None if row is None else (row, position.column if position.column in names else None),
            filters=filters,
            height="0",
            is_dense=True,
        ).classes("has-marks" if shown.marks else "")
        self._grid.on_filter = self._offer_change

    def _offer_change(self, count: int) -> None:
        number = self._tab.locale.number(count)
        text = self._tab.say(f"Изменить отобранные строки ({number})…", f"Change the filtered rows ({number})…")
        self._change_all.text, self._change_all.visible = text, count > 0

    async def _edit_cell(self, row: int, column: str) -> None:
        shown, grid, view = self._shown, self._grid, self._view
        assert shown is not None and grid is not None
        part, line = shown.place(row)
        at = view.survey.parts[part.table.name].index(part)
        view.position = evolve(view.position, part=at, line=line, column=column, filters=grid.filters)
        await self._edit("cell")

    async def _begin(self, edit: Edit) -> None:
        view, line = self._view, _LAST_LINE if edit == "new row" else None
        filters = self._grid.filters if self._grid and edit == "filtered rows" else {}
        view.position = evolve(view.position, line=line, column=None, filters=filters)
        await self._edit(edit)

    async def _edit(self, edit: Edit) -> None:
        """At the view's position, which is all that a copy of the book needs to take the edit up."""
        view = self._view
        part, lines = view.survey.parts[str(view.position.table)][view.position.part], list[int]()
        if edit == "filtered rows":
            part, lines = await self._tab.compute(lambda _: self._filtered_lines(), "editor")
        try:
            open_dialog = await self._tab.compute(lambda _: self._dialog(edit, part, lines), "editor")
        except NeedsCopy:
            return offer_ways(view, part, edit)
        return open_dialog()

    def _filtered_lines(self) -> tuple[Part, list[int]]:
        assert self._shown is not None and self._grid is not None
        places = [self._shown.place(row) for row in self._grid.shown_rows()]
        if len({part for part, _ in places}) != 1:
            message = msg("The filtered rows must all be in one file or sheet.")
            raise UsageError(message, msg("Choose “As written”, and change the rows of each in turn."))
        return places[0][0], list(dict.fromkeys(line for _, line in places))

    def _dialog(self, edit: Edit, part: Part, lines: list[int]) -> Callable[[], None]:
        """It runs off the event loop, and gives what opens the dialog."""
        view, position = self._view, self._view.position
        editor = Editor(part, view.survey.schema, self._tab.lang)
        if edit == "paste":
            return partial(paste_rows, view, editor)
        cells = CellFields(self._tab, editor, view.survey)
        if edit == "filtered rows":
            return FilteredDialog(view, cells, lines).open
        if edit == "new row":
            return RowDialog(view, cells, None).open
        named = (
            each for each in editor.columns if position.column in (str(each.place), each.field and each.field.name)
        )
        return partial(RowDialog(view, cells, position.line).open, next((each.place for each in named), None))
