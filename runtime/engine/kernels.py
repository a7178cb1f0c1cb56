"""The numpy function behind each element-wise operation."""

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import Kind, Node, Op
from ...dsl.spelling import latin
from ..book import Array, Texts

DTYPES: dict[Kind, Any] = {"number": np.float64, "flag": np.bool_, "text": np.int32, "row": np.int32, "model": object}
UFUNCS: dict[Op, np.ufunc] = {op: getattr(np, op.ufunc) for op in ops.ALL if op.ufunc}


def on_distinct(function: Callable[[Any], Any], dtype: Any, values: Array) -> Array:
    """Calls a Python function once for each distinct value."""
    distinct, places = np.unique(values, return_inverse=True)
    results = np.empty(len(distinct), dtype)
    results[:] = [function(value) for value in distinct.tolist()]
    return np.asarray(results[places.ravel()].reshape(np.shape(values)))


def _shift(row: Array, offset: Array, size: Array) -> Array:
    moved = row + offset
    return np.where((row >= 0) & (moved >= 0) & (moved < size), moved, -1).astype(np.intp)


def _quantile(probability: float) -> float:
    return NormalDist().inv_cdf(probability) if 0 < probability < 1 else math.nan


def _month_count(days: Array) -> Array:
    return np.asarray(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def retext(detail: tuple[str, ...], text: str) -> str:
    how, *written = detail
    if how == "replace":
        for old in written[:-1]:
            text = text.replace(old, written[-1])
        return text
    return text.upper() if how == "upper" else latin(text)


def _coefficient(name: str, model: Any, lag: float) -> float:
    values = getattr(model, name, None)
    if isinstance(values, tuple):
        return float(values[int(lag) - 1]) if 1 <= lag <= len(values) else 0.0
    return float(values or 0)


def _cast(kind: Kind, values: Array) -> Array:
    if kind in ("text", "row"):
        return np.where(np.isfinite(values), values, 0).astype(np.int32)
    return np.asarray(values).astype(DTYPES[kind])


_FUNCTIONS: dict[Op, Callable[..., Any]] = {
    **UFUNCS,
    ops.IF: np.where,
    ops.FOUND: lambda row: row >= 0,
    ops.SHIFT: _shift,
    ops.NORMAL_QUANTILE: partial(on_distinct, _quantile, np.float64),
    ops.NORMAL_CDF: partial(on_distinct, lambda x: math.erfc(-x / math.sqrt(2)) / 2, np.float64),
    ops.YEAR: lambda days: _month_count(days) // 12 + 1970.0,
    ops.MONTH: lambda days: _month_count(days) % 12 + 1.0,
}
ELEMENTWISE = frozenset({*_FUNCTIONS, ops.CAST, ops.RETEXT, ops.COEFFICIENT, ops.FIND})


def kernel(node: Node, texts: Texts) -> Callable[..., Any]:
    if node.op is ops.CAST:
        return partial(_cast, node.kind)
    if node.op is ops.RETEXT:
        return partial(on_distinct, lambda code: texts.code(retext(node.detail, texts[code])), np.int32)
    if node.op is ops.COEFFICIENT:
        return np.vectorize(partial(_coefficient, node.detail), otypes=[np.float64])
    return _FUNCTIONS[node.op]
