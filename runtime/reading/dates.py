"""Cells that hold dates."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from functools import cached_property
from typing import Any

from ...dsl.ir.types import day_number
from ...messages import msg
from .findings import BadCell
from .words import trimmed

EXCEL_EPOCH = day_number(date(1899, 12, 30))
"""The day, counted from 1970, that a spreadsheet numbers 0."""
SERIALS = range(10_000, 80_000)
"""The spreadsheet day numbers taken as dates: 1927 to 2119. A year or a count of days is smaller."""

_TIME = re.compile(r"(?:T|,?\s+)(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([AP]M)?\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})([-./]?)(\d\d)\2(\d\d)|(\d{4})([-./])(\d\d?)\6(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-./\s]*(?P<month>[^\W\d]{3,9})[-./,\s]*(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[^\W\d]{3,9})\.?\s+(?P<day>\d\d?),?\s+(?P<year>\d{4})")
_SERIAL = re.compile(r"(\d{5})(?:[.,]0+)?", re.ASCII)
_YEAR_WORD = re.compile(r"\s*(г\.?|года)$")
_MONTH_NAMES = ("jan feb mar apr may jun jul aug sep oct nov dec", "янв фев мар апр май июн июл авг сен окт ноя дек")
_MONTHS = {name: month for names in _MONTH_NAMES for month, name in enumerate(names.split(), 1)} | {"мая": 5}
_CURE = msg("Write it as 2024-07-31 or 31.07.2024.")


class DateParser:
    """Gives days since 1970. `cells` are the column's values, which may show whether day or month comes first."""

    def __init__(self, cells: Iterable[Any], order: str | None = None, epoch: int | None = None) -> None:
        self._cells = cells
        self._order = order
        self._epoch = EXCEL_EPOCH if epoch is None else epoch

    def __call__(self, cell: Any) -> int | None:
        if isinstance(cell, str):
            text = trimmed(cell)
            return self._parse(text) if text else None
        if cell is None:
            return None
        if isinstance(cell, datetime) and cell.time() != time():
            raise _time_of_day()
        if isinstance(cell, date):
            return day_number(cell)
        if isinstance(cell, int | float) and 0 < cell < 1e8:
            if cell % 1 and int(cell) in SERIALS:
                raise _time_of_day()
            return self._parse(str(cell).removesuffix(".0"))
        raise BadCell(msg("not a date"), _CURE)

    def _parse(self, text: str) -> int:
        if len(text) > 60:
            raise BadCell(msg("not a date"), _CURE)
        if clock := _TIME.search(text):
            digits = clock[1].removeprefix("12") if clock[2] == "AM" else clock[1]
            if digits.strip("0:.,") or clock[2] == "PM":
                raise _time_of_day()
            text = text[: clock.start()]
        text = _YEAR_WORD.sub("", text)
        if parts := _YEAR_FIRST.fullmatch(text):
            return _days(parts[1] or parts[5], int(parts[3] or parts[7]), int(parts[4] or parts[8]))
        if (parts := _YEAR_LAST.fullmatch(text)) and (parts[2] != "-" or len(parts[4]) == 4):
            first, second = int(parts[1]), int(parts[3])
            day_first = parts[2] == "." or first == second or self._day_first()
            return _days(parts[4], second, first) if day_first else _days(parts[4], first, second)
        parts = _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text)
        if parts and (month := _MONTHS.get(parts["month"][:3].lower())):
            return _days(parts["year"], month, int(parts["day"]))
        if (parts := _SERIAL.fullmatch(text)) and int(parts[1]) in SERIALS:
            return int(parts[1]) + self._epoch
        raise BadCell(msg("not a date"), _CURE)

    def _day_first(self) -> bool:
        order = self._shown_order or self._order
        if order is None:
            cure = msg("Pass --date-order dmy or --date-order mdy.")
            raise BadCell(msg("the column does not show whether the day or the month comes first"), cure)
        return order == "dmy"

    @cached_property
    def _shown_order(self) -> str | None:
        found = (_YEAR_LAST.match(cell.strip()) for cell in self._cells if isinstance(cell, str))
        pairs = [(int(parts[1]), int(parts[3])) for parts in found if parts and parts[2] != "."]
        orders = {"dmy" if first > 12 else "mdy" for first, second in pairs if (first > 12) != (second > 12)}
        return orders.pop() if len(orders) == 1 else None


def _days(year: str, month: int, day: int) -> int:
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return day_number(date(full, month, day))
    except ValueError:
        raise BadCell(msg("the calendar has no such date"), _CURE) from None


def _time_of_day() -> BadCell:
    cure = msg("Remove the time.")
    return BadCell(msg("the date has a time of day, so it may be another day in another time zone"), cure)
