"""Numbers whose exact fractions are too long to carry along: each is kept between two bounds of 150 digits.

An enclosure takes part in arithmetic beside fractions. It answers a comparison only if its bounds settle it, and
otherwise raises `InDoubt`, upon which the caller works with the exact fractions after all.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from ..numbers import FRACTION, ComparedBySign

BITS = 512
"""The usual precision of the bounds. A fraction is long if its two parts together have over twice as many."""
_NARROW = mpfr(2) ** -80


class InDoubt(Exception):
    """The bounds do not settle the answer."""


@cache
def _contexts(bits: int) -> tuple[Any, Any]:
    """They round down and up."""
    return gmpy2.context(precision=bits, round=gmpy2.RoundDown), gmpy2.context(precision=bits, round=gmpy2.RoundUp)


def bits_of(value: Any) -> int:
    if type(value) is FRACTION:
        return int(value.numerator.bit_length() + value.denominator.bit_length())
    return 2 * int(value.low.precision) if type(value) is Enclosure else 0


def kept_short(value: Any, bits: int = BITS) -> Any:
    """A short fraction as it is, and a long one as an enclosure of this precision."""
    if bits_of(value) <= 2 * bits:
        return value
    (down, up), (low, high) = _contexts(bits), (value.low, value.high) if type(value) is Enclosure else (value, value)
    return Enclosure(mpfr(low, 0, down), mpfr(high, 0, up))


def _ends(value: Any, down: Any, up: Any) -> tuple[Any, Any]:
    if type(value) is Enclosure:
        return value.low, value.high
    if not gmpy2.is_finite(value):
        raise InDoubt
    return mpfr(value, 0, down), mpfr(value, 0, up)


def _prepared(left: Any, right: Any) -> tuple[Any, Any, tuple[Any, Any], tuple[Any, Any]]:
    """The contexts of the finer of two operands, and the ends of each."""
    one = left.low.precision if type(left) is Enclosure else 0
    down, up = _contexts(max(one, right.low.precision) if type(right) is Enclosure else one)
    return down, up, _ends(left, down, up), _ends(right, down, up)


def _corners(down: Any, up: Any, left: tuple[Any, Any], right: tuple[Any, Any]) -> "Enclosure":
    pairs = [(one, other) for one in left for other in right]
    return Enclosure(min(down(*pair) for pair in pairs), max(up(*pair) for pair in pairs))


def _is(value: Any, number: int) -> bool:
    return type(value) is not Enclosure and value == number


def _add(left: Any, right: Any) -> Any:
    if _is(left, 0) or _is(right, 0):
        return right if _is(left, 0) else left
    down, up, one, other = _prepared(left, right)
    return Enclosure(down.add(one[0], other[0]), up.add(one[1], other[1]))


def _subtract(left: Any, right: Any) -> Any:
    return mpq(0) if left is right else _add(left, -right)


def _multiply(left: Any, right: Any) -> Any:
    if _is(left, 0) or _is(right, 0):
        return mpq(0)
    if _is(left, 1) or _is(right, 1):
        return right if _is(left, 1) else left
    down, up, one, other = _prepared(left, right)
    if one[0] >= 0 and other[0] >= 0:
        return Enclosure(down.mul(one[0], other[0]), up.mul(one[1], other[1]))
    return _corners(down.mul, up.mul, one, other)


def _divide(left: Any, right: Any) -> Any:
    down, up, one, other = _prepared(left, right)
    if other[0] <= 0 <= other[1]:
        raise InDoubt
    if _is(left, 0) or left is right:
        return mpq(left is right)
    if one[0] >= 0 and other[0] > 0:
        return Enclosure(down.div(one[0], other[1]), up.div(one[1], other[0]))
    return _corners(down.div, up.div, one, other)


def _reflected(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda right, left: operation(left, right)


class Enclosure(ComparedBySign):
    __slots__ = ("high", "low")

    def __init__(self, low: Any, high: Any) -> None:
        if not (gmpy2.is_finite(low) and gmpy2.is_finite(high)):
            raise InDoubt
        self.low, self.high = low, high

    __add__, __sub__, __mul__, __truediv__ = _add, _subtract, _multiply, _divide
    __radd__, __rsub__, __rmul__, __rtruediv__ = map(_reflected, (_add, _subtract, _multiply, _divide))

    def is_narrow(self) -> bool:
        """Whether the bounds agree to far more digits than a float has."""
        return bool(self.high - self.low <= abs(self.low) * _NARROW)

    def __neg__(self) -> "Enclosure":
        down, up = _contexts(self.low.precision)
        return Enclosure(down.minus(self.high), up.minus(self.low))

    def __abs__(self) -> "Enclosure":
        return -self if self < 0 else self

    def _beyond(self, other: Any) -> float:
        """-1 if it is below the other, 1 if above, and 0 if they are one value. NaN has no side."""
        low, high = (other.low, other.high) if type(other) is Enclosure else (other, other)
        if other is self or low != low:
            return 0 if other is self else float("nan")
        if self.high < low or self.low > high:
            return -1 if self.high < low else 1
        raise InDoubt

    def __floordiv__(self, divisor: int) -> Any:
        quotient = self / mpq(divisor)
        if max(-quotient.low, quotient.high) >= 1 << BITS or (whole := mpq(quotient.low) // 1) + 1 <= quotient.high:
            raise InDoubt
        return mpq(whole)

    def __int__(self) -> int:
        return int(self // 1)

    def __float__(self) -> float:
        """The float nearest to the exact value."""
        if (nearest := float(self.low)) != float(self.high):
            raise InDoubt
        return nearest
