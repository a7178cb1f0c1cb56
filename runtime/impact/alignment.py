"""Finds which rows of two books are the same row.

Each row of either book gets an id. A row of the new book has its own number, an old row that it matches has that same
number, and the old rows that are gone come after.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from attrs import evolve

from ...dsl.ir import graph
from ...dsl.ir.program import Table
from ...dsl.schema import Field
from ..book import Array, Cells
from ..outputs import OutputTable
from ..query import LINE, Query
from .columns import joined_codes, numbers, paired_in_order

_NUMBERS = ("number", "integer", "fraction")
_FEWEST_TO_RECOGNISE_A_ROW = 2
_IDS_PER_TABLE = 2.0**40


def old_ids(columns: Sequence[tuple[Field, Cells]], old_size: int, new_size: int) -> Array:
    """The id of each old row. Each column holds the old rows and then the new ones, in shared codes."""
    ids, is_taken = np.full(old_size, -1), np.zeros(new_size, np.bool_)
    for compared in _likenesses(columns):
        old, new = np.flatnonzero(ids < 0), np.flatnonzero(~is_taken)
        if not len(old) or not len(new):
            break
        rows = np.append(old, new + old_size)
        parts = [(each.values[rows], None if each.present is None else each.present[rows]) for each in compared]
        codes = joined_codes(parts, len(rows))
        found = paired_in_order(codes[: len(old)], codes[len(old) :])
        ids[old[found >= 0]] = new[found[found >= 0]]
        is_taken[ids[ids >= 0]] = True
    gone = ids < 0
    ids[gone] = new_size + np.arange(gone.sum())
    return ids


def _likenesses(columns: Sequence[tuple[Field, Cells]]) -> Iterator[list[Cells]]:
    """The columns in which two rows must agree, from the strictest choice to the loosest.

    Without keys, equal rows are paired first, then rows that differ only in numbers, then rows that differ in one cell.
    """
    if keys := [cells for field, cells in columns if field.key]:
        yield keys
        return
    everything = [cells for _, cells in columns]
    yield everything
    if names := [cells for field, cells in columns if field.kind not in _NUMBERS]:
        yield names
    if len(everything) > _FEWEST_TO_RECOGNISE_A_ROW:
        yield from ([each for each in everything if each is not left_out] for left_out in everything)


def with_ids(table: OutputTable, query: Query, ids: Mapping[str, Array]) -> OutputTable:
    """The table with the keys that its rows are matched by. A row of an input without keys is known by its id."""
    found = _row_ids(table.source, table.source_rows, query, ids)
    if found is None:
        return table
    others = (column for column in table.columns if not (column.is_key and column.label is LINE))
    return evolve(table, columns=(evolve(numbers("", None, found), is_key=True), *others))


def _row_ids(table: Table, rows: Array, query: Query, ids: Mapping[str, Array]) -> Array | None:
    """None if all the rows have keys. In a stack, a row that has keys gets -1."""
    if table.parent is not None:
        return _row_ids(table.parent, query.column(graph.parent(table.space), (table.space,))[rows], query, ids)
    if table.keys or not table.sources:
        if table.keys or table.name not in ids:
            return None
        return np.asarray(ids[table.name][rows] + _IDS_PER_TABLE * sorted(ids).index(table.name))
    found = None
    for place, source in enumerate(table.sources):
        origins = query.column(graph.origin(table.space, place), (table.space,))[rows]
        if (inner := _row_ids(source, origins[origins >= 0], query, ids)) is not None:
            found = np.full(len(rows), -1.0) if found is None else found
            found[origins >= 0] = inner
    return found
