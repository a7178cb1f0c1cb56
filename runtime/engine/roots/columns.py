"""Solves an equation on every row of a loaded book, some rows at a time."""

import math
from collections.abc import Callable

import numpy as np

from ....dsl.ir.equations import RESULTS, results_of
from ....dsl.ir.nodes import Node, Space
from ...book import Array
from .. import sizes
from ..exact.comparisons import Comparisons
from ..exact.figures import is_nearest, nearest
from ..exact.pointwise import Coordinates
from ..indexes.members import Runs
from ..plan.limits import limit_equation_terms, most_equation_terms
from ..plan.tasks import Solve
from ..store import Store
from .search import search
from .trials import Frame, FrameTooLarge


def solved_columns(store: Store, comparisons: Comparisons, task: Solve) -> dict[Node, Array]:
    node, shape = task.node, store.shape(task.node.dims)
    source = _LoadedBook(store, comparisons, task.inputs)
    inputs = {each: (held, source.arrays[held]) for each, held in task.inputs.items()}
    results = store.kept_work(("solve", node.dims, node.args), inputs, lambda: _solved(node, shape, source))
    return dict(zip(results_of(node.args).values(), results.reshape(len(RESULTS), *shape), strict=True))


def _solved(node: Node, shape: tuple[int, ...], source: "_LoadedBook") -> Array:
    results = np.zeros((len(RESULTS), math.prod(shape)))
    waiting = list(sizes.chunks(0, results.shape[1], sizes.TERMS_AT_ONCE))
    while waiting:
        rows = waiting.pop()
        count = rows.stop - rows.start
        coordinates = dict(zip(node.dims, np.unravel_index(np.arange(rows.start, rows.stop), shape or 1), strict=False))
        most_terms = sizes.CHUNK_ELEMENTS if count > 1 else most_equation_terms()
        try:
            results[:, rows] = search(node, Frame(source, coordinates, count, most_terms))
        except FrameTooLarge as excess:
            limit_equation_terms(excess.count)
            pieces = 2 * excess.count // sizes.CHUNK_ELEMENTS
            waiting += sizes.chunks(rows.start, rows.stop, max(count // pieces, 1))
    return results


class _LoadedBook:
    def __init__(self, store: Store, comparisons: Comparisons, inputs: dict[Node, Node]) -> None:
        self._store, self._comparisons, self._inputs = store, comparisons, inputs
        self.arrays = {node: self._nearest_floats(node) for node in dict.fromkeys(inputs.values())}

    def _nearest_floats(self, node: Node) -> Array:
        """The engine's own floats may depend on the rest of the book in their last digits. These do not."""
        values = self._store[node]
        if node.kind != "number" or not values.size or is_nearest(self._comparisons, node):
            return values
        floats = np.empty(values.size)
        for piece in sizes.chunks(0, values.size, sizes.POINTS_AT_ONCE):
            rows = np.unravel_index(np.arange(piece.start, piece.stop), values.shape or 1)
            points = self._comparisons.points(dict(zip(node.dims, rows, strict=False)), piece.stop - piece.start)
            floats[piece] = nearest(self._comparisons, node, points)
        return floats.reshape(values.shape)

    def read(self, node: Node, coordinates: Coordinates, count: int) -> Array:
        held = self._inputs[node]
        return np.asarray(self.arrays[held][tuple(coordinates[dim] for dim in held.dims)])

    def terms(self, reduction: Node, targets: Array) -> Runs:
        _, over, into = reduction.reduction
        if into is None:
            return Runs(np.arange(self.size(over)), targets, np.full(len(targets), self.size(over)))
        members = self._store.members(self._inputs[reduction.args[1]], over, into)
        members.index()
        return members.runs(targets)

    def kernel(self, node: Node) -> Callable[..., Array]:
        return self._store.kernel(node)

    def size(self, space: Space) -> int:
        return self._store.size(space)
