"""Lining up arrays by their named dimensions, and gathering along them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...dsl.ir.nodes import Node, Space
from ..book import Array


def spread(dims: Sequence[Space], onto: Sequence[Space]) -> tuple[Any, ...] | None:
    """The index that makes an array of `dims` broadcast against one of `onto`; None if it does as it is."""
    if tuple(dims) == tuple(onto[len(onto) - len(dims) :]):
        return None
    return tuple(slice(None) if dim in dims else None for dim in onto)


def aligned(array: Array, dims: Sequence[Space], onto: Sequence[Space]) -> Array:
    index = spread(dims, onto)
    return array if index is None else array[index]


def gatherer(take: Node) -> Callable[..., Array]:
    """Computes a `take` from its source and indexes. An index of -1 gives an arbitrary element."""
    source_dims, indexes = take.args[0].dims, take.args[1:]
    if len(indexes) == 1:
        axis = source_dims.index(take.spaces[0])
        laid_out = (*source_dims[:axis], *indexes[0].dims, *source_dims[axis + 1 :])
        if len(laid_out) == len(take.dims):
            if laid_out == take.dims:
                return lambda source, index: source.take(index, axis, mode="clip")
            order = [laid_out.index(dim) for dim in take.dims]
            return lambda source, index: source.take(index, axis, mode="clip").transpose(order)
    index_dims = {dim: index.dims for dim, index in zip(take.spaces, indexes, strict=True)}

    def gather(source: Array, *arrays: Array) -> Array:
        given = dict(zip(take.spaces, arrays, strict=True))
        picks = [
            aligned(given[dim].clip(0, length - 1), index_dims[dim], take.dims)
            if dim in given
            else aligned(np.arange(length), (dim,), take.dims)
            for dim, length in zip(source_dims, source.shape, strict=True)
        ]
        return source[tuple(picks)]

    return gather
