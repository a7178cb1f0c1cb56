"""One coarse bound for each node on how far its floats can be from exact arithmetic."""

import math
from enum import IntEnum
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from ...dsl.ir import ops
from ...dsl.ir.nodes import Node
from ...threads import in_threads
from ..book import Array

if TYPE_CHECKING:
    from .evaluator import Evaluator

ROUNDING = 2.0**-52
"""Twice the most that one operation loses; the spare half covers the rounding of the bounds themselves."""
_MEASURED_AT_ONCE = 1 << 18
_SELECTING = (ops.TAKE, ops.IF, ops.MIN, ops.MAX, ops.NEG, ops.ABS)
_RATIONAL = (*_SELECTING, ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.REDUCE)
_PICKING_REDUCTIONS = ("min", "max", "lowest")


class Exactness(IntEnum):
    COUNT = 0
    """A small whole number, which sums keep exact."""
    FAITHFUL = 1
    """The exact value is the shortest decimal that reads back as the float, so floats compare rightly."""
    RATIONAL = 2
    """It has an exact value, which the float only comes near."""
    INEXACT = 3
    """It passes through a root, a logarithm, a recurrence or a fit."""


@frozen
class Bound:
    largest: float
    """Of the finite magnitudes. Infinities are written ones, and exact."""
    error: float
    relative: float = math.inf
    """The error as a share of the value, where that is known."""
    smallest: float = 0
    """Of the magnitudes other than zero; known along with `relative`."""


_UNKNOWN = Bound(math.inf, math.inf)


class Bounds:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator = evaluator
        self._exactness: dict[Node, Exactness] = {}
        self._bounds: dict[tuple[Node, bool], Bound] = {}

    def exactness(self, node: Node) -> Exactness:
        if node not in self._exactness:
            self._exactness[node] = self._classify(node)
        return self._exactness[node]

    def _classify(self, node: Node) -> Exactness:
        if node.kind != "number" or node.op in (ops.CAST, ops.YEAR, ops.MONTH):
            return Exactness.COUNT
        if node.op in (ops.FLOOR, ops.KEY):
            return Exactness.FAITHFUL
        if node.op is ops.CONST:
            return _of_constant(node.detail)
        if node.op is ops.INPUT:
            cells = self._evaluator.book.tables[node.detail[0].name].columns.get(node.detail[1])
            longer = len(node.dims) == 1 and cells is not None and (cells.digits is not None or bool(cells.exact))
            return Exactness.RATIONAL if longer else Exactness.FAITHFUL
        if node.op not in _RATIONAL:
            return Exactness.INEXACT
        worst = max(self.exactness(arg) for arg in node.args[: 1 if node.op is ops.REDUCE else None])
        how = node.reduction.how if node.op is ops.REDUCE else node.op.name
        if (
            node.op in _SELECTING
            or how in _PICKING_REDUCTIONS
            or (worst == Exactness.COUNT and how in ("add", "sub", "sum"))
        ):
            return worst
        return max(worst, Exactness.RATIONAL)

    def of(self, node: Node, divisor: bool = False) -> Bound:
        """Only a divisor needs `smallest`, which costs another pass over the data."""
        if (node, divisor) not in self._bounds:
            bound = self._derive(node, divisor)
            self._bounds[node, divisor] = _UNKNOWN if math.isnan(bound.error + bound.largest) else bound
        return self._bounds[node, divisor]

    def errors_of_sums(self, node: Node, values: Array, rows: Array | None) -> Array | float:
        """A tighter bound for some rows of a sum over a group, from how many terms each has."""
        link = node.args[1] if node.detail.into is not None and node.reduction.how == "sum" else None
        counts = self._evaluator.grouping(link.detail[0]).counts if link is not None and link.op is ops.MEMBER else None
        if counts is None or rows is None:
            return self.of(node).error
        return np.asarray(self._sum_error(node, counts[rows].astype(float), np.abs(values)))

    def _derive(self, node: Node, divisor: bool) -> Bound:
        if node.op is ops.REDUCE:
            return self._reduction(node, divisor)
        if node.op not in _RATIONAL:
            return _measured(self._evaluator, node, divisor)
        passes_on = divisor and node.op not in (ops.ADD, ops.SUB)
        parts = [
            self.of(arg, passes_on or (node.op is ops.DIV and place == 1))
            for place, arg in enumerate(node.args)
            if arg.kind == "number"
        ]
        if node.op in _SELECTING:
            return Bound(
                max(part.largest for part in parts),
                max(part.error for part in parts),
                max(part.relative for part in parts),
                min(part.smallest for part in parts),
            )
        return _ARITHMETIC[node.op](*parts)

    def _reduction(self, node: Node, divisor: bool) -> Bound:
        term, how = self.of(node.args[0], divisor), node.reduction.how
        if how in _PICKING_REDUCTIONS:
            return term
        if how == "product":
            return _UNKNOWN
        evaluator, count = self._evaluator, float(self._most_terms(node))
        if how == "mean_of_lowest":
            return Bound(term.largest, term.error + term.largest * count * ROUNDING)
        if evaluator.is_huge(node):
            return Bound(count * term.largest, float(self._sum_error(node, count, count * term.largest)))
        sums = evaluator.whole(node)
        largest = _largest(sums)
        error = float(self._sum_error(node, count, largest))
        least = float(np.abs(sums).min(initial=math.inf)) - error if divisor else 0
        bound = Bound(largest + error, error)
        return evolve(bound, relative=error / least, smallest=least) if least > error else bound

    def _sum_error(self, node: Node, count: Array | float, total: Array | float) -> Array | float:
        term = self.of(node.args[0])
        most = float(np.max(count, initial=0))
        split = node.detail.into is not None and len(node.dims) == 1 and most * (term.largest + 1) < 2.0**53
        # Of a split sum only the fractions, none above a half, are added with rounding.
        added = min(term.largest, 0.5) if split else term.largest
        return count * (term.error + count * added * ROUNDING) + total * ROUNDING

    def _most_terms(self, node: Node) -> int:
        evaluator, over, into = self._evaluator, node.reduction.over, node.detail.into
        if into is None:
            return evaluator.size(over)
        link = node.args[1]
        counts = evaluator.grouping(into).counts if link.op is ops.MEMBER else None
        if counts is None:
            counts = np.bincount(evaluator.column(link, (over,)) + 1)[1:]
        return int(counts.max(initial=0))


def _of_constant(value: Fraction | float) -> Exactness:
    if isinstance(value, float) or (value.denominator == 1 and abs(value) < 1 << 24):
        return Exactness.COUNT
    faithful = abs(value) < 1e300 and Fraction(repr(float(value))) == value
    return Exactness.FAITHFUL if faithful else Exactness.RATIONAL


def _largest(values: Array) -> float:
    if values.ndim == 1 and len(values) > 4 * _MEASURED_AT_ONCE:
        return max(in_threads(_largest, np.array_split(values, len(values) // _MEASURED_AT_ONCE)))
    largest = float(max(values.max(initial=0), -values.min(initial=0)))
    return largest if math.isfinite(largest) else float(np.abs(values[np.isfinite(values)]).max(initial=0))


def _measured(evaluator: "Evaluator", node: Node, divisor: bool) -> Bound:
    if evaluator.is_huge(node):
        return _UNKNOWN
    values = evaluator.whole(node)
    largest = _largest(values)
    smallest = float(np.abs(values[values != 0]).min(initial=math.inf)) if divisor else 0
    return Bound(largest, largest * ROUNDING, ROUNDING, smallest)


def _of_sum(left: Bound, right: Bound) -> Bound:
    largest = left.largest + right.largest
    return Bound(largest, left.error + right.error + largest * ROUNDING)


def _of_product(left: Bound, right: Bound) -> Bound:
    largest = left.largest * right.largest
    error = left.error * (right.largest + right.error) + right.error * left.largest + largest * ROUNDING
    return Bound(largest, error, left.relative + right.relative + 2 * ROUNDING, left.smallest * right.smallest)


def _of_quotient(left: Bound, right: Bound) -> Bound:
    if not (right.relative < 1e-3 and right.smallest > 0):
        return _UNKNOWN
    largest = left.largest / right.smallest
    error = 1.01 * (left.error / right.smallest + largest * (right.relative + ROUNDING))
    smallest = left.smallest / right.largest if right.largest else math.inf
    return Bound(largest, error, 1.01 * (left.relative + right.relative + ROUNDING), smallest)


_ARITHMETIC = {ops.ADD: _of_sum, ops.SUB: _of_sum, ops.MUL: _of_product, ops.DIV: _of_quotient}
