"""Takes removed rows out of a book. The rows that are left are numbered anew, and so are the references to them."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from attrs import evolve

from ...dsl.schema import InputTable
from ..arrow import from_numpy
from ..book import Array, Book, Cells, TableData


def without_rows(book: Book, schema: Sequence[InputTable], removed: Mapping[str, Collection[int]]) -> Book:
    """No row that is left may refer to a removed one."""
    kept: dict[str, Array] = {}
    for name, rows in removed.items():
        kept[name] = np.ones(book.tables[name].size, np.bool_)
        kept[name][list(rows)] = False
    numbers = {name: np.maximum(np.cumsum(flags, dtype=np.int32) - 1, 0) for name, flags in kept.items()}
    tables = dict(book.tables)
    for table in schema:
        data = tables[table.name]
        for field in table.fields:
            if field.target in numbers and (cells := data.columns.get(field.name)):
                renumbered = evolve(cells, values=numbers[field.target][cells.values])
                data = evolve(data, columns={**data.columns, field.name: renumbered})
        tables[table.name] = _rows_left(data, kept[table.name], numbers[table.name]) if table.name in kept else data
    return evolve(book, tables=tables)


def _rows_left(data: TableData, kept: Array, numbers: Array) -> TableData:
    columns = {name: _cells_left(cells, kept, numbers) for name, cells in data.columns.items()}
    filled = {name: cells for name, cells in columns.items() if cells.present is None or cells.present.any()}
    return TableData(int(kept.sum()), filled, data.origin.without(np.flatnonzero(~kept)))


def _cells_left(cells: Cells, kept: Array, numbers: Array) -> Cells:
    present = None if cells.present is None else cells.present[kept]
    changed = np.fromiter(cells.changed, np.intp, len(cells.changed))
    return Cells(
        cells.values[kept],
        None if present is None or (present.all() and len(present)) else present,
        None if cells.digits is None else cells.digits.take(from_numpy(np.flatnonzero(kept[: len(cells.digits)]))),
        {int(numbers[row]): value for row, value in cells.exact.items() if kept[row]},
        frozenset(numbers[changed[kept[changed]]].tolist()),
    )
