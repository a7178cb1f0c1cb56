"""Compiled loops that need no plan: one that fills a column, and one that measures columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....threads import in_threads, thread_count
from ...book import Array
from .. import sizes
from ..ranges import Range, enclosing
from . import choice
from .kernel import KernelRun
from .trace import Trace


def compiled_column(formula: Callable[[Trace], Any], length: int, dtype: Any) -> Array | None:
    """The formula's value on each row. None if numpy is to compute it."""
    if not choice.is_worth_tracing(length):
        return None
    trace, values = Trace(length), np.empty(length, dtype)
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


def in_stretches(run: Callable[[slice], KernelRun], length: int) -> list[KernelRun]:
    """Shares the rows among the threads, for a loop whose result does not depend on how they are shared."""
    rows = max(-(-length // thread_count()), sizes.CHUNK_ELEMENTS)
    return in_threads(run, list(sizes.chunks(0, length, rows)))
