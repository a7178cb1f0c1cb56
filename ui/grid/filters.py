"""What is typed under a heading, as the rows that it keeps.

A text is looked for inside the cells; `=text` is the whole cell, and `<>text` keeps the cells without it.
A number or a date may follow `=`, `<>`, `>`, `>=`, `<` or `<=`; several such conditions must all hold, and `1..5` is a
range with its ends. As in Excel, `=` alone keeps the empty cells, and `<>` alone the filled ones.
"""

import operator
import re
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pyarrow.compute as pc

from ...errors import UsageError
from ...messages import Message, msg
from ...reports.formatting import is_percentage
from ...runtime import arrow
from ...runtime.book import Array
from ...runtime.reading.dates import DateParser
from ...runtime.reading.findings import BadCell
from ..widgets.numbers import typed_number
from .columns import ShownColumn, searchable

LONGEST_FILTER = 300
_SPELLINGS = {"≥": ">=", "≤": "<=", "≠": "<>", "!=": "<>", "=>": ">=", "=<": "<=", "==": "=", "…": ".."}
_SIGN = re.compile("(<>|>=|<=|[=<>])")
_ORDERINGS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def kept_rows(column: ShownColumn, typed: str) -> Array:
    """Flags the rows that pass. Raises `UsageError` if the filter cannot be read."""
    typed = typed.strip()
    if len(typed) > LONGEST_FILTER:
        raise _unreadable(column, msg("Type at most {limit} characters.", limit=LONGEST_FILTER))
    if typed in ("=", "<>"):
        return ~column.filled if typed == "=" else column.filled
    if column.kind == "text":
        return _with_text(column, typed)
    return np.asarray(np.all([_compared(column, sign, bound) for sign, bound in _conditions(column, typed)], axis=0))


def _with_text(column: ShownColumn, typed: str) -> Array:
    sign = next((sign for sign in ("=", "<>") if typed.startswith(sign)), "")
    wanted, words = searchable([typed.removeprefix(sign).strip()])[0], column.search_words
    if not len(words):
        return np.full(len(column.filled), sign == "<>")
    found = arrow.to_numpy(pc.equal(words, wanted))
    # A choice's whole label means that choice alone, though a longer label may contain it.
    is_label = found.any() and (column.column.type.members or column.column.type.kind == "flag")
    if sign != "=" and not is_label:
        found = arrow.to_numpy(pc.match_substring(words, wanted.as_py()))
    rows: Array = found.take(column.labelled.values) & column.filled
    return ~rows if sign == "<>" else rows


def _conditions(column: ShownColumn, typed: str) -> list[tuple[str, Decimal]]:
    for spelling, sign in _SPELLINGS.items():
        typed = typed.replace(spelling, sign)
    first, *rest = _SIGN.split(typed)
    if not rest:
        low, dots, high = first.partition("..")
        pairs = [(">=", low), ("<=", high)] if dots else [("=", first)]
    elif first.strip():
        raise _unreadable(column)
    else:
        pairs = list(zip(rest[::2], rest[1::2], strict=True))
    return [(sign, _bound(column, re.sub(r"(;|\sи|\sand)\s*$", "", text).strip())) for sign, text in pairs]


def _bound(column: ShownColumn, text: str) -> Decimal:
    """A number, or the number of a day."""
    source, bound = column.column, None
    if column.kind == "date":
        with suppress(BadCell):
            day = DateParser([])(text)
            bound = None if day is None else Decimal(day)
    else:
        bound = typed_number(text, column.formatter, source.type, column.formatter.title(source.unit))
    if bound is None:
        raise _unreadable(column)
    return bound


def _compared(column: ShownColumn, sign: str, bound: Decimal) -> Array:
    values = column.column.values
    sides = np.sign(values - float(bound))
    for row, digits in column.column.digits.items():
        sides[row] = Decimal(digits).compare(bound)
    if sign in _ORDERINGS:
        return np.asarray(_ORDERINGS[sign](sides, 0) & column.filled)
    equal: Array = ((sides == 0) | _shown_as(column, bound)) & column.filled
    return equal if sign == "=" else ~equal


def _shown_as(column: ShownColumn, number: Decimal) -> Array | bool:
    """Flags the unrounded figures that their cells show as this number."""
    source = column.column
    is_rounded_in_cell = column.kind == "number" and not (source.is_key or source.digits) and source.decimals is None
    if not is_rounded_in_cell or (not number and column.decimals is None):
        return False
    step = column.last_place(number)
    if (steps := number / step) != steps.to_integral_value():
        return False
    values = source.values * (-1 if number < 0 else 1) if number else np.abs(source.values)
    return np.asarray((values >= float(abs(number) - step / 2)) & (values < float(abs(number) + step / 2)))


def _unreadable(column: ShownColumn, advice: Message | None = None) -> UsageError:
    if advice is None and column.kind == "date":
        advice = msg("Type a date, such as 2025-03-01, >2025-03-01 or 2025-03-01..2025-03-31.")
    elif advice is None and is_percentage(column.column.type):
        advice = msg("Type a percentage with its sign, such as 5%, >5% or 1%..5%.")
    elif advice is None:
        advice = msg("Type a number, such as 1000.5, >1000 or 10..20.")
    return UsageError(msg("The filter of the column '{column}' cannot be read.", column=column.heading), advice)
