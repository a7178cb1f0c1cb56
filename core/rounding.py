"""The one rule of rounding: half away from zero, from the exact value."""

from fractions import Fraction
from typing import Any


def rounded(value: Any, places: int) -> Fraction:
    """`value` is an exact number, such as a `Fraction`. A float will not do: its binary value may miss the half."""
    return rounded_units(value, 1, places) / Fraction(10) ** places


def rounded_units(numerator: Any, denominator: int, places: int) -> int:
    """A rounded quotient, counted in units of its last place. On whole numbers it is far faster than fractions."""
    above, below = 10 ** max(places, 0), denominator * 10 ** max(-places, 0)
    units = int((abs(numerator) * (2 * above) + below) // (2 * below))
    return -units if units and numerator < 0 else units
