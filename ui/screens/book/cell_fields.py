"""The field in which a cell's value is typed or chosen."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nicegui import ui
from xlsxwriter.utility import xl_col_to_name

from ....runtime.faults import DataError, Fault
from ....runtime.reading.findings import BadCell
from ....runtime.reading.grid import Coded
from ....runtime.reading.words import typed_text
from ...tab import Tab
from ...widgets.layout import select, text_field
from ...widgets.names import value_titles
from .editing import EditedColumn, Editor
from .later_editions import later_values
from .survey import Survey
from .typed_cells import typed_value
from .written_rows import factor_note

_MOST_KEYS_LISTED = 5000


class CellFields:
    """Make it off the event loop: it reads the keys of the tables that the columns refer to."""

    def __init__(self, tab: Tab, editor: Editor, survey: Survey) -> None:
        self._tab, self.editor, self._keys = tab, editor, _keys_to_choose(editor, survey)

    def draw(self, column: EditedColumn, label: str, text: str = "") -> ui.input | ui.select:
        options = self._choices(column)
        if options and column.field:
            with suppress(BadCell):
                value = typed_value(text, column.field, self._tab.lang)
                text = str(value).lower() if isinstance(value, bool) else value or ""
        options = options or {key: key for key in self._keys.get(column.place, ())}
        if not options:
            # What she types replaces the old value, as in Excel, and is not put after it.
            return text_field(label, text).on("focus", js_handler="(event) => event.target.select()")
        return select(label, {"": "—", text: text or "—"} | options, text, with_input=len(options) > 12)

    def label(self, column: EditedColumn) -> str:
        """The column's label, the file's own heading if that says more, and how its numbers are read."""
        field, heading = column.field, column.heading or xl_col_to_name(column.place)
        label = self._tab.locale.title(field.label, field.name) if field else heading
        is_plain = field is None or self.editor.part.headings.field(heading) is not None
        if heading.startswith(label):
            label, is_plain = heading, True
        note = factor_note(column.factor, self._tab.locale)
        if field and field.kind == "fraction" and not note:
            note = self._tab.say("0,15 или 15%", "0.15 or 15%")
        label += " *" * bool(field and field.required)
        return " · ".join(filter(None, [label, "" if is_plain else heading, note]))

    def written(self, typed: Mapping[int, str], line: int | None) -> dict[int, Any]:
        """The cells for what was typed into a row's columns, by their places."""
        cells, faults = {}, []
        for place, text in typed.items():
            column = self.editor.columns[place]
            try:
                cells[place] = self.editor.written(text, column, line)
            except BadCell as error:
                title = column.field.label.message if column.field and column.field.label else column.heading
                faults.append(Fault(error.message, column=title, value=text or None, cure=error.cure))
        if faults:
            raise DataError(faults)
        return cells

    def _choices(self, column: EditedColumn) -> dict[str, str]:
        titles = value_titles(column.field, self._tab.locale) if column.field else {}
        for name, edition in later_values(self.editor, column).items():
            titles[name] += self._tab.say(f" (с редакции {edition})", f" (from the edition {edition})")
        return titles


def _keys_to_choose(editor: Editor, survey: Survey) -> dict[int, list[str]]:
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
