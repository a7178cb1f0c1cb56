"""Makes comparisons and whole parts give the answer of exact arithmetic.

Floats answer first. Points that lie within the coarse bound of a boundary are tried again in intervals, ever deeper
into the sums that they rest on. The few that are still in doubt, mostly true ties, are computed in fractions.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.graph import IN_FLOATS
from ...dsl.ir.nodes import Node, Op, Space
from ..book import Array
from .bounds import Bounds, Exactness
from .exact import FRACTIONS, Intervals
from .kernels import UFUNCS
from .pointwise import Points

if TYPE_CHECKING:
    from .evaluator import Evaluator

Coordinates: TypeAlias = Callable[[Array], dict[Space, Array]]
Decider: TypeAlias = Callable[[Array, list[Array], Coordinates], Array]

_ALL_THE_WAY = -1
_ATTEMPTS = [Intervals(depth) for depth in (0, 1, 2, _ALL_THE_WAY)]


class Verdicts:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator = evaluator
        self.bounds = Bounds(evaluator)
        self._depths: dict[Node, int] = {}

    def looks_deep(self, node: Node) -> bool:
        """Whether its close calls mean a search through a sum's terms, which is best made once for all rows."""
        return len(node.dims) == 1 and self._needs_care(node) and self._depth(node) > 0

    def _needs_care(self, node: Node) -> bool:
        is_decision = node.op in (ops.LT, ops.LE, ops.EQ, ops.FLOOR) and node.detail != IN_FLOATS
        return is_decision and max(map(self.bounds.exactness, node.args)) == Exactness.RATIONAL

    def decider(self, node: Node) -> Decider | None:
        """What corrects this node's float results; None if they need no correction, or can have none."""
        if not self._needs_care(node):
            return None
        margin = 1.01 * sum(self.bounds.of(arg).error for arg in node.args)

        def decide(result: Array, args: list[Array], coordinates: Coordinates) -> Array:
            distance = np.abs(args[0] - (np.rint(args[0]) if node.op is ops.FLOOR else args[1]))
            doubtful = np.flatnonzero(~(distance > margin))
            if not len(doubtful):
                return result
            corrected = np.array(result, order="C")
            corrected.reshape(-1)[doubtful] = self._settle(node, coordinates(doubtful), len(doubtful))
            return corrected

        return decide

    def _settle(self, node: Node, coordinates: dict[Space, Array], count: int) -> Array:
        answers: Array = np.zeros(count, np.float64 if node.op is ops.FLOOR else np.bool_)
        places = np.arange(count)
        points = Points(self._evaluator, coordinates, count)
        for intervals in _ATTEMPTS[: self._depth(node) + 1]:
            answer, certain = _from_intervals(node.op, *(points.get(arg, intervals) for arg in node.args))
            answers[places] = answer
            open_places = np.flatnonzero(~certain)
            if not len(open_places):
                return answers
            places, points = places[open_places], Points(self._evaluator, points.subset(open_places), len(open_places))
        exact = [points.get(arg, FRACTIONS) for arg in node.args]
        if node.op is ops.FLOOR:
            answers[places] = [float(value // 1) if math.isfinite(value) else float(value) for value in exact[0]]
        else:
            answers[places] = UFUNCS[node.op](*exact)
        return answers

    def _depth(self, node: Node) -> int:
        """How many reductions lie on top of each other under this node."""
        if node not in self._depths:
            below = (self._depth(arg) for arg in node.args if self.bounds.exactness(arg) == Exactness.RATIONAL)
            self._depths[node] = max(below, default=0) + (node.op is ops.REDUCE)
        return self._depths[node]


def _from_intervals(op: Op, left: Array, right: Array | None = None) -> tuple[Array, Array]:
    """The answer, and where it is certain."""
    if right is None:
        return np.floor(left[0]), np.floor(left[0]) == np.floor(left[1])
    if op is ops.EQ:
        same = (left[0] == right[1]) & (left[1] == right[0])
        return same, same | (left[1] < right[0]) | (right[1] < left[0])
    holds = UFUNCS[op](left[1], right[0])
    return holds, holds | UFUNCS[ops.LE if op is ops.LT else ops.LT](right[1], left[0])
