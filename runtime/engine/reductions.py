"""Joins the rows of one table into the rows of another, where the terms run along axes or must be sorted."""

from collections.abc import Callable, Iterator
from math import prod

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ...threads import in_threads
from ..book import Array
from . import sizes
from .bands import product_in_bands
from .loops import Rows, RunningLoop
from .plan.tasks import Case, Loop, WideReduction
from .ranges import Range, enclosing, range_of_part
from .segments import JOINS, fold_segments
from .shapes import aligned
from .store import Store, Weights

_MOST_SEGMENTS_A_PRODUCT = 16


class RunningReduction:
    """Computes chosen target rows of a wide reduction, a few source rows at a time."""

    def __init__(self, store: Store, task: WideReduction, start: Callable[[Loop], RunningLoop]) -> None:
        self._store, self._node, (self._how, _, into) = store, task.node, task.node.reduction
        assert into is not None
        self._count, self._axis = store.size(into), task.node.dims.index(into)
        self._shape = store.shape(dim for dim in task.node.dims if dim is not into)
        self._cases = [_RunningCase(store, task.node, case, start(case.loop)) for case in task.cases]

    def whole(self) -> Array:
        if len(self._cases) == 1 and self._cases[0].is_product:
            result = np.empty((self._count, *self._shape))
            self._store.ranges[self._node] = self._cases[0].write_product(result)
            self._store.weights[self._node] = self._cases[0].weights()
        else:
            result = self._blank(self._count)
            for case in self._cases:
                case.fill(result)
        return np.ascontiguousarray(np.moveaxis(result, 0, self._axis))

    def at(self, targets: Array) -> Array:
        result = self._blank(len(targets))
        for case in self._cases:
            case.join(result, targets)
        return np.moveaxis(result, 0, self._axis)

    def _blank(self, count: int) -> Array:
        shape = (count, *self._shape)
        return np.full(shape, neutral, float) if (neutral := ops.neutral(self._how)) else np.zeros(shape)


class _RunningCase:
    """Joins the terms of one case into a result, whose first dimension is the targets."""

    def __init__(self, store: Store, node: Node, case: Case, loop: RunningLoop) -> None:
        self._how, self._over, into = node.reduction
        assert into is not None
        self._store, self._case, self._loop = store, case, loop
        self._others = tuple(dim for dim in node.dims if dim is not into)
        self._shape = store.shape(self._others)
        self._rank = store[node.args[2]] if self._how in ops.RANKED else None
        self._matrix = None if case.matrix is None else store[case.matrix].reshape(len(store[case.matrix]), -1)
        self.is_product, self._most_weight = case.matrix is not None, 0.0
        # The terms are spread along all of the result's axes, also those on which this case does not depend.
        self._chunk_rows = min(loop.chunk_rows, max(sizes.CHUNK_ELEMENTS // max(prod(self._shape), 1), 1))
        if case.targets_at_once is not None:
            self._members = store.members(case.link, self._over, into)
            self._members.index()  # Now, as `join` may be called on several threads.

    def weights(self) -> Weights:
        assert self._case.matrix is not None
        return Weights(self._case.loop.roots[0], self._case.matrix, self._most_weight)

    def write_product(self, result: Array) -> Range:
        """Writes over all the targets. Each piece is measured while it is in the processor's cache."""
        pieces = self._pieces(len(result))
        return enclosing(range_of_part(self._product(rows, segments, result[at])) for at, rows, segments in pieces)

    def fill(self, result: Array) -> None:
        """For all the targets."""
        if self.is_product:
            for targets, rows, segments in self._pieces(len(result)):  # The product has threads of its own.
                result[targets] += self._product(rows, segments, np.empty_like(result[targets]))
            return

        def join(targets: slice) -> None:
            self.join(result[targets], np.arange(targets.start, targets.stop))

        in_threads(join, list(sizes.chunks(0, len(result), self._case.targets_at_once)))

    def _pieces(self, count: int) -> Iterator[tuple[slice, Rows, Array]]:
        """Some targets at a time, with their source rows and the place of each row's target among them."""
        if self._case.targets_at_once is None:
            links = np.broadcast_to(self._store[self._case.link], self._loop.length)
            rows = slice(0, len(links)) if links.min(initial=0) >= 0 else np.flatnonzero(links >= 0)
            yield slice(0, count), rows, links[rows].astype(np.intp)
            return
        for targets in sizes.chunks(0, count, self._case.targets_at_once):
            yield targets, *self._members.between(targets)

    def join(self, result: Array, targets: Array) -> None:
        rows, segments = self._members.of(targets)
        if self._rank is not None:
            ranks = np.broadcast_to(self._rank, len(targets))
            result[:] = fold_segments(self._how, self._terms(rows)[1], segments, len(targets), ranks)
        elif self._matrix is None:
            for piece in sizes.chunks(0, len(rows), self._chunk_rows):
                self._add(result, rows[piece], segments[piece])
        elif len(rows):
            result += self._product(rows, segments, np.empty_like(result))

    def _product(self, rows: Rows, segments: Array, out: Array) -> Array:
        """Only the matrix's rows from the first to the last that is picked take part."""
        assert self._matrix is not None
        if not len(segments):
            out.fill(0)
            return out
        weights, picks = (np.broadcast_to(array, len(segments)) for array in self._loop.run(rows))
        self._most_weight = np.fmax.reduce(np.bincount(segments, np.abs(weights)), initial=self._most_weight)
        picks = picks.clip(0, len(self._matrix) - 1)
        used = self._matrix[(first := picks.min()) : picks.max() + 1]
        dense = np.bincount(segments * len(used) + (picks - first), weights, len(out) * len(used))
        multiply = product_in_bands if self._matrix.size > sizes.LARGE_ELEMENTS else np.matmul
        multiply(dense.reshape(len(out), -1), used, out.reshape(len(out), -1))
        return out

    def _terms(self, rows: Array) -> tuple[Array, Array]:
        weights, terms = self._loop.run(rows)
        dims = graph.ordered((self._over, *self._others))
        shape = [len(rows) if dim is self._over else self._store.size(dim) for dim in dims]
        terms = np.broadcast_to(aligned(terms, self._case.loop.roots[1].dims, dims), shape)
        return np.broadcast_to(weights, len(rows)), np.moveaxis(terms, dims.index(self._over), 0)

    def _add(self, result: Array, rows: Array, segments: Array) -> None:
        weights, terms = self._terms(rows)
        first, count = segments[0], segments[-1] - segments[0] + 1
        part = result[first : first + count]
        if self._how == "sum" and count <= _MOST_SEGMENTS_A_PRODUCT and terms.size <= sizes.CHUNK_ELEMENTS:
            selection = np.zeros((count, len(rows)))
            selection[segments - first, np.arange(len(rows))] = weights
            sums = (selection @ terms.reshape(len(rows), -1)).reshape(part.shape)
            if np.isfinite(sums).all():  # Otherwise one row's infinity has spread to its neighbours.
                part += sums
                return
        if self._case.loop.roots[0] is not graph.ONE:
            terms = terms * weights.reshape(-1, *(1,) * len(self._shape))
        JOINS[self._how](part, fold_segments(self._how, terms, segments - first, count, None), out=part)
