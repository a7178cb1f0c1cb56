"""Finds the words of a file that state a scale or a unit."""

import re
from collections.abc import Collection, Iterator

from attrs import evolve

from ...records import frozen
from .grid import Grid, cell_at
from .units import Measure, is_filler, measure_of, power_of, tokens, unit_of
from .words import heading_text

_LEADS = frozenset(["в", "in", ",", "(", ":"])
_EXCEPTIONS = frozenset(["кроме", "исключением", "если", "except", "unless", "excluding"])
_DATE_OR_YEAR = re.compile(r"\d+\.\d+\.\d+|(19|20)\d\d")
_NUMBERED = frozenset(["таблица", "табл", "приложение", "форма", "раздел", "лист", "table", "annex", "form", "section"])
"""A number after one of these is no amount."""
_ROWS_SAMPLED = 20


@frozen
class Statement:
    """Words of the file that state a scale or a unit."""

    measure: Measure
    is_certain: bool
    text: str
    line: int | None
    is_over_one: bool = False
    """It stands right over one column of numbers, and so may be of that column alone."""


def unit_at_end(text: str, line: int | None) -> list[Statement]:
    """The unit at the end of a heading."""
    units: list[str] = []
    for word in reversed(tokens(text)):
        if unit := unit_of(word):
            units.insert(0, unit)
        elif not is_filler(word):
            break
    return [Statement(Measure(0, tuple(dict.fromkeys(units))), True, text, line)] if units else []


def scales_in(text: str, line: int | None, is_heading: bool = False) -> list[Statement]:
    """Each scale in the text. In a title, one after a number is a part of that number: «свыше 5 млн руб.»."""
    words = ["", *tokens(text)]
    found = []
    for at, word in enumerate(words):
        if not (power := power_of(word)):
            continue
        before = words[at - 1]
        is_amount = before[:1].isdigit() and not _DATE_OR_YEAR.fullmatch(before) and words[at - 2] not in _NUMBERED
        if not is_heading and (is_amount or (power < 0 and before not in _LEADS)):
            continue
        following = _units_at_start(words[at + 1 :])
        preceding = unit_of(next((each for each in reversed(words[:at]) if each not in _LEADS), ""))
        units = following or ((preceding,) if preceding else ())
        is_per = before in ("за", "per", "на") or bool(following and unit_of(before))  # «руб. за тыс. шт.»
        is_plain = is_heading or bool(units) or before in _LEADS or len(words) == 2
        is_certain = is_plain and not is_per and not is_amount and _EXCEPTIONS.isdisjoint(words)
        found.append(Statement(Measure(power, units), is_certain, text, line))
    return found


def _units_at_start(words: list[str]) -> tuple[str, ...]:
    units = []
    for word in words:
        if unit := unit_of(word):
            units.append(unit)
        elif word not in ("of", "за", "per", "us", "российских", "russian"):
            break
    return tuple(dict.fromkeys(units))


def units_in_title(text: str, line: int | None) -> list[Statement]:
    """Each unit that ends a phrase of a title, with no scale: «Лимиты, долл. США», «в копейках»."""
    words = [",", *tokens(text), ","]
    found = []
    for at, word in enumerate(words):
        if (unit := unit_of(word)) and words[at - 1] in _LEADS:
            following = next(each for each in words[at + 1 :] if each in ",(:" or not is_filler(each))
            if following in ",(:":
                found.append(Statement(Measure(0, (unit,)), False, text, line))
    return found


def stray_scales(grid: Grid, read: Collection[int]) -> Iterator[Statement]:
    """Scales that stand neither in a title nor in a column's own heading. None of them is certain.

    They are in the rows that `book.toml` skips, in the headings that it unpivots, and in the columns whose places are
    not in `read`, as in a column «Ед. изм.».
    """
    for line, cells in grid.skipped.items():
        text = ", ".join(cell for cell in cells if isinstance(cell, str) and heading_text(cell))
        found = scales_in(text, line)  # a bare word is not enough: a firm may be named «Миллион»
        yield from (evolve(each, is_certain=False) for each in found if each.is_certain or each.measure.units)
    for heading in [*grid.unpivoted.values, *map(heading_text, grid.below)] if grid.unpivoted else ():
        found = scales_in(heading, grid.header_line)  # a series may be named BN or MN
        yield from (evolve(each, is_certain=False) for each in found if _is_unmistakable(each.measure, heading))
    for place, column in enumerate(grid.columns):
        if column is None or place in read:
            continue
        rows = range(min(grid.origin.rows, _ROWS_SAMPLED))
        texts = {text: grid.origin.line(row) for row in reversed(rows) if (text := heading_text(cell_at(column, row)))}
        for text, at in (texts or {grid.headings[place]: grid.header_line}).items():
            if (measure := measure_of(text)) and _is_unmistakable(measure, text):
                yield Statement(measure, False, text, at)


def _is_unmistakable(measure: Measure, text: str) -> bool:
    return measure.power > 0 and (bool(measure.units) or any(power_of(w) and len(w) > 2 for w in tokens(text)))
