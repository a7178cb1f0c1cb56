"""Makes comparisons, whole parts and look-ups of the nearest key give the answer of exact arithmetic.

Floats answer first. Points that lie within the error bound of a boundary are close calls. They are tried again in
intervals, ever deeper into the sums that they rest on. The few that are still in doubt, mostly true ties, are
computed in fractions.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Op
from ...book import Array
from .. import sizes
from ..kernels import DTYPES, function_of
from ..numbers import exact_meaning, key_float, nearest_float
from ..store import Store
from .bounds import REFINED_ERROR, Bounds
from .enclosures import InDoubt
from .errors import SLACK
from .fractions import Fractions
from .intervals import ALL_THE_WAY, Intervals
from .pointwise import Allowance, Arithmetic, Coordinates, Points

Outcome = TypeVar("Outcome")
_Judge: TypeAlias = Callable[..., tuple[Array, Array]]
"""Takes the points and the arguments' intervals. Gives the answers, and where they are certain."""


class Comparisons(Arithmetic):
    """As an arithmetic it is that of floats, with every close call settled."""

    def __init__(self, store: Store, bounds: Bounds) -> None:
        self._store, self.bounds = store, bounds
        self.intervals = [Intervals(bounds, depth) for depth in (0, 1, 2, ALL_THE_WAY)]
        self.fractions, self._enclosures = Fractions(bounds), Fractions(bounds, may_enclose=True)

    def points(self, coordinates: Coordinates, count: int, most_terms: float = math.inf) -> Points:
        return Points(self._store, self, coordinates, count, Allowance(most_terms))

    def exactly(self, work: Callable[[Fractions], Outcome]) -> Outcome:
        """What the work gives in fractions. It is tried first with bounds in place of the long ones."""
        if self._store.row_recurrences or self._store.scans or self._store.orders:
            with suppress(InDoubt):
                return work(self._enclosures)
        return work(self.fractions)

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        result = super().apply(node, args, points)
        find_close = self.finder(node) if self.bounds.precisions.has_close_calls(node) else None
        if find_close is not None and len(places := find_close(*args)):
            result = result.copy()
            result[places] = self.settled(node, points.coordinates_at(places), len(places))
        return result

    def finder(self, node: Node) -> Callable[..., Array] | None:
        """What finds the places of the node's close calls from its arguments' floats. None if it can have none."""
        if node.op is ops.FIND:
            return partial(self._near_keys, node) if self.bounds.of(node.args[-1]).error else None
        bounds, distance_of = [self.bounds.of(arg) for arg in node.args], DISTANCES[node.op]
        margin = SLACK * sum(bound.error for bound in bounds)
        is_sign = graph.ZERO in node.args or node.op is ops.REFINED
        if not margin or (is_sign and max(bound.relative for bound in bounds) <= REFINED_ERROR):
            return None

        def find(*args: Array) -> Array:
            distances = np.asarray(distance_of(*args))
            places = np.flatnonzero(~(distances > margin))
            if not len(places):
                return places
            near = (np.broadcast_to(arg, distances.shape).flat[places] for arg in args)
            return np.asarray(places[self.are_close(node, *near)])

        return find

    def are_close(self, node: Node, *args: Any) -> Any:
        """Whether each point is a close call. The arguments' floats may be arrays, or a compiled loop's stand-ins."""
        first, *others = (self.bounds.of(arg).errors(values) for arg, values in zip(node.args, args, strict=True))
        errors = sum(others, first)
        return ~((DISTANCES[node.op](*args) > errors) | (errors == 0))

    def _near_keys(self, node: Node, *keys: Array) -> Array:
        errors = self.bounds.of(node.args[-1]).errors(keys[-1])
        _, is_certain = self._found_between(node, keys[:-1], keys[-1] - errors, keys[-1] + errors)
        return np.flatnonzero(~is_certain)

    def _found_between(self, node: Node, leading: Sequence[Array], low: Array, high: Array) -> tuple[Array, Array]:
        """The row that a look-up finds, and whether it is the same wherever its last key lies between these ends."""
        find = partial(self._store.kernel(node), *leading)
        first, last = find(np.nextafter(low, -np.inf)), find(np.nextafter(high, np.inf))
        return first, (first == last) & (low <= high)

    def for_all_rows(self, node: Node) -> bool | None:
        """A comparison's answer, if the ranges of its two sides give one."""
        bounds = [self.bounds.of(arg) for arg in node.args]
        margin = SLACK * sum(each.error for each in bounds) if self.bounds.precisions.has_close_calls(node) else 0
        ranges = (np.array([each.low - margin, each.high + margin]) for each in bounds)
        answer, is_certain = _compared(node.op, *ranges)
        return bool(answer) if is_certain else None

    def settled(self, node: Node, coordinates: Coordinates, count: int) -> Array:
        """The exact answers at these points."""
        everywhere, answers = self.points(coordinates, count), np.empty(count, DTYPES[node.kind])
        numbers = node.args[-1:] if node.op is ops.FIND else node.args

        def judge(points: Points, *ends: Array) -> tuple[Array, Array]:
            if node.op is ops.FIND:
                return self._found_between(node, [points.get(key) for key in node.args[:-1]], *ends[0])
            if node.op is ops.REFINED:
                return kept_if_accurate(points.get(node.args[0]), ends[0], REFINED_ERROR)
            return _compared(node.op, *ends)

        for piece in sizes.chunks(0, count, sizes.POINTS_AT_ONCE):
            points = everywhere.subset(np.arange(piece.start, piece.stop))
            if len(places := self.narrow(numbers, points, judge, answers[piece])):
                answers[piece][places] = self.exactly(
                    partial(self._from_fractions, node, numbers, points.subset(places))
                )
        return answers

    def _from_fractions(self, node: Node, numbers: Sequence[Node], points: Points, fractions: Fractions) -> Array:
        exact = [points.get(arg, fractions) for arg in numbers]
        if node.op is ops.FIND:
            last = np.array([key_float(each, node.search.mode) for each in exact[0]])
            return np.asarray(self._store.kernel(node)(*map(points.get, node.args[:-1]), last))
        results = np.frompyfunc(exact_meaning(node), len(exact), 1)(*exact)
        return np.asarray(results if node.kind == "flag" else list(map(nearest_float, results)))

    def narrow(self, args: Sequence[Node], points: Points, judge: _Judge, answers: Array) -> Array:
        """Fills in the answers that intervals make certain. Gives the places that are still in doubt."""
        places = np.arange(points.count)
        for intervals in self.intervals[: max(map(self.bounds.precisions.depth, args)) + 1]:
            # Deeper down, points may share the terms of a sum, which are gone through once if they stay together.
            read = points.get_in_blocks if intervals is self.intervals[0] else points.get
            answers[places], is_certain = judge(points, *(read(arg, intervals) for arg in args))
            if not len(places := places[~is_certain]):
                break
            points = points.subset(np.flatnonzero(~is_certain))
        return places


def kept_if_accurate(values: Array, ends: Array, share: float) -> tuple[Array, Array]:
    is_point = ends[0] == ends[1]
    is_accurate = (np.abs(ends - values).max(axis=0) <= share * np.abs(values)) & np.isfinite(values)
    return np.where(is_point, ends[0], values), is_point | is_accurate


def _compared(op: Op, left: Array, right: Array | None = None) -> tuple[Array, Array]:
    if right is None:
        return np.floor(left[0]), np.floor(left[0]) == np.floor(left[1])
    if op is ops.EQ:
        same = (left[0] == right[1]) & (left[1] == right[0])
        return same, same | (left[1] < right[0]) | (right[1] < left[0])
    holds = function_of(op)(left[1], right[0])
    return holds, holds | function_of(ops.LE if op is ops.LT else ops.LT)(right[1], left[0])


DISTANCES: dict[Op, Callable[..., Array]] = {
    **{op: lambda left, right: np.abs(left - right) for op in (ops.LT, ops.LE, ops.EQ)},
    ops.FLOOR: lambda value: np.abs(value - np.rint(value)),
    ops.REFINED: lambda value: np.abs(value) * REFINED_ERROR,
}
"""How far a point's arguments may be off before its answer could be wrong."""
