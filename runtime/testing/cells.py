"""Whether a cell written in an example says the same as a computed value."""

import datetime
import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from ...rounding import rounded
from ..query import Plain, plain_text

_NUMBER = re.compile(r"([+-]?[0-9]{1,40}(?:\.[0-9]{1,40})?(?:[eE][+-]?[0-9]{1,2})?)(%?)")
_INFINITE = {"infinity": math.inf, "-infinity": -math.inf}
_NEAR_A_TIE = 1e-9


def written_number(text: str) -> tuple[Fraction, int] | None:
    """The number, and the places that it is written to."""
    match = _NUMBER.fullmatch(re.sub(r"(?<=[0-9])[_\s](?=[0-9])", "", text.replace("−", "-")))
    if match is None:
        return None
    number = Decimal(match[1])
    shift = 2 if match[2] else 0
    return Fraction(number) / 10**shift, max(shift - int(number.as_tuple().exponent), 0)


def is_key(text: str, value: Plain) -> bool:
    """A key is not rounded: `1` does not pick the row `1.2`."""
    if isinstance(value, float):
        number = written_number(text)
        return number is not None and float(number[0]) == value
    return matches(text, value)


def matches(text: str, value: Plain, rounded_exactly: Callable[[int], float] | None = None) -> bool:
    """`rounded_exactly` rounds from the exact value. It is called only where the float is too near a half to trust."""
    if isinstance(value, bool):
        return text.lower() == plain_text(value)
    if isinstance(value, datetime.date):
        return text in (value.isoformat(), f"{value:%d.%m.%Y}")
    if not isinstance(value, int | float):
        return text == (value or "")
    number = written_number(text)
    if number is None or not math.isfinite(value):
        return _INFINITE.get(text) == value
    written, places = number
    scaled = abs(Fraction(repr(value))) * 10**places
    if rounded_exactly and abs(scaled % 1 - Fraction(1, 2)) <= _NEAR_A_TIE * scaled:
        return rounded_exactly(places) == float(written)
    return rounded(Fraction(repr(value)), places) == written
