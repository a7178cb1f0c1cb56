"""The round values that are marked along a chart's axis, and their labels."""

import math

from ...dsl.ir.types import Type
from ...dsl.schema import Label
from ..formatting import NO_BREAK_SPACE, Locale, is_percentage

_DIGITS = 12
_SCALES = {1e12: Label("трлн", "tn"), 1e9: Label("млрд", "bn"), 1e6: Label("млн", "m")}


def ticks(low: float, high: float, least: int, whole: bool = False) -> list[float]:
    """Evenly spaced round values, from one at or below `low` to one at or above `high`, which must be greater.

    The step is the largest that puts `least` of them between `low` and `high`. With `whole` it is a whole number, even
    if fewer then fit.
    """
    exponent = math.ceil(math.log10(high - low))
    factors = (10, 5, 2, 1) if whole else (10, 5, 2.5, 2, 1)
    steps = (factor * 10.0**power for power in range(exponent - 1, exponent - 4, -1) for factor in factors)
    step = next(
        step for step in steps if math.floor(_in_steps(high, step)) - math.ceil(_in_steps(low, step)) >= least - 1
    )
    step = max(step, 1) if whole else step
    multiples = range(math.floor(_in_steps(low, step)), math.ceil(_in_steps(high, step)) + 1)
    return [float(f"{multiple * step:.15g}") for multiple in multiples]


def _in_steps(value: float, step: float) -> float:
    """Without the noise of floats, by which 0.3 is not quite three steps of 0.1."""
    return round(value / step, 9)


def tick_label(locale: Locale, type: Type, value: float) -> str:
    """Short, so that neighbours do not overlap: "2.5 bn"."""
    if is_percentage(type):
        return locale.percent(value, digits=_DIGITS)
    for size, word in _SCALES.items():
        if abs(value) >= size:
            return f"{locale.number(value / size, digits=_DIGITS)}{NO_BREAK_SPACE}{locale.title(word)}"
    return locale.number(value, digits=_DIGITS)
