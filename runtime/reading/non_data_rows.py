"""Finds rows that are not data, such as totals, and data that lies outside the table."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dsl.schema import Field
from ...messages import msg
from ..book import Array
from ..faults import FAULTS_PER_CAUSE, Fault
from .draft import Draft
from .findings import Findings
from .grid import NUMBER_KINDS, Coded, Grid
from .header import Headings, heading_text

_TOTAL = re.compile(
    r"((общий|промежуточный) итог|итого?|всего|сумма|(grand |sub-?)?totals?|sum)( (по|за|for) .*|\s*:.*)?|.* итог",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−]?[\d\s]+([.,]\d+)?%?")
_SURELY_TOTAL = re.compile(
    r"(итого|всего|(общий|промежуточный) итог|grand total|sub-?total)( (по|за|for) .*|\s*:.*)?", re.IGNORECASE
)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 200 and bool(_TOTAL.fullmatch(heading_text(cell)))


def totals_fault(file: str, line: int | None, label: str | None) -> Fault:
    cure = msg("Delete it: totals are computed.")
    return Fault(msg("this looks like a totals row"), file, line, value=label, cure=cure)


def check_unread_cells(headings: Headings, grid: Grid, matched: Mapping[int, Field], findings: Findings) -> None:
    """Reports data above the header, as after a careless sort, or under no heading, as after an unquoted comma."""
    needed = {place: field for place, field in matched.items() if field.required}
    amounts = [place for place, field in needed.items() if field.kind in NUMBER_KINDS]
    for line, cells in grid.above.items():
        texts = {place: heading_text(cells[place]) if place < len(cells) else "" for place in needed}
        if len(needed) < 2 or not all(text and not text.endswith(":") for text in texts.values()):
            continue
        if amounts and all(_NUMBER.fullmatch(texts[place]) for place in amounts):
            cure = msg("Move the header above the data, or delete this row.")
            findings.faults.append(Fault(msg("a row of data is above the header"), grid.origin.file, line, cure=cure))
            break
        if not amounts and not headings.score(cells):
            message = msg("this row is above the header, and is not read")
            findings.warn(message, "строка выше заголовка не прочитана", line=line)
            break
    last = max(matched, default=0)
    for place, (heading, column) in enumerate(zip(grid.headings, grid.columns, strict=True)):
        if heading or column is None:
            continue
        coded = Coded.of(column)
        filled = np.flatnonzero(coded.spread([bool(heading_text(value)) for value in coded.values], bool))
        if not len(filled):
            continue
        row, name = int(filled[0]), msg("no. {number}", number=place + 1)
        value = coded.values[coded.places[row]]
        if grid.delimiter == "," and place > last and not any(grid.headings[place:]) and value.strip().isdigit():
            cure = msg(
                "If a decimal comma has split a number, put quotes round it; otherwise give the column a heading."
            )
            findings.faults.append(findings.at(row, name, value, msg("the cell is under no heading"), cure))
        else:
            russian = "столбец без заголовка не прочитан"
            findings.warn(msg("the column has no heading, and is not read"), russian, name, grid.origin.line(row))


def find_non_data_rows(draft: Draft, headings: Headings, grid: Grid, blank: Array | None) -> dict[int, Fault]:
    """The rows of totals and the repeated headers, by line, each with one fault that replaces those of its cells.

    `Total` may be someone's name. So such a row counts only if it has a fault, or is the last and sums the others.
    """
    origin = grid.origin
    filled = range(origin.rows) if blank is None else np.flatnonzero(~blank)
    if len(filled) < 2:
        return {}
    last = int(filled[-1])
    faulty = {_row_of(grid, fault.line) for fault in draft.findings.faults if fault.line and fault.column}
    named = {row for coded in draft.words.values() for row in _surely_totals(coded)}
    faults = {}
    for row in sorted(row for row in {*faulty, *named, last} if row is not None):
        values, line = grid.row(row), origin.line(row) or 0
        label = next(filter(is_total, values), None)
        unnamed = row in faulty and not heading_text(values[0]) and len(filled) > 2
        if (label and row in faulty) or row in named or ((label or unnamed) and row == last and _sums(draft, row)):
            faults[line] = totals_fault(origin.file, line, label)
        elif (row in faulty or row == last) and headings.is_header(values):
            faults[line] = Fault(msg("the header comes again"), origin.file, line, cure=msg("Delete this row."))
    return faults


def _surely_totals(coded: Coded) -> list[int]:
    joined = "\n".join(coded.values).lower()
    if not any(word in joined for word in ("итог", "всего", "total")):
        return []
    places = [place for place, text in enumerate(coded.values) if _SURELY_TOTAL.fullmatch(text)]
    return list(map(int, np.flatnonzero(np.isin(coded.places, places))[:FAULTS_PER_CAUSE]))


def _row_of(grid: Grid, line: int) -> int | None:
    origin = grid.origin
    row = line - origin.first_line if origin.lines is None else int(np.searchsorted(origin.lines, line))
    return row if row >= 0 and origin.line(row) == line else None


def _sums(draft: Draft, row: int) -> bool:
    """Whether some number in the row is the sum of those above it."""
    amounts = (cells.values for name, cells in draft.cells.items() if draft.fields[name].kind in NUMBER_KINDS)
    with np.errstate(all="ignore"):
        return any(values[row] and np.isclose(values[:row].sum(), values[row], rtol=1e-6) for values in amounts)
