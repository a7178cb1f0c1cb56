"""The cells of the audit report's tables and charts."""

import math
from collections.abc import Sequence

from attrs import evolve

from ..dsl.ir.types import Type
from ..records import frozen
from ..runtime.query import Plain
from ..texts import shortened
from .formatting import Formatter, is_percentage


@frozen
class Cell:
    text: str
    style: str = ""
    """Its CSS classes."""
    step: int | None = None
    """The number of the derivation's step that a click on it opens."""
    note: str = ""
    is_given: bool = False
    caption: str = ""
    """What the rule file says under the figure, or why a check is skipped."""


def percent_decimals(largest: float) -> int | None:
    """For a column of percentages with this largest size. None if they are too small for a fixed number."""
    return 2 if largest >= 0.01 or not largest else 4 if largest >= 0.0001 else None


def aligned_texts(formatter: Formatter, values: Sequence[Plain], type: Type) -> list[str]:
    """One column's values. Percentages get the same number of decimals, so that they line up."""
    if not is_percentage(type):
        return [shortened(formatter.value(value, type)) for value in values]
    largest = max((abs(value) for value in values if isinstance(value, float) and math.isfinite(value)), default=0)
    decimals = percent_decimals(largest)
    return [
        formatter.percent(value, decimals) if isinstance(value, float) else formatter.value(value, type)
        for value in values
    ]


def with_distinct_digits(formatter: Formatter, figures: Sequence[tuple[Cell, Plain, Type]]) -> list[Cell]:
    """One row's cells, with more digits where two values would look equal, such as a slight breach and its limit."""
    return [
        evolve(cell, text=formatter.value(value, type, precise=True))
        if any(other.text == cell.text and its_value != value for other, its_value, _ in figures)
        else cell
        for cell, value, type in figures
    ]
