"""The largest amount for which an operation would be accepted.

Acceptance need not fall as the amount grows, so halving an interval could miss it. The amount is made a line instead:
each comparison on it says how far its outcome holds, and the search steps from one such point to the next.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import NoReturn

from attrs import define, frozen
from gmpy2 import mpq

from ...errors import UsageError
from .affine import Affine
from .estimates import made_exact
from .state import Exact

_MOST_STRETCHES = 5_000


@frozen
class Headroom:
    amount: Decimal | None
    """A multiple of the step; 0 if no amount would be accepted, and None if there is no upper bound."""
    stopped_by: tuple[str, ...]
    """The checks that one step more would fail."""


@define
class _Stretch:
    length: Exact = None
    """How far the amount can grow before some comparison may turn; None if none ever does."""

    def end_at(self, distance: Exact) -> None:
        if distance >= 0 and (self.length is None or distance < self.length):
            self.length = distance


def _not_linear(*_: object) -> NoReturn:
    raise UsageError("Headroom needs rules that use the amount only in sums, multiples, min, max and comparisons.")


@define(eq=False)
class _Line(Affine):
    """`value + slope × d`, where d is how far the amount has grown. The slope is never 0."""

    value: Exact
    slope: Exact
    stretch: _Stretch

    def _made(self, value: Exact, slope: Exact) -> Exact:
        return _Line(value, slope, self.stretch) if slope and isinstance(value, type(mpq(0))) else value

    def __add__(self, other: Exact) -> Exact:
        if isinstance(other, _Line):
            return self._made(self.value + other.value, self.slope + other.slope)
        return self._made(self.value + made_exact(other), self.slope)

    def __mul__(self, other: Exact) -> Exact:
        other = made_exact(other)
        return _not_linear() if isinstance(other, _Line) else self._made(self.value * other, self.slope * other)

    def __truediv__(self, other: Exact) -> Exact:
        other = made_exact(other)
        return _not_linear() if isinstance(other, _Line) else self._made(self.value / other, self.slope / other)

    def __floordiv__(self, _: int) -> Exact:
        whole = self.value // 1
        self.stretch.end_at((whole + (self.slope > 0) - self.value) / self.slope)
        return whole

    def _beyond(self, other: Exact) -> Exact:
        difference = self - other
        if not isinstance(difference, _Line):
            return difference
        self.stretch.end_at(-difference.value / difference.slope)
        return difference.value

    __rtruediv__ = __float__ = __int__ = __hash__ = _not_linear


def search(objections: Callable[[Exact], tuple[str, ...]], step: Decimal) -> Headroom:
    """`objections` names what stops an amount, and nothing if it is accepted."""
    unit, steps, best = mpq(str(step)), 1, 0
    stopped_by: tuple[str, ...] = ()
    for _ in range(_MOST_STRETCHES):
        stretch = _Stretch()
        found = objections(_Line(steps * unit, mpq(1), stretch))
        if found and steps == best + 1:
            stopped_by = found
        if stretch.length is None:
            return Headroom(Decimal(f"{best}") * step, stopped_by) if found else Headroom(None, ())
        steps += max(-int(-stretch.length // unit), 1)
        best = best if found else steps - 1
    raise UsageError(f"The rules change course over {_MOST_STRETCHES:,} times as the amount grows. Take a larger step.")
