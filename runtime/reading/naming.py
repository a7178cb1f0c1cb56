"""What messages call tables, units, choices and types of cells: by name in English, and by label in Russian."""

from collections.abc import Mapping
from typing import Any

from ...dsl.schema import Field, InputTable, Label
from ...dsl.spelling import did_you_mean, latin, suggestion
from ...messages import Message, bilingual, joined, msg

_CHOICES_LISTED = 30
_TYPES = {
    "bool": msg("a yes or a no"),
    "date": msg("a date"),
    "datetime": msg("a date with a time"),
    "time": msg("a time of day"),
    "timedelta": msg("a length of time"),
}


def table_name(table: InputTable, source: str | None = None) -> Message:
    """In Russian its label, unless `source`, its sheet or file, goes by its name in the rules."""
    label, typed = table.label.ru if table.label else table.name, (source or "").casefold()
    is_by_name = table.name.casefold() in typed and label.casefold() not in typed
    return bilingual(table.name if is_by_name else label, table.name)


def unit_name(field: Field) -> Message:
    return bilingual(field.unit_label.ru if field.unit_label else field.unit, field.unit)


def choice_hint(text: str, choices: Mapping[str, Label | None], may_be_new: bool) -> Message:
    """Offers the value that is nearest by its name or its label or, failing that, lists them.

    A near one is only a guess unless it looks the same, as the values of a scale differ by a letter.
    """
    labels = [label.ru if label else name for name, label in choices.items()]
    near = did_you_mean(text, choices) or did_you_mean(text, labels)
    if latin(text.upper()) in (latin(each.upper()) for each in (*choices, *labels)):
        return near
    hint = near or bilingual(suggestion(text, labels, _CHOICES_LISTED), suggestion(text, choices, _CHOICES_LISTED))
    return joined([hint, msg("If the value is right, add it to its `choice` in the rules.")]) if may_be_new else hint


def type_name(cell: Any) -> Message:
    name = type(cell).__name__
    return bilingual(_TYPES.get(name, msg("a value of type {type}", type=name)), name)
