"""Works out the rows of derived tables."""

from collections import defaultdict
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np
from attrs import define, field

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Branch, GroupSpace, Node, Space
from ...threads import in_threads
from ..book import Array
from .blocks import Block, Lane, fill, in_lanes
from .chunks import CHUNK_ELEMENTS, chunks
from .keys import Coder, Combiner, code_count, coder
from .numbering import numbered
from .totals import joined, totals

if TYPE_CHECKING:
    from .evaluator import Evaluator

_MOST_DENSE_SLOTS = 1 << 25
_MOST_COMBINED_KEYS = 1 << 54
_LEFT_OUT = -4 * _MOST_COMBINED_KEYS


@define(slots=False)
class Grouping:
    size: int
    keys: list[Array]
    """For a stack, each branch's source row, or -1."""
    slots: list[Array]
    """For each branch, its rows' slots; -1 for those left out."""
    counts: Array | None = None
    """How many rows each group has."""
    occupied: Array | None = None
    """Each group's slot, where some slots are empty. Sums run on slots, which saves renumbering the rows."""
    slot_count: int = field()

    @slot_count.default
    def _one_slot_a_row(self) -> int:
        return self.size

    @cached_property
    def row_of_slot(self) -> Array:
        rows = np.full(self.slot_count + 1, -1, np.int32)
        rows[self.occupied] = np.arange(self.size)
        return rows

    def member(self, branch: int) -> Array:
        return self.slots[branch] if self.occupied is None else self.row_of_slot[self.slots[branch]]


def group(evaluator: "Evaluator", space: GroupSpace) -> Grouping:
    if space.is_stack:
        return _stack(evaluator, space)
    branches = []
    for branch in space.branches:
        mask = evaluator.optimised(branch.mask) if evaluator.size(branch.source) else graph.FALSE
        keys = (graph.BLANK[key.kind] if mask is graph.FALSE else evaluator.optimised(key) for key in branch.keys)
        branches.append(Branch(branch.source, mask, tuple(keys)))
    live = [branch for branch in branches if branch.mask is not graph.FALSE] or branches
    coders = [
        coder(key.kind, [evaluator.whole(_peeled(branch.keys[place])[0]) for branch in live], evaluator.book.texts)
        for place, key in enumerate(space.keys)
    ]
    rows = sum(evaluator.size(branch.source) for branch in branches)
    if code_count(coders) <= min(max(4 * rows, 1 << 16), _MOST_DENSE_SLOTS):
        return _dense(evaluator, branches, coders)
    return _sparse(evaluator, branches, coders)


def _kept(evaluator: "Evaluator", branch: Branch) -> Array:
    return np.flatnonzero(evaluator.column(branch.mask, (branch.source,)))


def _stack(evaluator: "Evaluator", space: GroupSpace) -> Grouping:
    kept = [_kept(evaluator, branch) for branch in space.branches]
    size, start = sum(map(len, kept)), 0
    origins, slots = [], []
    for branch, rows in zip(space.branches, kept, strict=True):
        origins.append(np.full(size, -1, np.int32))
        origins[-1][start : start + len(rows)] = rows
        slots.append(np.full(evaluator.size(branch.source), -1, np.int32))
        slots[-1][rows] = np.arange(start, start + len(rows))
        start += len(rows)
    return Grouping(size, origins, slots)


def _peeled(node: Node) -> tuple[Node, Node | None]:
    """A value that is read through a reference, as the referred table's column and that reference."""
    if node.op is ops.TAKE and len(node.args[0].dims) == 1 and node.dims:
        return node.args[0], node.args[1]
    return node, None


def _slot_node(evaluator: "Evaluator", branch: Branch, coders: list[Coder]) -> Node:
    """Each row's combined key. What comes through one reference is combined first, on the referred table."""
    shares: dict[tuple[Node | None, tuple[Space, ...]], Array] = defaultdict(lambda: np.zeros((), np.intp))
    for place, key in enumerate(branch.keys):
        column, index = _peeled(key)
        codes = coders[place].codes(evaluator.whole(column)).clip(0).astype(np.intp)
        shares[index, column.dims] = shares[index, column.dims] + codes * code_count(coders[place + 1 :])
    remaining = []
    for flag in graph.conjuncts(branch.mask):
        column, index = _peeled(flag)
        if index is None:
            remaining.append(flag)
        else:
            shares[index, column.dims] = np.where(evaluator.whole(column), shares[index, column.dims], _LEFT_OUT)
    terms = []
    for (index, dims), share in shares.items():
        literal = evaluator.literal(share, "row", dims)
        terms.append(literal if index is None else graph.gather(literal, {dims[0]: index}))
    total = reduce(lambda left, right: graph.node(ops.ADD, "row", (left, right)), terms)
    return graph.choose(graph.all_of(remaining), graph.node(ops.MAX, "row", (total, graph.NO_ROW)), graph.NO_ROW)


def _dense(evaluator: "Evaluator", branches: list[Branch], coders: list[Coder]) -> Grouping:
    slot_count = code_count(coders)
    slots = [np.empty(evaluator.size(branch.source), np.int32) for branch in branches]
    tallies = [_fill_slots(evaluator, branch, coders, own) for branch, own in zip(branches, slots, strict=True)]
    counts = joined("count", [lane for lanes in tallies for lane in lanes] or [[np.zeros(slot_count, np.intp)]])
    occupied = np.flatnonzero(counts > 0)
    return Grouping(len(occupied), _decoded(occupied, coders), slots, counts.take(occupied), occupied, slot_count)


def _decoded(codes: Array, coders: list[Coder]) -> list[Array]:
    keys = [np.empty(len(codes), each.values.dtype) for each in coders]

    def decode(rows: slice) -> None:
        rest = codes[rows]
        for key, each in zip(keys[::-1], coders[::-1], strict=True):
            higher = rest // len(each.values)
            each.values.take(rest - higher * len(each.values), out=key[rows], mode="clip")
            rest = higher

    in_threads(decode, list(chunks(0, len(codes), CHUNK_ELEMENTS)))
    return keys


def _fill_slots(evaluator: "Evaluator", branch: Branch, coders: list[Coder], slots: Array) -> list[list[Array]]:
    """Also gives each lane's count of rows by slot."""
    if branch.mask is graph.FALSE:
        slots.fill(-1)
        return []
    with evaluator.literals():
        block = Block(evaluator, [_slot_node(evaluator, branch, coders)], branch.source)

    def count(lane: Lane) -> list[Array]:
        running = totals("count", code_count(coders), block.length)
        for rows, (found,) in lane:
            slots[rows] = found
            running.add(found if found.ndim else slots[rows])
        return running.parts()

    return in_lanes(block, count, code_count(coders))


def _sparse(evaluator: "Evaluator", branches: list[Branch], coders: list[Coder]) -> Grouping:
    lengths = [evaluator.size(branch.source) for branch in branches]
    columns = None
    if code_count(coders) < _MOST_COMBINED_KEYS:
        codes, bound = np.full(sum(lengths), -1, np.int64), code_count(coders)
        for branch, part in zip(branches, np.split(codes, np.cumsum(lengths[:-1], dtype=int)), strict=True):
            _fill_codes(evaluator, branch, coders, part)
    else:
        columns = [_stacked(evaluator, branches, [branch.keys[at] for branch in branches]) for at in range(len(coders))]
        kept = _stacked(evaluator, branches, [branch.mask for branch in branches])
        combiner = Combiner(coders, columns)
        codes, bound = np.where(kept, combiner.joined, -1), combiner.bound
    distinct, groups = numbered(codes, bound)
    del codes
    running = totals("count", len(distinct), len(groups))
    for rows in chunks(0, len(groups), CHUNK_ELEMENTS):
        running.add(groups[rows].astype(np.intp))
    (counts,) = running.parts()
    if columns is None:
        keys = _decoded(distinct, coders)
    else:
        examples = np.empty(len(counts) + 1, np.intp)
        examples[groups] = np.arange(len(groups))
        keys = [column[examples[:-1]] for column in columns]
    return Grouping(len(distinct), keys, np.split(groups, np.cumsum(lengths[:-1], dtype=int)), counts)


def _fill_codes(evaluator: "Evaluator", branch: Branch, coders: list[Coder], codes: Array) -> None:
    if branch.mask is not graph.FALSE:
        with evaluator.literals():
            block = Block(evaluator, [_slot_node(evaluator, branch, coders)], branch.source)
        fill(block, codes)


def _stacked(evaluator: "Evaluator", branches: list[Branch], nodes: list[Node]) -> Array:
    return np.concatenate([evaluator.column(node, (each.source,)) for node, each in zip(nodes, branches, strict=True)])
