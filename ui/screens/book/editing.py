"""Edits the rows of one file or sheet of a book, and gives the file's new content."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve, frozen

from ....dsl.schema import Field, InputTable, Language
from ....errors import UsageError
from ....messages import Message, joined, msg
from ....runtime.faults import DataError
from ....runtime.reading.delimited import delimited_grid
from ....runtime.reading.files import read_bytes
from ....runtime.reading.findings import BadCell
from ....runtime.reading.grid import Coded, Grid
from ....runtime.reading.number_cells import decimal_text
from ....runtime.reading.number_formats import FormattedNumber, number_format
from ....runtime.reading.scales import find_scales
from ....runtime.reading.sheets import sheet_grid
from ....runtime.reading.skipping import without_skipped_rows
from ....runtime.reading.words import PADDING, heading_text
from ....runtime.reading.workbook import Workbook
from ...project.files import digest
from . import limits
from .editable_workbook import contents_of, editable_bytes, is_editable
from .file_changes import Changes, Placing, changed_row, changed_sheet, changed_text
from .survey import Part
from .typed_cells import CellWriter, with_all_choices

IN_EXCEL = msg("Change it in Excel, and upload it again.")


class NeedsCopy(UsageError):
    """The file is its owner's own workbook, which is never rewritten."""


@frozen
class EditedColumn:
    place: int
    heading: str
    field: Field | None
    """None for one that is not read."""
    is_new: bool = False
    """The table has it and the file does not. It is added to the file once a cell of it is filled."""
    factor: Fraction = Fraction(1)
    """What its numbers are multiplied by on reading."""


class Editor:
    """Making one reads the file, and refuses one that cannot be edited or that has changed since it was shown."""

    def __init__(self, part: Part, schema: Sequence[InputTable], lang: Language) -> None:
        self.part, self.grid = part, _editable_grid(part)
        self.data = read_bytes(part.path, part.place.file)
        if digest(self.data) != self.grid.origin.sha256:
            message = msg("{file} has changed since this page showed it, so nothing was written.", file=part.place.file)
            raise UsageError(message, msg("Reload the page, and make the change again."))
        if self.grid.form == "sheet" and not is_editable(self.data):
            message = msg("{file} is your own workbook, with its formulas and formatting.", file=part.place.file)
            raise NeedsCopy(message, msg("It is never rewritten. Edit a copy of the book instead."))
        self.schema, self.columns = schema, self._columns(schema)
        self.rows = _rows(self.grid)
        """The cells of each row, by its line."""
        self.read_rows = self._read_rows(self.grid)
        """Those rows that are filled, and that `book.toml` does not skip."""
        self._writer = CellWriter(part, self.grid, lang)

    def cell(self, line: int | None, place: int) -> Any:
        cells = self.rows.get(line or 0, ())
        return cells[place] if place < len(cells) else ""

    def written(self, text: str, column: EditedColumn, line: int | None) -> Any:
        """The cell for what was typed into a row, or into a new one. Raises `BadCell`."""
        if column.factor != 1 and re.search(r"[^\W\d]|[₽$€¥£]", text):
            message = msg("this column is multiplied by {factor} on reading", factor=decimal_text(column.factor))
            raise BadCell(message, msg("Type the bare number, as the file would hold it."))
        if not text.strip(PADDING) and self.is_required(column):
            raise BadCell(msg("a required cell is empty"), msg("Fill in this field."))
        return self._writer.cell(text, column.field, column.place, self.cell(line, column.place))

    def is_required(self, column: EditedColumn) -> bool:
        """Not where `book.toml` gives an empty cell a meaning."""
        field, entry = column.field, self.part.source.entry
        if field is None or column.is_new or entry.unpivot:
            return False
        return field.required and "" not in entry.values.get(field.name, ())

    def content(self, changes: Changes) -> bytes:
        """The whole file after the changes. It is read back, and refused unless it gives just the intended rows."""
        changes = self._with_new_columns(changes)
        last_line = max(self.read_rows, default=self.grid.origin.first_line - 1)
        placing = Placing(last_line, keeps_lines=bool(self.part.source.entry.skip_lines))
        part, (file, sheet) = self.part, (self.part.place.file, self.part.place.sheet)
        try:
            if sheet is None:
                data = changed_text(self.data, part.options.encoding, self.grid, changes, placing)
                grid = delimited_grid(file, data, part.headings, part.options)
            else:
                contents = contents_of(file, self.data)
                edited = changed_sheet(contents.sheets[sheet], self.grid, changes, placing)
                data = editable_bytes(file, evolve(contents, sheets={**contents.sheets, sheet: edited}))
                grid = sheet_grid(Workbook(file, data), sheet, part.headings, part.options)
            if list(map(_bare, self._read_rows(grid).values())) == self._intended(changes):
                return data
        except DataError:
            pass
        raise UsageError(_not_as_intended(part.title))

    def _columns(self, schema: Sequence[InputTable]) -> list[EditedColumn]:
        part, headings = self.part, list(self.grid.headings)
        width = max([len(headings), *map(len, self.grid.uneven.values())])
        fields = [field and with_all_choices(field, schema) for field in part.fields]
        factors = _factors(part, self.grid)
        columns = [EditedColumn(at, headings[at], field, factor=factors[at]) for at, field in enumerate(fields)]
        columns += [EditedColumn(place, "", None) for place in range(len(columns), width)]
        if self.grid.header_line is None or self.grid.uneven or part.source.entry.unpivot:
            return columns
        there = {field.name for field in fields if field} | part.headings.made | set(part.source.entry.columns)
        absent = [with_all_choices(field, schema) for field in part.table.fields if field.name not in there]
        return columns + [EditedColumn(width + at, each.name, each, True) for at, each in enumerate(absent)]

    def _with_new_columns(self, changes: Changes) -> Changes:
        """Moves the new columns that got a value next to the file's own, and drops the others."""
        rows = [*changes.changed.values(), *changes.added]
        places = {column.place: column.place for column in self.columns if not column.is_new}
        new = [each for each in self.columns if each.is_new and any(row.get(each.place, "") != "" for row in rows)]
        places |= {column.place: len(places) + at for at, column in enumerate(new)}

        def moved(cells: Mapping[int, Any]) -> dict[int, Any]:
            return {places[place]: cell for place, cell in cells.items() if place in places}

        changed = {line: moved(cells) for line, cells in changes.changed.items()}
        headings = moved({column.place: column.heading for column in new})
        return Changes(changed, list(map(moved, changes.added)), changes.deleted, headings)

    def _read_rows(self, grid: Grid) -> dict[int, list[Any]]:
        rows = _rows(without_skipped_rows(grid, self.part.headings))
        return {line: cells for line, cells in rows.items() if _bare(cells)}

    def _intended(self, changes: Changes) -> list[list[Any]]:
        lines = sorted({*self.read_rows, *changes.changed} - changes.deleted)
        rows = [changed_row(self.rows[line], changes.changed.get(line, {})) for line in lines]
        return [cells for row in (*rows, *(changed_row([], each) for each in changes.added)) if (cells := _bare(row))]


def _editable_grid(part: Part) -> Grid:
    grid, most = part.grid, limits.EDITED_ROWS
    if grid is None:
        message = msg("No header is found in {file}, so its rows cannot be edited.", file=part.title)
        raise UsageError(message, msg("Match its columns first."))
    if grid.form == "typed":
        message = msg("{file} is a Parquet file, and cannot be edited here.", file=part.title)
        raise UsageError(message, msg("Upload the table as CSV or as an Excel workbook."))
    if grid.origin.rows > most:
        message = msg("{file} has more than {most:,} rows, too many to edit here.", file=part.title, most=most)
        raise UsageError(message, IN_EXCEL)
    return grid


def _factors(part: Part, grid: Grid) -> list[Fraction]:
    """For each column, the scale that a title, its heading or `book.toml` gives it, or else its cells' format."""
    matched = {place: field for place, field in enumerate(part.fields) if field}
    scales = find_scales(part.headings, grid, matched, part.options)
    factors = []
    for field, column in zip(part.fields, grid.columns, strict=True):
        cells = column if isinstance(column, list) else ()
        formats = (number_format(cell.code) for cell in cells if isinstance(cell, FormattedNumber))
        power = next((each.power for each in formats if each.measure.power > 0), 0)
        factors.append(scales[field.name].factor if field and field.name in scales else Fraction(10) ** power)
    return factors


def _rows(grid: Grid) -> dict[int, list[Any]]:
    columns = [each if isinstance(each, list | Coded) else each.to_pylist() for each in grid.columns]
    rows = {
        line: ["" if column[row] is None else column[row] for column in columns]
        for row, line in enumerate(grid.origin.all_lines().tolist())
    }
    return dict(sorted((rows | {line: list(cells) for line, cells in grid.uneven.items()}).items()))


def _bare(cells: Sequence[Any]) -> list[Any]:
    """Without padding, and without the empty cells at its end."""
    bare = [heading_text(cell).replace("\r\n", "\n") if isinstance(cell, str) else cell for cell in cells]
    while bare and bare[-1] == "":
        bare.pop()
    return bare


def _not_as_intended(file: str) -> Message:
    message = msg(
        "Nothing was written: after this change {file} would not give just the rows that you meant. The row may be "
        "one that book.toml skips, or one with merged cells.",
        file=file,
    )
    return joined([message, IN_EXCEL])
