"""Makes estimates of the loaded book's long sums from the batch's floats, and narrows them on demand."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from weakref import WeakValueDictionary

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...book import Array
from ...engine.evaluator import Evaluator, Sample, computing
from ...engine.exact.enclosures import Enclosure
from ..packed import RowValues, by_row
from ..state import Exact
from .estimates import ROUNDING_SLACK, Estimate, Range, Unknown

_ROWS_A_BLOCK = 1_024
_ZERO = mpq(0)
_Counts = Callable[[slice], Array]


def estimator(evaluator: Evaluator, node: Node, counts: _Counts | None = None) -> "Estimator | None":
    """None if the batch has no such sum. `counts` gives the number of terms of each of some rows."""
    total, denominator = evaluator.prepared(node, exactly=True), mpq(1)
    if total.op is ops.DIV and total.args[1].op is ops.CONST:
        total, denominator = total.args[0], mpq(total.args[1].constant)
    bounds = evaluator.comparisons.bounds
    if total.op is not ops.REDUCE or total.dims != node.dims or not bounds.precisions.is_approximate(total):
        return None
    return Estimator(evaluator, total, 1 / denominator, counts)


class Estimator:
    """For the batch's sum `total`, times `factor`. What narrowing finds out is kept in arrays, and no estimate is."""

    def __init__(self, evaluator: Evaluator, total: Node, factor: Exact, counts: _Counts | None) -> None:
        self._evaluator, self._total, self._factor, self._counts = evaluator, total, factor, counts
        self._column = evaluator.column(total, total.dims).reshape(-1)
        self._values: Sequence[float] = by_row(self._column)
        self._radii: dict[int, Array] = {}
        self._exact = RowValues()
        self._unknowns: WeakValueDictionary[int, Unknown] = WeakValueDictionary()
        """A row has one unknown for as long as any figure rests on it, so that it can cancel."""
        with computing():
            evaluator.comparisons.bounds.of(total)  # Now, so that no operation waits for it.

    def at(self, row: int) -> Exact:
        if (exact := self._exact.get(row)) is not None:
            return exact
        value, (block, place) = self._values[row], divmod(row, _ROWS_A_BLOCK)
        if not math.isfinite(value):
            comparisons = self._evaluator.comparisons
            with computing():
                exact = comparisons.points(self._point(row), 1).get(self._total, comparisons.fractions)[0]
            self._exact.set(row, exact * self._factor)
            return exact * self._factor
        if block not in self._radii:
            self._radii[block] = self._bounds(slice(row - place, row - place + _ROWS_A_BLOCK))
        # gmpy2 makes a fraction from two integers three times as fast as from a float.
        radius, known = self._radii[block].item(place), mpq(*value.as_integer_ratio()) * self._factor
        if not radius:
            return known
        unknown = self._unknowns.get(row)
        if unknown is None:
            unknown = self._unknowns[row] = Unknown(_ZERO, radius, self._narrowing(row, value))
        return Estimate(known, {unknown: self._factor})

    def _point(self, row: int) -> dict[Exact, Array]:
        return dict.fromkeys(self._total.dims, np.array([row]))

    def _bounds(self, rows: slice) -> Array:
        """Rows that are bounded together share the longest one's worst case, so each goes with those of its length."""
        values, bounds = self._column[rows], self._evaluator.comparisons.bounds
        lengths = np.frexp(self._counts(rows))[1] if self._counts else np.zeros(len(values))
        radii = np.empty(len(values))
        with computing():
            for length in set(lengths.tolist()):
                places = np.flatnonzero(lengths == length)
                coordinates = dict.fromkeys(self._total.dims, places + rows.start)
                radii[places] = bounds.errors_at(self._total, values[places], coordinates)
        return radii

    def _narrowing(self, row: int, value: float) -> Iterator[Range]:
        """Ever narrower ranges for the exact sum less its float."""
        comparisons, (block, place) = self._evaluator.comparisons, divmod(row, _ROWS_A_BLOCK)
        for intervals in comparisons.intervals[1::2]:
            with computing():
                ends = comparisons.points(self._point(row), 1).get(self._total, intervals)[..., 0]
            radius = float(np.abs(ends - value).max()) * ROUNDING_SLACK
            if radius < self._radii[block][place]:
                self._radii[block][place] = radius
            yield _ZERO, math.inf if math.isnan(radius) else radius
        for centre, radius in _in_fractions(self._evaluator.points(self._point(row), 1), self._total):
            if not radius:
                self._exact.set(row, centre * self._factor)
            yield centre - mpq(value), radius


def _in_fractions(point: Sample, node: Node) -> Iterator[Range]:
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
    return Estimate(_ZERO, {Unknown(centre, radius, ranges): mpq(1)}) if radius else centre
