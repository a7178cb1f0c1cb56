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

from ..book import Origin
from ..faults import FAULTS_A_CAUSE, Fault
from . import limits
from .archive import Archive
from .findings import counted
from .grid import NUMBER_KINDS, Grid, refusal
from .header import Headings, check_width, heading_text
from .words import folded, spellings

_DAMAGE = (zipfile.BadZipFile, zlib.error, CalamineError, ParseError, EOFError, LookupError, RuntimeError, ValueError)
_EPOCH_1900, _EPOCH_1904 = -25_569, -24_107


class Workbook:
    def __init__(self, file: str, data: bytes) -> None:
        self._file = file
        self._sha256 = hashlib.sha256(data).hexdigest()
        with self._refusing_damage():
            self._archive = Archive(file, data)
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        self.sheets = list(self._archive.parts)

    def title(self, sheet: str) -> str:
        return f"{self._file}[{sheet}]"

    def only_table(self, headings: Headings) -> Grid:
        """The table of a workbook that stands for one: the sheet with its name, or else the one with its header."""
        table = headings.table
        names = spellings([(table.name, table.label)])
        sheets = [sheet for sheet in self.sheets if folded(sheet) in names]
        sheets = sheets or [sheet for sheet in self.sheets if sheet not in self._archive.hidden]
        grids = {sheet: grid for sheet in sheets if (grid := self._grid(sheet, headings))}
        if not grids:
            raise headings.not_found(self._file)
        scores = {sheet: headings.score(grid.headings) for sheet, grid in grids.items()}
        enough = min(max(scores.values()), max(sum(field.required for field in table.fields), 1))
        fitting = [sheet for sheet in grids if scores[sheet] >= enough]
        if len(fitting) > 1:
            listed = " and ".join(f"'{sheet}'" for sheet in fitting)
            raise refusal(self._file, f"sheets {listed} could each be the table", f"Name one '{table.name}'.")
        return grids[fitting[0]]

    def grid(self, sheet: str, headings: Headings) -> Grid:
        grid = self._grid(sheet, headings)
        if grid is None:
            raise headings.not_found(self.title(sheet))
        return grid

    def _grid(self, name: str, headings: Headings) -> Grid | None:
        title = self.title(name)
        with self._refusing_damage():
            survey = self._archive.survey(name, title)
            check_width(title, survey.width)
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (row, column), error in survey.errors.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = error
        score, place = headings.find(rows[: limits.TITLE_LINES])
        if not score:
            return None
        width = max(map(len, rows))
        for cells in rows if survey.errors else ():
            cells.extend([""] * (width - len(cells)))
        names = list(map(heading_text, rows[place]))
        start = place + 1 + (place + 1 < len(rows) and headings.is_header(rows[place + 1]))
        faults = _unmerge(sheet, rows, start, names, headings, title)
        body = rows[start:]
        return Grid(
            Origin(title, self._sha256, len(body), start + 1),
            names,
            [[cells[column] for cells in body] for column in range(width)],
            "sheet",
            place + 1,
            epoch=_EPOCH_1904 if self._archive.from_1904 else _EPOCH_1900,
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
            message = f"the file is cut short, damaged or not an .xlsx workbook ({str(error)[:200]})"
            raise refusal(self._file, message, "Open it in a spreadsheet, and save it as .xlsx.") from None


def _unmerge(
    sheet: CalamineSheet, rows: list[list[Any]], start: int, names: list[str], headings: Headings, title: str
) -> list[Fault]:
    """A name merged down a column holds for each row. An amount might be each row's or their sum, so it is refused."""
    fields = [headings.field(name) for name in names]
    faults = []
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if not start <= top < len(rows) or left >= len(names) or rows[top][left] == "":
            continue
        covered = [field for field in fields[left : right + 1] if field]
        if len(covered) == 1 and fields[left] and covered[0].kind not in NUMBER_KINDS:
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
        elif covered and (len(covered) > 1 or bottom > top):
            value, cure = heading_text(rows[top][left]), "Unmerge them, and fill in each one; or delete the row."
            faults.append(Fault("cells are merged", title, top + 1, names[left], value, cure))
    extra = len(faults) - FAULTS_A_CAUSE
    return faults if extra <= 0 else [*faults[:FAULTS_A_CAUSE], counted(extra, "cells are merged", title)]
