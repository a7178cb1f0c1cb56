"""One row of a file as a form: change its cells, delete it, or add a new one."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from nicegui import ui
from xlsxwriter.utility import xl_col_to_name

from ....runtime.faults import DataError, Fault
from ....runtime.reading.findings import BadCell
from ....runtime.reading.grid import Coded
from ....runtime.reading.words import typed_text
from ....texts import shortened
from ...widgets.browser_wording import as_shown
from ...widgets.layout import banner, box, hint, select, text_field
from ...widgets.names import value_titles
from .book_files import save_rows
from .editing import EditedColumn, Editor
from .file_changes import Changes
from .forms import form
from .survey import Survey
from .typed_cells import typed_value
from .view import BookView
from .written_rows import cell_text, factor_note

_MOST_KEYS_LISTED = 5000


def keys_to_choose(editor: Editor, survey: Survey) -> dict[int, list[str]]:
    """For each column that names a row of a short table, that table's keys."""
    found = {}
    for column in editor.columns:
        target = column.field.target if column.field and column.field.kind == "text" else None
        keys: dict[str, None] = {}
        for part in survey.parts[target] if target else ():
            for place, field in enumerate(part.fields):
                if part.grid and field and field.key and field.name not in part.source.entry.values:
                    keys |= dict.fromkeys(map(typed_text, Coded.of(part.grid.columns[place]).values))
        if 0 < len(keys) <= _MOST_KEYS_LISTED and len(survey.parts[str(target)]) == 1:
            found[column.place] = [key for key in keys if key]
    return found


class RowDialog:
    """`line` is None for a new row. `others` are the lines that the grid's filters leave, if any are typed."""

    def __init__(
        self,
        view: BookView,
        editor: Editor,
        line: int | None,
        keys: Mapping[int, list[str]],
        others: Sequence[int] = (),
    ) -> None:
        self._view, self._tab, self._editor, self._line = view, view.tab, editor, line
        self._keys, self._others = keys, others
        self._fields: dict[int, tuple[ui.input | ui.select, Any]] = {}
        self._for_all: ui.checkbox | None = None

    def open(self, focused: int | None = None) -> None:
        tab, say, part = self._tab, self._tab.say, self._editor.part
        title = (
            tab.locale.place(part.title, self._line)
            if self._line
            else say("Новая строка: ", "A new row: ") + part.title
        )
        columns = [
            each for each in self._editor.columns if each.heading or self._editor.cell(self._line, each.place) != ""
        ]
        with form(tab, title, is_wide=len(columns) > 4) as self._form:
            self._show_notes()
            with box("book-fields" if len(columns) > 4 else "stack"):
                for column in columns:
                    self._draw_field(column)
            self._fields.get(-1 if focused is None else focused, self._fields[columns[0].place])[0].props("autofocus")
            if len(self._others) > 1:
                count = tab.locale.number(len(self._others))
                self._for_all = ui.checkbox(
                    say(
                        f"Так же изменить все отобранные строки ({count})",
                        f"Change all the filtered rows alike ({count})",
                    )
                ).props("dense")
            self._form.action(say("Сохранить строку", "Save the row"), self._save)
            if self._line:
                self._form.action(say("Удалить строку", "Delete the row"), self._delete, is_main=False)

    def _show_notes(self) -> None:
        tab, part = self._tab, self._editor.part
        for each in self._view.examination.about(part.table.name):
            if self._line and each.part is part and each.fault.line == self._line:
                banner(shortened(as_shown(each.fault).text(tab.lang), 600), "warn" if each.is_warning else "bad")
        hint(
            tab.say(
                "Числа вводите в единицах файла. Прежний файл сохранится как версия на экране «Пакет».",
                "Type numbers in the file's own units. The earlier file is kept as a version, on the screen “Pack”.",
            )
        )

    def _draw_field(self, column: EditedColumn) -> None:
        tab, field, cell = self._tab, column.field, self._editor.cell(self._line, column.place)
        text, label = cell_text(cell, tab.locale), self._label(column)
        options = value_titles(field, tab.locale) if field else {}
        if options and field:
            with suppress(BadCell):
                value = typed_value(text, field, tab.lang)
                text = str(value).lower() if isinstance(value, bool) else value or ""
        options = options or {key: key for key in self._keys.get(column.place, ())}
        element: ui.input | ui.select
        if options:
            is_long = len(options) > 12
            element = select(label, {"": "—", text: text or "—"} | options, text, with_input=is_long)
        else:
            element = text_field(label, text)
            self._form.on_enter(element, self._save)
        self._fields[column.place] = element, text

    def _label(self, column: EditedColumn) -> str:
        """The column's label, the file's own heading if that says more, and how its numbers are read."""
        field, heading = column.field, column.heading or xl_col_to_name(column.place)
        label = self._tab.locale.title(field.label, field.name) if field else heading
        is_plain = field is None or self._editor.part.headings.field(heading) is not None
        if heading.startswith(label):
            label, is_plain = heading, True
        note = factor_note(column.factor, self._tab.locale)
        if field and field.kind == "fraction" and not note:
            note = self._tab.say("0,15 или 15%", "0.15 or 15%")
        label += " *" * bool(field and field.required)
        return " · ".join(filter(None, [label, "" if is_plain else heading, note]))

    async def _save(self) -> None:
        typed = {
            place: str(each.value or "") for place, (each, old) in self._fields.items() if (each.value or "") != old
        }
        lines = self._others if self._for_all and self._for_all.value else [self._line]
        if typed or self._line in self._editor.grid.uneven:
            await self._write(lambda: self._changes(typed, lines), self._tab.say("Сохранено", "Saved"))

    def _changes(self, typed: Mapping[int, str], lines: Sequence[int | None]) -> Changes:
        rows = {line: {place: self._cell(text, place, line) for place, text in typed.items()} for line in lines}
        changed = {line: cells for line, cells in rows.items() if line is not None}
        return Changes(changed, [rows[None]] if None in rows else [])

    def _cell(self, text: str, place: int, line: int | None) -> Any:
        column = self._editor.columns[place]
        try:
            return self._editor.written(text, column, line)
        except BadCell as error:
            title = column.field.label.message if column.field and column.field.label else column.heading
            raise DataError([Fault(error.message, column=title, value=text, cure=error.cure)]) from None

    async def _delete(self) -> None:
        changes = Changes(deleted=frozenset([self._line or 0]))
        await self._write(lambda: changes, self._tab.say("Строка удалена", "The row is deleted"))

    async def _write(self, changes: Callable[[], Changes], done: str) -> None:
        await self._view.change(lambda: save_rows(self._tab.project, self._editor, changes()), done)
