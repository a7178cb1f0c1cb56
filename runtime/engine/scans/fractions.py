"""Steps through a recurrence in fractions, of which the long ones may be kept as enclosures."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Exactness, Node
from ..exact.comparisons import Comparisons
from ..exact.enclosures import BITS, Enclosure, InDoubt, bits_of, kept_short
from ..exact.limits import DigitBudget
from ..kernels import function_of
from ..numbers import BLANKS, exact_meaning, exact_number, on_exact_values
from .layout import Layout
from .stepping import Function, Stepper

_MOST_BITS = 32 * BITS
_SLOW_BITS = 1 << 14
"""Joining two long fractions takes more than linear time. From about this length on, that shows."""


class FractionStepper(Stepper):
    """A step that its enclosures leave in doubt is taken from a stepper with finer ones, and at last an exact one."""

    def __init__(self, comparisons: Comparisons, layout: Layout, bits: int | None) -> None:
        """`bits` is the precision of its enclosures. With None, every value is exact."""
        self._bits, self._budget = bits, DigitBudget(layout.task.name)
        self._joins_long_fractions = any(map(_joins_earlier_values, layout.task.parts))
        self._kept = np.frompyfunc(self._kept_value, 1, 1)
        super().__init__(comparisons, layout)

    def blank(self, shape: tuple[int, ...]) -> Any:
        return np.full(shape, BLANKS["number"], object)

    def read(self, node: Node, steps: slice) -> Any:
        if node.kind != "number":
            return super().read(node, steps)

        def read(fractions: Any) -> Any:
            return self.at_points(node, steps, lambda points: points.get(node, fractions))

        return self.comparisons.exactly(read) if self._bits else read(self.comparisons.fractions)

    def elementwise(self, node: Node) -> Function:
        is_single = not self.layout.dims(node)
        if node.op is ops.IF:
            return (node.op.meaning or np.where) if is_single else _chosen if node.kind == "number" else np.where
        if node.op.exactness is Exactness.DISCRETE or node.args[0].kind != "number":
            return self._discrete(node)
        meaning = exact_meaning(node)
        if node.op is ops.MUL and _joins_earlier_values(node):
            meaning = partial(self._product, meaning)
        if is_single:
            return meaning
        is_plain = meaning is node.op.meaning and node.op in (ops.ADD, ops.SUB, ops.MUL)
        return function_of(node.op) if is_plain or node.kind == "flag" else np.frompyfunc(meaning, len(node.args), 1)

    def _product(self, multiply: Function, left: Any, right: Any) -> Any:
        """A power can grow too long within one step."""
        return self._shortened(multiply(left, right))

    def _discrete(self, node: Node) -> Function:
        kernel = super().elementwise(node)
        return on_exact_values(node, kernel) if any(each.kind == "number" for each in (node, *node.args)) else kernel

    def reduction(self, node: Node) -> Function:
        fold, how = self.layout.fold(node), node.reduction.how
        empty = exact_number(float(ops.neutral(how)))
        return lambda terms, rank=0: fold(how, np.asarray(terms, object), np.asarray(rank, float), empty)

    def step(self) -> None:
        try:
            results = self._each_kept(self.computed())
        except InDoubt:
            self._finer.run(self.done + 1)
            results = self._each_kept([history[self.done] for history in self._finer.history.values()])
        for history, result in zip(self.history.values(), results, strict=True):
            history[self.done] = result

    @cached_property
    def _finer(self) -> "FractionStepper":
        """Bounds widen with each step, so the bits needed grow in proportion to the number of steps."""
        enough = BITS * (2 + 5 * self.layout.length // (4 * self.done + 4))
        return FractionStepper(self.comparisons, self.layout, min(enough, _MOST_BITS) if self._bits == BITS else None)

    def _each_kept(self, results: list[Any]) -> list[Any]:
        return [self._kept(each) if type(each) is np.ndarray else self._kept_value(each) for each in results]

    def _kept_value(self, value: Any) -> Any:
        value = self._shortened(value)
        if type(value) is Enclosure and not value.is_narrow():
            raise InDoubt
        if self._bits != BITS:
            bits = bits_of(value)
            self._budget.spend(bits * (1 + bits // _SLOW_BITS) if self._joins_long_fractions else bits)
        return value

    def _shortened(self, value: Any) -> Any:
        if self._bits:
            return kept_short(value, self._bits)
        self._budget.admit(value)
        return value


def _joins_earlier_values(node: Node) -> bool:
    is_rational = node.op.exactness is Exactness.RATIONAL
    return is_rational and (node.op is ops.REDUCE or sum(bool(arg.priors) for arg in node.args) > 1)


def _chosen(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition, np.asarray(then, object), np.asarray(otherwise, object))
