"""Blocks of a reply in CSV, or of a workbook's sheets: each is an optional title, a header and rows."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook

from ...runtime.reading import limits
from ...runtime.reading.archive import Archive
from .blocks import Block, check_lengths, check_size, heading, refusal

UNPACKED_BYTES = 256 * 2**20

_DAMAGE = (zipfile.BadZipFile, zlib.error, CalamineError, ParseError, EOFError, LookupError, RuntimeError, ValueError)
_KEY_COLUMNS = {"SECID", "ASSETID1", "TRADE_CODE", "PAGESIZE"}
_KEY_WORD = re.compile(rf"\b({'|'.join(sorted(_KEY_COLUMNS))})\b", re.IGNORECASE)
_BLOCK_TITLE = re.compile(r"[a-z_]+(\.[a-z_]+)?")


def csv_blocks(file: str, text: str) -> list[Block]:
    lines = text[: limits.LINE_BYTES].splitlines()[: limits.TITLE_LINES]
    headers = [line for line in lines if _KEY_WORD.search(line)] or lines
    delimiter = max(";,\t|", key=lambda mark: max(line.count(mark) for line in headers))
    check_size(file, rows=max(text.count("\n"), text.count("\r")), cells=text.count(delimiter))
    check_lengths(file, text, "\r\n", "a line")
    return _blocks(file, _records(file, text, delimiter), delimiter)


def _records(file: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # ISS leaves a name such as «"ЧТПЗ" ПАО» unquoted, which a strict reader would refuse.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise refusal(file, "a cell is too long: a quotation mark may be left open", line=line) from None


def workbook_blocks(file: str, data: bytes) -> list[Block]:
    try:
        return [
            block for title, rows in _sheets(file, data) for block in _blocks(title, enumerate(rows, 1), delimiter="\t")
        ]
    except BaseException as error:
        # A panic of calamine's Rust code has no class to import.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise refusal(file, "the file is cut short, damaged or not an .xlsx workbook", "Download it again.") from None


def _sheets(file: str, data: bytes) -> Iterator[tuple[str, list[list[Any]]]]:
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        if sum(member.file_size for member in packed.infolist()) > UNPACKED_BYTES:
            raise refusal(file, f"the workbook unpacks to over the limit of {limits.size_text(UNPACKED_BYTES)}", None)
    archive = Archive(file, data)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    cells = 0
    for name in archive.parts:
        if name not in archive.hidden:
            title = f"{file}[{name}]"
            survey = archive.survey(name, title)
            cells += max(survey.cells, survey.height * survey.width)
            check_size(file, survey.height, cells)
            rows: list[list[Any]] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for (row, column), error in survey.errors.items():  # calamine gives them as empty cells
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = error
            yield title, rows


def _blocks(file: str, records: Iterable[tuple[int, Sequence[Any]]], delimiter: str | None) -> list[Block]:
    blocks: list[Block] = []
    block: Block | None = None
    title = ""
    for line, cells in records:
        filled = [position for position, cell in enumerate(cells) if heading(cell)]
        if not filled:
            continue
        first = str(cells[filled[0]]).strip()
        if len(filled) == 1 and _BLOCK_TITLE.fullmatch(first):
            block, title = None, first
        elif (title and block is None and len(filled) > 1) or _is_header(cells, len(filled)):
            # A header in the midst of rows begins another page of the same block.
            block = Block(file, title, cells[: filled[-1] + 1], delimiter)
            blocks.append(block)
        elif block is not None:
            if len(cells) < block.width or filled[-1] >= block.width:
                found = len(cells) if len(cells) < block.width else filled[-1] + 1
                message = f"the header has {block.width} cells and this row {found}: it is cut short, or not data"
                raise refusal(file, message, line=line)
            # Only the listing has line breaks in its cells. Elsewhere they are rows that an open quote has swallowed.
            if not block.has("TRADE_CODE") and any("\n" in str(cell).strip() for cell in cells):
                raise refusal(file, "a cell runs over several lines: a quotation mark may be left open", line=line)
            block.add(cells, line)
    return blocks


def _is_header(cells: Sequence[Any], filled: int) -> bool:
    # A security's description has a row for each field, SECID among them, and its values are not bare names.
    names = [heading(cell) for cell in cells]
    return filled > 1 and not _KEY_COLUMNS.isdisjoint(names) and not any(name.isdigit() for name in names)
