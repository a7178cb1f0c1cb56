"""Reads one operation whose cells are all clean, without the reader of whole tables.

It words no fault and no warning. Where that reader might give one, or might read a cell in more than one way, it gives
up, and the row goes there.
"""

import datetime
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from gmpy2 import mpq

from ....dsl.schema import OPERATION_KEY, OPERATION_TYPE, Field, InputTable
from ...engine.numbers import exact_number
from ...reading.columns import NULL_WORDS
from ...reading.dates import DateParser
from ...reading.findings import BadCell
from ...reading.keys import Keys
from ...reading.words import parse_flag, parse_text
from ..state import Exact

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,30})?")
_WORD = re.compile(r"[0-9A-Za-zА-яЁё_./-]{1,200}")
"""A text that `parse_text` leaves as it is."""
_LARGEST = 10**15

_Parser = Callable[[Any], Exact]
"""Gives a filled cell's value, or None if the cell is not clean."""


class PlainReader:
    """For one operation. `own` is the schema of its arguments, and `shared` that of the file of all operations."""

    def __init__(self, own: InputTable, shared: InputTable, keys: Keys) -> None:
        fields = own.fields[1:]
        self._parsers = {field.name: _parser(field, keys) for field in fields}
        self._required = {field.name for field in fields if field.required}
        self._read_apart = {OPERATION_KEY, OPERATION_TYPE} if shared.variants else {OPERATION_KEY}
        self._may_be_empty = {field.name for field in shared.fields if not field.numbered}

    def arguments(self, row: Mapping[str, Any]) -> dict[str, Exact] | None:
        """The filled arguments, without the id. None if the row needs the full reader."""
        arguments: dict[str, Exact] = {}
        for name, cell in row.items():
            if name in self._read_apart:
                continue
            if cell is None or (type(cell) is str and not cell):
                if name not in self._may_be_empty:
                    return None
                continue
            parse = self._parsers.get(name)
            try:
                value = parse(cell) if parse else None
            except BadCell:
                return None
            if value is None:
                return None
            arguments[name] = value
        return arguments if arguments and arguments.keys() >= self._required else None


def _parser(field: Field, keys: Keys) -> _Parser | None:
    if field.numbered:
        return None
    if field.kind == "reference":
        return partial(_row, keys.finder(str(field.target)))
    if field.kind == "choice":
        return lambda cell: cell if _text(cell) in field.choices else None
    return _PARSERS[field.kind]


def _number(cell: Any) -> Exact:
    kind = type(cell)
    if kind is int:
        return mpq(cell) if abs(cell) < _LARGEST else None
    if kind is float:
        return exact_number(cell) if abs(cell) < _LARGEST else None
    text = cell if kind is str else str(cell) if kind is Decimal else ""
    if not _NUMBER.fullmatch(text):
        return None
    whole, _, part = text.partition(".")
    return mpq(int(whole + part), 10 ** len(part))


def _integer(cell: Any) -> Exact:
    number = _number(cell)
    return number if number is not None and number.denominator == 1 else None


def _fraction(cell: Any) -> Exact:
    """One above 1 may be meant as a percentage."""
    number = _number(cell)
    return number if number is not None and abs(number) <= 1 else None


def _text(cell: Any) -> str | None:
    is_clean = type(cell) is str and (_WORD.fullmatch(cell) or parse_text(cell) == cell) and cell not in NULL_WORDS
    return cell if is_clean else None


def _date(cell: Any) -> Exact:
    days = DateParser([cell])(cell) if type(cell) in (str, datetime.date) else None
    return None if days is None else mpq(days)


def _flag(cell: Any) -> bool | None:
    return parse_flag(cell) if type(cell) in (str, bool) else None


def _row(find: Callable[[str], int], cell: Any) -> int | None:
    name = str(cell) if type(cell) is int and abs(cell) < _LARGEST else _text(cell)
    row = -1 if name is None else find(name)
    return row if row >= 0 else None


_PARSERS: dict[str, _Parser] = {
    "number": _number,
    "integer": _integer,
    "fraction": _fraction,
    "text": _text,
    "date": _date,
    "flag": _flag,
}
