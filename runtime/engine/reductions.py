"""Gathers the rows of one table into the rows of another that they point at."""

from typing import TYPE_CHECKING

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Space
from ...threads import in_threads
from ..book import Array
from .blocks import Block, Lane, in_lanes
from .chunks import CHUNK_ELEMENTS, chunks
from .segments import JOINS, NEUTRALS, fold_segments
from .shapes import aligned
from .totals import joined, totals

if TYPE_CHECKING:
    from .evaluator import Evaluator

_DENSE_WEIGHTS_A_ROW = 60
_WEIGHT_ELEMENTS = 1 << 19
_MOST_SEGMENTS_A_PRODUCT = 16
_PIECES_IN_ONE_PRODUCT = 16


def fold(evaluator: "Evaluator", node: Node) -> Array:
    how, count = node.reduction.how, evaluator.size(node.detail.into)
    if len(node.dims) == 1 and how in JOINS:
        return _narrow(evaluator, node)
    wide = WideFold(evaluator, node)
    if wide.is_matrix_product and wide.targets_at_once * _PIECES_IN_ONE_PRODUCT >= count:
        return wide.in_one_product()
    wide.prepare()
    result = np.empty(evaluator.shape(node.dims))
    before = (slice(None),) * node.dims.index(node.detail.into)

    def fill(rows: slice) -> None:
        result[(*before, rows)] = wide(np.arange(rows.start, rows.stop))

    pieces = list(chunks(0, count, wide.targets_at_once))
    if wide.is_matrix_product:
        for piece in pieces:  # The product has threads of its own.
            fill(piece)
    else:
        in_threads(fill, pieces)
    return result


def _narrow(evaluator: "Evaluator", node: Node) -> Array:
    """One number a row."""
    (value, link), how = node.args, node.reduction.how
    slot_count, occupied = evaluator.size(node.detail.into), None
    with evaluator.literals():
        if link.op is ops.MEMBER and link.detail[0] is node.detail.into:
            grouping = evaluator.grouping(link.detail[0])
            slot_count, occupied = grouping.slot_count, grouping.occupied
            link = evaluator.literal(grouping.slots[link.detail[1]], "row", link.dims)
        block = Block(evaluator, [value, link], node.reduction.over)

    def gather(lane: Lane) -> list[Array]:
        running = totals(how, slot_count, block.length)
        for rows, found in lane:
            terms, slots = (np.broadcast_to(array, rows.stop - rows.start) for array in found)
            running.add(slots, terms)
        return [part if occupied is None else part.take(occupied) for part in running.parts()]

    return joined(how, in_lanes(block, gather, slot_count))


class WideFold:
    """Computes chosen target rows of a reduction whose terms run along axes, a few source rows at a time."""

    def __init__(self, evaluator: "Evaluator", node: Node) -> None:
        self._evaluator, self._node = evaluator, node
        value, link, *rank = node.args
        self._how, self._over, into = node.reduction.how, node.reduction.over, node.detail.into
        self._others = tuple(dim for dim in node.dims if dim is not into)
        self._shape = evaluator.shape(self._others)
        self._axis = node.dims.index(into)
        self._rank = evaluator.whole(rank[0]) if rank else None
        self._link = link
        self._weight, self._term = _factored(value, self._over) if self._how == "sum" else (graph.ONE, value)
        rows_a_target = max(evaluator.size(self._over) // max(evaluator.size(into), 1), 1)
        matrix = self._matrix(rows_a_target)
        self.is_matrix_product = matrix is not None
        if matrix is not None:
            self._rows_of_matrix = matrix
            self._block = Block(evaluator, [self._weight, self._term.args[1]], self._over)
            self.targets_at_once = max(_WEIGHT_ELEMENTS // len(matrix), 1)
        else:
            self._block = Block(evaluator, [self._weight, self._term], self._over)
            self.targets_at_once = max(8 * self._block.chunk_rows // rows_a_target, 1)

    def prepare(self) -> "WideFold":
        """Indexes the source rows by their targets. It comes before any call, which may be on another thread."""
        self._members = self._evaluator.members(self._link, self._over, self._node.detail.into)
        self._members.index()
        return self

    def in_one_product(self) -> Array:
        """All the targets at once, which needs no index."""
        links = self._evaluator.column(self._link, (self._over,))
        rows = np.flatnonzero(links >= 0)
        product = self._product(rows, links[rows].astype(np.intp), self._evaluator.size(self._node.detail.into))
        return np.ascontiguousarray(np.moveaxis(product, 0, self._axis))

    def _product(self, rows: Array, segments: Array, count: int) -> Array:
        height = len(self._rows_of_matrix)
        weights, picks = (np.broadcast_to(array, len(rows)) for array in self._block.run(rows))
        dense = np.bincount(segments * height + picks.clip(0, height - 1), weights, count * height)
        return np.asarray(dense.reshape(count, height) @ self._rows_of_matrix).reshape(count, *self._shape)

    def _matrix(self, rows_a_target: int) -> Array | None:
        """Where each term is a row of one small matrix, that matrix: the sum is then weights times it."""
        term, evaluator = self._term, self._evaluator
        if self._how != "sum" or term.op is not ops.TAKE or len(term.args) != 2 or term.args[1].dims != (self._over,):
            return None
        source, picked = term.args[0], term.detail[0]
        if source.dims != (picked, *self._others) or evaluator.size(picked) > _DENSE_WEIGHTS_A_ROW * rows_a_target:
            return None
        if evaluator.is_huge(source) or not np.isfinite(matrix := evaluator.whole(source)).all():
            return None
        return matrix.reshape(len(matrix), -1)

    def __call__(self, targets: Array) -> Array:
        rows, segments = self._members.of(targets)
        if self.is_matrix_product:
            result = self._product(rows, segments, len(targets))
        elif self._rank is not None:
            ranks = np.broadcast_to(self._rank, len(targets))
            result = fold_segments(self._how, self._terms(rows)[1], segments, len(targets), ranks)
        else:
            result = np.full((len(targets), *self._shape), NEUTRALS[self._how], float)
            for piece in chunks(0, len(rows), self._block.chunk_rows):
                self._add(result, rows[piece], segments[piece])
        return np.moveaxis(result, 0, self._axis)

    def _terms(self, rows: Array) -> tuple[Array, Array]:
        weights, terms = self._block.run(rows)
        dims = graph.ordered((self._over, *self._others))
        shape = [len(rows) if dim is self._over else self._evaluator.size(dim) for dim in dims]
        terms = np.broadcast_to(aligned(terms, self._term.dims, dims), shape)
        return np.broadcast_to(weights, len(rows)), np.moveaxis(terms, dims.index(self._over), 0)

    def _add(self, result: Array, rows: Array, segments: Array) -> None:
        weights, terms = self._terms(rows)
        first, count = segments[0], segments[-1] - segments[0] + 1
        part = result[first : first + count]
        if self._how == "sum" and count <= _MOST_SEGMENTS_A_PRODUCT and terms[0].size * len(rows) <= CHUNK_ELEMENTS:
            selection = np.zeros((count, len(rows)))
            selection[segments - first, np.arange(len(rows))] = weights
            sums = (selection @ terms.reshape(len(rows), -1)).reshape(part.shape)
            if np.isfinite(sums).all():  # Otherwise one row's infinity has spread to its neighbours.
                part += sums
                return
        if self._weight is not graph.ONE:
            terms = terms * weights.reshape(-1, *(1,) * len(self._shape))
        JOINS[self._how](part, fold_segments(self._how, terms, segments - first, count, None), out=part)


def _factored(term: Node, over: Space) -> tuple[Node, Node]:
    """A product as the factors that depend on the source row alone, and the rest."""
    if term.op is ops.MUL:
        for weight, rest in (term.args, term.args[::-1]):
            if set(weight.dims) <= {over}:
                inner, rest = _factored(rest, over)
                return weight if inner is graph.ONE else graph.arithmetic(ops.MUL, weight, inner), rest
    return graph.ONE, term
