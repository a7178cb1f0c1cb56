"""Works out chosen elements of a node exactly, as arrays of fractions."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.nodes import Exactness, Node
from ... import arrow
from ...book import Array, Cells
from ..kernels import function_of
from ..numbers import exact_constant, exact_meaning, exact_number, exact_numbers, nearest_float
from ..plan.precision import operands
from ..segments import JOINS, fold_segments
from .bounds import Bounds
from .enclosures import kept_short
from .pointwise import Arithmetic, Points
from .running import RunningTotals

_MOST_REMEMBERED = 20_000
_JOINED_AT_ONCE = 4


class Fractions(Arithmetic):
    def __init__(self, bounds: Bounds, may_enclose: bool = False) -> None:
        """If it `may_enclose`, a long fraction of a recurrence or a running total comes as an `Enclosure`."""
        self._bounds, self._may_enclose = bounds, may_enclose
        self._sums: dict[Node, dict[tuple[int, ...], Any]] = defaultdict(dict)
        self._running = RunningTotals(partial(_joined, may_enclose))

    def leaf(self, node: Node, points: Points) -> Array | None:
        if node.op is ops.CONST:
            return np.array([exact_constant(node)], object)
        if node.op is ops.RECURRED:
            solved = points.store.row_recurrences[node.row_recurrence.system]
            return solved.numbers(node, points.coordinates[node.dims[0]], self._may_enclose)
        if not self._bounds.precisions.is_approximate(node) or self._is_exact_in_floats(node, points):
            return exact_numbers(points.get(node))
        if scans.is_exact_scan(node):
            return points.store.scans[node].numbers(node, points, self._may_enclose)
        if operands(node):
            return None
        facts, column = points.store.facts, node.column
        exact, rows = exact_numbers(points.get(node)), points.coordinates[column.table]
        for place, cells in enumerate(facts.numbered_cells(column) if column.axis else [facts.cells(column)]):
            if cells:
                is_long = _are_long(cells, rows) & (points.coordinates[column.axis] == place if column.axis else True)
                exact[is_long] = [mpq(cells.fraction(row)) for row in rows[is_long].tolist()]
        return exact

    def _is_exact_in_floats(self, node: Node, points: Points) -> bool:
        return points.is_exact_floor(node) or (
            self._bounds.precisions.is_whole(node) and not self._bounds.of(node).error
        )

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        if node.op.exactness is Exactness.INEXACT:
            return exact_numbers(function_of(node.op)(*(np.array(list(map(nearest_float, arg))) for arg in args)))
        function: Any = np.where if node.op is ops.IF else np.frompyfunc(exact_meaning(node), len(args), 1)
        return np.asarray(function(*args))

    def reduce(self, node: Node, points: Points) -> Array:
        values, float_rows = points.get(node), self._bounds.float_rows.of(node)
        is_open = np.ones(points.count, np.bool_)
        if float_rows is not graph.FALSE:
            is_open = ~points.get(float_rows)
        elif self._bounds.precisions.is_whole(node):
            is_open = self._bounds.of(node).errors(values) > 0
        result = np.empty(points.count, object)
        result[~is_open] = exact_numbers(values[~is_open])
        if len(places := np.flatnonzero(is_open)):
            result[places] = self._remembered(node, points.subset(places))
        return result

    def running(self, node: Node, points: Points) -> Array:
        return self._running.at(node, points, self)

    def _remembered(self, node: Node, points: Points) -> Array:
        """Several figures often rest on the same few sums."""
        known = self._sums[node]
        if len(known) + points.count > _MOST_REMEMBERED:
            return points.from_terms(node, self)
        keys = list(zip(*(points.coordinates[dim].tolist() for dim in node.dims), strict=True)) or [()] * points.count
        if missing := [place for place, key in enumerate(keys) if key not in known]:
            found = points.subset(np.array(missing)).from_terms(node, self)
            known.update(zip((keys[place] for place in missing), found, strict=True))
        return np.array([known[key] for key in keys], object)

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        # Fractions grow as they are joined. A few at a time, and then those results, is far faster than one by one.
        while ranks is None and len(terms) > 2 * _JOINED_AT_ONCE * count:
            starts = np.flatnonzero(np.diff(segments, prepend=-1) | (np.arange(len(terms)) % _JOINED_AT_ONCE == 0))
            terms, segments = JOINS[how].reduceat(terms, starts), segments[starts]
        return fold_segments(how, terms, segments, count, ranks, exact_number(float(ops.neutral(how))))


def _joined(may_enclose: bool, how: str, left: Array, right: Array) -> Array:
    if may_enclose and how not in ops.PICKING:
        left, right = map(np.frompyfunc(kept_short, 1, 1), (left, right))
    return np.asarray(JOINS[how](left, right))


def _are_long(cells: Cells, rows: Array) -> Array:
    """Which of these cells may have more digits than their floats keep."""
    are_long = np.isin(rows, list(cells.exact))
    if cells.digits is not None:
        is_read = rows < len(cells.digits)
        texts = cells.digits.take(arrow.from_numpy(rows[is_read])).to_pylist()
        are_long[is_read] |= np.array([text is not None and len(text) > 15 for text in texts], np.bool_)
    return are_long
