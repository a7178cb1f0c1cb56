"""How near each node's floats are to exact arithmetic, as far as the graph and the facts show."""

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.nodes import Exactness, Node
from .noted_facts import NotedFacts


class Precision(IntEnum):
    COUNT = 0
    """A small whole number, which sums keep exact."""
    FAITHFUL = 1
    """The exact value is the shortest decimal that reads back as the float, so floats compare rightly."""
    APPROXIMATE = 2
    """The float only comes near the exact value."""


def operands(node: Node) -> Sequence[Node]:
    """The numbers whose rounding errors pass into this node's value."""
    if node.kind != "number" or node.priors or node.op.exactness in (Exactness.DISCRETE, Exactness.FLOAT):
        return ()
    return node.args[:1] if node.op in ops.AGGREGATING else [arg for arg in node.args if arg.kind == "number"]


class Precisions:
    def __init__(self, facts: NotedFacts) -> None:
        self._facts = facts
        self._precisions: dict[Node, Precision] = {}
        self._wholes: dict[Node, bool] = {}
        self._depths: dict[Node, int] = {}
        self._widths: dict[Node, int] = {}
        self._simulations: dict[Node, bool] = {}
        self.memos = self._precisions, self._wholes, self._depths

    def of(self, node: Node) -> Precision:
        return graph.fold(node, self._classify, self._precisions, operands)

    def is_approximate(self, node: Node) -> bool:
        return self.of(node) is Precision.APPROXIMATE

    def _classify(self, node: Node, below: list[Precision]) -> Precision:
        if node.kind != "number" or node.op.exactness is Exactness.DISCRETE:
            return Precision.COUNT
        if node.op is ops.CONST:
            return _of_constant(node.constant)
        if node.op is ops.RECURRED or scans.is_exact_scan(node):
            return Precision.APPROXIMATE
        if node.op is ops.INPUT and self._facts.has_long_numbers(node.column):
            return Precision.APPROXIMATE
        if not below or node.detail == graph.IN_FLOATS:
            return Precision.FAITHFUL
        how = node.reduction.how if node.op in ops.AGGREGATING else None
        if node.op.exactness is Exactness.SELECTION or how in ops.PICKING:
            return max(below)
        if max(below) is Precision.COUNT and (how == "sum" or node.op in (ops.ADD, ops.SUB)):
            return Precision.COUNT
        return Precision.APPROXIMATE if node.op.exactness is Exactness.RATIONAL else max(*below, Precision.FAITHFUL)

    def has_close_calls(self, node: Node) -> bool:
        """Whether some of its elements may have to be worked out again in exact arithmetic."""
        is_decision = node.op.exactness is Exactness.DECISION and node.detail != graph.IN_FLOATS
        if node.op is ops.FIND:
            return bool(node.search.mode) and not node.priors and self.is_approximate(node.args[-1])
        return (is_decision or node.op is ops.REFINED) and not node.priors and any(map(self.is_approximate, node.args))

    def is_whole(self, node: Node) -> bool:
        """Whether every exact value is a whole number, or infinite. So is every float then."""
        return graph.fold(node, self._stays_whole, self._wholes, operands)

    def _stays_whole(self, node: Node, below: list[bool]) -> bool:
        if node.op is ops.CONST:
            return isinstance(node.constant, float) or node.constant % 1 == 0
        if node.op is ops.PARAMETER:
            return isinstance(value := self._facts.parameter(node.name), Fraction) and value.denominator == 1
        if node.op is ops.KEY:
            return all(self.is_whole(branch.keys[node.part.place]) for branch in node.part.group.branches)
        if node.op.exactness is Exactness.DISCRETE or node.op in (ops.FLOOR, ops.SCALED, ops.COUNTER):
            return True
        if scans.is_exact_scan(node):
            parts = graph.walk(node.args, _operands_within_step)
            return not any(_makes_fractions(part) if part.priors else not self.is_whole(part) for part in parts)
        if not below:
            return self._facts.decimals(node) == 0
        return all(below) and not _makes_fractions(node)

    def depth(self, node: Node) -> int:
        """How many approximate reductions lie on top of each other in a number."""
        return graph.fold(node, _depth, self._depths, self._approximate_operands)

    def is_simulation(self, node: Node) -> bool:
        """Whether a number is made from a reduction of several dimensions, such as a sum in each scenario."""

        def derive(each: Node, below: list[bool]) -> bool:
            return any(below) or (each.op is ops.REDUCE and len(each.dims) > 1)

        return graph.fold(node, derive, self._simulations, operands)

    def widest(self, node: Node) -> int:
        """The most elements of any array that a number's exact value is worked out from. No plan rests on it."""
        elements = self._facts.source.elements

        def derive(each: Node, below: list[int]) -> int:
            if each.op is ops.SCAN:
                return max(elements(part.dims) for part in (each, *scans.parts_of(each.args)))
            if not below:
                return elements(each.dims) if each.op is ops.RECURRED else 0
            terms = elements({*each.args[0].dims, each.reduction.over}) if each.op in ops.AGGREGATING else 0
            return max(elements(each.dims), terms, *below)

        return graph.fold(node, derive, self._widths, self._approximate_operands)

    def _approximate_operands(self, node: Node) -> Sequence[Node]:
        return operands(node) if self.is_approximate(node) else ()


def _depth(node: Node, below: list[int]) -> int:
    return max(below) + (node.op in ops.AGGREGATING) if below else 0


def _makes_fractions(node: Node) -> bool:
    divides = node.op is ops.DIV or (node.op is ops.REDUCE and node.reduction.how == "mean_of_lowest")
    return divides or node.op.exactness is Exactness.INEXACT


def _operands_within_step(node: Node) -> list[Node]:
    is_computed = bool(node.priors) and node.op is not ops.FLOOR and node.op.exactness is not Exactness.DISCRETE
    return [arg for arg in node.args if arg.kind == "number"] if is_computed else []


def _of_constant(value: Fraction | float) -> Precision:
    if isinstance(value, float) or (value.denominator == 1 and abs(value) < 1 << 24):
        return Precision.COUNT
    faithful = abs(value) < 1e300 and Fraction(repr(float(value))) == value
    return Precision.FAITHFUL if faithful else Precision.APPROXIMATE
