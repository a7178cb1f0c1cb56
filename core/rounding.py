"""The one rule of rounding: half away from zero, from the exact value."""

from fractions import Fraction
from typing import Any


def rounded(value: Any, places: int) -> Fraction:
    """`value` is an exact number, such as a `Fraction`. A float will not do: its binary value may miss the half."""
    scale = Fraction(10) ** places
    steps = int((abs(value) * (2 * scale.numerator) + scale.denominator) // (2 * scale.denominator))
    return (-steps if steps and value < 0 else steps) / scale
