"""The largest amount for which an operation would be accepted.

A rule may refuse an amount and accept a larger one, so bisection could miss the answer. Instead the operation is judged
with a stand-in for the amount, which carries a value and its slope through the formulas. Each comparison can then
work out how much larger the amount may get before its outcome changes. The search jumps to the nearest such amount and
judges again, until no comparison can change any more.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import NoReturn

from attrs import define, frozen
from gmpy2 import mpq

from ...errors import UsageError
from ...messages import msg
from .affine import Affine
from .estimates import made_exact
from .state import Exact

_MOST_INTERVALS = 5_000


@frozen
class Headroom:
    amount: Decimal | None
    """A multiple of the step; 0 if no amount would be accepted, and None if there is no upper bound."""
    stopped_by: tuple[str, ...]
    """The checks that one step more would fail."""


@define
class _Interval:
    length: Exact = None
    """How far the amount can grow before the outcome of some comparison may change; None if there is no limit."""

    def end_at(self, distance: Exact) -> None:
        if distance >= 0 and (self.length is None or distance < self.length):
            self.length = distance


def _not_linear(*_: object) -> NoReturn:
    raise UsageError(msg("Headroom needs rules that use the amount only in sums, multiples, min, max and comparisons."))


@define(eq=False)
class _Linear(Affine):
    """`value + slope × d`, where d is how far the amount has grown. The slope is never 0."""

    value: Exact
    slope: Exact
    interval: _Interval

    def _made(self, value: Exact, slope: Exact) -> Exact:
        return _Linear(value, slope, self.interval) if slope and isinstance(value, type(mpq(0))) else value

    def __add__(self, other: Exact) -> Exact:
        if isinstance(other, _Linear):
            return self._made(self.value + other.value, self.slope + other.slope)
        return self._made(self.value + made_exact(other), self.slope)

    def __mul__(self, other: Exact) -> Exact:
        other = made_exact(other)
        return _not_linear() if isinstance(other, _Linear) else self._made(self.value * other, self.slope * other)

    def __truediv__(self, other: Exact) -> Exact:
        other = made_exact(other)
        return _not_linear() if isinstance(other, _Linear) else self._made(self.value / other, self.slope / other)

    def __floordiv__(self, _: int) -> Exact:
        whole = self.value // 1
        self.interval.end_at((whole + (self.slope > 0) - self.value) / self.slope)
        return whole

    def _beyond(self, other: Exact) -> Exact:
        difference = self - other
        if not isinstance(difference, _Linear):
            return difference
        self.interval.end_at(-difference.value / difference.slope)
        return difference.value

    __rtruediv__ = __float__ = __int__ = __hash__ = _not_linear


def search(obstacles: Callable[[Exact], tuple[str, ...]], step: Decimal) -> Headroom:
    """`obstacles` gives the checks or the requirement that an amount fails; it is accepted if there are none."""
    unit, steps, best = mpq(str(step)), 1, 0
    stopped_by: tuple[str, ...] = ()
    for _ in range(_MOST_INTERVALS):
        interval = _Interval()
        found = obstacles(_Linear(steps * unit, mpq(1), interval))
        if found and steps == best + 1:
            stopped_by = found
        if interval.length is None:
            return Headroom(Decimal(f"{best}") * step, stopped_by) if found else Headroom(None, ())
        steps += max(-int(-interval.length // unit), 1)
        best = best if found else steps - 1
    raise UsageError(
        msg(
            "The rules change course over {count:,} times as the amount grows. Take a larger step.",
            count=_MOST_INTERVALS,
        )
    )
