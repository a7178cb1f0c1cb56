"""The range of an array's numbers, from which error bounds start."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..book import Array


class Range(NamedTuple):
    """NaN, which only rows that a guard rules out can hold, is passed over."""

    low: float
    high: float
    largest: float
    """Of the finite magnitudes."""


def range_of_part(values: Array) -> Range:
    """For `enclosing`. A part with no numbers has a range that widens no other."""
    low, high = float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))
    if math.isfinite(high - low):
        return Range(low, high, max(-low, high))
    defined = values[values == values]
    largest = float(np.abs(defined[np.isfinite(defined)]).max(initial=0))
    return Range(float(defined.min(initial=math.inf)), float(defined.max(initial=-math.inf)), largest)


def enclosing(ranges: Iterable[Range]) -> Range:
    lows, highs, magnitudes = zip(*ranges, strict=True)
    return Range(min(lows), max(highs), max(magnitudes)) if min(lows) <= max(highs) else Range(0, 0, 0)
