"""Puts the rows of output tables into a workbook that XlsxWriter has laid out.

XlsxWriter takes one cell at a time, which is slow for a large table. Here Arrow builds the XML of many rows at once.
"""

import re
import zipfile
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import IO, BinaryIO, cast

import numpy as np
import pyarrow as pa
from attrs import evolve, frozen
from xlsxwriter.utility import xl_col_to_name

from ...dsl.ir.types import NUMBER, date_of, day_number
from ...runtime import arrow, arrow_compute
from ...runtime.arrow import ArrowArray
from ...runtime.book import Array
from ...runtime.outputs import OutputColumn
from ...runtime.reading.limits import CELL_CHARACTERS
from ...texts import shortened
from .column_texts import column_texts, write_lines
from .workbook import FIRST_SAFE_DAY, row_height

_CELLS_AT_ONCE = 50_000
_SERIAL_OF_1970 = 25_569
"""A spreadsheet's number for the day that is 0 here."""
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""Excel writes each of these as `_xHHHH_`, and so also an underscore that would begin such a code."""


@frozen(eq=False)
class StyledColumn:
    column: OutputColumn
    """Of numbers, dates or texts."""
    styles: Sequence[int]
    """Numbers of the workbook's styles."""
    style_places: Array
    """For each row, the place of its style in `styles`."""


@frozen(eq=False)
class SheetRows:
    columns: Sequence[StyledColumn]
    rows: range
    """The rows of the columns that go on this sheet."""
    top: int
    """How many rows stand above them. The last of those must hold a cell."""
    height: int
    """How many rows the whole sheet has."""
    line_counts: Array
    """For each row of the columns, how many lines its longest text takes."""


def copy_with_rows(layout: BinaryIO, path: Path | BinaryIO, rows: Mapping[int, SheetRows]) -> None:
    """Copies the workbook `layout` to `path`, adding rows to the sheets with these numbers, counted from 0."""
    parts = {f"xl/worksheets/sheet{number + 1}.xml": each for number, each in rows.items()}
    with zipfile.ZipFile(layout) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            content, added = source.read(name), parts.get(name)
            # Opened by name, a part gets a fixed date, so the same tables give the same bytes.
            with target.open(name, "w", force_zip64=added is not None and _may_be_huge(added)) as part:
                if added is None:
                    part.write(content)
                else:
                    _write_sheet(part, content, added)


def _may_be_huge(sheet: SheetRows) -> bool:
    """Whether its XML could pass 2 GiB. Only then is Zip64 used, which some spreadsheets cannot open."""
    row_bytes = sum(120 + 7 * max(map(len, each.column.words), default=40) for each in sheet.columns)
    return len(sheet.rows) * row_bytes > 2**31 - 2**24


def _write_sheet(file: IO[bytes], layout: bytes, sheet: SheetRows) -> None:
    extent = f'<dimension ref="A1:{xl_col_to_name(len(sheet.columns) - 1)}{sheet.height}"/>'
    layout = re.sub(rb"<dimension [^>]*>", extent.encode(), layout, count=1)
    end = layout.index(b"</row>", layout.index(f'<row r="{sheet.top}"'.encode())) + len(b"</row>")
    file.write(layout[:end])
    words = [arrow.from_texts(list(map(_text_cell, each.column.words))) for each in sheet.columns]
    step = max(_CELLS_AT_ONCE // len(sheet.columns), 1)
    for start in range(sheet.rows.start, sheet.rows.stop, step):
        piece = slice(start, min(start + step, sheet.rows.stop))
        numbers = _texts(np.arange(piece.start, piece.stop) - sheet.rows.start + sheet.top + 1)
        parts: list[ArrowArray | str] = ['<row r="', numbers, _row_ends(sheet.line_counts[piece])]
        for place, (each, texts) in enumerate(zip(sheet.columns, words, strict=True)):
            styles = _texts(np.array(each.styles).take(each.style_places[piece]))
            parts += [f'<c r="{xl_col_to_name(place)}', numbers, '" s="', styles, _cells(each.column, texts, piece)]
        write_lines(cast(BinaryIO, file), [*parts, "</row>"], undefined='"/>')
    file.write(layout[end:])


def _row_ends(line_counts: Array) -> ArrowArray | str:
    """The XML of each row's tag from the end of its number on."""
    if line_counts.max() == 1:
        return '">'
    counts, places = np.unique(line_counts, return_inverse=True)
    ends = ['">' if count == 1 else f'" ht="{row_height(count)}" customHeight="1">' for count in counts.tolist()]
    return arrow.from_texts(ends).take(arrow.from_numpy(places))


def _texts(numbers: Array) -> ArrowArray:
    return arrow.from_numpy(numbers).cast(pa.string())


def _cells(column: OutputColumn, words: ArrowArray, rows: slice) -> ArrowArray:
    """The XML of each cell from the end of its style on. It is null for an empty cell."""
    if column.type.kind == "text":
        return column_texts(column, words, rows)
    present = None if column.present is None else column.present[rows]
    days = column.values[rows]
    values = days + _SERIAL_OF_1970 if column.type.kind == "date" else days
    numbers = column_texts(evolve(column, type=NUMBER, values=values, present=present, digits={}), words, slice(None))
    cells = arrow_compute.concatenate(arrow.scalar('"><v>'), numbers, arrow.scalar("</v></c>"), arrow.scalar(""))
    if column.type.kind == "date":
        early = np.flatnonzero((days < day_number(FIRST_SAFE_DAY)) & (True if present is None else present))
        texts = {int(row): date_of(int(days[row])).isoformat() for row in early}
    else:  # a spreadsheet keeps 15 digits of a number, and a key needs them all
        long = column.digits if column.is_key else {}
        texts = {row - rows.start: long[row] for row in range(rows.start, rows.stop) if row in long} if long else {}
    if not texts:
        return cells
    replaced = [_text_cell(texts[row]) if row in texts else None for row in range(len(days))]
    return arrow_compute.call("coalesce", arrow.from_texts(replaced), cells)


def _text_cell(text: str) -> str:
    """An inline string is never taken for a formula."""
    safe = _NOT_IN_XML.sub(
        lambda match: f"_x{ord(match[0]):04X}_", escape(shortened(text, CELL_CHARACTERS), quote=False)
    )
    return f'" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>' if text else '"/>'
