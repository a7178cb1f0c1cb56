"""Long sums of the loaded book, made exact only when a verdict turns on their last digits.

Such a sum is its float plus an unknown, bounded error. Sums and multiples carry the unknowns along, so they cancel
exactly between before and after. A comparison narrows them only as far as it must.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...engine.evaluator import Evaluator, Sample, computing
from ...engine.exact.enclosures import Enclosure
from ...engine.numbers import FRACTION, ComparedBySign, nearest_float
from ..state import Exact
from .affine import Affine

_MOST_UNKNOWNS = 24
_ROUNDING_SLACK = 1.001
_Range: TypeAlias = tuple[Exact, float]
"""A centre, and how far from it a number may lie. A radius of 0 makes the centre exact."""


class _Unknown:
    """A number that lies within `radius` of `centre`, such as an exact sum less its float."""

    __slots__ = ("_narrower", "centre", "is_rough", "radius")

    def __init__(self, centre: Exact, radius: float, narrower: Iterator[_Range]) -> None:
        self.centre, self.radius, self._narrower = centre, radius, narrower
        self.is_rough = True

    def narrow(self) -> None:
        (centre, radius), self.is_rough = next(self._narrower), False
        if not radius > self.radius:
            self.centre, self.radius = centre, radius


def estimator(evaluator: Evaluator, node: Node) -> Callable[[int], Exact] | None:
    """What estimates one row of a sum from the batch's floats. None if the batch has no such sum."""
    total, denominator = evaluator.prepared(node, exactly=True), mpq(1)
    if total.op is ops.DIV and total.args[1].op is ops.CONST:
        total, denominator = total.args[0], mpq(total.args[1].constant)
    comparisons = evaluator.comparisons
    if total.op is not ops.REDUCE or total.dims != node.dims or not comparisons.bounds.precisions.is_approximate(total):
        return None
    values = evaluator.column(total, total.dims).reshape(-1)

    def estimate(row: int) -> Exact:
        value, coordinates = values.item(row), dict.fromkeys(total.dims, np.array([row]))
        with computing():
            if not math.isfinite(value):
                return comparisons.points(coordinates, 1).get(total, comparisons.fractions)[0] / denominator
            radius = comparisons.bounds.errors_at(total, values[row : row + 1], coordinates).item()
        if not radius:
            return mpq(value) / denominator
        unknown = _Unknown(mpq(0), radius, _narrowing(evaluator, total, row, value))
        return Estimate(mpq(value) / denominator, {unknown: 1 / denominator})

    with computing():
        comparisons.bounds.of(total)  # Now, so that no operation waits for it.
    return estimate


def _narrowing(evaluator: Evaluator, node: Node, row: int, value: float) -> Iterator[_Range]:
    """Ever narrower ranges for the exact sum less its float."""
    comparisons, coordinates = evaluator.comparisons, dict.fromkeys(node.dims, np.array([row]))
    for intervals in comparisons.intervals[1::2]:
        with computing():
            ends = comparisons.points(coordinates, 1).get(node, intervals)[..., 0]
        radius = float(np.abs(ends - value).max()) * _ROUNDING_SLACK
        yield mpq(0), math.inf if math.isnan(radius) else radius
    for centre, radius in _in_fractions(evaluator.points(coordinates, 1), node):
        yield centre - mpq(value), radius


def _in_fractions(point: Sample, node: Node) -> Iterator[_Range]:
    """The exact value, after a range from its enclosure if it is a long fraction."""
    (value,) = point.enclosed(node)
    if type(value) is Enclosure:
        yield mpq(value.low), max(float(value.high - value.low), sys.float_info.min)
        (value,) = point.fractions(node)
    yield value, 0.0


def number_at(point: Sample, node: Node) -> Exact:
    """A number of the loaded book. If it is a recurrence's long fraction, it is worked out in full only on need."""
    ranges = _in_fractions(point, node)
    centre, radius = next(ranges)
    return Estimate(mpq(0), {_Unknown(centre, radius, ranges): mpq(1)}) if radius else centre


def made_exact(value: Exact) -> Exact:
    return value.exact() if isinstance(value, Estimate) else value


def is_rough(value: Exact) -> bool:
    """Whether it is an estimate on which no narrowing has been spent."""
    return isinstance(value, Estimate) and all(unknown.is_rough for unknown in value._unknowns)


class Estimate(ComparedBySign, Affine):
    __slots__ = ("_known", "_unknowns")

    def __init__(self, known: Exact, unknowns: dict[_Unknown, Exact]) -> None:
        self._known, self._unknowns = known, unknowns

    def exact(self) -> Exact:
        for unknown in self._unknowns:
            while unknown.radius:
                unknown.narrow()
        return self._centre()

    def _centre(self) -> Exact:
        return sum((each.centre * share for each, share in self._unknowns.items() if each.centre), self._known)

    def _widths(self) -> dict[_Unknown, float]:
        return {each: each.radius * abs(float(share)) for each, share in self._unknowns.items() if each.radius}

    def within(self, tolerance: float) -> Exact:
        """A fraction that is at most this far off."""
        while sum((widths := self._widths()).values()) > tolerance:
            max(widths, key=widths.__getitem__).narrow()
        return self._centre()

    def _beyond(self, other: Exact) -> Exact:
        difference = self - other
        if not isinstance(difference, Estimate):
            return difference
        while widths := difference._widths():
            if abs(centre := difference._centre()) > sum(widths.values()) * _ROUNDING_SLACK:
                return centre
            max(widths, key=widths.__getitem__).narrow()
        return difference._centre()

    def __add__(self, other: Exact) -> Exact:
        if isinstance(other, FRACTION | int):
            return Estimate(self._known + other, self._unknowns)
        if not isinstance(other, Estimate):
            return other + self._known if isinstance(other, float) else other + self.exact()
        shares = dict(self._unknowns)
        for unknown, share in other._unknowns.items():
            if total := shares.pop(unknown, 0) + share:
                shares[unknown] = total
        result = Estimate(self._known + other._known, shares)
        return result if 0 < len(shares) <= _MOST_UNKNOWNS else result.exact()

    def __mul__(self, other: Exact) -> Exact:
        other = made_exact(other)
        if not isinstance(other, FRACTION | int):
            return other * self.exact()
        shares = {unknown: share * other for unknown, share in self._unknowns.items()}
        return Estimate(self._known * other, shares) if other else mpq(0)

    def __truediv__(self, other: Exact) -> Exact:
        return self * (mpq(1) / made_exact(other))

    def __rtruediv__(self, other: Exact) -> Exact:
        return other / self.exact()

    def __floordiv__(self, other: int) -> Exact:
        whole = self.within(0.25) // other
        return whole - 1 if self < whole * other else whole + 1 if self >= (whole + 1) * other else whole

    def __float__(self) -> float:
        while widths := self._widths():
            if math.isfinite(width := sum(widths.values()) * _ROUNDING_SLACK):
                low, high = (nearest_float(self._centre() + side * mpq(width)) for side in (-1, 1))
                if low == high:
                    return low
            max(widths, key=widths.__getitem__).narrow()
        return nearest_float(self._centre())

    def __int__(self) -> int:
        return int(self.exact())
