"""Rows of texts, numbers and dates as a table that the grid can show."""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import TypeAlias

import numpy as np
from attrs import evolve

from ...dsl.ir.types import DATE, FLAG, NUMBER, TEXT, day_number
from ...dsl.schema import Label, Language
from ...reports.formatting import Formatter
from ...runtime.impact.columns import undeclared_table
from ...runtime.outputs import SAFE_WHOLE, OutputColumn, OutputTable
from ...runtime.query import Plain
from ...runtime.rulebook import Rulebook

PlainCell: TypeAlias = Plain | int | Decimal
"""A column of `Decimal` is shown with all its decimals, as amounts are. None is an empty cell."""


@cache
def plain_formatter(lang: Language) -> Formatter:
    """For a table that belongs to no rulebook."""
    return Formatter(lang, Rulebook.from_text("rulebook plain\n").program())


def plain_table(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[PlainCell]], lang: Language
) -> OutputTable:
    """The columns are named `0`, `1` and so on. One that mixes kinds of values becomes a column of texts."""
    columns = [
        _column(str(place), Label(heading, heading), [row[place] if place < len(row) else None for row in rows], lang)
        for place, heading in enumerate(headings)
    ]
    return undeclared_table("table", Label(title, title), columns)


def _column(name: str, label: Label, cells: list[PlainCell], lang: Language) -> OutputColumn:
    kinds = set(map(type, cells)) - {type(None)}
    present = np.array([cell is not None for cell in cells], np.bool_) if None in cells else None
    if kinds == {bool}:
        return OutputColumn(name, label, FLAG, np.array(list(map(bool, cells))), present)
    if kinds == {datetime.date}:
        days = [day_number(cell) if isinstance(cell, datetime.date) else 0 for cell in cells]
        return OutputColumn(name, label, DATE, np.array(days, np.float64), present)
    if kinds and all(kind is not bool and issubclass(kind, int | float | Decimal) for kind in kinds):
        numbers = [cell if isinstance(cell, int | float | Decimal) else 0 for cell in cells]
        column = OutputColumn(name, label, NUMBER, np.array(numbers, np.float64), present)
        return _with_all_digits(column, list(map(Decimal, numbers))) if kinds <= {int, Decimal} else column
    return evolve(OutputColumn.of_texts(name, label, [_text(cell, lang) for cell in cells]), present=present)


def _with_all_digits(column: OutputColumn, numbers: list[Decimal]) -> OutputColumn:
    places = max(len(f"{number:f}".partition(".")[2]) for number in numbers)
    long = np.flatnonzero(np.abs(column.values) * 10.0**places >= SAFE_WHOLE).tolist()
    return evolve(column, decimals=places, digits={row: f"{numbers[row]:.{places}f}" for row in long})


def _text(cell: PlainCell, lang: Language) -> str:
    if cell is None or isinstance(cell, str):
        return str(cell or "")
    if isinstance(cell, Decimal):
        return plain_formatter(lang).exact(cell, len(f"{cell:f}".partition(".")[2]))
    return plain_formatter(lang).value(cell, TEXT, precise=True)
