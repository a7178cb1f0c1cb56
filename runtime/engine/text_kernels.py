"""Computes the operations on texts, which arrays hold as codes."""

from typing import Any

import numpy as np

from ...dsl.ir.nodes import Node
from ..book import Array, Texts


def on_texts(node: Node, texts: Texts, *args: Array) -> Array:
    """Calls the operation's meaning once for each distinct combination of its arguments."""
    assert node.op.meaning is not None
    shape = np.broadcast_shapes(*set(map(np.shape, args)))
    firsts, places = _distinct_combinations(args, shape)
    columns: list[Any] = [np.broadcast_to(values, shape).flat[firsts].tolist() for values in args]
    columns = [
        map(texts.__getitem__, column) if arg.kind == "text" else column
        for arg, column in zip(node.args, columns, strict=True)
    ]
    results = list(map(node.op.meaning, *columns))
    values = texts.encode(results) if node.kind == "text" else np.array(results, bool if node.kind == "flag" else float)
    return np.asarray(values[places].reshape(shape))


def _distinct_combinations(args: tuple[Array, ...], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The first element that has each combination, and the number of each element's combination."""
    places = np.zeros(shape, np.intp).ravel()
    firsts = places[:1]
    for values in args:
        if np.size(values) and np.min(values) != np.max(values):
            distinct, own = np.unique(values, return_inverse=True)
            combined = places * len(distinct) + np.broadcast_to(own.reshape(values.shape), shape).ravel()
            _, firsts, places = np.unique(combined, return_index=True, return_inverse=True)
    return firsts, places
