"""Works out a running aggregate again at chosen points, in intervals or in fractions.

Each term is taken once, however many points rest on it: a point goes on from the nearest earlier one that is known.
"""

from collections.abc import Callable

import numpy as np

from ....dsl.ir.nodes import Node
from ...book import Array
from ..indexes.members import Runs
from ..indexes.sequences import accumulate, run_starts
from .pointwise import Arithmetic, Points

_MOST_REMEMBERED = 1 << 20


class RunningTotals:
    """The values of running aggregates in one arithmetic. `join` takes a join's name and two arrays."""

    def __init__(self, join: Callable[[str, Array, Array], Array]) -> None:
        self._join = join
        self._known: dict[Node, tuple[Array, Array]] = {}
        """The positions that have been worked out, in order, and their values."""

    def at(self, node: Node, points: Points, arithmetic: Arithmetic) -> Array:
        wanted = _positions(node, points)
        known, values = self._known.get(node, (wanted[:0], None))
        distinct, firsts = np.unique(wanted, return_index=True)
        is_missing = ~np.isin(distinct, known)
        if values is None or is_missing.any():
            missing = points.picked(firsts[is_missing])
            known, values = self._extended(node, missing, arithmetic, known, values)
            if len(known) <= _MOST_REMEMBERED:
                self._known[node] = known, values
        return values[..., np.searchsorted(known, wanted)]

    def _extended(
        self, node: Node, missing: Points, arithmetic: Arithmetic, known: Array, values: Array | None
    ) -> tuple[Array, Array]:
        sequences, new = missing.store.sequences(node), _positions(node, missing)
        every, length = np.union1d(known, new), len(sequences.rows)
        is_new = np.isin(every, new)
        group_starts, after_last = every - sequences.places[every % length], np.append(0, every[:-1] + 1)
        starts = np.maximum(group_starts, after_last)[is_new]
        stretches = missing.from_terms(node, arithmetic, Runs(sequences.rows, starts % length, new + 1 - starts))
        totals = np.empty((*stretches.shape[:-1], len(every)), stretches.dtype)
        totals[..., is_new] = stretches
        if values is not None:
            totals[..., ~is_new] = values
        goes_on = is_new & (after_last > group_starts)
        how = node.reduction.how
        accumulate(totals, np.arange(len(every)) - run_starts(~goes_on), lambda *pair: self._join(how, *pair))
        return every, totals


def _positions(node: Node, points: Points) -> Array:
    """The points' positions in the order. Each row of the node's other dimensions has its own copy of them all."""
    over, store = node.reduction.over, points.store
    line = np.zeros(points.count, np.int64)
    for dim in (dim for dim in node.dims if dim is not over):
        line = line * store.size(dim) + points.coordinates[dim]
    return np.asarray(line * store.size(over) + store.sequences(node).positions[points.coordinates[over]])
