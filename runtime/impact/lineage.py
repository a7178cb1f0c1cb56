"""Finds the input rows that some figures rest on, by following the graph backwards along the branches taken.

Up to 64 figures are traced at once. Each has one bit, and a row carries the bits of the figures that rest on it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count
from math import prod
from typing import TypeAlias

import numpy as np

from ...dsl.ir import graph, ops, scans
from ...dsl.ir.equations import unknowns_in
from ...dsl.ir.nodes import GeneratedSpace, GroupSpace, Node, Shape, Space
from ..book import Array
from ..query import Query
from .ordered_lineage import rows_taken, values_read

FIGURES_AT_ONCE = 64
Source: TypeAlias = tuple[str, str | None]
"""A table and one of its columns. Without a column, it stands for the table's having the row at all."""
_Bits: TypeAlias = dict[Space | None, Array]
"""The bits on the rows of each dimension. A value without dimensions has them under None."""

_MOST_ELEMENTS = 4_000_000
"""An index of more elements along several dimensions is not read, and counts as naming every row."""
_LONGEST_CHAIN = 100
"""A recurrence is followed back through so many rows. Past that, it counts as resting on all of them."""


def traced_rows(
    query: Query, nodes: Iterable[Node], space: Space, rows: Sequence[int], sources: Collection[Source]
) -> dict[Source, Array]:
    """The bits on the rows of each source. The figures are the nodes on `rows` of the space; -1 stands for no row."""
    bits = np.zeros(query.size(space), np.uint64)
    for place, row in enumerate(rows):
        if row >= 0:
            bits[row] |= np.uint64(1 << place)
    return _Tracer(query, sources).run(list(nodes), space, bits)


def rows_behind(query: Query, nodes: Iterable[Node], space: Space | None, chosen: Array) -> dict[str, Array]:
    """Flags the rows of each input table that the nodes rest on, on all the `chosen` rows of the space together.

    Nodes that belong to no table have no space, and one flag for `chosen`.
    """
    nodes, inputs = list(nodes), query.program.inputs
    below = graph.walk([*nodes, *(_definitions(space) if space else ())], _below)
    sources: set[Source] = {(table.name, None) for table in inputs}
    sources |= {(node.column.table.name, node.column.name) for node in below if node.op in (ops.INPUT, ops.FILLED)}
    found = {table.name: np.zeros(query.size(query.program.tables[table.name].space), bool) for table in inputs}
    for (table, _), bits in _Tracer(query, sources).run(nodes, space, chosen.astype(np.uint64)).items():
        found[table] |= bits != 0
    return found


def _definitions(space: Space) -> Iterator[Node]:
    yield from space.defined_by()
    for branch in space.branches if isinstance(space, GroupSpace) else ():
        yield from _definitions(branch.source)


def _below(node: Node) -> list[Node]:
    if node.op is ops.RECURRED:
        system = node.row_recurrence.system
        return [*system.inputs, *(each for part in system.parts for each in _defining(part))]
    if node.op is ops.REDUCE and node in node.reduction.over.shortcuts:
        return [node.reduction.over.shortcuts[node]]
    return [*node.args, *_defining(node)]


def _defining(node: Node) -> Iterator[Node]:
    return (each for space in graph.spaces_of(node) for each in _definitions(space))


def _has_values(node: Node) -> bool:
    """Whether it can be evaluated by itself, as a part of a recurrence or of an equation cannot."""
    return not node.priors and not unknowns_in(node)


def _any(bits: _Bits) -> np.uint64:
    return np.uint64(np.bitwise_and.reduce([np.bitwise_or.reduce(each) for each in bits.values()]))


class _Tracer:
    def __init__(self, query: Query, sources: Collection[Source]) -> None:
        self._query, self._sources = query, sources
        self._needed: dict[Node, _Bits] = {}
        self._leading: set[Node] = set()
        """The nodes that lead to a source. No other is followed."""
        self._found: dict[Source, Array] = {}

    def run(self, roots: list[Node], space: Space | None, bits: Array) -> dict[Source, Array]:
        nodes = graph.walk([*roots, *(_definitions(space) if space else ())], _below)
        for node in nodes:
            if self._is_source(node) or not self._leading.isdisjoint(_below(node)):
                self._leading.add(node)
        for root in roots:
            self._need(root, {space: bits})
        if space:
            self._need_rows(space, bits)
        for node in reversed(nodes):
            if node in self._needed:
                self._follow(node, self._needed.pop(node))
        return self._found

    def _is_source(self, node: Node) -> bool:
        if node.op in (ops.INPUT, ops.FILLED):
            return (node.column.table.name, node.column.name) in self._sources
        parts = node.row_recurrence.system.parts if node.op is ops.RECURRED else (node,)
        return any(self._has_source_rows(space) for part in parts for space in graph.spaces_of(part))

    def _has_source_rows(self, space: Space) -> bool:
        if isinstance(space, GeneratedSpace):
            return space.parent is not None and self._has_source_rows(space.parent)
        if isinstance(space, GroupSpace):
            return any(self._has_source_rows(branch.source) for branch in space.branches)
        return (space.name, None) in self._sources

    def _need(self, node: Node, bits: _Bits) -> None:
        """Along a dimension that `bits` lacks, every row is needed."""
        if node not in self._leading or not (figures := _any(bits)):
            return
        known = self._needed.setdefault(node, {})
        for dim in node.dims or (None,):
            new = bits[dim] if dim in bits else np.full(self._query.size(dim) if dim else 1, figures)
            known[dim] = known[dim] | new if dim in known else new

    def _record(self, source: Source, bits: Array) -> None:
        if source in self._sources:
            self._found[source] = self._found[source] | bits if source in self._found else bits

    def _need_rows(self, space: Space, bits: Array) -> None:
        """The figures rest on these rows being there, and so on all that a derived row is made from."""
        if isinstance(space, GeneratedSpace):
            self._need_parents(space, bits)
            return
        if not isinstance(space, GroupSpace):
            self._record((space.name, None), bits)
            return
        for place, branch in enumerate(space.branches):
            members = np.append(bits, np.uint64(0))[self._query.column(graph.member(space, place), (branch.source,))]
            for node in (branch.mask, *branch.keys):
                self._need(node, {branch.source: members})
            self._need_rows(branch.source, members)

    def _need_parents(self, space: GeneratedSpace, bits: Array) -> None:
        parents = self._named_by(graph.parent(space), space.parent, {space: bits}) if space.parent else bits
        for node in space.ends:
            self._need(node, {space.parent: parents})
        if space.parent is not None:
            self._need_rows(space.parent, parents)

    def _follow(self, node: Node, bits: _Bits) -> None:
        op = node.op
        if op in (ops.INPUT, ops.FILLED):
            self._record((node.column.table.name, node.column.name), bits[node.column.table])
        elif op in (ops.KEY, ops.ORIGIN):
            self._need_rows(node.part.group, bits[node.part.group])
        elif op in (ops.PARENT, ops.COUNTER):
            self._need_rows(node.space, bits[node.space])
        elif op is ops.MEMBER:
            branch = node.part.group.branches[node.part.place]
            for each in (branch.mask, *branch.keys):
                self._need(each, bits)
        elif op is ops.CAST and node.args[0].op is ops.ROW and self._is_unnamed_group(node.dims[0]):
            # Such a row's number counts the rows before it, as it counts the holidays before a date.
            self._need_rows(node.dims[0], np.bitwise_or.accumulate(bits[node.dims[0]][::-1])[::-1])
        elif op is ops.TAKE:
            self._follow_take(node, bits)
        elif op is ops.RECURRED:
            system = node.row_recurrence.system
            steps = {leaf: leaf.row_recurrence.step or leaf for leaf in system.leaves}
            self._follow_recurrence(node, bits, steps, system.parts[len(steps) :])
        elif op is ops.SCAN:
            steps = scans.steps_of(node)
            self._follow_recurrence(node.args[1], bits, steps, scans.parts_of(steps.values()))
        elif op in ops.IN_ORDER:
            self._follow_order(node, bits)
        elif op is ops.REDUCE and node in node.reduction.over.shortcuts:
            self._need(node.reduction.over.shortcuts[node], bits)
        elif op is ops.REDUCE:
            self._follow_reduction(node, bits)
        elif op in (ops.IF, ops.MIN, ops.MAX) and len(node.dims) <= 1 and _has_values(node):
            self._follow_choice(node, bits)
        else:
            if op is ops.FIND:
                self._need_rows(node.search.table, self._named_by(node, node.search.table, bits))
            elif op is ops.SIZE:
                self._need_rows(node.space, np.full(self._query.size(node.space), _any(bits)))
            if op.shape is Shape.WHOLE_AXIS and op is not ops.SOLVE:
                bits = {dim: each for dim, each in bits.items() if dim and not dim.is_axis} | {
                    None: np.array([_any(bits)])
                }
            for argument in node.args:
                self._need(argument, bits)

    def _follow_recurrence(self, leaf: Node, bits: _Bits, steps: Mapping[Node, Node], parts: Sequence[Node]) -> None:
        """Goes through the steps again and again, until they lead to no new row. An axis is needed whole.

        `steps` has the step of each leaf that stands for a column, and `parts` the operations that rest on a leaf.
        """
        self._leading.update(steps, parts)
        self._need(leaf, bits)
        done = {each: np.zeros(self._query.size(each.dims[0]), np.uint64) for each in steps}
        for links in count():
            for each in (each for each in steps if each in self._needed):
                space, rows = each.dims[0], self._needed.pop(each)[each.dims[0]]
                if space.is_axis or links >= _LONGEST_CHAIN:
                    rows = rows | _any({space: rows})
                self._need(steps[each], {space: rows & ~done[each]})
                done[each] |= rows
            for part in reversed(parts):
                if part in self._needed:
                    self._follow(part, self._needed.pop(part))
            if self._needed.keys().isdisjoint(steps):
                return

    def _is_unnamed_group(self, space: Space) -> bool:
        return isinstance(space, GroupSpace) and space.name not in self._query.program.tables

    def _follow_order(self, node: Node, bits: _Bits) -> None:
        (over,) = graph.spaces_of(node)
        taken = rows_taken(self._query, node, bits[over])
        for value in values_read(node):
            self._need(value, bits | {over: taken})
        self._need_rows(over, taken)

    def _follow_choice(self, node: Node, bits: _Bits) -> None:
        ((dim, rows),) = bits.items()
        takes_first = self._query.column(node.args[0], node.dims)
        if node.op is ops.IF:
            self._need(node.args[0], bits)
        else:
            takes_first = takes_first == self._query.column(node, node.dims)
        for argument, is_taken in zip(node.args[-2:], (takes_first, ~takes_first), strict=True):
            self._need(argument, {dim: np.where(is_taken, rows, np.uint64(0))})

    def _follow_take(self, node: Node, bits: _Bits) -> None:
        moved: _Bits = {}
        for dim, index in graph.bindings_of(node).items():
            self._need(index, bits)
            moved[dim] = self._named_by(index, dim, bits)
        self._need(node.args[0], bits | moved)

    def _named_by(self, index: Node, target: Space, bits: _Bits) -> Array:
        """The bits on the rows of the target that an index names."""
        query, found = self._query, np.zeros(self._query.size(target), np.uint64)
        if not _has_values(index) or (len(index.dims) > 1 and prod(map(query.size, index.dims)) > _MOST_ELEMENTS):
            return found | _any(bits)
        rows = query.column(index, index.dims)
        spread = np.array(_any(bits))
        for dim in index.dims:
            spread = spread[..., None] & bits[dim]
        named = (spread != 0) & (rows >= 0) & (rows < len(found))
        np.bitwise_or.at(found, rows[named], spread[named])
        return found

    def _follow_reduction(self, node: Node, bits: _Bits) -> None:
        (how, over, into), term, query = node.reduction, node.args[0], self._query
        if into is not None and set(node.args[1].dims) <= {over}:
            counted = np.append(bits[into], np.uint64(0))[query.column(node.args[1], (over,))]
        else:
            counted = np.full(query.size(over), _any(bits))
        for argument in node.args:
            self._need(argument, bits | {over: counted})
        if how in ops.JOINS and set(term.dims) <= {over} and _has_values(term):
            counted = np.where(query.column(term, (over,)) != ops.neutral(how), counted, np.uint64(0))
        self._need_rows(over, counted)
