"""Reductions of plain arrays: along an axis, or by a segment number for each element."""

from typing import Any

import numpy as np

from ..book import Array

JOINS: dict[str, np.ufunc] = {"sum": np.add, "product": np.multiply, "min": np.minimum, "max": np.maximum}
NEUTRALS = {"sum": 0, "product": 1, "min": np.inf, "max": -np.inf}


def fold_axis(how: str, values: Array, axis: int, rank: Array | None) -> Array:
    if rank is None:
        return np.asarray(JOINS[how].reduce(values, axis, initial=NEUTRALS[how]))
    places = np.nan_to_num(rank).clip(1, values.shape[axis]).astype(np.intp) - 1
    ranked = np.sort(values, axis)
    if how == "mean_of_lowest":
        ranked = np.cumsum(ranked.take(np.arange(places.max(initial=0) + 1), axis), axis)
    picked = np.take_along_axis(ranked, places, axis)
    return (picked / (places + 1) if how == "mean_of_lowest" else picked).squeeze(axis)


def fold_segments(how: str, values: Array, segments: Array, count: int, ranks: Array | None) -> Array:
    """`segments` is in order. The values are floats or exact numbers, and may have further dimensions."""
    result = np.full((count, *values.shape[1:]), NEUTRALS.get(how, 0), values.dtype)
    if not len(segments):
        return result
    starts = np.flatnonzero(np.diff(segments, prepend=-1))
    if ranks is None:
        result[segments[starts]] = JOINS[how].reduceat(values, starts)
        return result
    if values.ndim == 1 and values.dtype != object:
        return _ranked(how, values[np.lexsort((values, segments))], starts, segments[starts], ranks, result)
    for segment, part in zip(segments[starts], np.split(values, starts[1:]), strict=True):
        lowest = np.sort(part, axis=0)[: max(int(ranks[segment]), 1)]
        result[segment] = lowest[-1] if how == "lowest" else lowest.sum(axis=0) / len(lowest)
    return result


def _ranked(how: str, values: Array, starts: Array, owners: Array, ranks: Array, result: Array) -> Array:
    lengths = np.diff(starts, append=len(values))
    taken: Any = np.nan_to_num(ranks[owners]).clip(1, lengths).astype(np.intp)
    if how == "lowest":
        result[owners] = values[starts + taken - 1]
    else:
        counted = np.arange(len(values)) < np.repeat(starts + taken, lengths)
        result[owners] = np.add.reduceat(np.where(counted, values, 0), starts) / taken
    return result
