"""How the graph holds an equation that is solved for an unknown.

A `solve` node has five arguments: the two bounds, the two sides, and the number of the fault that a trial value meets,
or 0. The unknown is a leaf with no dimensions, so it keeps one value through all the aggregates of a row's equation.
The nodes that rest on it have no values of their own, and only the solver evaluates them.
"""

from collections.abc import Iterable
from enum import IntEnum
from weakref import WeakKeyDictionary

from . import graph, ops
from .nodes import Node
from .parts import inputs_to, parts_where

RESULTS = ("root", "outcome", "left at low", "right at low", "left at high", "right at high")
"""What one search gives. Each is the detail of a `solve` node. After a failure, `root` is the value to blame."""

_NO_UNKNOWNS: frozenset[object] = frozenset()
_unknowns: WeakKeyDictionary[Node, frozenset[object]] = WeakKeyDictionary()


class Outcome(IntEnum):
    """How a search ends. A positive outcome is the number of a fault."""

    SOLVED = 0
    BAD_BOUNDS = -1
    OVERFLOW = -2
    NO_CROSSING = -3
    SEVERAL = -4
    JUMP = -5


def results_of(arguments: tuple[Node, ...]) -> dict[str, Node]:
    return {name: graph.node(ops.SOLVE, "number", arguments, name) for name in RESULTS}


def unknowns_in(node: Node) -> frozenset[object]:
    """The details of the unknowns that a node rests on, apart from those of equations that it solves."""

    def derive(each: Node, below: list[frozenset[object]]) -> frozenset[object]:
        return frozenset([each.detail]) if each.op is ops.UNKNOWN else _NO_UNKNOWNS.union(*below)

    def below(each: Node) -> tuple[Node, ...]:
        return () if each.op in (ops.SOLVE, ops.RECURRED) else graph.sources_of(each)

    return graph.fold(node, derive, _unknowns, below)


def parts_of(roots: Iterable[Node]) -> list[Node]:
    """The nodes under the roots that rest on an unknown, each after its arguments."""
    return parts_where(unknowns_in, roots)


def inputs_of(solve: Node) -> list[Node]:
    """The nodes that an equation reads and that do not rest on its unknown."""
    return inputs_to(parts_of(solve.args), solve.args)
