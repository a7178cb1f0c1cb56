"""An output's columns as Arrow texts, and texts as lines of a file, with no Python loop over the rows."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from ...runtime import arrow, arrow_compute
from ...runtime.arrow import ArrowArray
from ...runtime.book import Array
from ...runtime.outputs import OutputColumn

ROWS_AT_ONCE = 100_000
_MOST_PLAIN_DECIMALS = 6
"""With more, Arrow writes a small decimal with an exponent."""


def row_chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + ROWS_AT_ONCE) for start in range(0, count, ROWS_AT_ONCE))


def column_texts(column: OutputColumn, words: ArrowArray, rows: slice) -> ArrowArray:
    """`words` are the column's distinct texts, already quoted for the file. An undefined value is null."""
    values, present = column.values[rows], None if column.present is None else column.present[rows]
    if column.type.kind == "text":
        return _as_text(arrow_compute.call("take", words, arrow.from_numpy(values, present)))
    if column.type.kind == "date":
        return _as_text(arrow.from_numpy(values.astype(np.int32), present).view("date32"))
    if column.type.kind == "flag":
        return _as_text(arrow.from_numpy(values.astype(np.bool_), present))
    texts = _number_texts(values.astype(np.float64), present, column.decimals)
    if not column.digits:
        return texts
    digits = [column.digits.get(row) for row in range(len(column.values))[rows]]
    return arrow_compute.call("coalesce", _as_text(arrow.from_texts(digits)), texts)


def write_lines(file: BinaryIO, parts: Sequence[ArrowArray | str], undefined: str = "") -> None:
    """Writes a line for each row by concatenating the parts. A part that is a `str` is the same in every line."""
    texts = [arrow.scalar(part) if isinstance(part, str) else part for part in parts]
    lines = arrow_compute.concatenate(*texts, arrow.scalar(""), null_as=undefined)
    file.write(arrow.text_bytes(lines)[0].data)


def _number_texts(values: Array, present: Array | None, decimals: int | None) -> ArrowArray:
    """Plain notation: an amount to its decimals, any other number with the fewest digits that read back as it."""
    present = np.isfinite(values) & (True if present is None else present)
    if decimals is None:
        texts = _as_text(arrow.from_numpy(values, present))
        unusual = arrow.to_numpy(arrow_compute.match_substring(texts, "e"))
    else:
        is_usual = (np.abs(values) < 2**50 / 10.0**decimals) & (decimals <= _MOST_PLAIN_DECIMALS)
        # Amounts arrive rounded. This only recovers the whole number of kopecks from the float.
        whole = np.rint(np.where(is_usual, values, 0) * 10.0**decimals).astype(np.int64)
        amounts = arrow_compute.cast(arrow.from_numpy(whole, present), pa.decimal128(38, 0))
        texts, unusual = _as_text(amounts.view(pa.decimal128(38, decimals))), present & ~is_usual
    if not unusual.any():
        return texts
    plain = [_plain(value, decimals) for value in values[unusual].tolist()]
    return arrow_compute.call("replace_with_mask", texts, arrow.from_numpy(unusual), arrow.from_texts(plain))


def _as_text(values: ArrowArray) -> ArrowArray:
    return arrow_compute.cast(values, pa.string())


def _plain(value: float, decimals: int | None) -> str:
    whole, _, fraction = np.format_float_positional(value, decimals, trim="-").partition(".")
    fraction = fraction.ljust(decimals or 0, "0")
    return f"{whole}.{fraction}" if fraction else whole
