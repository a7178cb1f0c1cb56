"""Builds the nodes that take a table's rows in an order: ranks, neighbours and running aggregates."""

from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve

from ...records import frozen
from . import graph, ops
from .nodes import Node, Op, Reduction, Sorting, Space

ONE_GROUP = graph.cast(graph.ZERO, "row")
"""The group of every row, where a whole table is in one order."""


class SortKey(NamedTuple):
    node: Node
    is_descending: bool = False


def rows_before(space: Space, group: Node, keys: Sequence[SortKey], counted: Node = graph.TRUE) -> Node:
    """For each row, how many counted rows of its group come strictly before it."""
    sorting = Sorting(space, tuple(key.is_descending for key in keys))
    return graph.node(ops.RANK, "number", (group, counted, *(key.node for key in keys)), sorting, (space,))


def group_of(node: Node) -> Node:
    """The group among the arguments of an operation of `ops.IN_ORDER`."""
    return node.args[node.op is ops.RUNNING]


@frozen
class Order:
    """The rows of a table, in groups, each of which is in the order of `rank`."""

    space: Space
    group: Node
    rank: Node

    @classmethod
    def by(cls, space: Space, group: Node, keys: Sequence[SortKey]) -> "Order":
        return cls(space, group, rows_before(space, group, keys))

    @classmethod
    def of(cls, running: Node) -> "Order":
        return cls(running.reduction.over, *running.args[1:])

    def reversed(self) -> "Order":
        return evolve(self, rank=graph.arithmetic(ops.NEG, self.rank))

    def neighbour(self, side: Op, counted: Node = graph.TRUE) -> Node:
        """`side` is `previous` or `following`."""
        return graph.node(side, "row", (self.group, self.rank, counted), self.space, (self.space,))

    def so_far(self, how: str, term: Node) -> Node:
        """`how` is one of `ops.JOINS`."""
        args = (term, self.group, self.rank)
        return graph.node(ops.RUNNING, "number", args, Reduction(how, self.space), (self.space, *term.dims))

    def earlier(self, how: str, term: Node) -> Node:
        before = self.neighbour(ops.PREVIOUS)
        total = graph.take(self.so_far(how, term), {self.space: before})
        return graph.choose(graph.found(before), total, graph.const(ops.neutral(how)))

    def tied_row(self, counted: Node) -> Node:
        """Another counted row that has the same place in the order, or -1."""
        found = graph.NO_ROW
        for side in (ops.PREVIOUS, ops.FOLLOWING):
            row = self.neighbour(side, counted)
            is_level = graph.compare(ops.EQ, graph.take(self.rank, {self.space: row}), self.rank)
            found = graph.choose(graph.all_of([graph.found(row), is_level]), row, found)
        return found
