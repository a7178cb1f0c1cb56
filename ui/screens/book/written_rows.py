"""A file's or a sheet's own rows, as a table of texts that the grid can show."""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen
from xlsxwriter.utility import xl_col_to_name

from ....dsl.ir.types import NUMBER, TEXT
from ....dsl.schema import Label
from ....reports.formatting import Locale
from ....runtime.book import Array
from ....runtime.impact.columns import undeclared_table
from ....runtime.outputs import OutputColumn, OutputTable
from ....runtime.reading.grid import Coded, Column
from ....runtime.reading.number_formats import FormattedNumber, number_format
from .survey import Part

LINE = "line"
"""The name of the column of line numbers. The others are named by their places, from 0."""


@frozen(eq=False)
class WrittenRows:
    table: OutputTable
    lines: Array
    """Each row's line, in rising order."""

    def row_at(self, line: int | None) -> int | None:
        row = int(np.searchsorted(self.lines, line or 0))
        return row if row < len(self.lines) and self.lines[row] == line else None


def cell_text(cell: Any, locale: Locale) -> str:
    """A text as it is, and a workbook's number, date or flag as Excel shows it, with all its digits."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, bool):
        return locale.say("ИСТИНА", "TRUE") if cell else locale.say("ЛОЖЬ", "FALSE")
    if isinstance(cell, datetime.datetime):
        return f"{locale.date(cell.date())} {cell.time()}"
    if isinstance(cell, datetime.date):
        return locale.date(cell)
    if not isinstance(cell, float):
        return str(cell)
    number, sign = Decimal(repr(float(cell))), ""
    if isinstance(cell, FormattedNumber) and (shown := number_format(cell.code)).measure.power == -2:
        number, sign = number.scaleb(shown.shift), "%"
    return f"{number.normalize():f}".replace(".", locale.say(",", ".")) + sign


def factor_note(factor: Fraction, locale: Locale) -> str:
    """Empty for a column that is not scaled."""
    return "" if factor == 1 else locale.say("умножается на ", "multiplied by ") + locale.number(float(factor))


def written_rows(part: Part, locale: Locale) -> WrittenRows:
    """Rows with too many or too few cells are among them. Without a header, the columns are lettered."""
    grid = part.grid
    loose = grid.uneven if grid else dict(enumerate(part.top_rows, 1))
    headings, size = (list(grid.headings), grid.origin.rows) if grid else ([], 0)
    headings += [""] * (max(map(len, loose.values()), default=0) - len(headings))
    lines = np.concatenate([grid.origin.all_lines() if grid else [], list(loose)]).astype(np.int64)
    order = np.argsort(lines, kind="stable")
    columns = [OutputColumn(LINE, Label("Строка", "Line"), NUMBER, lines[order].astype(np.float64), is_key=True)]
    for place, heading in enumerate(headings):
        column = grid.columns[place] if grid and place < len(grid.columns) else None
        extra = [cells[place] if place < len(cells) else "" for cells in loose.values()]
        words, places = _texts(column, size, extra, locale)
        if heading or any(words):
            title = heading or xl_col_to_name(place)
            is_key = any(field and field.key for field in part.fields[place : place + 1])
            label = Label(title, title)
            columns.append(OutputColumn(str(place), label, TEXT, places[order], words=words, is_key=is_key))
    return WrittenRows(undeclared_table(part.table.name, Label(part.title, part.title), columns), lines[order])


def _texts(column: "Column | None", size: int, extra: Sequence[Any], locale: Locale) -> tuple[list[str], Array]:
    """The distinct texts of a column and of the cells after it, and each row's place among them."""
    if column is None:
        column = Coded([None], np.zeros(size, np.int32))
    coded, known = Coded.of(column), dict[str, int]()
    codes = [known.setdefault(cell_text(cell, locale), len(known)) for cell in (*coded.values, *extra)]
    own = np.array(codes, np.int32)
    return list(known), np.concatenate([own[coded.places], own[len(coded.values) :]])
