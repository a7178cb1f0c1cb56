"""Numbers whose exact fractions are too long to carry along: each is kept between two bounds of 150 digits.

An enclosure takes part in arithmetic beside fractions. It answers a comparison only if its bounds settle it, and
otherwise raises `InDoubt`, upon which the caller works with the exact fractions after all.
"""

from collections.abc import Callable
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from ..numbers import FRACTION

_BITS = 512
_LONGEST_FRACTION = 1024
"""In bits, of a numerator and its denominator together."""
_DOWN, _UP = (gmpy2.context(precision=_BITS, round=way) for way in (gmpy2.RoundDown, gmpy2.RoundUp))


class InDoubt(Exception):
    """The bounds do not settle the answer."""


def bits_of(value: Any) -> int:
    return int(value.numerator.bit_length() + value.denominator.bit_length()) if type(value) is FRACTION else 0


def kept_short(value: Any) -> Any:
    """A short fraction as it is, and a long one as an enclosure."""
    return Enclosure(*_ends(value)) if bits_of(value) > _LONGEST_FRACTION else value


def _ends(value: Any) -> tuple[Any, Any]:
    if type(value) is Enclosure:
        return value.low, value.high
    if not gmpy2.is_finite(value):
        raise InDoubt
    return mpfr(value, 0, _DOWN), mpfr(value, 0, _UP)


def _corners(name: str, left: tuple[Any, Any], right: tuple[Any, Any]) -> "Enclosure":
    down, up = getattr(_DOWN, name), getattr(_UP, name)
    pairs = [(one, other) for one in left for other in right]
    return Enclosure(min(down(*pair) for pair in pairs), max(up(*pair) for pair in pairs))


def _is_zero(value: Any) -> bool:
    return type(value) is not Enclosure and value == 0


def _add(left: Any, right: Any) -> Any:
    if _is_zero(left) or _is_zero(right):
        return right if _is_zero(left) else left
    (low, high), (other_low, other_high) = _ends(left), _ends(right)
    return Enclosure(_DOWN.add(low, other_low), _UP.add(high, other_high))


def _subtract(left: Any, right: Any) -> Any:
    return mpq(0) if left is right else _add(left, -right)


def _multiply(left: Any, right: Any) -> Any:
    if _is_zero(left) or _is_zero(right):
        return mpq(0)
    one, other = _ends(left), _ends(right)
    if one[0] >= 0 and other[0] >= 0:
        return Enclosure(_DOWN.mul(one[0], other[0]), _UP.mul(one[1], other[1]))
    return _corners("mul", one, other)


def _divide(left: Any, right: Any) -> Any:
    one, other = _ends(left), _ends(right)
    if other[0] <= 0 <= other[1]:
        raise InDoubt
    if _is_zero(left) or left is right:
        return mpq(left is right)
    if one[0] >= 0 and other[0] > 0:
        return Enclosure(_DOWN.div(one[0], other[1]), _UP.div(one[1], other[0]))
    return _corners("div", one, other)


def _reflected(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda right, left: operation(left, right)


class Enclosure:
    __slots__ = ("high", "low")

    def __init__(self, low: Any, high: Any) -> None:
        if not (gmpy2.is_finite(low) and gmpy2.is_finite(high)):
            raise InDoubt
        self.low, self.high = low, high

    __add__, __sub__, __mul__, __truediv__ = _add, _subtract, _multiply, _divide
    __radd__, __rsub__, __rmul__, __rtruediv__ = map(_reflected, (_add, _subtract, _multiply, _divide))

    def __neg__(self) -> "Enclosure":
        return Enclosure(_DOWN.minus(self.high), _UP.minus(self.low))

    def __abs__(self) -> "Enclosure":
        return -self if self < 0 else self

    def _side(self, other: Any) -> float:
        """-1 if it is below the other, 1 if above, and 0 if they are one value. NaN has no side."""
        low, high = (other.low, other.high) if type(other) is Enclosure else (other, other)
        if other is self or low != low:
            return 0 if other is self else float("nan")
        if self.high < low or self.low > high:
            return -1 if self.high < low else 1
        raise InDoubt

    def __lt__(self, other: Any) -> bool:
        return self._side(other) < 0

    def __le__(self, other: Any) -> bool:
        return self._side(other) <= 0

    def __gt__(self, other: Any) -> bool:
        return self._side(other) > 0

    def __ge__(self, other: Any) -> bool:
        return self._side(other) >= 0

    def __eq__(self, other: object) -> bool:
        return self._side(other) == 0

    def __floordiv__(self, divisor: int) -> Any:
        quotient = self / mpq(divisor)
        if max(-quotient.low, quotient.high) >= 1 << _BITS or (whole := mpq(quotient.low) // 1) + 1 <= quotient.high:
            raise InDoubt
        return mpq(whole)

    def __int__(self) -> int:
        return int(self // 1)

    def __float__(self) -> float:
        """The float nearest to the exact value."""
        if (nearest := float(self.low)) != float(self.high):
            raise InDoubt
        return nearest
