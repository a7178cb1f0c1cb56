"""Joins stored tables into a checked book."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve

from ..dsl.schema import InputTable
from ..runtime.arrow import from_numpy, to_numpy
from ..runtime.book import Book, Cells, Origin, Texts
from ..runtime.faults import DataError, Fault
from ..runtime.reading import read_book, replace_tables
from ..runtime.reading.header import Headings
from .stored_tables import StoredTable, stored_table_of, warnings_by_table

_SPARE_TEXTS = 10_000
"""How many texts that no cell holds may stay in a book. Formulas and refused tables leave such texts behind."""


def book_of(stored: Mapping[str, StoredTable], schema: Sequence[InputTable]) -> Book:
    """Checks the tables together. Rows keep the file and line that they first came from."""
    origins = {name: table.origin for name, table in stored.items()}
    try:
        book = read_book(schema, _sources(stored, schema))
    except DataError as error:
        raise DataError(_located(fault, origins) for fault in error.faults) from None
    kept = {table.name: stored[table.name] for table in schema if table.name in stored}
    return _with_history(book, kept, [warning for table in kept.values() for warning in table.warnings])


def book_with(held: Book, changed: Mapping[str, StoredTable], schema: Sequence[InputTable]) -> Book:
    """What `book_of` gives for the tables of `held` with these in place of some, without reading the others again."""
    written = [table for table in schema if table.name not in changed and _may_be_warned_of(table, held)]
    stored = {**changed, **{table.name: stored_table_of(table, held, schema) for table in written}}
    bare = {name: evolve(data, origin=Origin(name, rows=data.size)) for name, data in held.tables.items()}
    try:
        book = replace_tables(Book(bare, held.texts), schema, schema, _sources(stored, schema), check_all_words=True)
    except DataError:  # A whole reading words the faults, so that they do not depend on what was read before.
        others = {table.name: stored_table_of(table, held, schema) for table in schema if table.name not in stored}
        return book_of(stored | others, schema)
    tables = {
        name: held.tables[name] if data is bare[name] else evolve(data, origin=held.tables[name].origin)
        for name, data in book.tables.items()
    }
    earlier = warnings_by_table(held) | {name: table.warnings for name, table in stored.items()}
    book = _with_codes_as_read(evolve(book, tables=tables), schema)
    return _with_history(book, stored, [warning for table in schema for warning in earlier[table.name]])


def _may_be_warned_of(table: InputTable, book: Book) -> bool:
    """Whether operations have written cells of a kind that reading may warn of."""
    return any(cells.changed for _, cells in _columns(table, book, "text", "fraction"))


def _columns(table: InputTable, book: Book, *kinds: str) -> Iterator[tuple[str, Cells]]:
    headings = Headings(table)
    for name, cells in book.tables[table.name].columns.items():
        if (field := headings.field(name)) and field.kind in kinds:
            yield name, cells


def _with_codes_as_read(book: Book, schema: Sequence[InputTable]) -> Book:
    """Reading gives codes to texts in the order in which it meets them, and rows may be grouped in that order."""
    choices = [member for table in schema for field in table.fields for member in field.choices]
    columns = {table.name: dict(_columns(table, book, "text", "choice")) for table in schema}
    met = [book.texts.encode(["", *choices]), *(cells.values for each in columns.values() for cells in each.values())]
    used = to_numpy(pc.unique(pa.chunked_array([from_numpy(codes) for codes in met])))
    if np.array_equal(used, np.arange(len(used))) and len(book.texts) <= len(used) + _SPARE_TEXTS:
        return book
    codes, tables = np.zeros(len(book.texts), np.int32), {}
    codes[used] = np.arange(len(used))
    for table, data in book.tables.items():
        recoded = {name: evolve(cells, values=codes[cells.values]) for name, cells in columns[table].items()}
        tables[table] = evolve(data, columns={**data.columns, **recoded}) if recoded else data
    return Book(tables, Texts(book.texts[code] for code in used.tolist()), book.warnings)


def _sources(stored: Mapping[str, StoredTable], schema: Sequence[InputTable]) -> dict[str, Any]:
    return {table.name: _known_columns(table, stored[table.name]) for table in schema if table.name in stored}


def _known_columns(table: InputTable, data: StoredTable) -> Any:
    headings = Headings(table)
    names = [name for name in data.columns.column_names if headings.field(name)]
    return data.columns.select(names) if data.columns.num_rows else []


def _with_history(book: Book, stored: Mapping[str, StoredTable], earlier: list[Fault]) -> Book:
    """Gives the tables just read their origins, and the book its earlier warnings before the new ones."""
    tables = {**book.tables, **{name: table.with_history(book.tables[name]) for name, table in stored.items()}}
    origins = {name: data.origin for name, data in tables.items()}
    places = {(warning.file, warning.line, warning.column) for warning in earlier}
    found = (_located(warning, origins) for warning in book.warnings)
    return Book(tables, book.texts, (*earlier, *(w for w in found if (w.file, w.line, w.column) not in places)))


def _located(fault: Fault, origins: Mapping[str, Origin]) -> Fault:
    if fault.file is None or fault.file not in origins:
        return fault
    origin = origins[fault.file]
    file, line = origin.place(fault.line - 1) if fault.line else (origin.file, None)
    return evolve(fault, file=file, line=line)
