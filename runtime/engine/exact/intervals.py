"""Interval arithmetic: for each point, two floats that enclose the exact value. NaN stands for an unknown end."""

import sys
from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.nodes import Exactness, Node, Op
from ...book import Array
from .. import sizes
from ..kernels import function_of
from ..plan.precision import operands
from ..segments import fold_segments
from .bounds import Bounds
from .errors import FUNCTION_ROUNDING, ROUNDING
from .pointwise import FEW_POINTS, Arithmetic, Points
from .running import RunningTotals

ALL_THE_WAY = -1
_ROWS_A_LOOK_UP = 8
"""Looked-up rows are remembered, unless their table has more than so many rows for each point."""


class _KnownRows:
    """The ends of a column, on the rows for which they have been worked out so far."""

    def __init__(self, size: int) -> None:
        self.ends, self.is_known = np.empty((2, size)), np.zeros(size, np.bool_)

    def add(self, rows: Array, ends: Array) -> None:
        self.ends[:, rows] = ends
        self.is_known[rows] = True


class Intervals(Arithmetic):
    """It looks into `depth` reductions on top of each other, and takes those below with their error bounds."""

    def __init__(self, bounds: Bounds, depth: int) -> None:
        self._bounds, self._depth = bounds, depth
        self._inner = Intervals(bounds, depth - 1) if depth > 0 else None
        self._running = RunningTotals(_joined)
        self._totals: dict[Node, _KnownRows] = {}
        """For each column of totals, the ends that its terms give."""
        self._sources: dict[Node, _KnownRows] = {}
        """For each column that is looked up."""

    def leaf(self, node: Node, points: Points) -> Array | None:
        if not self._bounds.of(node).error:
            values = points.get(node)
            return np.array([values] * 2) if points.count <= FEW_POINTS else np.broadcast_to(values, (2, points.count))
        if scans.is_exact_scan(node):
            values = points.get(node)
            return self._around(node, values, self._bounds.errors_at(node, values, points.coordinates))
        is_computed = self._bounds.precisions.is_approximate(node) and operands(node)
        if not is_computed or points.is_exact_floor(node):
            return self._around(node, points.get(node), 0)
        return self._looked_up(node, points) if node.op is ops.TAKE and len(node.args[0].dims) == 1 else None

    def _looked_up(self, take: Node, points: Points) -> Array | None:
        """The terms of sums come a batch at a time, and each batch looks up much the same rows of a small table."""
        (source, index), (dim,) = take.args, take.spaces
        if not 0 < (size := points.store.size(dim)) <= min(_ROWS_A_LOOK_UP * points.count, sizes.POINTS_AT_ONCE):
            return None
        known = self._sources.get(source) or self._sources.setdefault(source, _KnownRows(size))
        rows, is_wanted = points.get(index).clip(0, size - 1), np.zeros(size, np.bool_)
        is_wanted[rows] = True
        if len(new := np.flatnonzero(is_wanted & ~known.is_known)):
            known.add(new, points.of_rows(dim, new).get(source, self))
        return known.ends.take(rows, axis=1)

    def _around(self, node: Node, values: Array, errors: Array | float) -> Array:
        return self._rounded_out(node, values - errors, values + errors, ROUNDING)

    def _rounded_out(self, node: Node, low: Array, high: Array, rounding: float) -> Array:
        """An exact zero or a small whole number stays exact, which is what settles most close calls."""
        ends = _widened(low, high, 2 * rounding)
        if self._bounds.precisions.is_whole(node):
            np.ceil(ends[0], out=ends[0])
            np.floor(ends[1], out=ends[1])
        return ends

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        op = node.op
        if op.exactness is Exactness.INEXACT:
            ends = _corners(op, *args) if op.is_monotone else np.full_like(args[0], np.nan)
            return self._rounded_out(node, ends[0], ends[1], FUNCTION_ROUNDING)
        ends = RULES[op](*args)
        return self._rounded_out(node, ends[0], ends[1], ROUNDING) if op.exactness is Exactness.RATIONAL else ends

    def reduce(self, node: Node, points: Points) -> Array:
        values, float_rows = points.get(node), self._bounds.float_rows.of(node)
        errors = self._bounds.errors_at(node, values, points.coordinates)
        if float_rows is not graph.FALSE:
            errors = np.where(points.get(float_rows), 0, errors)
        ends = self._around(node, values, errors)
        if self._depth and len(places := np.flatnonzero(errors)):
            low, high = self._from_terms(node, points.subset(places))
            low, high = self._rounded_out(node, low, high, 0)
            ends[:, places] = np.fmax(low, ends[0, places]), np.fmin(high, ends[1, places])
        return ends

    def _from_terms(self, node: Node, points: Points) -> Array:
        """A total's sign, its rounding and all that rests on it ask about the same rows, so the answers are kept."""
        if len(node.dims) != 1 or (size := points.store.size(node.dims[0])) > sizes.POINTS_AT_ONCE:
            return points.from_terms(node, self._inner or self)
        known = self._totals.get(node) or self._totals.setdefault(node, _KnownRows(size))
        rows = points.coordinates[node.dims[0]]
        if len(new := np.flatnonzero(~known.is_known[rows])):
            known.add(rows[new], points.subset(new).from_terms(node, self._inner or self))
        return known.ends[:, rows]

    def running(self, node: Node, points: Points) -> Array:
        values = points.get(node)
        ends = self._around(node, values, self._bounds.of(node).errors(values))
        if not self._depth:
            return ends
        low, high = self._running.at(node, points, self._inner or self)
        low, high = self._rounded_out(node, low, high, 0)
        return np.stack([np.fmax(low, ends[0]), np.fmin(high, ends[1])])

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        def folded(how: str, values: Array) -> Array:
            return fold_segments(how, values, segments, count, ranks)

        lengths = np.bincount(segments, minlength=count)
        if how == "product":
            centres, radii = terms.mean(axis=0), terms[1] - terms[0]
            centre, outer = folded(how, centres), folded(how, np.abs(centres) + radii)
            radius = outer - np.abs(centre) + outer * lengths * 8 * ROUNDING
            return _widened(centre - radius, centre + radius, 2 * ROUNDING)
        if how in ops.PICKING:
            return np.stack([folded(how, end) for end in terms])
        magnitudes = np.bincount(segments, np.abs(np.where(np.isfinite(terms), terms, 0)).max(axis=0), count)
        if how == "mean_of_lowest":
            spread = magnitudes * 4 * ROUNDING
            return np.stack([folded(how, terms[0]) - spread, folded(how, terms[1]) + spread])
        # Adding and taking away a power of two above the sum leaves each term's high bits, which add up exactly.
        grid = np.ldexp(4.0, np.frexp(magnitudes)[1])[segments]
        sums = []
        for end, side in zip(terms, (-1, 1), strict=True):
            upper = (end + grid) - grid
            rest = np.where(np.isinf(end), 0, end - upper)
            spread = np.bincount(segments, np.abs(rest), count) * (lengths + 1) * 2 * ROUNDING
            sums.append(folded(how, upper) + (folded(how, rest) + side * spread))
        return _widened(sums[0], sums[1], 2 * ROUNDING)


def _joined(how: str, left: Array, right: Array) -> Array:
    ends = RULES[ops.JOINS[how].op](left, right)
    return ends if how in ops.PICKING else _widened(ends[0], ends[1], 2 * ROUNDING)


def _widened(low: Array, high: Array, share: float) -> Array:
    """An infinite end may be a finite value that has overflowed."""
    low, high = np.minimum(low, sys.float_info.max), np.maximum(high, -sys.float_info.max)
    return np.array([low - np.abs(low) * share, high + np.abs(high) * share])


def _corners(op: Op, *args: Array) -> Array:
    """For an operation that only rises or only falls in each argument, on either side of zero."""
    function = function_of(op)
    corners = [function(*ends) for ends in product(*args)]
    ends = np.array([reduce(np.minimum, corners), reduce(np.maximum, corners)])
    if op is ops.DIV:
        ends[:, (args[1][0] <= 0) & (args[1][1] >= 0)] = np.nan
    elif op is not ops.MUL and len(args) > 1:
        ends[:, (args[0][0] < 0) & (args[0][1] >= 0)] = np.nan
    return ends


def _absolute(ends: Array) -> Array:
    return np.array([np.maximum(np.maximum(ends[0], -ends[1]), 0), np.maximum(-ends[0], ends[1])])


RULES: dict[Op, Callable[..., Array]] = {
    ops.ADD: np.add,
    ops.SUB: lambda left, right: left - right[::-1],
    ops.MUL: lambda *args: _corners(ops.MUL, *args),
    ops.DIV: lambda *args: _corners(ops.DIV, *args),
    ops.NEG: lambda ends: -ends[::-1],
    ops.ABS: _absolute,
    ops.MIN: np.minimum,
    ops.MAX: np.maximum,
    ops.IF: np.where,
    ops.FLOOR: np.floor,
    ops.REFINED: lambda ends: ends,
}
