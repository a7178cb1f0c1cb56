"""Passes over whole columns that need no plan. Each is compiled where that pays, and shared among the threads."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...threads import in_threads, thread_count
from ..book import Array
from . import memory, sizes
from .compiled import choice
from .compiled.trace import Trace
from .ranges import Range, enclosing, range_of_part
from .totals import totals

Outcome = TypeVar("Outcome")

_CHUNKS_WORTH_A_THREAD = 4


def taken(values: Array, rows: Array) -> Array:
    """`values[rows]`, for rows that all exist."""
    is_plain = values.dtype in (np.float64, np.int32, np.int64, np.bool_) and values.flags.c_contiguous and values.size

    def gather(trace: Trace) -> Any:
        return trace.gather([values], trace.column(rows))[0]

    if is_plain and (result := compiled_column(gather, len(rows), values.dtype)) is not None:
        return result
    if not is_plain or len(rows) <= sizes.CHUNK_ELEMENTS:
        return np.asarray(values[rows])
    result = memory.empty(len(rows), values.dtype)
    in_threads(lambda part: values.take(rows[part], out=result[part], mode="clip"), list(sizes.chunks(0, len(rows))))
    return result


def rows_where(flags: Array, slots: Array) -> Array:
    """The rows whose slot has its flag set. A row with the slot -1 is not among them."""
    padded = np.concatenate([[False], flags, [False]])

    def search(stretch: slice) -> Array:
        pieces = sizes.chunks(stretch.start, stretch.stop, 2 * sizes.CHUNK_ELEMENTS)
        return np.concatenate([np.flatnonzero(padded[1:].take(slots[rows])) + rows.start for rows in pieces])

    found = compiled_column(lambda trace: trace.gather([padded], trace.column(slots) + 1)[0], len(slots), np.bool_)
    if found is not None:
        return np.flatnonzero(found)
    return np.concatenate(in_stretches(search, len(slots)))


def range_of(values: Array) -> Range:
    is_plain = values.dtype == np.float64 and values.flags.c_contiguous
    if is_plain and (found := compiled_ranges(lambda trace: [trace.column(values.reshape(-1))], values.size)):
        return found[0]
    is_large = values.size > 8 * sizes.CHUNK_ELEMENTS and len(values) > 1
    pieces = np.array_split(values, min(values.size // sizes.CHUNK_ELEMENTS, len(values))) if is_large else [values]
    return enclosing(in_threads(range_of_part, pieces))


def counted(slots: Array, slot_count: int) -> Array:
    """How many rows have each slot. Those with -1 are left out."""
    if choice.is_worth_tracing(len(slots)):
        trace = Trace(len(slots))
        trace.total("count", trace.column(slots), [], slot_count)
        if kernel := trace.compiled():
            return kernel.run(slice(0, len(slots))).totals[1:, 0]
    running = totals("count", slot_count, len(slots))
    for rows in sizes.chunks(0, len(slots)):
        running.add(slots[rows].astype(np.intp))
    return running.parts()[0]


def compiled_column(formula: Callable[[Trace], Any], length: int, dtype: Any) -> Array | None:
    """The formula's value on each row. None if numpy is to compute it."""
    if not choice.is_worth_tracing(length):
        return None
    trace, values = Trace(length), memory.empty(length, dtype)
    trace.store(formula(trace), values)
    if (kernel := trace.compiled()) is None:
        return None
    in_stretches(kernel.run, length)
    return values


def compiled_ranges(formulas: Callable[[Trace], Sequence[Any]], length: int) -> list[Range] | None:
    """The range of each formula's values. None if numpy is to measure them."""
    if not choice.is_worth_tracing(length):
        return None
    trace = Trace(length)
    for value in formulas(trace):
        trace.measure(value)
    if (kernel := trace.compiled()) is None:
        return None
    return [enclosing(parts) for parts in zip(*(run.ranges for run in in_stretches(kernel.run, length)), strict=True)]


def in_stretches(run: Callable[[slice], Outcome], length: int) -> list[Outcome]:
    """Shares the rows among the threads, for a loop whose result does not depend on how they are shared."""
    rows = max(-(-length // thread_count()), _CHUNKS_WORTH_A_THREAD * sizes.CHUNK_ELEMENTS)
    return in_threads(run, list(sizes.chunks(0, length, rows)))
