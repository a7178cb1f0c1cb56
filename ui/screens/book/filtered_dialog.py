"""Gives one column the same value in all the rows that the grid's filters leave."""

from collections import Counter
from collections.abc import Iterator, Sequence

from nicegui import ui

from ....errors import UsageError
from ....messages import msg
from ....reports.formatting import EMPTY
from ....texts import shortened
from ...widgets.layout import banner, box, select
from .cell_fields import CellFields
from .file_changes import Changes
from .forms import form
from .row_dialog import hint_of_saving
from .view import BookView
from .written_rows import cell_text

_MOST_LISTED = 8
"""A column with more different values than this is not what she filtered by."""


class FilteredDialog:
    def __init__(self, view: BookView, cells: CellFields, lines: Sequence[int]) -> None:
        self._view, self._cells, self._lines = view, cells, lines
        self._value: ui.input | ui.select | None = None
        self._mixed = list(self._mixed_columns())

    def _mixed_columns(self) -> Iterator[str]:
        """A filter by part of a name may catch more than she meant, so she is shown what the rows differ in."""
        editor, locale = self._cells.editor, self._view.tab.locale
        for column in editor.columns:
            if column.field and column.field.kind in ("text", "choice"):
                counts = Counter(cell_text(editor.cell(line, column.place), locale) for line in self._lines)
                if 1 < len(counts) <= _MOST_LISTED and not column.field.key:
                    labels = {name: locale.title(label, name) for name, label in column.field.choices.items()}
                    listed = (
                        f"  {locale.number(count)} — {shortened(labels.get(text, text), 70) or EMPTY}"
                        for text, count in counts.most_common()
                    )
                    yield "\n".join([f"{locale.title(column.field.label, column.field.name)}:", *listed])

    def open(self) -> None:
        tab, say, editor = self._view.tab, self._view.tab.say, self._cells.editor
        count, keys = tab.locale.number(len(self._lines)), editor.part.table.keys
        sole_key = keys[0].name if len(keys) == 1 and len(self._lines) > 1 else None
        columns = [each for each in editor.columns if each.heading and not (each.field and each.field.name == sole_key)]
        with form(
            tab, say(f"Изменить отобранные строки ({count})", f"Change the filtered rows ({count})")
        ) as self._form:
            if self._mixed:
                title = say("Отобранные строки различаются. Проверьте фильтр.", "The rows differ. Check the filter.")
                banner("\n".join([title, *self._mixed]), "warn").classes("book-mixed").props("tabindex=0")
            self._column = select(say("Столбец", "Column"), {each.place: self._cells.label(each) for each in columns})
            self._column.props("autofocus").on_value_change(self._draw_value)
            self._place_of_value = box("stack")
            hint_of_saving(self._view)
            self._form.action(say("Изменить строки", "Change the rows"), self._save)
            self._clear = self._form.action(say("Очистить ячейки", "Empty the cells"), lambda: self._write(""), False)
            self._clear.visible = False

    def _draw_value(self) -> None:
        column = self._cells.editor.columns[self._column.value]
        self._clear.visible = not self._cells.editor.is_required(column)
        with self._place_of_value.clear():
            self._value = self._cells.draw(column, self._view.tab.say("Новое значение", "New value"))
        if isinstance(self._value, ui.input):
            self._form.on_enter(self._value, self._save)

    async def _save(self) -> None:
        text = str(self._value.value or "") if self._value else ""
        if not text.strip():
            raise UsageError(msg("Choose a column, and give its new value."))
        await self._write(text)

    async def _write(self, text: str) -> None:
        tab, typed = self._view.tab, {self._column.value: text}
        count = tab.locale.number(len(self._lines))
        await self._view.change_rows(
            self._cells.editor,
            lambda: Changes({line: self._cells.written(typed, line) for line in self._lines}),
            tab.say(f"Изменено строк: {count}", f"Rows changed: {count}"),
        )
