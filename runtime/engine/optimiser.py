"""Rewrites the graph for one book and one set of parameters. Every rewrite holds in exact arithmetic."""

import operator
from collections.abc import Callable
from fractions import Fraction
from math import floor
from typing import TYPE_CHECKING, Any

from ...dsl.ir import graph, ops
from ...dsl.ir.graph import BLANK, FALSE, INFINITY, NO_ROW, ONE, TRUE, ZERO
from ...dsl.ir.nodes import Node, Space
from .kernels import ELEMENTWISE
from .segments import NEUTRALS

if TYPE_CHECKING:
    from .evaluator import Evaluator

_SURVEYED_ROWS = 1 << 18
_ON_CONSTANTS: dict[Any, Callable[..., Any]] = {
    ops.ADD: operator.add,
    ops.SUB: operator.sub,
    ops.MUL: operator.mul,
    ops.DIV: lambda left, right: left / right if right else 0,
    ops.NEG: operator.neg,
    ops.ABS: abs,
    ops.MIN: min,
    ops.MAX: max,
    ops.FLOOR: lambda value: floor(value) if isinstance(value, Fraction) else value,
    ops.LT: operator.lt,
    ops.LE: operator.le,
    ops.EQ: operator.eq,
    ops.FOUND: lambda row: row >= 0,
}
_RIGHT_IDENTITY = {ops.ADD: ZERO, ops.SUB: ZERO, ops.MUL: ONE, ops.DIV: ONE, ops.MIN: INFINITY}


class Optimiser:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator = evaluator
        self._done: dict[Node, Node] = {}
        self._plain: dict[Node, bool] = {}
        self.looked_up: set[Node] = set()
        """Wide values that other rows look up. They will be held whole, so nothing need compute them in passing."""

    def __call__(self, node: Node) -> Node:
        done = self._done.get(node)
        if done is None:
            done = self._done[node] = self._rewrite(node)
            self._done.setdefault(done, done)
        return done

    def _rewrite(self, node: Node) -> Node:
        if not node.args:
            return self._leaf(node)
        if node.op in (ops.IF, ops.AND, ops.OR):
            # The condition comes first, so that a branch which no row takes is never looked at.
            first = self._surveyed(self(node.args[0]))
            if first.op is ops.CONST:
                if node.op is ops.IF:
                    return self(node.args[1 if first is TRUE else 2])
                return self._surveyed(self(node.args[1])) if (first is TRUE) == (node.op is ops.AND) else first
        if node.op is ops.REDUCE and not self._evaluator.size(node.reduction.over):
            return graph.const(NEUTRALS.get(node.reduction.how, 0))
        if node.op is ops.FIND and not self._evaluator.size(node.detail[0]):
            return NO_ROW
        args = tuple(self(arg) for arg in node.args)
        if node.op is ops.TAKE and len(args[0].dims) > 1:
            self.looked_up.add(args[0])
        return self._simplified(graph.rebuild(node, args))

    def _leaf(self, node: Node) -> Node:
        evaluator = self._evaluator
        if node.op in (ops.PARAMETER, ops.IS_SET):
            value = evaluator.parameters[node.detail]
            return (
                graph.const(value is not None)
                if node.op is ops.IS_SET
                else BLANK[node.kind]
                if value is None
                else graph.const(value)
            )
        if node.op is ops.SIZE:
            return graph.const(evaluator.size(node.detail))
        if node.op is ops.WIDTH:
            return graph.const(len(evaluator.family(*node.detail[:2])))
        if node.op in (ops.INPUT, ops.FILLED) and len(node.dims) == 1:
            table = evaluator.book.tables[node.detail[0].name]
            cells = table.columns.get(node.detail[1]) if table.size else None
            if cells is None:
                return BLANK[node.kind]
            return TRUE if node.op is ops.FILLED and cells.present is None else node
        return node

    def _simplified(self, node: Node) -> Node:
        """For a node whose arguments are already in their final form."""
        if node in self._done:
            return self._done[node]
        if node.op is ops.TAKE:
            return self._take(node)
        if node.op is ops.REDUCE:
            return ZERO if node.reduction.how == "sum" and node.args[0] is ZERO else node
        if node.op not in ELEMENTWISE:
            return node
        simpler = self._folded(node) or self._zero_test(node) or self._hoisted(node)
        return simpler or node

    def _build(self, node: Node, *args: Node) -> Node:
        return self._simplified(graph.rebuild(node, args))

    def _folded(self, node: Node) -> Node | None:
        op, args = node.op, node.args
        if op in _ON_CONSTANTS and all(arg.op is ops.CONST for arg in args):
            value = _ON_CONSTANTS[op](*(arg.detail for arg in args))
            return graph.const(value if value == value else 0)
        if op in _RIGHT_IDENTITY and args[1] is _RIGHT_IDENTITY[op]:
            return args[0]
        if op in (ops.ADD, ops.MUL, ops.MIN) and args[0] is _RIGHT_IDENTITY[op]:
            return args[1]
        if (
            (op is ops.MUL and ZERO in args)
            or (op is ops.DIV and args[0] is ZERO)
            or (op is ops.SUB and args[0] is args[1])
        ):
            return ZERO
        return None

    def _zero_test(self, node: Node) -> Node | None:
        """Asks whether a product or quotient is zero of its factors, which are smaller and often plain inputs."""
        if node.op is not ops.EQ or node.args[1] is not ZERO:
            return None
        value = node.args[0]
        if value.op not in (ops.MUL, ops.DIV, ops.NEG, ops.ABS, ops.IF) or value.priors:
            return None
        if value.op is ops.IF:
            tests = [self(graph.compare(ops.EQ, arg, ZERO)) for arg in value.args[1:]]
            return self._simplified(graph.choose(value.args[0], *tests))
        factors = value.args if value.op is ops.MUL else value.args[:1]
        return self._simplified(graph.any_of(self(graph.compare(ops.EQ, arg, ZERO)) for arg in factors))

    def _hoisted(self, node: Node) -> Node | None:
        """Work on values that all come through one reference is done on the referred table, if that is smaller."""
        taken = next((arg for arg in node.args if arg.op is ops.TAKE and len(arg.detail) == 1), None)
        if taken is None or node.priors:
            return None
        (dim,), index = taken.detail, taken.args[1]
        if self._evaluator.size(dim) > self._evaluator.elements(index.dims):
            return None
        sources = []
        for arg in node.args:
            source = arg.args[0] if arg.op is ops.TAKE and arg.detail == (dim,) and arg.args[1] is index else None
            others = set((source or arg).dims) - ({dim} if source else set())
            if not others.isdisjoint((dim, *index.dims)):
                return None
            sources.append(source or arg)
        return self._gathered(self._build(node, *sources), {dim: index})

    def _gathered(self, source: Node, bindings: dict[Space, Node]) -> Node:
        gathered = graph.gather(source, bindings)
        return source if gathered is source else self._simplified(gathered)

    def _take(self, node: Node) -> Node:
        evaluator, source = self._evaluator, node.args[0]
        if NO_ROW in node.args[1:] or not all(map(evaluator.size, node.detail)):
            return BLANK[node.kind]
        if source.kind == "flag" and (uniform := self._surveyed(source)).op is ops.CONST:
            return uniform
        bindings = graph.bindings_of(node)
        for dim, index in bindings.items():
            if dim.is_axis and not index.dims and (pinned := self._pinned(source, dim, index)):
                return self._gathered(pinned, {other: at for other, at in bindings.items() if other is not dim})
        if len(bindings) > 1 or node.priors:
            return node
        index = node.args[1]
        # a.b.c is cheaper as a.(b.c) where there are fewer b than a.
        if index.op is ops.TAKE and len(index.detail) == 1 == len(index.args[0].dims) == len(source.dims):
            (middle,) = index.detail
            if evaluator.size(middle) <= evaluator.elements(index.dims):
                return self._gathered(self._gathered(source, {node.detail[0]: index.args[0]}), {middle: index.args[1]})
        return node

    def _pinned(self, node: Node, axis: Space, index: Node) -> Node | None:
        """A value too large to hold, at one row of an axis, without computing the other rows."""
        if not self._evaluator.is_huge(node) or node.priors:
            return None
        passes = node.op in ELEMENTWISE or (node.op is ops.REDUCE and axis not in graph.spaces_of(node))
        if not passes and not (node.op is ops.TAKE and axis not in node.detail):
            return None
        return self._build(node, *(self(graph.gather(arg, {axis: index})) for arg in node.args))

    def _surveyed(self, flag: Node) -> Node:
        """A cheap flag that is the same on every row becomes a constant."""
        evaluator = self._evaluator
        if flag.op is ops.CONST or not self._is_plain(flag):
            return flag
        if evaluator.elements(flag.dims) > _SURVEYED_ROWS:
            return flag
        values = evaluator.whole(flag)
        return FALSE if not values.any() else TRUE if values.all() else flag

    def _is_plain(self, node: Node) -> bool:
        if node not in self._plain:
            cheap = node.op not in (ops.REDUCE, ops.SCAN, ops.PRIOR, ops.FIT) and not node.priors
            cheap = cheap and (len(node.dims) <= 1 or self._evaluator.elements(node.dims) <= _SURVEYED_ROWS)
            self._plain[node] = cheap and all(map(self._is_plain, node.args))
        return self._plain[node]
