"""Turns the ledger's single values into the engine's arrays."""

from collections.abc import Iterable

import numpy as np

from ....dsl.ir.nodes import Node
from ...book import Array, Texts
from ...engine.kernels import DTYPES
from ...engine.numbers import nearest_float
from ..state import Exact
from .estimates import made_exact


def as_array(values: list[Exact], node: Node, texts: Texts, is_exact: bool = False) -> Array:
    """Texts become codes. Numbers become floats, unless the array `is_exact`."""
    if node.kind == "number":
        return np.array(list(map(made_exact, values)), object) if is_exact else as_floats(values)
    return np.array(list(map(texts.code, values)) if node.kind == "text" else values, DTYPES[node.kind])


def as_floats(numbers: Iterable[Exact]) -> Array:
    return np.array(list(map(nearest_float, numbers)), np.float64)
