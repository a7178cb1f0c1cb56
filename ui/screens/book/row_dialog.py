"""One row of a file as a form: change its cells, delete it, or add a new one."""

from nicegui import ui

from ....texts import shortened
from ...widgets.browser_wording import as_shown
from ...widgets.layout import banner, box, hint
from .cell_fields import CellFields
from .editing import EditedColumn
from .file_changes import Changes
from .forms import form
from .view import BookView
from .written_rows import cell_text


def hint_of_saving(view: BookView) -> None:
    hint(
        view.tab.say(
            "Числа вводите в единицах файла. Прежний файл сохранится как версия на экране «Пакет».",
            "Type numbers in the file's own units. The earlier file is kept as a version, on the screen “Pack”.",
        )
    )


class RowDialog:
    """`line` is None for a new row."""

    def __init__(self, view: BookView, cells: CellFields, line: int | None) -> None:
        self._view, self._tab, self._cells, self._editor, self._line = view, view.tab, cells, cells.editor, line
        self._fields: dict[int, tuple[ui.input | ui.select, str]] = {}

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
            self._form.action(say("Сохранить строку", "Save the row"), self._save)
            if self._line:
                self._form.action(say("Удалить строку", "Delete the row"), self._delete, is_main=False)

    def _show_notes(self) -> None:
        tab, part = self._tab, self._editor.part
        for each in self._view.examination.about(part.table.name):
            if self._line and each.part is part and each.fault.line == self._line:
                banner(shortened(as_shown(each.fault).text(tab.lang), 600), "warn" if each.is_warning else "bad")
        hint_of_saving(self._view)

    def _draw_field(self, column: EditedColumn) -> None:
        text = cell_text(self._editor.cell(self._line, column.place), self._tab.locale)
        element = self._cells.draw(column, self._cells.label(column), text)
        if isinstance(element, ui.input):
            self._form.on_enter(element, self._save)
        self._fields[column.place] = element, element.value or ""

    async def _save(self) -> None:
        """A required cell that was left empty counts as typed, so that it is refused."""
        editor, line = self._editor, self._line
        typed = {
            place: str(each.value or "")
            for place, (each, old) in self._fields.items()
            if (each.value or "") != old or (not old.strip() and editor.is_required(editor.columns[place]))
        }

        def changes() -> Changes:
            cells = self._cells.written(typed, line)
            return Changes(added=[cells]) if line is None else Changes({line: cells})

        if typed or line in editor.grid.uneven:
            await self._view.change_rows(editor, changes, self._tab.say("Сохранено", "Saved"))

    async def _delete(self) -> None:
        changes = Changes(deleted=frozenset([self._line or 0]))
        await self._view.change_rows(
            self._editor, lambda: changes, self._tab.say("Строка удалена", "The row is deleted")
        )
