"""The warning that a what-if leaves given values as they are, and the what-ifs that would move them."""

from attrs import frozen

from ...dsl.source import Source
from ...dsl.syntax.tokens import one_line, unquoted
from ...dsl.syntax.what_ifs import what_if_tokens
from ...runtime.impact.what_ifs import FrozenValues
from ..formatting import Formatter

_LONGEST_FORMULA = 120


@frozen
class FrozenAdvice:
    """What-ifs to add to one's own."""

    shift: tuple[str, str] | None
    """One goes before them and one after, and the values then move by as much as their formula does."""
    by_hand: str | None
    """An example of changing the values by a share. It is given where the formula cannot be put into a what-if."""
    computed: str
    """It clears the values, so that their formula holds."""


def frozen_warning(values: FrozenValues, formatter: Formatter, with_name: bool = True) -> str:
    """`with_name` adds what a formula calls the column."""
    column = values.column
    assert column.table is not None
    title, table = formatter.title(column.label, column.name), column.table.title(formatter.lang)
    given, stale = formatter.number(values.given), formatter.number(values.stale)
    name = f", {column.full_name}" if with_name else ""
    return formatter.say(
        f"Заданные значения не пересчитаны. Показатель «{title}» (таблица «{table}»{name}) взят из данных, и "
        f"сценарий его не меняет. Заданных значений: {given}; по формуле изменились бы {stale} из них. Поэтому "
        "результат учитывает сценарий лишь частично и может сдвинуться даже в обратную сторону.",
        f"Given values stay frozen. {title} (table {table}{name}) is taken from the data, and the what-if does not "
        f"move it. Such rows: {given}; on {stale} of them the formula has moved. So the result shows only a part of "
        "the what-if, and may even move the wrong way.",
    )


def frozen_advice(values: FrozenValues) -> FrozenAdvice:
    column, formula = values.column, _typed_formula(values)
    name, where = column.full_name, f"where given({column.name}) is present"
    shift = None if formula is None else (f"{name} -= {formula} {where}", f"{name} += {formula} {where}")
    by_hand = f"{name} *= 0.9 {where}" if shift is None and column.value.type.kind == "number" else None
    return FrozenAdvice(shift, by_hand, f"{name} = empty")


def _typed_formula(values: FrozenValues) -> str | None:
    """The column's formula as a what-if takes it; None if it is long, may be empty, or needs its `let`s."""
    column = values.column
    assert column.formula is not None
    value, text = column.formula.value, one_line(column.formula.span.text)
    if values.has_lets or value.present or value.type.kind != "number" or len(text) > _LONGEST_FORMULA or "'" in text:
        return None
    for token in reversed(what_if_tokens(Source.of(text))):
        if token.kind == "STRING":
            text = f"{text[: token.start]}'{unquoted(token.text)}'{text[token.end :]}"
    return text
