"""The operations on rows in an order: ranks, neighbours and running aggregates."""

from functools import partial

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from .exact.comparisons import Comparisons
from .exact.fractions import Fractions
from .exact.pointwise import Points
from .indexes.sequences import accumulate, differs, run_starts
from .segments import JOINS
from .shapes import aligned
from .store import Store


def compute(store: Store, comparisons: Comparisons, node: Node) -> Array:
    if node.op is ops.RANK:
        return _ranks(store, comparisons, node)
    if node.op is ops.RUNNING:
        return _running(store, node)
    counted = np.broadcast_to(store[node.args[2]], store.size(node.space))
    return store.sequences(node).nearest(counted, node.op is ops.FOLLOWING)


def _running(store: Store, node: Node) -> Array:
    (how, over, _), term, sequences = node.reduction, node.args[0], store.sequences(node)
    axis = node.dims.index(over)
    terms = np.broadcast_to(aligned(store[term], term.dims, node.dims), store.shape(node.dims))
    totals = terms.take(sequences.rows, axis).astype(np.float64, copy=False)
    accumulate(np.moveaxis(totals, axis, -1), sequences.places, JOINS[how])
    return totals.take(sequences.positions, axis)


def _ranks(store: Store, comparisons: Comparisons, node: Node) -> Array:
    over, descending = node.sorting
    groups, counted = (np.broadcast_to(store[arg], store.size(over)) for arg in node.args[:2])
    keys = [
        _codes(store, comparisons, key, over) * (-1 if is_descending else 1)
        for key, is_descending in zip(node.args[2:], descending, strict=True)
        if key.dims
    ]
    rows = np.lexsort((*keys[::-1], groups))
    begins_group = differs(groups[rows])
    begins_tie = np.logical_or.reduce([begins_group, *(differs(key[rows]) for key in keys)])
    before = np.cumsum(counted[rows]) - counted[rows]
    ranks = np.empty(len(rows))
    ranks[rows] = before[run_starts(begins_tie)] - before[run_starts(begins_group)]
    return ranks


def _codes(store: Store, comparisons: Comparisons, key: Node, over: Space) -> Array:
    """Numbers that are in the same order as the key's exact values, and equal just where those are."""
    values = store[key]
    if key.kind == "text":
        distinct, places = np.unique(values, return_inverse=True)
        return _dense_ranks(np.array([store.book.texts[code] for code in distinct.tolist()], object))[places]
    if key.kind != "number" or not (
        comparisons.bounds.precisions.is_approximate(key) and comparisons.bounds.of(key).error
    ):
        return values.astype(np.float64)
    return _exact_codes(comparisons, key, comparisons.points({over: np.arange(len(values))}, len(values)))


def _exact_codes(comparisons: Comparisons, key: Node, points: Points) -> Array:
    """Rows whose intervals overlap form a cluster. Only within a cluster does the order take fractions."""
    low, high = points.get(key, comparisons.intervals[0])
    is_unknown = np.isnan(low) | np.isnan(high)
    low, high = np.where(is_unknown, -np.inf, low), np.where(is_unknown, np.inf, high)
    rows = np.argsort(low)
    is_first = np.append(True, low[rows[1:]] > np.maximum.accumulate(high[rows])[:-1])
    codes = np.empty(len(rows))
    codes[rows] = run_starts(is_first)
    crowded = np.sort(rows[~(is_first & np.append(is_first[1:], True))])
    if not len(crowded):
        return codes
    within = np.zeros(len(rows))
    within[crowded] = comparisons.exactly(partial(_exact_ranks, key, points.subset(crowded)))
    return np.unique(codes * len(rows) + within, return_inverse=True)[1]


def _exact_ranks(key: Node, points: Points, fractions: Fractions) -> Array:
    values = points.get(key, fractions)
    # A row that a guard rules out may have no value, which would upset the sorting of the others.
    return _dense_ranks(np.where(values == values, values, 0), np.argsort(points.get(key)))


def _dense_ranks(values: Array, nearly_sorted: Array | None = None) -> Array:
    """For Python objects. Sorting takes far fewer comparisons if it starts from an order that is nearly right."""
    start = range(len(values)) if nearly_sorted is None else nearly_sorted.tolist()
    order = np.array(sorted(start, key=values.tolist().__getitem__), np.intp)
    ranks = np.empty(len(values))
    ranks[order] = np.cumsum(differs(values[order])) - 1
    return ranks
