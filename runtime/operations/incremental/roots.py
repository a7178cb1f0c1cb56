"""Solves one row's equation on a state of the book, by the same search as a batch and so with the same result."""

from collections.abc import Callable
from math import inf

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.dependence import Changes
from ....dsl.ir.equations import RESULTS
from ....dsl.ir.nodes import Node, Space
from ...book import Array
from ...engine.evaluator import Evaluator, computing
from ...engine.exact.pointwise import Coordinates
from ...engine.indexes.members import Runs
from ...engine.numbers import exact_number
from ...engine.roots.search import search
from ...engine.roots.trials import Frame
from ..rows import Rows
from ..state import Exact, Reader, State
from .arrays import as_array
from .term_rows import TermRows


def is_solved_afresh(solve: Node, changes: Changes) -> bool:
    """Whether its result can differ from that of the loaded book."""
    if changes.alters(solve) or any(dim in changes.operations or changes.alters_rows(dim) for dim in solve.dims):
        return True
    return any(node.op in (ops.AFTER, ops.BEFORE) for node in graph.walk([solve]))


def root_reader(solve: Node, evaluator: Evaluator, rows: Rows, readers: Callable[[Node], Reader]) -> Reader:
    def read(state: State, row: int) -> Exact:
        key = (id(solve.args), row if solve.dims else 0)  # The results of one equation share their arguments.
        if key not in state.memo:
            source = _BookState(evaluator, rows, readers, state)
            with computing():
                state.memo[key] = search(solve, Frame(source, dict.fromkeys(solve.dims, np.array([row])), 1, inf))
        return exact_number(state.memo[key].item(RESULTS.index(solve.name)))

    return read


class _BookState:
    def __init__(self, evaluator: Evaluator, rows: Rows, readers: Callable[[Node], Reader], state: State) -> None:
        self._evaluator, self._rows, self._readers, self._state = evaluator, rows, readers, state

    def read(self, node: Node, coordinates: Coordinates, count: int) -> Array:
        if len(node.dims) > 1:  # No operation may change such a figure inside an equation.
            sample = self._evaluator.points({dim: coordinates[dim] for dim in node.dims}, count)
            return sample.nearest_floats(node) if node.kind == "number" else sample.of(node)
        rows, reader = coordinates[node.dims[0]].tolist() if node.dims else [0], self._readers(node)
        return as_array([reader(self._state, row) for row in rows], node, self._evaluator.book.texts)

    def terms(self, reduction: Node, targets: Array) -> Runs:
        sources = TermRows(reduction, self._rows, self._readers)
        found = [list(sources.counted(self._state, target)) for target in targets.tolist()]
        counts = np.array(list(map(len, found)), np.intp)
        return Runs(np.array([row for rows in found for row in rows], np.intp), np.cumsum(counts) - counts, counts)

    def kernel(self, node: Node) -> Callable[..., Array]:
        return self._evaluator.kernel(node)

    def size(self, space: Space) -> int:
        return self._rows.count(space)
