"""What she can do to a table of an example. Each function gives the new text of the example's file."""

from collections.abc import Sequence

from ....dsl.examples import cell_text
from ....dsl.syntax import example_edits
from ....dsl.syntax import statements as s
from ....dsl.syntax.commas import doubtful_commas, is_doubtful
from ....dsl.syntax.example_edits import TableRow, cell_source
from ....dsl.syntax.pasted import clipboard_rows
from ....errors import UsageError
from ....messages import msg
from ....reports.formatting import Locale
from ....runtime.testing.extraction import MOST_ROWS
from .columns import Heading, TableKey, read_headings
from .model import ShownExample, Table
from .notation import is_numeric, typed_cell

LONGEST_PASTE = 200_000
"""In characters."""


def with_table(example: ShownExample, key: TableKey, headings: Sequence[str]) -> str:
    rows = [list(map(cell_source, headings))]
    return example_edits.with_part(example.statement, example_edits.table_lines(key.opening, rows))


def with_cell(example: ShownExample, key: TableKey, row: int, column: int, text: str, locale: Locale) -> str:
    return _with_block(example, key, (row, column), [[text]], locale)


def with_new_rows(example: ShownExample, key: TableKey, rows: Sequence[Sequence[str]]) -> str:
    table = example.table(key)
    width = len(table.headings)
    added = [TableRow((*map(cell_source, row), *[""] * (width - len(row)))) for row in rows]
    return _written(example, table, [*_rows(table), *added])


def without_rows(example: ShownExample, key: TableKey, places: range) -> str:
    header, *rows = _rows(table := example.table(key))
    return _written(example, table, [header, *(row for place, row in enumerate(rows) if place not in places)])


def with_columns(example: ShownExample, key: TableKey, kept: Sequence[int], added: Sequence[str]) -> str:
    """Keeps the columns at these places, and adds empty ones with these headings."""
    if not kept and not added:
        raise UsageError(msg("A table needs at least one column. Tick one."))
    table, rows = example.table(key), []
    for place, row in enumerate(_rows(table)):
        new = [""] * len(added) if place else map(cell_source, added)
        rows.append(row._replace(cells=(*(row.cells[each] for each in kept), *new)))
    return _written(example, table, rows)


def with_paste(example: ShownExample, key: TableKey, text: str, at: tuple[int, int] | None, locale: Locale) -> str:
    """A block with headings replaces the table. One without goes in from the cell `at`, or else replaces the rows."""
    table, whole = example.table(key), _block(text)
    block = _trimmed(whole, 1)
    headings = read_headings(example.program, key, block[0])
    known = sum(each.field is not None for each in headings)
    if 2 * known < len(headings) or (at and len(block) == len(headings) == 1):
        return _with_block(example, key, at, _trimmed(whole, len(table.headings) - (at[1] if at else 0)), locale)
    if unknown := [each.text or "…" for each in headings if each.field is None]:
        message = msg("This table has no such columns: {names}.", names="; ".join(unknown)[:300])
        raise UsageError(message, msg("Correct these headings in Excel, or copy the block without these columns."))
    names = [each.text if each.is_scaled or each.field is None else each.field.name for each in headings]
    has_names = block[1:2] == [[each.field.name for each in headings if each.field]]
    rows = [names, *_typed(block[1 + has_names :], headings, locale)]
    return _written(example, table, [TableRow(tuple(map(cell_source, row)), place) for place, row in enumerate(rows)])


def _block(text: str) -> list[list[str]]:
    """Without the empty rows that a selection took in at its end."""
    if len(text) > LONGEST_PASTE or text.count("\n") > MOST_ROWS + 1:
        raise _too_large()
    rows = [list(map(cell_text, row.cells)) for row in clipboard_rows(text.replace("\0", ""))]
    while rows and not any(rows[-1]):
        rows.pop()
    if not rows:
        raise UsageError(msg("There is nothing to paste. Select the cells in Excel, and press Ctrl+C."))
    return rows


def _trimmed(rows: list[list[str]], room: int) -> list[list[str]]:
    """Without the empty columns at its end that lie beyond `room`. One within it clears the cells that it covers."""
    filled = max(place + 1 for row in rows for place, cell in enumerate(row) if cell)
    width = max(filled, min(room, max(map(len, rows))))
    return [[*row, *[""] * width][:width] for row in rows]


def _too_large() -> UsageError:
    limits = {"rows": MOST_ROWS, "characters": LONGEST_PASTE}
    return UsageError(
        msg("A table of an example may have {rows:,} rows, and a paste {characters:,} characters.", **limits),
        msg("Keep only the rows that the example needs."),
    )


def _with_block(
    example: ShownExample, key: TableKey, at: tuple[int, int] | None, block: list[list[str]], locale: Locale
) -> str:
    table, (top, left) = example.table(key), at or (0, 0)
    width, right = len(table.headings), left + len(block[0])
    if right > width:
        message = msg(
            "The block has more columns than fit here: {count}, with room for {room}.",
            count=len(block[0]),
            room=width - left,
        )
        raise UsageError(message, msg("Copy it with its headings, or add columns to the table first."))
    header, *rows = _rows(table)
    if at is None:
        rows = [row._replace(cells=("",) * width) for row in rows[: len(block)]]
    rows += [TableRow(("",) * width)] * (top + len(block) - len(rows))
    for place, texts in enumerate(_typed(block, table.headings[left:right], locale), top):
        old = rows[place].cells
        rows[place] = rows[place]._replace(cells=(*old[:left], *map(cell_source, texts), *old[right:]))
    return _written(example, table, [header, *rows])


def _typed(block: list[list[str]], headings: Sequence[Heading], locale: Locale) -> list[list[str]]:
    numbers = (cell for row in block for cell, each in zip(row, headings, strict=True) if is_numeric(each.field))
    beside = [cell for cell in numbers if "." in cell][:1]
    return [
        [typed_cell(cell, each.field, locale, beside) for cell, each in zip(row, headings, strict=True)]
        for row in block
    ]


def _rows(table: Table) -> list[TableRow]:
    """The header and the rows as they are written.

    One cell may be all that shows the comma in `1,234` to be decimal. As it may now go, the comma becomes a point.
    """
    numeric = [place for place, each in enumerate(table.headings) if is_numeric(each.field)]
    is_decimal = not doubtful_commas([row.cells[at] for row in table.rows for at in numeric if at < len(row.cells)])
    first = len(table.sample.children(s.Row)) - len(table.rows) if table.sample else 1
    rows = [TableRow(tuple(cell_source(each.text) for each in table.headings), 0)]
    for origin, row in enumerate(table.rows, first):
        cells = [*(cell.text for cell in row.cells), *[""] * (len(table.headings) - len(row.cells))]
        for place in (place for place in numeric if is_decimal and is_doubtful(cells[place])):
            cells[place] = cells[place].replace(",", ".")
        rows.append(TableRow(tuple(cells), origin))
    return rows


def _written(example: ShownExample, table: Table, rows: Sequence[TableRow]) -> str:
    """An inherited table becomes the example's own."""
    if len(rows) > max(MOST_ROWS, len(table.rows)) + 1:
        raise _too_large()
    if table.sample:
        return example_edits.with_rows(example.statement, table.sample, rows)
    lines = example_edits.table_lines(table.key.opening, [row.cells for row in rows])
    return example_edits.with_part(example.statement, lines)
