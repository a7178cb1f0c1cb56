"""Moves a sum over rows inside the products and the sums along an axis that its term is made of.

    Σⱼ wⱼ · Σₜ aᵢ(t) · bⱼ(t)  =  Σₜ aᵢ(t) · Σⱼ wⱼ · bⱼ(t)

The left side has a term for each pair of rows i and j. The right side has one for each row, and the same exact value.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

from ...records import frozen
from . import graph, ops
from .graph import Bindings, is_along_axis
from .nodes import Node, Reduction, Shape, Space


@frozen
class RowSum:
    """A sum over the rows of `source`, whose term may also vary with the row that the sum is for."""

    source: Space
    total: Callable[[Node], Node]
    """Adds up a term that does not vary with that row."""

    def is_own(self, node: Node) -> bool:
        """Whether it varies only with the row summed, and along axes."""
        return all(dim is self.source or dim.is_axis for dim in node.dims)

    def of(self, term: Node, weights: Sequence[Node] = (), mask: Node = graph.TRUE) -> Node | None:
        """The sum of the term times the weights, where the mask holds. None unless the two rows come apart."""
        factors = list(self._factors(term))
        constant = [factor for factor in factors if self.source not in factor.dims]
        varying = [factor for factor in factors if self.source in factor.dims]
        weights = [*weights, *filter(self.is_own, varying)]
        match [factor for factor in varying if not self.is_own(factor)]:
            case []:
                total: Node | None = self.total(graph.choose(mask, _product(weights), graph.ZERO))
            case [mixed]:
                total = self._inside(mixed, weights, mask)
            case _:
                return None
        return total and _product([*constant, total])

    def _factors(self, node: Node) -> Iterator[Node]:
        if node.op is ops.MUL and self.source in node.dims and len(node.dims) > 1:
            yield from (factor for arg in node.args for factor in self._factors(arg))
        else:
            yield node

    def _inside(self, node: Node, weights: Sequence[Node], mask: Node) -> Node | None:
        first = node.args[0]
        if node.op is ops.IF and self.source not in first.dims:
            then, otherwise = (self.of(branch, weights, mask) for branch in node.args[1:])
            return then and otherwise and graph.choose(first, then, otherwise)
        if node.op is ops.DIV and self.is_own(node.args[1]) and self.source in node.args[1].dims:
            return self.of(first, [*weights, graph.arithmetic(ops.DIV, graph.ONE, node.args[1])], mask)
        is_linear = node.op is ops.NEG or (node.op is ops.DIV and self.source not in node.args[1].dims)
        if is_along_axis(node) and node.reduction.how == "sum":
            is_linear = not any(node.reduction.over in outer.dims for outer in (*weights, mask))
        total = self.of(first, weights, mask) if is_linear else None
        return total and graph.rebuild(node, (total, *node.args[1:]))


def read_at(node: Node, bindings: Bindings) -> Node:
    """As `graph.take`, but only the leaves are read at other rows. So equal formulas give the same node."""
    return graph.take(node, bindings, lambda part: part.op.shape is Shape.ELEMENTWISE or is_along_axis(part))


def sum_of_separated(total: Node) -> Node | None:
    """For a sum into rows whose term holds a separated sum over the same sets of rows, a node with no such term.

    This is the outer sum of a quadratic form, Σᵢ wᵢ · Σⱼ wⱼ · cov(i, j).
    """
    _, source, into = total.reduction
    if into is None or into is source or into.is_axis or total.priors:
        return None
    term, link = total.args

    def below(part: Node) -> Sequence[Node]:
        if shortcut := _separated(part):
            return [shortcut]
        return part.args if source in part.dims and (part.op in _LINEAR or is_along_axis(part)) else ()

    def on_target(part: Node, args: list[Node]) -> Node:
        if part.op is ops.TAKE and part.spaces == (into,) and part.args[1] is link and source not in part.args[0].dims:
            return part.args[0]
        return args[0] if _separated(part) else graph.rebuild(part, tuple(args)) if args else part

    if not any(map(_separated, graph.walk([term], below))):
        return None
    term = graph.fold(term, on_target, {}, below)
    return RowSum(source, lambda each: graph.reduce(Reduction("sum", source, into), each, link)).of(term)


_LINEAR = (ops.MUL, ops.DIV, ops.NEG, ops.IF)


def _separated(node: Node) -> Node | None:
    is_separated = node.op is ops.REDUCE and node in node.reduction.over.separated
    return node.reduction.over.shortcuts[node] if is_separated else None


def _product(factors: Sequence[Node]) -> Node:
    return reduce(partial(graph.arithmetic, ops.MUL), factors) if factors else graph.ONE
