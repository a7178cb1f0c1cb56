"""Finds out whether two rows of a table have the same key."""

from collections.abc import Sequence

import numpy as np

from ...threads import in_threads, thread_count
from ..book import Array, Cells
from .grid import Coded, in_stretches

_SLOTS_A_ROW = 4
"""With no more possible keys than this for each row, marking them in an array is faster than sorting."""
_ROWS_WORTH_THREADS = 1 << 20


def has_repeats(columns: Sequence[Cells | Coded]) -> bool:
    combined, span = combined_keys(columns)
    if span <= _SLOTS_A_ROW * len(combined):
        seen = np.zeros(span, bool)
        seen[combined] = True
        return bool(np.count_nonzero(seen) < len(combined))
    if len(combined) >= _ROWS_WORTH_THREADS and thread_count() > 1:
        middle = len(combined) // 2
        combined.partition(middle)
        in_threads(np.ndarray.sort, [combined[:middle], combined[middle:]])
    else:
        combined.sort()
    return any(in_stretches(lambda rows: (combined[1:][rows] == combined[:-1][rows]).any(), len(combined) - 1))


def combined_keys(columns: Sequence[Cells | Coded]) -> tuple[Array, int]:
    """One integer for each row, equal where the keys are, and a bound on them."""
    first, span = _codes(columns[0])
    combined = first.astype(np.uint32 if span < 2**32 else np.int64)
    for column in columns[1:]:
        codes, count = _codes(column)
        if span * count >= 2**63:
            distinct, combined = np.unique(combined, return_inverse=True)
            span = len(distinct)
        span *= count
        combined = combined.astype(np.uint32 if span < 2**32 else np.int64, copy=False)
        _append_digit(combined, codes, count)
    return combined, span


def _append_digit(numbers: Array, digits: Array, base: int) -> None:
    def append(rows: slice) -> None:
        part = numbers[rows]
        part *= base
        np.add(part, digits[rows], out=part, casting="unsafe", dtype=part.dtype)

    in_stretches(append, len(numbers))


def _codes(column: Cells | Coded) -> tuple[Array, int]:
    if isinstance(column, Coded):
        first = {text: place for place, text in enumerate(column.values)}
        merged = len(first) < len(column.values)  # trimming may have made two values equal
        places = column.spread([first[text] for text in column.values], np.int32) if merged else column.places
        return places, len(column.values)
    values = column.values.astype(np.int8) if column.values.dtype == bool else column.values
    low, high = values.min(), values.max()
    if float(high) - float(low) < 2**30 and (values.dtype.kind == "i" or (values == np.floor(values)).all()):
        codes, count = (values - low).astype(np.int32, copy=False), int(high - low) + 1
    else:
        distinct, codes = np.unique(values, return_inverse=True)
        count = len(distinct)
    return (codes, count) if column.present is None else (np.where(column.present, codes, count), count + 1)
