"""Finds a table in the sheets of a workbook."""

from typing import TYPE_CHECKING, Any

from ...messages import bilingual, joined, msg
from ..book import Origin
from ..faults import Fault
from . import limits
from .grid import NUMBER_KINDS, Grid, refusal
from .header import Headings
from .mapping_advice import toml
from .naming import table_name
from .options import ReadOptions
from .table_names import table_spellings
from .words import folded, heading_text

if TYPE_CHECKING:
    from .workbook import Sheet, Workbook

MERGED = msg("cells are merged")


def only_table(book: "Workbook", headings: Headings) -> Grid:
    """For a workbook given as one table: the sheet with that table's name, or else the one with its header.

    Several operations may also be on the sheet that has the name of the first.
    """
    table = headings.table
    spelt = (table_spellings([each]) for each in (table, *list(table.variants.values())[:1]))
    named = ([sheet for sheet in book.sheets if folded(sheet) in names] for names in spelt)
    sheets = next(filter(None, named), book.visible_sheets)
    grids = {sheet: grid for sheet in sheets if (grid := _grid(book, sheet, headings))}
    if headings.entry.header:  # with no header to find, every sheet fits, even an empty one
        grids = {sheet: grid for sheet, grid in grids.items() if grid.origin.rows} or dict(list(grids.items())[:1])
    if not grids:
        raise headings.not_found(book.file, book.top_rows(sheets[0], limits.TITLE_LINES) if sheets else ())
    scores = {sheet: headings.score(grid.headings) for sheet, grid in grids.items()}
    kinds = table.variants.values() or [table]
    needed = min(sum(f.required and f.name not in headings.made for f in each.fields) for each in kinds)
    enough = min(max(scores.values()), max(needed, 1))
    fitting = [sheet for sheet in grids if scores[sheet] >= enough]
    if len(fitting) > 1:
        first, last = joined((bilingual(f"«{sheet}»", f"'{sheet}'") for sheet in fitting[:-1]), ", "), fitting[-1]
        message = msg("sheets {first} and '{last}' could each be the table", first=first, last=last)
        proposal = headings.advice.to_write(f"sheets = {toml(fitting)}")
        raise refusal(book.file, message, msg("Name one '{table}'.", table=table_name(table)), proposal=proposal)
    return grids[fitting[0]]


def sheet_grid(book: "Workbook", sheet: str, headings: Headings, options: ReadOptions) -> Grid:
    """Loads a sheet as a `Source` does. No option bears on its layout."""
    grid = _grid(book, sheet, headings)
    if grid is None:
        raise headings.not_found(book.title(sheet), book.top_rows(sheet, limits.TITLE_LINES))
    return grid


def _grid(book: "Workbook", name: str, headings: Headings) -> Grid | None:
    title, sheet = book.title(name), book.sheet(name)
    rows = sheet.rows
    names, above, start = list(headings.entry.header), 0, 0
    if names:
        names += [""] * (len(rows[0]) - len(names) if rows else 0)
        for cells in rows:
            cells.extend([""] * (len(names) - len(cells)))
    else:
        score, above = headings.find(rows[: limits.TITLE_LINES])
        if not score:
            return None
        names = list(map(heading_text, rows[above]))
        start = above + 1 + (above + 1 < len(rows) and headings.goes_on(names, rows[above + 1]))
    faults = _unmerge(sheet, rows, start, names, headings, title)
    body = rows[start:]
    return Grid(
        Origin(title, book.sha256, len(body), start + 1),
        names,
        [[cells[column] for cells in body] for column in range(len(names))],
        "sheet",
        above + 1 if start else None,
        epoch=book.epoch,
        above=dict(enumerate(rows[:above], 1)),
        below=rows[above + 1] if start > above + 1 else (),
        faults=faults,
    )


def _unmerge(
    sheet: "Sheet", rows: list[list[Any]], start: int, names: list[str], headings: Headings, title: str
) -> list[Fault]:
    """Copies a text merged down a column to each row. A merged amount is refused: it may be the rows' sum."""
    fields = headings.fields(names)
    faults = []
    for (top, left), (bottom, right) in sheet.merged:
        if not start <= top < len(rows) or left >= len(names) or rows[top][left] == "":
            continue
        covered = [field for field in fields[left : right + 1] if field]
        if len(covered) == 1 and fields[left] and covered[0].kind not in NUMBER_KINDS:
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
        elif covered and (len(covered) > 1 or bottom > top):
            cure = msg("Unmerge them, and fill in each one; or delete the row.")
            faults.append(Fault(MERGED, title, top + 1, names[left], heading_text(rows[top][left]), cure))
    return faults
