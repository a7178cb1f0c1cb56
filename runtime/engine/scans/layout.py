"""The shape of each array within one step of a recurrence, and the gathers and reductions of such arrays.

A lane is one row of the dimensions in which no row reads another, such as one account. Lanes can be computed apart.
"""

from collections.abc import Callable
from math import prod
from typing import Any, TypeAlias

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Space
from ...book import Array
from ..exact.pointwise import Coordinates
from ..plan.tasks import StepByStep
from ..segments import JOINS, fold_segments
from ..shapes import aligned
from ..store import Store

Fold: TypeAlias = Callable[..., Any]
"""Takes how to reduce, the terms, the rank or None, and the result of no terms."""


class Layout:
    def __init__(self, store: Store, task: StepByStep, lanes: Coordinates) -> None:
        """The chosen `lanes` make one dimension, which comes first. With none chosen, every row is computed."""
        self.store, self.task, self.lanes = store, task, lanes
        self.axis, self.length = task.axis, store.size(task.axis)
        self._lane = next(iter(lanes), None)
        self.width = max(prod(self.shape(self.dims(node))) for node in (*task.steps, *task.parts, *task.inputs))
        """The most elements of any array of one step."""

    def dims(self, node: Node) -> tuple[Space, ...]:
        others = tuple(dim for dim in node.dims if dim is not self.axis and dim not in self.lanes)
        return (self._lane, *others) if self._lane and any(dim in self.lanes for dim in node.dims) else others

    def shape(self, dims: tuple[Space, ...]) -> tuple[int, ...]:
        return tuple(len(self.lanes[dim]) if dim in self.lanes else self.store.size(dim) for dim in dims)

    def grid(self, node: Node, steps: slice) -> tuple[Coordinates, tuple[int, ...]]:
        """The node's points in these steps, and their shape. The axis comes first, if the node has it."""
        dims, shape = self.dims(node), self.shape(self.dims(node))
        if self.axis in node.dims:
            dims, shape = (self.axis, *dims), (steps.stop - steps.start, *shape)
        rows = dict(zip(dims, np.indices(shape).reshape(len(shape), prod(shape)), strict=True))
        if self.axis in rows:
            rows[self.axis] += steps.start
        if self._lane in rows:
            rows |= {dim: chosen[rows[self._lane]] for dim, chosen in self.lanes.items()}
        return rows, shape

    def gather(self, take: Node) -> Callable[..., Any]:
        """Takes the source, and the indexes lined up with the result. An index of -1 gives an arbitrary element."""
        if take.spaces == (self.axis,) and not self.dims(take.args[1]):
            last = self.length - 1
            return lambda source, step: source[step if 0 <= step <= last else last]
        dims = (*(dim for dim in take.spaces if dim is self.axis), *self.dims(take.args[0]))
        lengths = dict(zip(dims, self.shape(dims), strict=True))
        kept = {dim: aligned(np.arange(lengths[dim]), (dim,), self.dims(take)) for dim in dims}

        def gather(source: Array, *indexes: Array) -> Any:
            picks = {dim: np.clip(index, 0, lengths[dim] - 1) for dim, index in zip(take.spaces, indexes, strict=True)}
            return source[tuple((kept | picks).values())]

        return gather

    def fold(self, node: Node) -> Fold:
        over, into = node.reduction.over, node.reduction.into
        term_dims, result_dims = self.dims(node.args[0]), self.dims(node)
        others = tuple(dim for dim in result_dims if dim is not into)
        lane = tuple(dim for dim in others if dim is self._lane)
        dims = (*lane, *graph.ordered({over, *others} - {*lane}))
        shape, place = self.shape(dims), dims.index(over)

        def by_row(terms: Any) -> Array:
            return np.moveaxis(np.broadcast_to(aligned(np.asarray(terms), term_dims, dims), shape), place, 0)

        if into is None:
            return lambda how, terms, rank, empty: _along(how, by_row(terms), rank)
        count = self.store.size(into)
        rows, segments = self.store.members(node.args[1], over, into).of(np.arange(count))

        def fold(how: str, terms: Any, rank: Any, empty: Any) -> Array:
            ranks = np.broadcast_to(rank, count) if how in ops.RANKED else None
            folded = fold_segments(how, by_row(terms)[rows], segments, count, ranks, empty)
            return np.moveaxis(folded, 0, result_dims.index(into))

        return fold


def _along(how: str, terms: Array, rank: Any) -> Any:
    """Reduces the first dimension."""
    if how in JOINS:
        return JOINS[how].reduce(terms)
    shape = terms.shape[1:]
    segments, ranks = np.repeat(np.arange(prod(shape)), len(terms)), np.broadcast_to(rank, shape).ravel()
    return fold_segments(how, np.moveaxis(terms, 0, -1).ravel(), segments, len(ranks), ranks).reshape(shape)[()]
