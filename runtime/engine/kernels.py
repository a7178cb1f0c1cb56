"""The numpy function behind each element-wise operation."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import Exactness, Kind, Node, Op
from ...dsl.ir.texts import retext
from ...dsl.patterns import matches
from ..book import Array, Texts
from . import sizes
from .text_kernels import on_texts

DTYPES: dict[Kind, Any] = {"number": np.float64, "flag": np.bool_, "text": np.int32, "row": np.int32, "model": object}


def kernel(node: Node, texts: Texts) -> Callable[..., Any]:
    if node.op in ops.ON_TEXTS:
        return partial(on_texts, node, texts)
    match node.op:
        case ops.CAST:
            return partial(_cast, node.kind)
        case ops.RETEXT:
            return partial(on_distinct, lambda code: texts.code(retext(node.texts, texts[code])), np.int32)
        case ops.MATCHES:
            return partial(on_distinct, lambda code: matches(node.texts, texts[code]), np.bool_)
        case ops.COEFFICIENT:
            return np.vectorize(partial(_coefficient, node.name), otypes=[np.float64])
    return function_of(node.op, DTYPES[node.kind])


def takes_buffer(op: Op) -> bool:
    """Whether its kernel takes `out`, an array that it may write its result over."""
    return op.ufunc is not None or op is ops.IF


def function_of(op: Op, dtype: Any = np.float64) -> Callable[..., Any]:
    """An operation that has no kernel of its own is computed from its meaning, a value at a time."""
    if op.ufunc or op in _FUNCTIONS:
        return getattr(np, op.ufunc) if op.ufunc else _FUNCTIONS[op]
    assert op.meaning is not None, f"{op} has no kernel"
    meaning = partial(_or_nan, op.meaning) if op.exactness is Exactness.INEXACT else op.meaning
    return partial(on_distinct, meaning, dtype) if op.arity == 1 else np.vectorize(meaning, otypes=[dtype])


def on_distinct(function: Callable[[Any], Any], dtype: Any, values: Array) -> Array:
    """Calls a Python function once for each distinct value."""
    distinct, places = _distinct(np.asarray(values))
    results = np.empty(len(distinct), dtype)
    results[:] = [function(value) for value in distinct.tolist()]
    return np.asarray(results[places.ravel()].reshape(np.shape(values)))


def _distinct(values: Array) -> tuple[Array, Array]:
    """As `np.unique` with its inverse. Codes in a narrow range are marked in a table, and not sorted."""
    if values.dtype.kind != "i" or not values.size or values.min() < 0 or (high := values.max()) >= 8 * values.size:
        return np.unique(values, return_inverse=True)
    occurs = np.zeros(high + 1, np.bool_)
    occurs[values] = True
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1).take(values)


def _or_nan(meaning: Callable[..., float], *args: float) -> float:
    """A row that a guard rules out may lie outside the function's domain."""
    try:
        return meaning(*args)
    except (ValueError, ArithmeticError):
        return math.nan


def _chosen(condition: Array, then: Array, otherwise: Array, out: Array | None = None) -> Array:
    """`np.where`. If the condition is the same along each long row, whole rows are copied, which is far faster.

    If `out` is the array `then`, the result may be written over it. Any other `out` is left alone.
    """
    by_long_rows = np.ndim(then) == 2 and np.shape(condition) == (len(then), 1) and then.shape[1] >= sizes.LONG_ROW
    if not by_long_rows or np.broadcast(then, otherwise).shape != then.shape or then.dtype != otherwise.dtype:
        return np.where(condition, then, otherwise)
    result = then if out is then else then.copy()
    rows, others = ~condition[:, 0], np.atleast_2d(otherwise)
    result[rows] = others if len(others) == 1 else others[rows]
    return result


def _shift(row: Array, offset: Array, size: Array) -> Array:
    moved = row + offset
    return np.where((row >= 0) & (moved >= 0) & (moved < size), moved, -1).astype(np.intp)


def _month_count(days: Array) -> Array:
    return np.asarray(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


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
    ops.IF: _chosen,
    ops.FOUND: lambda row: row >= 0,
    ops.SHIFT: _shift,
    ops.YEAR: lambda days: _month_count(days) // 12 + 1970.0,
    ops.MONTH: lambda days: _month_count(days) % 12 + 1.0,
    ops.SCALED: lambda value, scale: np.rint(value * scale),
    ops.REFINED: lambda value: value,
}
