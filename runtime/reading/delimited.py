"""CSV and other delimited text. Arrow reads a regular file; Python's `csv` reads any other and finds its faults."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..arrow import from_texts, interruptible, may_use_threads, own_copy
from ..book import Array, Origin
from ..faults import DataError, Fault
from . import limits
from .encoding import as_utf8
from .grid import Column, Grid, refusal
from .header import Headings, check_width
from .options import ReadOptions
from .words import heading_text

_DELIMITERS = ",;\t|"
_COMMA_LAST = ";\t|,"
"""For a file with no header to go by, where a comma may be decimal."""
NO_DELIMITER = "\x1f"
"""For a file of one column."""
_MOST_UNEVEN_ROWS = 100_000
_BATCH = 20_000


@frozen
class _Header:
    cells: list[str]
    delimiter: str
    line: int | None
    end_line: int
    """The last line above the rows."""
    above: dict[int, list[str]]
    below: Sequence[str] = ()


def delimited_grid(file: str, raw: bytes, headings: Headings, options: ReadOptions) -> Grid:
    data = with_line_feeds(as_utf8(file, raw, options.encoding))
    _check_line_lengths(file, data)
    header = _find_header(file, data, headings, options.delimiter)
    start = 0
    for _ in range(header.end_line):
        start = data.find(b"\n", start) + 1 or len(data)
    grid = _read_regular(file, data, start, header) or _read_any(file, data, start, header)
    if data.endswith(b"\n") or not grid.origin.rows or headings.entry.no_last_line_end:
        return grid
    warning = Fault(
        msg(
            "the last line has no line end: check that the file is not cut short. If such files always end so, "
            "write no_last_line_end = true in the table's section of book.toml"
        ),
        file,
        max([grid.origin.line(grid.origin.rows - 1) or 0, *grid.uneven]),
    )
    return evolve(grid, warnings=[warning])


def with_line_feeds(data: bytes) -> bytes:
    data = data.removesuffix(b"\x1a")  # DOS's end-of-file mark
    if b"\r" not in data or data.count(b"\r") == data.count(b"\r\n"):
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _check_line_lengths(file: str, data: bytes) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            message = msg("the line is longer than the limit of {limit}", limit=limits.size_text(limits.LINE_BYTES))
            raise refusal(file, message, line=data.count(b"\n", 0, start) + 1)
        start = end + 1


def top_rows(file: str, start: bytes, is_cut: bool) -> list[list[str]]:
    """The first rows of a file whose form is unknown, from its first bytes."""
    end = start.rfind(b"\n") + 1
    whole = start[: end + (start[end : end + 1] == b"\0")] if is_cut else start  # UTF-16 has a zero after it
    top = _top_lines(with_line_feeds(as_utf8(file, whole, "windows-1251")))
    return _likeliest_rows(top, _COMMA_LAST)[1]


def _top_lines(data: bytes) -> list[str]:
    lines = islice(io.BytesIO(data[: 2 * limits.LINE_BYTES]), limits.TITLE_LINES)
    return [line.decode(errors="replace") for line in lines]


def _likeliest_rows(top: list[str], delimiters: str, width: int | None = None) -> tuple[str, list[list[str]]]:
    """The first delimiter that splits the most lines into the same number of cells, and the rows that it gives."""
    split = {mark: [cells for cells, _, _ in _leading_records(top, mark)] for mark in delimiters}

    def evenness(mark: str) -> int:
        widths = Counter(len(cells) for cells in split[mark] if len(cells) >= max(width or 0, 2))
        return max(widths.values(), default=0)

    delimiter = max(split, key=evenness)
    return delimiter, split[delimiter]


def _find_header(file: str, data: bytes, headings: Headings, preferred: str | None) -> _Header:
    top = _top_lines(data)
    if not any(map(heading_text, top)):
        raise refusal(file, msg("the file is empty"), msg("A table with no rows still needs its header."))
    declared = re.fullmatch(r'"?sep=([!#-/:-@^|~\t ])"?\s*', top[0])
    stated = (declared[1] if declared else "") + (preferred or "")
    if names := list(headings.entry.header):
        delimiter, _ = _likeliest_rows(top, stated + _COMMA_LAST, len(names))
        if len(names) > 1:
            return _Header(names, delimiter, None, int(bool(declared)), {})
        return _Header(names, delimiter if stated else NO_DELIMITER, None, int(bool(declared)), {})
    delimiters = dict.fromkeys(stated + _DELIMITERS)
    best: tuple[int, _Header] | None = None
    for delimiter in delimiters:
        if best is not None and delimiter not in "".join(top):
            continue
        records = list(_leading_records(top, delimiter))
        score, place = headings.find([cells for cells, _, _ in records])
        if headings.entry.header_line and score:  # with columns by number, no heading tells the delimiter
            score += len(records[place][0])
        if score and (best is None or score > best[0]):
            cells, line, end_line = records[place]
            names = list(map(heading_text, cells))
            below: list[str] = []
            if place + 1 < len(records) and headings.goes_on(names, records[place + 1][0]):
                below, _, end_line = records[place + 1]
            above = {first: title for title, first, _ in records[:place]}
            best = score, _Header(names, delimiter if len(names) > 1 else NO_DELIMITER, line, end_line, above, below)
    if best is None:
        raise headings.not_found(file, _likeliest_rows(top, stated + _COMMA_LAST)[1])
    header = best[1]
    check_width(file, max((place for place, name in enumerate(header.cells, 1) if name), default=0), header.line)
    return header


def _leading_records(lines: list[str], delimiter: str) -> Iterator[tuple[list[str], int, int]]:
    """Each record with its first and last line. A stray quote in a title does not swallow the header."""
    start = 0
    while start < len(lines):
        reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, taken = next(reader), reader.line_num
        except csv.Error:
            cells, taken = [cell.strip('" \r\n') for cell in lines[start].split(delimiter)], 1
        yield cells, start + 1, start + taken
        start += taken


def _read_regular(file: str, data: bytes, start: int, header: _Header) -> Grid | None:
    """The table, if each line is empty or one whole row."""
    if start == len(data) or len(header.cells) > limits.COLUMNS:
        return None
    if b'"' in data:
        last_line = data[-2 * limits.LINE_BYTES :].rstrip().rpartition(b"\n")[2]
        padded = b' "' in data and any(
            f"{edge} {after}".encode() in data for edge in header.delimiter + "\n" for after in ' "'
        )
        if padded or last_line.count(b'"') % 2:  # Arrow keeps a padded cell's quotes, and closes an open one
            return None
    names = list(map(str, range(len(header.cells))))
    is_long = len(data) > limits.LINE_BYTES
    use_threads = is_long and may_use_threads()
    try:
        with interruptible(is_long):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(own_copy(data).slice(start)),
                pyarrow.csv.ReadOptions(use_threads=use_threads, column_names=names, block_size=2 * limits.LINE_BYTES),
                pyarrow.csv.ParseOptions(delimiter=header.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
    except pa.ArrowInvalid:
        return None
    body = np.frombuffer(data, np.uint8, offset=start)
    feeds = sum(np.count_nonzero(body[at : at + 2**20] == ord("\n")) for at in range(0, len(body), 2**20))
    lines = None
    if feeds + (not data.endswith(b"\n")) != table.num_rows:
        lines = _filled_lines(body) + header.end_line + 1
        if len(lines) != table.num_rows:
            return None
    return _grid(file, header, table.columns, table.num_rows, lines, [], {})


def _filled_lines(body: Array) -> Array:
    ends = np.append(np.flatnonzero(body == ord("\n")), len(body))
    lengths = np.diff(ends, prepend=-1) - 1
    return np.flatnonzero(lengths > (body[ends - 1] == ord("\r")))


def _read_any(file: str, data: bytes, start: int, header: _Header) -> Grid:
    named = max((place for place, name in enumerate(header.cells, 1) if name), default=1)
    batches: list[list[Column]] = [[from_texts([])] for _ in range(min(named + 1, len(header.cells)))]
    lines: list[int] = []
    rows: list[list[str]] = []
    faults: list[Fault] = []
    uneven: dict[int, Sequence[str]] = {}

    def flush() -> None:
        for batch, cells in zip(batches, zip(*rows, strict=True), strict=False):
            batch.append(from_texts([cell or None for cell in cells]))
        rows.clear()

    try:
        for cells, line in _records(file, data, start, header):
            if len(cells) >= named and not "".join(cells[max(named, len(header.cells)) :]).strip():
                rows.append([*cells[:named], "".join(cells[named:])])  # all cells under no heading as one
                lines.append(line)
                if len(rows) == _BATCH:
                    flush()
            elif heading_text("".join(cells)):
                uneven[line] = cells
                if len(uneven) == _MOST_UNEVEN_ROWS:
                    raise refusal(file, msg("too many rows do not fit the header, so the rest is not read"), line=line)
    except DataError as error:
        faults.extend(error.faults)
    flush()
    columns = [pa.chunked_array(batch) for batch in batches]
    return _grid(file, header, columns, len(lines), np.array(lines, np.int64), faults, uneven)


def _records(file: str, data: bytes, start: int, header: _Header) -> Iterator[tuple[list[str], int]]:
    """Each record's cells, and its first line."""
    stream = io.BytesIO(data)
    stream.seek(start)
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for text in stream:
            taken.append(text.decode())
            yield taken[-1]
        taken.append("")  # asked for within a record only when a quote is open

    line = header.end_line + 1
    try:
        for cells in csv.reader(feed(), delimiter=header.delimiter, skipinitialspace=True):
            if len(taken) > 1:  # a stray quote must not swallow the rows below it
                next(csv.reader(taken, delimiter=header.delimiter, skipinitialspace=True, strict=True))
            yield cells, line
            line += len(taken)
            taken.clear()
    except csv.Error:
        if len(taken) == 1:
            message = msg("a cell is over the limit of {limit:,} characters", limit=limits.CELL_CHARACTERS)
            raise refusal(file, message, line=line) from None
        cure = msg('The file may be cut short; if it is not, close the quote, and double each " inside a cell.')
        raise refusal(file, msg("a quote opens on this line and does not close"), cure, line) from None


def _grid(
    file: str,
    header: _Header,
    columns: list[Column],
    size: int,
    lines: Array | None,
    faults: list[Fault],
    uneven: dict[int, Sequence[str]],
) -> Grid:
    origin = Origin(file, rows=size, first_line=header.end_line + 1, lines=lines)
    around: dict[str, Any] = {"above": header.above, "below": header.below, "faults": faults, "uneven": uneven}
    return Grid(origin, header.cells[: len(columns)], columns, "text", header.line, header.delimiter, **around)
