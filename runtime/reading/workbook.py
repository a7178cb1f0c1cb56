"""XLSX workbooks."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from ...messages import msg
from ..book import Origin
from ..faults import FAULTS_PER_CAUSE, Fault
from . import limits
from .archive import Archive, SheetScan
from .findings import counted
from .grid import NUMBER_KINDS, Grid, refusal
from .header import Headings, check_width, heading_text
from .options import ReadOptions
from .words import folded, spellings

_DAMAGE = (zipfile.BadZipFile, zlib.error, CalamineError, ParseError, EOFError, LookupError, RuntimeError, ValueError)
_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_EPOCH_1904 = -24_107


class Workbook:
    def __init__(self, file: str, data: bytes, most_bytes: int | None = None) -> None:
        """`most_bytes` replaces the usual limit on the unpacked size."""
        if data.startswith(_OLD_FORMAT):
            message = msg("this is an old .xls workbook, or one with a password")
            raise refusal(file, message, msg("Save it as .xlsx, with no password."))
        self._file = file
        self._sha256 = hashlib.sha256(data).hexdigest()
        with self._refusing_damage():
            self._archive = Archive(file, data, most_bytes or limits.WORKBOOK_UNPACKED_BYTES)
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        self.sheets = list(self._archive.parts)
        self.visible_sheets = [sheet for sheet in self.sheets if sheet not in self._archive.hidden]

    def title(self, sheet: str) -> str:
        return f"{self._file}[{sheet}]"

    def only_table(self, headings: Headings) -> Grid:
        """For a workbook given as one table: the sheet with that table's name, or else the one with its header."""
        table = headings.table
        names = spellings([(table.name, table.label)])
        sheets = [sheet for sheet in self.sheets if folded(sheet) in names] or self.visible_sheets
        grids = {sheet: grid for sheet in sheets if (grid := self._grid(sheet, headings))}
        if not grids:
            raise headings.not_found(self._file)
        scores = {sheet: headings.score(grid.headings) for sheet, grid in grids.items()}
        enough = min(max(scores.values()), max(sum(field.required for field in table.fields), 1))
        fitting = [sheet for sheet in grids if scores[sheet] >= enough]
        if len(fitting) > 1:
            first, last = ", ".join(f"'{sheet}'" for sheet in fitting[:-1]), fitting[-1]
            message = msg("sheets {first} and '{last}' could each be the table", first=first, last=last)
            raise refusal(self._file, message, msg("Name one '{table}'.", table=table.name))
        return grids[fitting[0]]

    def grid(self, sheet: str, headings: Headings, options: ReadOptions) -> Grid:
        """Loads a sheet as a `Source` does. No option bears on its layout."""
        grid = self._grid(sheet, headings)
        if grid is None:
            raise headings.not_found(self.title(sheet))
        return grid

    def scan(self, name: str) -> SheetScan:
        with self._refusing_damage():
            return self._archive.scan(name, self.title(name))

    def read(self, name: str, scan: SheetScan) -> tuple[CalamineSheet, list[list[Any]]]:
        """A sheet and its rows, all of one width, with the error cells that calamine leaves empty filled in."""
        with self._refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (row, column), error in scan.errors.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = error
        width = max(map(len, rows), default=0)
        for cells in rows if scan.errors else ():
            cells.extend([""] * (width - len(cells)))
        return sheet, rows

    def _grid(self, name: str, headings: Headings) -> Grid | None:
        title, scan = self.title(name), self.scan(name)
        check_width(title, scan.width)
        sheet, rows = self.read(name, scan)
        score, place = headings.find(rows[: limits.TITLE_LINES])
        if not score:
            return None
        names = list(map(heading_text, rows[place]))
        start = place + 1 + (place + 1 < len(rows) and headings.is_header(rows[place + 1]))
        faults = _unmerge(sheet, rows, start, names, headings, title)
        body = rows[start:]
        return Grid(
            Origin(title, self._sha256, len(body), start + 1),
            names,
            [[cells[column] for cells in body] for column in range(len(names))],
            "sheet",
            place + 1,
            epoch=_EPOCH_1904 if self._archive.from_1904 else None,
            above=dict(enumerate(rows[:place], 1)),
            faults=faults,
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic of calamine's Rust code has no class to import.
            if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
                raise
            message = msg("the file is cut short, damaged or not an .xlsx workbook ({cause})", cause=str(error)[:200])
            raise refusal(self._file, message, msg("Open it in a spreadsheet, and save it as .xlsx.")) from None


def _unmerge(
    sheet: CalamineSheet, rows: list[list[Any]], start: int, names: list[str], headings: Headings, title: str
) -> list[Fault]:
    """Copies a text merged down a column to each row. A merged amount is refused: it may be the rows' sum."""
    fields = [headings.field(name) for name in names]
    cause, faults = msg("cells are merged"), []
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if not start <= top < len(rows) or left >= len(names) or rows[top][left] == "":
            continue
        covered = [field for field in fields[left : right + 1] if field]
        if len(covered) == 1 and fields[left] and covered[0].kind not in NUMBER_KINDS:
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
        elif covered and (len(covered) > 1 or bottom > top):
            cure = msg("Unmerge them, and fill in each one; or delete the row.")
            faults.append(Fault(cause, title, top + 1, names[left], heading_text(rows[top][left]), cure))
    extra = len(faults) - FAULTS_PER_CAUSE
    return faults if extra <= 0 else [*faults[:FAULTS_PER_CAUSE], counted(extra, cause, title)]
