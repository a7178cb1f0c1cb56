"""A stand-in for an operation's amount, which records the comparisons that the rules make with it."""

import math
from typing import Any, NoReturn

from attrs import define, field
from gmpy2 import mpq

from ....errors import UsageError
from ....messages import msg
from ..incremental.affine import Affine
from ..incremental.estimates import made_exact
from ..state import Exact
from .quasilinear import QuasiLinear, Signs, sign
from .regions import Condition

_BELOW, _EQUAL, _ABOVE = (frozenset({each}) for each in (-1, 0, 1))
_ZERO = mpq(0)


@define
class Trial:
    """One judging of an operation, with an amount of so many steps."""

    steps: int
    path: dict[Condition, None] = field(factory=dict)
    """What the comparisons found, in order. Any number of steps that meets all this has the same verdict."""

    def amount(self, step: Exact) -> Exact:
        return Symbolic(step * self.steps, QuasiLinear(step, _ZERO), self)


@define(eq=False)
class Symbolic(Affine):
    """A number that depends on the amount: its value in this trial, and its function of the number of steps."""

    value: Exact
    function: QuasiLinear
    trial: Trial

    def _made(self, value: Exact, function: QuasiLinear) -> Exact:
        return Symbolic(value, function, self.trial) if function.slope or function.floors else value

    def __add__(self, other: Exact) -> Exact:
        if isinstance(other, Symbolic):
            return self._made(self.value + other.value, self.function.plus(other.function))
        other = made_exact(other)
        if isinstance(other, float):
            return other
        return Symbolic(self.value + other, self.function.plus(QuasiLinear(_ZERO, other)), self.trial)

    def __mul__(self, other: Exact) -> Exact:
        if isinstance(other, Symbolic):
            return self * other._pinned() if self.function.slope else other * self._pinned()
        other = made_exact(other)
        if isinstance(other, float):
            return other * (1 if self > 0 else -1 if self < 0 else 0)
        return self._made(self.value * other, self.function.times(other))

    def __truediv__(self, other: Exact) -> Exact:
        other = other._pinned() if isinstance(other, Symbolic) else made_exact(other)
        return 1 / other if isinstance(other, float) else self * (mpq(1) / other)

    def __floordiv__(self, divisor: int) -> Exact:
        return Symbolic(mpq(self.value // divisor), self.function.times(mpq(1, divisor)).floor(), self.trial)

    def _pinned(self) -> Exact:
        """The plain value of a function of whole parts alone. The trial then covers only amounts that share them."""
        if self.function.slope:
            _refuse_curve()
        for inner, _ in self.function.floors:
            whole = inner.at(self.trial.steps) // 1
            self.trial.path[Condition(inner.plus(QuasiLinear(_ZERO, -whole)), _EQUAL | _ABOVE)] = None
            self.trial.path[Condition(inner.plus(QuasiLinear(_ZERO, -whole - 1)), _BELOW)] = None
        return self.value

    def _compared(self, other: Exact, signs: Signs) -> bool:
        """Whether `self - other` has one of the signs."""
        difference = self - other
        if not isinstance(difference, Symbolic):
            return not (isinstance(difference, float) and math.isnan(difference)) and sign(difference) in signs
        condition, holds = Condition(difference.function, signs), sign(difference.value) in signs
        self.trial.path[condition if holds else condition.negated()] = None
        return holds

    def __lt__(self, other: Exact) -> Any:
        return self._compared(other, _BELOW)

    def __le__(self, other: Exact) -> Any:
        return self._compared(other, _BELOW | _EQUAL)

    def __gt__(self, other: Exact) -> Any:
        return self._compared(other, _ABOVE)

    def __ge__(self, other: Exact) -> Any:
        return self._compared(other, _ABOVE | _EQUAL)

    def __eq__(self, other: object) -> Any:
        return self._compared(other, _EQUAL)

    def __rtruediv__(self, other: Exact) -> Exact:
        return other / self._pinned()

    def __float__(self) -> float:
        return float(self._pinned())

    def __int__(self) -> int:
        return int(self._pinned())

    def __hash__(self) -> int:
        return hash(self._pinned())


def _refuse_curve() -> NoReturn:
    raise UsageError(
        msg("Headroom needs rules that use the amount only in sums, multiples, rounding, min, max and comparisons.")
    )
