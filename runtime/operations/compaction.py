"""Takes removed rows out of a book. The rows that are left are numbered anew, and so are the references to them."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve

from ...dsl.schema import InputTable
from ..arrow import from_numpy
from ..book import Array, Book, Cells, RowSet, TableData


class Compaction:
    """For the books of one ledger. A table that comes out as it did last time is the same object."""

    def __init__(self, schema: Sequence[InputTable]) -> None:
        self._schema = schema
        self._last: dict[str, tuple[tuple[TableData, list[int]], TableData]] = {}

    def without_rows(self, book: Book, removed: Mapping[str, Array]) -> Book:
        """No row that is left may refer to a removed one."""
        kept: dict[str, Array] = {}
        for name, rows in removed.items():
            kept[name] = np.ones(book.tables[name].size, np.bool_)
            kept[name][rows] = False
        tables = dict(book.tables)
        for table in self._schema:
            # A ledger's removed rows only grow in number, so that number tells which they are.
            names = (table.name, *(field.target for field in table.fields if field.target))
            given = tables[table.name], [len(removed[name]) if name in removed else 0 for name in names]
            if table.name not in self._last or self._last[table.name][0] != given:
                self._last[table.name] = given, _compacted(table, tables[table.name], kept)
            tables[table.name] = self._last[table.name][1]
        return evolve(book, tables=tables)


def _compacted(table: InputTable, data: TableData, kept: Mapping[str, Array]) -> TableData:
    for field in table.fields:
        if field.target and field.target in kept and (cells := data.columns.get(field.name)):
            renumbered = evolve(cells, values=_new_numbers(kept[field.target])[cells.values])
            data = evolve(data, columns={**data.columns, field.name: renumbered})
    return _rows_left(data, kept[table.name]) if table.name in kept else data


def _new_numbers(kept: Array) -> Array:
    return np.maximum(np.cumsum(kept, dtype=np.int32) - 1, 0)


def _rows_left(data: TableData, kept: Array) -> TableData:
    numbers = _new_numbers(kept)
    columns = {name: _cells_left(cells, kept, numbers) for name, cells in data.columns.items()}
    filled = {name: cells for name, cells in columns.items() if cells.present is None or cells.present.any()}
    return TableData(int(kept.sum()), filled, data.origin.without(np.flatnonzero(~kept)))


def _cells_left(cells: Cells, kept: Array, numbers: Array) -> Cells:
    present = None if cells.present is None else cells.present[kept]
    changed = RowSet.of(cells.changed).rows
    return Cells(
        cells.values[kept],
        None if present is None or (present.all() and len(present)) else present,
        None if cells.digits is None else cells.digits.take(from_numpy(np.flatnonzero(kept[: len(cells.digits)]))),
        {int(numbers[row]): value for row, value in cells.exact.items() if kept[row]},
        RowSet(numbers[changed[kept[changed]]]),
    )
