"""A workbook of plain values, which the workbench may write again without losing anything of its owner's.

It keeps all that the reading of a book looks at: the sheets, their cells, the formats that bear on a number's meaning,
and the merged cells. Its archive carries a comment, which a spreadsheet drops on saving. So once someone has worked on
it in Excel, it is again a workbook that is never rewritten.
"""

import datetime
import io
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import xlsxwriter
from attrs import frozen
from xlsxwriter.exceptions import XlsxWriterException

from ....errors import UsageError
from ....messages import msg
from ....reports.tables.workbook import write_text
from ....runtime.reading.number_formats import FormattedNumber
from ....runtime.reading.workbook import Sheet, Workbook
from . import limits

MARK = b"Metodika editable workbook, version 1"
_TIME_FORMATS = {
    datetime.date: "dd.mm.yyyy",
    datetime.datetime: "dd.mm.yyyy hh:mm:ss",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}
_COLUMN_WIDTH = 18


@frozen(eq=False)
class Contents:
    sheets: Mapping[str, Sheet]
    hidden: frozenset[str]
    epoch: int | None


def is_editable(data: bytes) -> bool:
    return data.endswith(MARK)


def contents_of(name: str, data: bytes) -> Contents:
    book, sheets, cells = Workbook(name, data), {}, 0
    for title in book.sheets:
        sheets[title] = book.sheet(title)
        cells += sum(map(len, sheets[title].rows))
        if cells > limits.EDITED_WORKBOOK_CELLS:
            most = limits.EDITED_WORKBOOK_CELLS
            message = msg("{file} has more than {most:,} cells, too many to edit here.", file=name, most=most)
            raise UsageError(message, msg("Change it in Excel, and upload it again."))
    return Contents(sheets, frozenset(book.sheets) - set(book.visible_sheets), book.epoch)


def editable_bytes(name: str, contents: Contents) -> bytes:
    """An .xlsx file. It is read back, and refused unless every cell is the same."""
    try:
        data = _written(contents)
    except (XlsxWriterException, TypeError):
        data = None
    if data is None or _compared(contents_of(name, data)) != _compared(contents):
        message = msg("{file} has a cell or a sheet that cannot be copied exactly, so nothing was written.", file=name)
        raise UsageError(message, msg("Change it in Excel, and upload it again."))
    return data


def _written(contents: Contents) -> bytes:
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True, "date_1904": contents.epoch is not None}) as book:
        style = cache(lambda code: book.add_format({"num_format": code}))
        for title, sheet in contents.sheets.items():
            page = book.add_worksheet(title)
            page.set_column(0, max(map(len, sheet.rows), default=0), _COLUMN_WIDTH)
            for (top, left), (bottom, right) in sheet.merged:
                page.merge_range(top, left, bottom, right, "")
            for row, cells in enumerate(sheet.rows):
                for column, cell in enumerate(cells):
                    _write_cell(page, row, column, cell, style)
            if title in contents.hidden:
                page.hide()
            else:
                next(each for each in book.worksheets() if not each.hidden).activate()
    with zipfile.ZipFile(target, "a") as archive:
        archive.comment = MARK
    return target.getvalue()


class _AllDigits(float):
    """XlsxWriter writes 16 digits of a number, and an amount of 15 digits and hundredths has 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def _write_cell(page: Any, row: int, column: int, cell: Any, style: Callable[[str], Any]) -> None:
    if isinstance(cell, str):
        if cell:
            write_text(page, row, column, cell)
    elif isinstance(cell, bool):
        page.write_boolean(row, column, cell)
    elif isinstance(cell, float):
        page.write_number(row, column, _AllDigits(cell), style(cell.code) if type(cell) is FormattedNumber else None)
    else:
        page.write_datetime(row, column, cell, style(_TIME_FORMATS.get(type(cell), "General")))


def _compared(contents: Contents) -> object:
    sheets = [(title, _filled(sheet), sorted(sheet.merged)) for title, sheet in contents.sheets.items()]
    return sheets, contents.hidden, contents.epoch


def _filled(sheet: Sheet) -> list[tuple[Any, ...]]:
    return [
        (row, column, cell, type(cell), getattr(cell, "code", None))
        for row, cells in enumerate(sheet.rows)
        for column, cell in enumerate(cells)
        if cell != ""
    ]
