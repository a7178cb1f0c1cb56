"""An input table as the service stores it: exact columns in Parquet, with the file and lines that they came from."""

import json
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from attrs import asdict, evolve, field, frozen
from attrs.filters import exclude

from ..dsl.schema import InputTable
from ..errors import UsageError
from ..messages import msg
from ..runtime.arrow import from_numpy, may_use_threads, own_copy, to_numpy
from ..runtime.book import Book, Origin, RowSet, TableData
from ..runtime.faults import Fault
from ..runtime.reading import table_to_arrow

FORMAT_VERSIONS = 1, 2, 3
"""Version 2 adds to the origin its parts, and how it was read. Version 3 adds the rows that operations removed, and is
written only for a table that has lost some."""
_DETAILS = b"metodika"
_LINE, _CHANGED = "#line", "#changed "


@frozen(eq=False)
class StoredTable:
    columns: Any
    """A `pyarrow.Table`."""
    origin: Origin
    warnings: tuple[Fault, ...] = ()
    changed: Mapping[str, Set[int]] = field(factory=dict)
    """By column, the rows that operations wrote."""

    def to_bytes(self) -> bytes:
        origin, table = self.origin, self.columns
        if origin.lines is not None:
            lines = np.zeros(table.num_rows, np.int64)
            left = origin.lines[origin.left()]
            lines[: len(left)] = left
            table = table.append_column(_LINE, from_numpy(lines))
        for name, rows in self.changed.items():
            flags = np.zeros(table.num_rows, np.bool_)
            flags[RowSet.of(rows).rows] = True
            table = table.append_column(_CHANGED + name, from_numpy(flags))
        details = {
            "format_version": 3 if origin.removed else 2,
            "origin": asdict(origin, filter=exclude("lines", "removed"))
            | ({"removed": list(origin.removed)} if origin.removed else {}),
            "warnings": [warning.to_stored() for warning in self.warnings],
        }
        sink = pa.BufferOutputStream()
        pq.write_table(table.replace_schema_metadata({_DETAILS: json.dumps(details)}), sink, compression="zstd")
        return bytes(sink.getvalue().to_pybytes())

    @classmethod
    def from_bytes(cls, content: bytes) -> "StoredTable":
        table = pq.ParquetFile(pa.BufferReader(own_copy(content))).read(use_threads=may_use_threads())
        details = json.loads(table.schema.metadata[_DETAILS])
        if (version := details["format_version"]) not in FORMAT_VERSIONS:
            raise UsageError(msg("A stored table has format {version}. Upgrade Metodika.", version=version))
        parts = tuple(Origin(**{**part, "parts": ()}) for part in details["origin"].pop("parts", ()))
        origin = Origin(**details["origin"], parts=parts)
        if _LINE in table.column_names:
            left, lines = origin.left(), np.zeros(origin.rows, np.int64)
            lines[left] = to_numpy(table[_LINE])[: len(left)]
            origin, table = evolve(origin, lines=lines), table.drop_columns(_LINE)
        warnings = tuple(map(Fault.from_stored, details["warnings"]))
        marks = [name for name in table.column_names if name.startswith(_CHANGED)]
        changed = {name.removeprefix(_CHANGED): RowSet(np.flatnonzero(to_numpy(table[name]))) for name in marks}
        columns = table.drop_columns(marks).replace_schema_metadata()
        return cls(columns, origin, warnings, changed)

    def with_history(self, data: TableData) -> TableData:
        """`data` is this table read into a book. Adds its origin, and the marks of cells that operations wrote."""
        columns = {
            name: evolve(cells, changed=self.changed[name]) if name in self.changed else cells
            for name, cells in data.columns.items()
        }
        return TableData(data.size, columns, self.origin)

    def filled_columns(self) -> list[str]:
        return [name for name in self.columns.column_names if self.columns[name].null_count < self.columns.num_rows]

    def holds_the_same(self, other: "StoredTable") -> bool:
        names = self.filled_columns()
        if set(names) != set(other.filled_columns()):
            return False
        return all(self.columns[name].cast(pa.string()).equals(other.columns[name].cast(pa.string())) for name in names)


def stored_tables_of(book: Book, schema: Sequence[InputTable]) -> dict[str, StoredTable]:
    return {table.name: stored_table_of(table, book, schema) for table in schema}


def stored_table_of(table: InputTable, book: Book, schema: Sequence[InputTable]) -> StoredTable:
    data = book.tables[table.name]
    changed = {name: cells.changed for name, cells in data.columns.items() if cells.changed}
    return StoredTable(table_to_arrow(table, book, schema), data.origin, warnings_by_table(book)[table.name], changed)


def warnings_by_table(book: Book) -> dict[str, tuple[Fault, ...]]:
    """Each table keeps the warnings about its file. One about an absent table goes with the smallest table."""
    owners = {part.file: name for name, data in book.tables.items() for part in data.origin.sources}
    smallest = min(book.tables, key=lambda name: book.tables[name].size, default="")
    return {
        name: tuple(warning for warning in book.warnings if owners.get(str(warning.file), smallest) == name)
        for name in book.tables
    }
