"""The two arithmetics that settle a close call: intervals, and exact fractions."""

import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...dsl.ir import ops
from ...dsl.ir.nodes import Node
from ..book import Array
from .bounds import ROUNDING, Exactness
from .kernels import UFUNCS, on_distinct
from .pointwise import FLOATS, Arithmetic, Points
from .segments import fold_segments


def exact_number(value: float) -> Any:
    """The shortest decimal that reads back as this float."""
    if value.is_integer() and abs(value) < 1e15:
        return mpq(int(value))
    return mpq(repr(value)) if math.isfinite(value) else value


def _divide(left: Any, right: Any) -> Any:
    # A zero divisor is either reported as a fault, or lies in a branch that is not taken.
    return mpq(left) / right if isinstance(left, int) and right else left / right if right else mpq(0)


class Fractions(Arithmetic):
    def leaf(self, node: Node, points: Points) -> Array | None:
        evaluator = points.evaluator
        if node.op is ops.CONST:
            return np.array([node.detail if isinstance(node.detail, float) else mpq(node.detail)], object)
        if evaluator.verdicts.bounds.exactness(node) != Exactness.RATIONAL:
            return on_distinct(exact_number, object, points.get(node, FLOATS))
        if node.op is ops.INPUT:
            cells = evaluator.book.tables[node.detail[0].name].columns[node.detail[1]]
            return on_distinct(lambda row: mpq(cells.fraction(row)), object, points.coordinates[node.dims[0]])
        return None

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        function: Any = (
            np.where if node.op is ops.IF else np.frompyfunc(_divide, 2, 1) if node.op is ops.DIV else UFUNCS[node.op]
        )
        return np.asarray(function(*args))


FRACTIONS = Fractions()


def _widened(low: Array, high: Array) -> Array:
    """An exact zero stays one, which is what settles most close calls."""
    return np.stack(
        [
            np.where(np.isinf(low), low, low - np.abs(low) * ROUNDING),
            np.where(np.isinf(high), high, high + np.abs(high) * ROUNDING),
        ]
    )


class Intervals(Arithmetic):
    """Pairs of floats that enclose the exact value. Reductions below `depth` are taken with their coarse bound."""

    def __init__(self, depth: int) -> None:
        self._inner = Intervals(depth - 1) if depth > 0 else self if depth < 0 else None

    def below_reduction(self) -> Arithmetic:
        return self._inner or self

    def leaf(self, node: Node, points: Points) -> Array | None:
        bounds = points.evaluator.verdicts.bounds
        exactness = bounds.exactness(node)
        if exactness != Exactness.RATIONAL or not node.args:
            values = points.get(node, FLOATS)
            return np.stack([values, values]) if exactness == Exactness.COUNT else _widened(values, values)
        if node.op is ops.REDUCE and self._inner is None:
            values = points.get(node, FLOATS)
            errors = bounds.errors_of_sums(node, values, points.coordinates.get(node.detail.into))
            return _widened(values - errors, values + errors)
        return None

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        match node.op:
            case ops.IF:
                return np.where(*args)
            case ops.MIN | ops.MAX:
                return np.asarray(UFUNCS[node.op](*args))
            case ops.NEG:
                return -args[0][::-1]
            case ops.ABS:
                low, high = args[0]
                return np.stack([np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)])
            case ops.ADD:
                return _widened(*(args[0] + args[1]))
            case ops.SUB:
                return _widened(*(args[0] - args[1][::-1]))
        corners = UFUNCS[node.op](args[0][:, None], args[1][None, :]).reshape(4, -1)
        product = _widened(corners.min(axis=0), corners.max(axis=0))
        if node.op is ops.DIV:
            product[:, (args[1][0] <= 0) & (args[1][1] >= 0)] = [[-np.inf], [np.inf]]
        return product

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        if how == "product":
            return np.array([[-np.inf], [np.inf]]).repeat(count, axis=1)
        low, high = (fold_segments(how, end, segments, count, ranks) for end in terms)
        if how in ("sum", "mean_of_lowest"):
            share = np.bincount(segments, minlength=count) * ROUNDING
            sizes = (np.bincount(segments, np.where(np.isinf(end), 0, np.abs(end)), count) * share for end in terms)
            low, high = low - next(sizes), high + next(sizes)
        return np.stack([low, high])
