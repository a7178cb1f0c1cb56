"""Reductions of plain arrays: along an axis, or by a segment number for each element."""

from typing import Any

import numpy as np

from ...dsl.ir import ops
from ..book import Array

JOINS: dict[str, np.ufunc] = {how: getattr(np, str(join.op.ufunc)) for how, join in ops.JOINS.items()}


def fold_axis(how: str, values: Array, axis: int, rank: Array | None) -> Array:
    if rank is None:
        return np.asarray(JOINS[how].reduce(values, axis, initial=ops.neutral(how)))
    places = np.nan_to_num(rank).clip(1, values.shape[axis]).astype(np.intp) - 1
    ranked = np.sort(values, axis)
    is_undefined = np.isnan(ranked.take([-1], axis))
    if how == "mean_of_lowest":
        ranked = np.cumsum(ranked.take(np.arange(places.max(initial=0) + 1), axis), axis)
    picked = np.where(is_undefined, np.nan, np.take_along_axis(ranked, places, axis))
    return (picked / (places + 1) if how == "mean_of_lowest" else picked).squeeze(axis)


def fold_segments(
    how: str, values: Array, segments: Array, count: int, ranks: Array | None, empty: Any = None
) -> Array:
    """`segments` is in order. The values are floats or exact numbers, and may have further dimensions.

    `empty` is the result of a segment with no terms, if that is not to be a float.
    """
    result = np.full((count, *values.shape[1:]), ops.neutral(how) if empty is None else empty, values.dtype)
    if not len(segments):
        return result
    starts = np.flatnonzero(np.diff(segments, prepend=-1))
    if ranks is None:
        result[segments[starts]] = JOINS[how].reduceat(values, starts)
        return result
    if values.ndim == 1 and values.dtype != object:
        _rank(how, values[np.lexsort((values, segments))], starts, segments[starts], ranks, result)
    else:
        for segment, part in zip(segments[starts], np.split(values, starts[1:]), strict=True):
            lowest = np.sort(part, axis=0)[: int(np.nan_to_num(ranks[segment]).clip(1, len(part)))]
            result[segment] = lowest[-1] if how == "lowest" else lowest.sum(axis=0) / len(lowest)
    # Sorting puts NaN last, where it would pass unseen.
    undefined = np.nonzero(values != values)
    result[(segments[undefined[0]], *undefined[1:])] = np.nan
    return result


def _rank(how: str, values: Array, starts: Array, owners: Array, ranks: Array, result: Array) -> None:
    lengths = np.diff(starts, append=len(values))
    taken: Any = np.nan_to_num(ranks[owners]).clip(1, lengths).astype(np.intp)
    if how == "lowest":
        result[owners] = values[starts + taken - 1]
    else:
        counted = np.arange(len(values)) < np.repeat(starts + taken, lengths)
        result[owners] = np.add.reduceat(np.where(counted, values, 0), starts) / taken
