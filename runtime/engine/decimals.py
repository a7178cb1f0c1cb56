"""Measures how many decimal places it takes to write a column of numbers."""

from itertools import chain
from typing import Any

import numpy as np

from ...threads import in_threads
from ..book import Array
from . import sizes
from .columns import compiled_ranges
from .compiled.trace import Trace
from .ranges import Range, enclosing, range_of_part

MOST_DECIMALS = 12
_SAMPLED_CELLS = 256


def decimals_and_range(values: Array) -> tuple[int, Range] | None:
    """The range is measured in the same pass. Past `MOST_DECIMALS`, it gives more than that, or None."""
    if (least := _places(values[:: len(values) // _SAMPLED_CELLS + 1], 0)) > MOST_DECIMALS:
        return None

    def formulas(trace: Trace) -> list[Any]:
        cells = trace.column(values)
        return [cells, _fit(cells, least)]

    # The flag's range starts at 1 only if every cell fits the places that the sample needed.
    if (measured := compiled_ranges(formulas, len(values))) and measured[1].low:
        return least, measured[0]

    def measure(part: Array) -> list[tuple[int, Range]]:
        return [(_places(part[rows], least), range_of_part(part[rows])) for rows in sizes.chunks(0, len(part))]

    parts = [values[rows] for rows in sizes.chunks(0, len(values), 8 * sizes.CHUNK_ELEMENTS)]
    found, ranges = zip(*chain.from_iterable(in_threads(measure, parts)), strict=True)
    return int(max(found)), enclosing(ranges)


def _places(values: Array, least: int) -> int:
    places = least
    while places <= MOST_DECIMALS and not _fit(values, places).all():
        places += 1
    return places


def _fit(values: Any, places: int) -> Any:
    """Whether rounding leaves each as it is."""
    return (np.rint(values * 10.0**places) / 10.0**places if places else np.rint(values)) == values
