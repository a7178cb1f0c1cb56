"""Does arithmetic on decimals in whole numbers, such as kopecks, which floats add and multiply without error.

A number in fixed point is a whole numerator over a constant denominator. `price * 1.5`, with prices of two decimals,
becomes `scaled(price, 100) * 3 / 200`. The one division comes last, and gives the float nearest to the exact value.
Past 2⁵³ a numerator is rounded like any float, and the error bounds say so.
"""

import math
from fractions import Fraction
from typing import TypeAlias

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Exactness, Node
from .optimiser import Optimiser
from .precision import operands

Fixed: TypeAlias = tuple[Node, int]

_LARGEST_DENOMINATOR = 10**15


def fixed_point(optimiser: Optimiser, node: Node) -> Node | None:
    precisions = optimiser.precisions
    if len(node.dims) > 1 or node.priors or node.op is ops.TAKE:
        return None
    if node.op.exactness is Exactness.DECISION:
        return _decision(optimiser, node) if precisions.has_close_calls(node) else None
    if not precisions.is_approximate(node) or precisions.is_whole(node):
        return None
    if fixed := _fixed(optimiser, node):
        return _unless_same(optimiser, node, _quotient(fixed[0], graph.const(fixed[1])))
    if node.op is ops.DIV and (both := _over_one_denominator(optimiser, node.args)):
        return _unless_same(optimiser, node, _quotient(*both[0]))
    return None


def _unless_same(optimiser: Optimiser, old: Node, new: Node) -> Node | None:
    return None if new is old else optimiser.rewritten(new)


def _quotient(numerator: Node, denominator: Node) -> Node:
    return numerator if denominator is graph.ONE else graph.arithmetic(ops.DIV, numerator, denominator)


def _decision(optimiser: Optimiser, node: Node) -> Node | None:
    common = _over_one_denominator(optimiser, node.args)
    if common is None:
        return None
    numerators, denominator = common
    if node.op is not ops.FLOOR:
        return _unless_same(optimiser, node, graph.rebuild(node, numerators))
    if denominator == 1:
        return numerators[0]
    # The added half leaves the whole part as it is, and keeps a whole quotient clear of the boundary.
    moved = optimiser.final(graph.arithmetic(ops.ADD, numerators[0], graph.const(Fraction(1, 2))))
    return graph.rebuild(node, (optimiser.final(_quotient(moved, graph.const(denominator))),))


def _fixed(optimiser: Optimiser, node: Node) -> Fixed | None:
    if node not in optimiser.fixed_point:
        fixed = _derived(optimiser, node) if len(node.dims) <= 1 and not node.priors else None
        optimiser.fixed_point[node] = fixed if fixed and fixed[1] <= _LARGEST_DENOMINATOR else None
    return optimiser.fixed_point[node]


def _derived(optimiser: Optimiser, node: Node) -> Fixed | None:
    if optimiser.precisions.is_whole(node):
        return node, 1
    if node.op is ops.CONST:
        return graph.const(node.constant.numerator), node.constant.denominator
    if places := optimiser.facts.decimals(node):
        return optimiser.final(graph.arithmetic(ops.SCALED, node, graph.const(10**places))), 10**places
    if node.op is ops.MUL:
        left, right = (_fixed(optimiser, arg) for arg in node.args)
        return left and right and _product(optimiser, left, right)
    if node.op is ops.DIV and node.args[1].op is ops.CONST and isinstance(by := node.args[1].constant, Fraction) and by:
        left = _fixed(optimiser, node.args[0])
        return left and _product(optimiser, left, (graph.const((1 / by).numerator), (1 / by).denominator))
    scales_with_operands = (
        node.op in (ops.ADD, ops.SUB)
        or node.op.exactness is Exactness.SELECTION
        or (node.op in ops.AGGREGATING and node.reduction.how in ("sum", *ops.PICKING))
    )
    common = _over_one_denominator(optimiser, tuple(operands(node))) if scales_with_operands else None
    if common is None:
        return None
    numerators = dict(zip(operands(node), common[0], strict=True))
    scaled = (
        arg if place and node.op in ops.AGGREGATING else numerators.get(arg, arg) for place, arg in enumerate(node.args)
    )
    return optimiser.rebuilt(node, *scaled), common[1]


def _product(optimiser: Optimiser, left: Fixed, right: Fixed) -> Fixed:
    factors, denominator = [left[0], right[0]], left[1] * right[1]
    for place, factor in enumerate(factors):
        if factor.op is ops.CONST and isinstance(factor.constant, Fraction):
            common = math.gcd(int(factor.constant), denominator)
            factors[place], denominator = graph.const(factor.constant / common), denominator // common
    return _times(optimiser, *factors), denominator


def _over_one_denominator(optimiser: Optimiser, nodes: tuple[Node, ...]) -> tuple[tuple[Node, ...], int] | None:
    parts = [fixed for node in nodes if (fixed := _fixed(optimiser, node))]
    denominator = math.lcm(*(own for _, own in parts))
    if len(parts) < len(nodes) or denominator > _LARGEST_DENOMINATOR:
        return None
    numerators = (_times(optimiser, numerator, graph.const(denominator // own)) for numerator, own in parts)
    return tuple(numerators), denominator


def _times(optimiser: Optimiser, node: Node, factor: Node) -> Node:
    """A constant goes to a factor that is looked up, where it costs a multiplication on the smaller table only."""
    if factor.op is ops.CONST and node.op is ops.MUL and factor is not graph.ONE:
        for small, other in (node.args, node.args[::-1]):
            if small.op is ops.CONST or (small.op is ops.TAKE and other.op is not ops.CONST):
                return _times(optimiser, _times(optimiser, small, factor), other)
    return optimiser.rewritten(graph.arithmetic(ops.MUL, node, factor))
