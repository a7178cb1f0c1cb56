"""Rows that are not data: totals, and a header that comes again."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dsl.schema import Field
from ..book import Array, Cells
from ..faults import Fault
from .findings import Findings
from .grid import Grid
from .header import Headings, heading_text

_TOTAL = re.compile(
    r"((общий|промежуточный) итог|итого?|всего|сумма|(grand |sub-?)?totals?|sum)( (по|за|for) .*|\s*:.*)?|.* итог",
    re.IGNORECASE,
)
_SURELY_TOTAL = re.compile(r"итого|всего|общий итог|grand total", re.IGNORECASE)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 200 and bool(_TOTAL.fullmatch(heading_text(cell)))


def totals_fault(file: str, line: int | None, label: str | None) -> Fault:
    return Fault("this looks like a totals row", file, line, value=label, cure="Delete it: totals are computed.")


def explain_stray_rows(
    headings: Headings,
    grid: Grid,
    findings: Findings,
    cells: Mapping[str, Cells],
    fields: Mapping[str, Field],
    blank: Array | None,
) -> dict[int, Fault]:
    """By line, the one fault to give in place of those that such a row causes.

    `Total` may be someone's name, so it takes a fault in the row, or a last row that sums the others, to be sure.
    """
    origin = grid.origin
    if origin.rows < 2:
        return {}
    faulty = {fault.line for fault in findings.faults if fault.line is not None and fault.column}
    filled = range(origin.rows) if blank is None else np.flatnonzero(~blank)
    if not len(filled):
        return {}
    last = int(filled[-1])
    rows = {_row_of(grid, line) for line in faulty} | {last}
    strays = {}
    for row in sorted(row for row in rows if row is not None):
        values, line = grid.row(row), origin.line(row) or 0
        label = next(filter(is_total, values), None)
        sums = row == last and len(filled) > 2 and _sums_the_rest(row, cells, fields)
        if label and (line in faulty or sums or _SURELY_TOTAL.match(heading_text(label))):
            strays[line] = totals_fault(origin.file, line, label)
        elif sums and line in faulty and any(not heading_text(value) for value in values[:1]):
            strays[line] = totals_fault(origin.file, line, None)
        elif line in faulty and headings.is_header(values):
            strays[line] = Fault("the header comes again", origin.file, line, cure="Delete this row.")
    return strays


def _row_of(grid: Grid, line: int) -> int | None:
    origin = grid.origin
    row = line - origin.first_line if origin.lines is None else int(np.searchsorted(origin.lines, line))
    return row if row >= 0 and origin.line(row) == line else None


def _sums_the_rest(row: int, cells: Mapping[str, Cells], fields: Mapping[str, Field]) -> bool:
    amounts = (
        column.values for name, column in cells.items() if fields[name].kind in ("number", "integer", "fraction")
    )
    with np.errstate(all="ignore"):
        return any(values[row] and np.isclose(values[:row].sum(), values[row], rtol=1e-6) for values in amounts)
