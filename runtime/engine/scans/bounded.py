"""Steps through a recurrence in floats, each with a running bound on its error.

A bound of 0 means a whole number or a written infinity, which is exact. A flag or a row has a bound of 0 if it is
certain. A comparison that floats cannot settle gets an infinite bound, which passes to all that rests on it.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Exactness, Node, Op
from ..exact.comparisons import DISTANCES
from ..exact.errors import EXACT_WHOLES, ROUNDING, SLACK
from .layout import Fold
from .stepping import Function, Stepper

UNDERFLOW = sys.float_info.min
"""More than a product or a quotient loses by falling below the range of floats."""
TIGHT = 1e-14
"""An input whose bound for all rows is a larger share than this is bounded row by row."""


class Bounded:
    """Floats and their error bounds, which are None if all are 0."""

    __slots__ = ("errors", "values")

    def __init__(self, values: Any, errors: Any = None) -> None:
        is_short = errors is not None and np.shape(errors) != np.shape(values)
        self.values, self.errors = values, np.broadcast_to(errors, np.shape(values)) if is_short else errors

    @property
    def error(self) -> Any:
        return 0.0 if self.errors is None else self.errors

    def copy(self) -> "Bounded":
        return Bounded(self.values.copy(), None if self.errors is None else self.errors.copy())

    def __getitem__(self, index: Any) -> "Bounded":
        return Bounded(self.values[index], None if self.errors is None else self.errors[index])

    def __setitem__(self, index: Any, other: "Bounded") -> None:
        if self.errors is None and other.errors is not None and np.any(other.errors):
            self.errors = np.zeros(self.values.shape)
        self.values[index] = other.values
        if self.errors is not None:
            self.errors[index] = other.error


class BoundedStepper(Stepper):
    def blank(self, shape: tuple[int, ...]) -> Bounded:
        return Bounded(np.zeros(shape))

    def read(self, node: Node, steps: slice) -> Bounded:
        values = super().read(node, steps)
        if node.kind != "number" or not (bound := self.comparisons.bounds.of(node)).error:
            return Bounded(values)
        if bound.relative <= TIGHT:
            return Bounded(values, np.where(np.isinf(values), bound.error, bound.errors(values)))
        ends = self.at_points(node, steps, lambda points: points.get(node, self.comparisons.intervals[0]))
        return Bounded(values, np.abs(ends - values).max(axis=0))

    def elementwise(self, node: Node) -> Function:
        kernel = super().elementwise(node)
        rule = _RULES.get(node.op, _of_discrete)
        if node.op.exactness is Exactness.DECISION:
            rule = partial(_of_decision, node.op)
        elif node.op is ops.FIND and node.search.mode:
            rule = partial(_of_nearest_key, kernel)

        def apply(*args: Bounded) -> Bounded:
            values = kernel(*[arg.values for arg in args])
            is_exact = all(arg.errors is None for arg in args) and (
                node.op.exactness is not Exactness.RATIONAL or (node.op is not ops.DIV and _are_small(values))
            )
            return Bounded(values, None if is_exact else rule(values, *args))

        return apply

    def gather(self, node: Node) -> Function:
        gather = super().gather(node)

        def apply(source: Bounded, *indexes: Bounded) -> Bounded:
            rows = [index.values for index in indexes]
            errors = None if source.errors is None else gather(source.errors, *rows)
            return _doubted(Bounded(gather(source.values, *rows), errors), *indexes)

        return apply

    def reduction(self, node: Node) -> Function:
        fold, how = self.layout.fold(node), node.reduction.how
        counts = fold("sum", np.ones(self.layout.shape(self.layout.dims(node.args[0]))), None, None)

        def apply(terms: Bounded, *rank: Bounded) -> Bounded:
            values = fold(how, terms.values, rank[0].values if rank else None, None)
            return _doubted(Bounded(values, _of_reduction(how, fold, counts, terms)), *rank)

        return apply


def _are_small(values: Any) -> bool:
    return bool(np.abs(values).max(initial=0) < EXACT_WHOLES)


def _doubted(result: Bounded, *deciding: Bounded) -> Bounded:
    if all(each.errors is None for each in deciding):
        return result
    return Bounded(result.values, result.error + _of_discrete(result.values, *deciding))


def _with_rounding(size: Any, errors: Any) -> Any:
    return errors + ((errors != 0) | (size >= EXACT_WHOLES)) * (size * ROUNDING)


def _of_sum(values: Any, left: Bounded, right: Bounded) -> Any:
    return _with_rounding(np.abs(values), left.error + right.error)


def _of_product(values: Any, left: Bounded, right: Bounded) -> Any:
    one, other = np.abs(left.values) + left.error, np.abs(right.values) + right.error
    may_underflow = (np.minimum(one, other) > 0) & (left.error + right.error > 0)
    return _with_rounding(np.abs(values), one * right.error + other * left.error + may_underflow * UNDERFLOW)


def _of_quotient(values: Any, left: Bounded, right: Bounded) -> Any:
    size, least = np.abs(values), np.maximum(np.abs(right.values) - right.error * SLACK, 0)
    may_underflow = np.abs(left.values) + left.error > 0
    return (left.error + size * right.error) / least + size * ROUNDING + may_underflow * UNDERFLOW


def _of_extreme(values: Any, left: Bounded, right: Bounded) -> Any:
    is_clear = np.abs(left.values - right.values) > (left.error + right.error) * SLACK
    own = np.where(values == left.values, left.error, right.error)
    return np.where(is_clear, own, np.maximum(left.error, right.error))


def _of_choice(_: Any, condition: Bounded, then: Bounded, otherwise: Bounded) -> Any:
    return np.where(condition.values, then.error, otherwise.error) + condition.error


def _of_discrete(_: Any, *args: Bounded) -> Any:
    return np.where(sum(arg.error for arg in args) == 0, 0, np.inf)


def _of_decision(op: Op, _: Any, *args: Bounded) -> Any:
    errors, distances = sum(arg.error for arg in args), DISTANCES[op](*(arg.values * 1.0 for arg in args))
    return np.where((errors == 0) | (distances > errors * SLACK), 0, np.inf)


def _of_nearest_key(find: Function, rows: Any, *keys: Bounded) -> Any:
    *leading, last = keys
    margin = last.error * SLACK + np.abs(last.values) * 4 * ROUNDING
    low, high = (find(*(key.values for key in leading), last.values + side * margin) for side in (-1, 1))
    is_certain = (last.error == 0) | ((low == high) & np.isfinite(margin))
    return np.where(is_certain, _of_discrete(rows, *leading), np.inf)


def _of_reduction(how: str, fold: Fold, counts: Any, terms: Bounded) -> Any:
    def folded(how: str, values: Any) -> Any:
        return fold(how, values, None, 0)

    sizes, errors = np.abs(terms.values), np.broadcast_to(terms.error, np.shape(terms.values))
    if how == "sum":
        carried, size = folded(how, errors), folded(how, sizes)
        return carried + ((carried != 0) | (size >= EXACT_WHOLES)) * (size * counts * ROUNDING)
    if how == "product":
        outer = folded(how, sizes + errors * SLACK)
        return outer - folded(how, sizes) + outer * (counts + 1) * 4 * ROUNDING + UNDERFLOW
    if how in ops.PICKING:
        return folded("max", errors)
    return folded("max", errors) + folded("sum", np.where(np.isinf(sizes), 0, sizes)) * 2 * ROUNDING


_RULES: dict[Op, Function] = {
    ops.ADD: _of_sum,
    ops.SUB: _of_sum,
    ops.MUL: _of_product,
    ops.DIV: _of_quotient,
    ops.MIN: _of_extreme,
    ops.MAX: _of_extreme,
    ops.IF: _of_choice,
    **dict.fromkeys((ops.NEG, ops.ABS, ops.REFINED), lambda _, value: value.errors),
}
"""From a result and its arguments to its error bounds."""
