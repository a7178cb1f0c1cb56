"""The field for a value of a column: a list, a search among the book's texts, or a number or a date to type."""

from collections.abc import Callable
from contextlib import suppress

from nicegui import ui

from ....dsl.ir.program import Column
from ....errors import MetodikaError
from ....reports.formatting import POINTS, Formatter, is_percentage
from ...tab import Tab
from ...tasks import Tell
from ...widgets.layout import select, text_field
from .search_field import SearchField
from .searching import matching_texts, texts_of
from .what_if import Action, shown_type


def value_field(
    tab: Tab,
    formatter: Formatter,
    column: Column,
    action: Action | None,
    label: str,
    text: str,
    on_change: Callable[[str], None],
) -> None:
    """`action` is None for the value of a condition."""
    type, say = shown_type(column), tab.say
    if type.kind == "flag" or type.members:
        options = {word: formatter.choice(word, type) for word in type.members or ()}
        options = dict(sorted(options.items(), key=lambda each: each[1]))
        flags = {"true": formatter.value(True, type), "false": formatter.value(False, type)}
        select(label, options or flags, text, on_change=lambda event: on_change(event.value))
    elif type.kind == "text":
        SearchField(tab, label, _Texts(tab, column, action == "set").matching, text).on_typed(on_change)
    else:
        field = text_field(label, text, on_change=lambda event: on_change(event.value or ""))
        if type.kind == "date":
            field.props["placeholder"] = say("дд.мм.гггг", "yyyy-mm-dd")
        elif action == "percent":
            field.props.update(suffix="%", placeholder=say("например, −20", "such as −20"))
        elif is_percentage(type):
            field.props["suffix"] = formatter.title(POINTS) if action == "add" else "%"
        else:
            field.props["suffix"] = formatter.unit(type)
        if field.props.get("suffix") == "%":
            _show_percent_once(field)
            field.on_value_change(lambda: _show_percent_once(field))


def _show_percent_once(field: ui.input) -> None:
    field.props["suffix"] = "" if "%" in (field.value or "") else "%"


class _Texts:
    """They are read from the book at the first search. A book that cannot be computed gives no suggestions."""

    def __init__(self, tab: Tab, column: Column, of_target: bool) -> None:
        self._tab, self._column, self._of_target = tab, column, of_target
        self._texts: list[str] | None = None

    def matching(self, typed: str, tell: Tell) -> dict[str, str]:
        if self._texts is None:
            with suppress(MetodikaError):
                result = self._tab.project.result(self._tab.choice, tell)
                if self._column in result.program.columns():
                    self._texts = texts_of(self._column, result.query, self._of_target)
        return {text: text for text in matching_texts(self._texts or (), typed)}
