"""Joins stored tables into a checked book."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from ..dsl.schema import InputTable
from ..runtime.book import Book, Origin
from ..runtime.faults import DataError, Fault
from ..runtime.reading import read_book
from ..runtime.reading.header import Headings
from ..runtime.reading.rereading import needs_rereading, reread_book
from .stored_tables import StoredTable, stored_table_of, warnings_by_table


def book_of(stored: Mapping[str, StoredTable], schema: Sequence[InputTable]) -> Book:
    """Checks the tables together. Rows keep the file and line that they first came from."""
    try:
        book = read_book(schema, _sources(stored, schema))
    except DataError as error:
        origins = {name: table.origin for name, table in stored.items()}
        raise DataError(_located(fault, origins) for fault in error.faults) from None
    kept = {table.name: stored[table.name] for table in schema if table.name in stored}
    return _with_history(book, kept, [warning for table in kept.values() for warning in table.warnings])


def book_with(held: Book, changed: Mapping[str, StoredTable], schema: Sequence[InputTable]) -> Book:
    """`book_of` for the tables of `held` with these in place of some. It reads the others again only if it must."""
    written = [each for each in schema if each.name not in changed and needs_rereading(each, held.tables[each.name])]
    stored = {**changed, **{table.name: stored_table_of(table, held, schema) for table in written}}
    book = reread_book(schema, held, _sources(stored, schema))
    if book is None:
        others = {table.name: stored_table_of(table, held, schema) for table in schema if table.name not in stored}
        return book_of(stored | others, schema)
    earlier = warnings_by_table(held) | {name: table.warnings for name, table in stored.items()}
    return _with_history(book, stored, [warning for table in schema for warning in earlier[table.name]])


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
