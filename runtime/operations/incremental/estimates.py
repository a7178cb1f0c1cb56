"""Long sums of the loaded book, made exact only when a verdict turns on their last digits.

Such a sum is its float plus an unknown, bounded error. Sums and multiples carry the unknowns along, so they cancel
exactly between before and after. A comparison narrows them only as far as it must.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

from gmpy2 import mpq

from ...engine.numbers import FRACTION, ComparedBySign, nearest_float
from ..state import Exact
from .affine import Affine

ROUNDING_SLACK = 1.001
_MOST_UNKNOWNS = 24
_PLAIN = (FRACTION, int)
Range: TypeAlias = tuple[Exact, float]
"""A centre, and how far from it a number may lie. A radius of 0 makes the centre exact."""


class Unknown:
    """A number that lies within `radius` of `centre`, such as an exact sum less its float."""

    __slots__ = ("__weakref__", "_narrower", "centre", "radius")

    def __init__(self, centre: Exact, radius: float, narrower: Iterator[Range]) -> None:
        self.centre, self.radius, self._narrower = centre, radius, narrower

    def narrow(self) -> None:
        centre, radius = next(self._narrower)
        if not radius > self.radius:
            self.centre, self.radius = centre, radius


def made_exact(value: Exact) -> Exact:
    return value.exact() if type(value) is Estimate else value


class Estimate(ComparedBySign, Affine):
    __slots__ = ("_known", "_unknowns")

    def __init__(self, known: Exact, unknowns: dict[Unknown, Exact]) -> None:
        self._known, self._unknowns = known, unknowns

    def exact(self) -> Exact:
        for unknown in self._unknowns:
            while unknown.radius:
                unknown.narrow()
        return self.range()[0]

    def range(self) -> Range:
        """Where it lies, as far as is known without narrowing."""
        centre, radius = self._known, 0.0
        for unknown, share in self._unknowns.items():
            if unknown.centre:
                centre += unknown.centre * share
            if unknown.radius:
                radius += unknown.radius * abs(float(share)) + math.ulp(0.0)
        return centre, radius * ROUNDING_SLACK

    def simplified(self) -> Exact:
        """Without the unknowns that have become exact."""
        left = {unknown: share for unknown, share in self._unknowns.items() if unknown.radius}
        known = sum((each.centre * share for each, share in self._unknowns.items() if not each.radius), self._known)
        return Estimate(known, left) if left else known

    def _narrow(self) -> None:
        """Narrows the unknown that adds most to the radius."""
        widths = {each: each.radius * abs(float(share)) for each, share in self._unknowns.items() if each.radius}
        max(widths, key=widths.__getitem__).narrow()

    def within(self, tolerance: float) -> Exact:
        """A fraction that is at most this far off."""
        while (found := self.range())[1] > tolerance:
            self._narrow()
        return found[0]

    def _beyond(self, other: Exact) -> Exact:
        if other is self:
            return 0
        if type(other) in _PLAIN:
            estimate = self
        else:
            estimate, other = self - other, 0
            if type(estimate) is not Estimate:
                return estimate
        while True:
            centre, radius = estimate.range()
            centre -= other
            if not radius or abs(centre) > radius:
                return centre
            estimate._narrow()

    def __add__(self, other: Exact) -> Exact:
        if type(other) is Estimate:
            return self._joined(self._known + other._known, other._unknowns)
        if isinstance(other, _PLAIN):
            return Estimate(self._known + other, self._unknowns)
        return other + self._known if isinstance(other, float) else other + self.exact()

    __radd__ = __add__

    def __sub__(self, other: Exact) -> Exact:
        if type(other) is FRACTION:
            return Estimate(self._known - other, self._unknowns)
        if type(other) is Estimate and other._unknowns == self._unknowns:
            return self._known - other._known
        return self + -other

    def __neg__(self) -> Exact:
        return Estimate(-self._known, {unknown: -share for unknown, share in self._unknowns.items()})

    def _joined(self, known: Exact, others: dict[Unknown, Exact]) -> Exact:
        shares = dict(self._unknowns)
        for unknown, share in others.items():
            if total := shares.pop(unknown, 0) + share:
                shares[unknown] = total
        result = Estimate(known, shares)
        return result if 0 < len(shares) <= _MOST_UNKNOWNS else result.exact()

    def __mul__(self, other: Exact) -> Exact:
        other = made_exact(other)
        if not isinstance(other, _PLAIN):
            return other * self.exact()
        shares = {unknown: share * other for unknown, share in self._unknowns.items()}
        return Estimate(self._known * other, shares) if other else mpq(0)

    __rmul__ = __mul__

    def __truediv__(self, other: Exact) -> Exact:
        return self * (mpq(1) / made_exact(other))

    def __rtruediv__(self, other: Exact) -> Exact:
        return other / self.exact()

    def __floordiv__(self, other: int) -> Exact:
        whole = self.within(0.25) // other
        return whole - 1 if self < whole * other else whole + 1 if self >= (whole + 1) * other else whole

    def __float__(self) -> float:
        while True:
            centre, radius = self.range()
            if math.isfinite(radius):
                low, high = nearest_float(centre - mpq(radius)), nearest_float(centre + mpq(radius))
                if low == high:
                    return low
            self._narrow()

    def __int__(self) -> int:
        return int(self.exact())
