"""Which rows a formula reaches, given a flag of the rows on which it is evaluated.

A formula reads other rows through indexes and aggregates. These functions carry a flag the same way, so that a guard
written outside an aggregate can be tested on the rows inside it.
"""

from collections.abc import Iterable, Set
from functools import reduce

from ...records import frozen
from . import graph, ops
from .graph import Bindings
from .nodes import Node, Space


class Step:
    """From a flag of the rows that evaluate a part of a formula, to a flag of the rows that this reaches one level in.

    Steps are records and not closures, so that a program can be stored.
    """

    __slots__ = ()

    def __call__(self, outer: Node) -> Node:
        raise NotImplementedError


@frozen(eq=False)
class Guarded(Step):
    flag: Node

    def __call__(self, outer: Node) -> Node:
        return graph.all_of([outer, self.flag])


@frozen(eq=False)
class EveryRow(Step):
    def __call__(self, outer: Node) -> Node:
        return graph.TRUE


@frozen(eq=False)
class Indexed(Step):
    """It has the arguments of `image`."""

    indexes: Bindings
    kept: Set[Space]
    fails: Node

    def __call__(self, outer: Node) -> Node:
        return image(outer, self.indexes, self.kept, self.fails)


@frozen(eq=False)
class Aggregated(Step):
    """Leads to the terms of an aggregate. `fails` flags the rows on which it fails, and `term_fails` the terms."""

    over: Space
    into: Space | None
    link: Node | None
    fails: Node
    term_fails: Node

    def __call__(self, outer: Node) -> Node:
        outer = projected(outer, set(self.fails.dims))
        if self.into is not None and self.link is not None:
            return graph.all_of([graph.take(outer, {self.into: self.link}), graph.found(self.link)])
        return outer if self.over in self.term_fails.dims else graph.all_of([outer, has_rows(self.over)])


def follow(steps: Iterable[Step], flag: Node) -> Node:
    return reduce(lambda outer, step: step(outer), steps, flag)


def has_rows(space: Space) -> Node:
    return graph.compare(ops.LT, graph.ZERO, graph.size(space))


def projected(flag: Node, kept: Set[Space]) -> Node:
    """For each row of the kept dimensions, whether the flag holds on any row of its other dimensions."""
    for dim in reversed([dim for dim in flag.dims if dim not in kept]):
        parts = graph.conjuncts(flag)
        varying = graph.all_of(part for part in parts if dim in part.dims)
        flag = graph.all_of([*graph.apart_from({dim}, parts), graph.some(varying, dim)])
    return flag


def image(flag: Node, indexes: Bindings, kept: Set[Space], fails: Node) -> Node:
    """The rows that the indexes pick on the flagged rows. The kept dimensions are read where they are.

    The graph can invert only one simple index. Past that, the result may hold rows that nothing picks, so it is made
    from the flagged rows on which the formula `fails`: where there are none, it is empty.
    """
    picked = [_picked(flag, dim, index, kept) for dim, index in indexes.items()]
    if len(picked) == 1 and picked[0] is not None:
        return picked[0]
    flag = graph.all_of([flag, fails])
    return graph.all_of(_picked(flag, dim, index, kept) or projected(flag, kept) for dim, index in indexes.items())


def _picked(flag: Node, dim: Space, index: Node, kept: Set[Space]) -> Node | None:
    if kept >= set(index.dims):
        return graph.all_of([projected(flag, kept), graph.compare(ops.EQ, graph.row(dim), index)])
    if index.op is ops.SHIFT and index.args[0] is graph.row(dim) and dim not in index.args[1].dims:
        start, offset, size = index.args
        back = graph.node(ops.SHIFT, "row", (start, graph.arithmetic(ops.NEG, offset), size))
        return projected(graph.all_of([graph.found(back), graph.take(flag, {dim: back})]), {*kept, dim})
    if len(index.dims) > 1:
        return None
    (source,) = index.dims
    flag = projected(flag, {*kept, source})
    if index.op is ops.ROW:
        return graph.take(flag, {source: graph.row(dim)})
    return graph.some(flag, source, dim, index)
