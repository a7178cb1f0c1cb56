"""Words the what-ifs of a request by the labels of their tables and columns."""

from collections.abc import Iterator
from typing import NamedTuple

from ....dsl.ir.program import Column
from ....reports.diff.circumstances import what_if_outcome
from ....reports.formatting import POINTS, Formatter, is_percentage
from .request import Shift
from .running import Compared
from .what_if import SIGNS, WhatIf, changeable_columns, condition_columns, shown_type


class WordedWhatIf(NamedTuple):
    formula: str
    outcome: str
    words: str
    """Empty for a formula that was written by hand."""


def worded_what_ifs(compared: Compared, formatter: Formatter) -> Iterator[WordedWhatIf]:
    """Her own, and then one for each pair of shifts."""
    applied, shifts = compared.recorded.what_ifs, compared.shifts
    for what_if, each in zip(compared.what_ifs, applied[len(shifts) :], strict=False):
        yield WordedWhatIf(each.text, what_if_outcome(each, formatter), what_if_in_words(what_if, formatter))
    for shift, each in zip(shifts, applied, strict=False):
        count = formatter.number(len(each.rows))
        outcome = formatter.say(f"строк: {count}", f"rows: {count}")
        yield WordedWhatIf(f"{shift.before}; {shift.after}", outcome, shift_in_words(shift, formatter))


def shift_in_words(shift: Shift, formatter: Formatter) -> str:
    table, _, name = shift.column.partition(".")
    column = changeable_columns(formatter.program).get(table, {}).get(name)
    title = column.title(formatter.lang) if column else shift.column
    return formatter.say(
        f"Заданные значения показателя «{title}» сдвигаются на столько же, на сколько расчётные",
        f"The given values of “{title}” move by as much as their formula does",
    )


def what_if_in_words(what_if: WhatIf, formatter: Formatter) -> str:
    """For one whose form is filled in properly."""
    if what_if.typed is not None:
        return ""
    say, lang, table = formatter.say, formatter.lang, formatter.program.tables[what_if.table]
    column, paths = table.columns[what_if.column], condition_columns(table)
    conditions = [
        f"{' → '.join(part.title(lang) for part in paths[each.column])} {SIGNS.get(each.sign, each.sign)} "
        + _value(each.value, paths[each.column][-1], formatter)
        for each in what_if.conditions
    ]
    rows = say("там, где ", "where ") + say(" и ", " and ").join(conditions)
    rows = rows if conditions else say("во всех строках", "in every row")
    return (
        f"{table.title(lang)}, {_quoted(column.title(lang), formatter)}: {_change(what_if, column, formatter)} {rows}"
    )


def _change(what_if: WhatIf, column: Column, formatter: Formatter) -> str:
    say, number = formatter.say, _number(what_if.value)
    if what_if.action == "clear":
        return say("заменить расчётными", "have it computed") if column.role == "given" else say("очистить", "clear")
    if what_if.action == "percent":
        return f"{say('изменить на', 'change by')} {number}%"
    if what_if.action == "add" and is_percentage(shown_type(column)):
        return f"{say('прибавить', 'add')} {number} {formatter.title(POINTS)}"
    action = say("прибавить", "add") if what_if.action == "add" else say("установить", "set to")
    return f"{action} {_value(what_if.value, column, formatter)}"


def _value(text: str, column: Column, formatter: Formatter) -> str:
    type = shown_type(column)
    if type.kind == "number":
        return f"{_number(text)}%" if is_percentage(type) else f"{_number(text)} {formatter.unit(type)}".strip()
    if type.kind == "date":
        return text.strip()
    shown = formatter.value(text == "true", type) if type.kind == "flag" else formatter.choice(text, type)
    return _quoted(shown, formatter)


def _number(typed: str) -> str:
    return typed.strip().removesuffix("%").strip().replace("-", "−")


def _quoted(text: str, formatter: Formatter) -> str:
    return formatter.say(f"«{text}»", f"“{text}”")
