"""Output tables as CSV: UTF-8, commas, decimal points and plain notation, put together by Arrow."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..runtime import arrow
from ..runtime.arrow import ArrowArray
from ..runtime.book import Array
from ..runtime.outputs import OutputColumn, OutputTable
from .spreadsheet_text import kept_as_text

ROWS_AT_ONCE = 200_000
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+@]|\0\s*-')
_MOST_PLAIN_DECIMALS = 6
"""With more, Arrow writes a small decimal with an exponent."""


def write_csv(table: OutputTable, path: Path) -> None:
    words = [arrow.from_texts(_text_cells(column.words)) for column in table.columns]
    comma, line_end, nothing = arrow.scalar(","), arrow.scalar("\n"), arrow.scalar("")
    with path.open("wb") as file:
        file.write(f"{','.join(column.name for column in table.columns)}\n".encode())
        for start in range(0, len(table), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            cells = [_cells(column, texts, rows) for column, texts in zip(table.columns, words, strict=True)]
            lines = pc.binary_join_element_wise(*cells, comma, null_handling="replace")
            file.write(arrow.text_bytes(pc.binary_join_element_wise(lines, nothing, line_end))[0].data)


def number_texts(values: Array, present: Array | None, decimals: int | None) -> ArrowArray:
    """Plain notation: an amount to its decimals, any other number with the fewest digits that read back as it."""
    if decimals is None:
        texts = arrow.from_numpy(values.astype(np.float64), present).cast(pa.string())
        unusual = arrow.to_numpy(pc.match_substring(texts, "e"))
    else:
        scaled = np.rint(values * 10.0**decimals)
        unusual = ~(np.abs(scaled) < 2**50) | (decimals > _MOST_PLAIN_DECIMALS)
        whole = arrow.from_numpy(np.where(unusual, 0, scaled).astype(np.int64), present)
        texts = whole.cast(pa.decimal128(38, 0)).view(pa.decimal128(38, decimals)).cast(pa.string())
        unusual &= True if present is None else present
    if not unusual.any():
        return texts
    plain = [_plain(value, decimals) for value in values[unusual].tolist()]
    return pc.replace_with_mask(texts, arrow.from_numpy(unusual), arrow.from_texts(plain))


def _plain(value: float, decimals: int | None) -> str:
    whole, _, fraction = np.format_float_positional(value, decimals, trim="-").partition(".")
    fraction = fraction.ljust(decimals or 0, "0")
    return f"{whole}.{fraction}" if fraction else whole


def _cells(column: OutputColumn, words: ArrowArray, rows: slice) -> ArrowArray:
    values, present = column.values[rows], None if column.present is None else column.present[rows]
    if column.type.kind == "text":
        return words.take(arrow.from_numpy(values, present)).cast(pa.string())
    if column.type.kind == "date":
        return arrow.from_numpy(values.astype(np.int32), present).view("date32").cast(pa.string())
    if column.type.kind == "flag":
        return arrow.from_numpy(values.astype(np.bool_), present).cast(pa.string())
    return number_texts(values, present, column.decimals)


def _text_cells(texts: list[str]) -> list[str]:
    if not _NEEDS_CARE.search("\0" + "\0".join(texts)):
        return texts
    guarded = map(kept_as_text, texts)
    return ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in guarded]
