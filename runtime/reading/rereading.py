"""Reads some tables of a book anew. The others were checked when they were read, and keep their arrays."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve

from ...dsl.schema import Field, InputTable
from ..arrow import from_numpy, to_numpy
from ..book import Book, Cells, Origin, TableData, Texts
from ..faults import DataError, Fault
from .books import read_table
from .draft import Draft
from .findings import Findings
from .grid import Coded, look_up
from .header import Headings
from .lookalike_keys import check_lookalikes_across

_SPARE_TEXTS = 10_000
"""How many texts that no cell holds may stay in a book. Formulas and refused tables leave such texts behind."""


def reread_book(schema: Sequence[InputTable], book: Book, sources: Mapping[str, Any]) -> Book | None:
    """What `read_book` gives for these tables in memory and the book's others. Its warnings are the new ones only.

    None if there is a fault, or if rows that others may refer to have moved. The whole book must then be read.
    """
    tables, warnings = dict(book.tables), dict[str, tuple[Fault, ...]]()
    referred = {field.target for table in schema for field in table.fields}
    for table in (table for table in schema if table.name in sources):
        held = tables.pop(table.name)
        try:
            data, warnings[table.name] = read_table(table, sources[table.name], Book(tables, book.texts), schema)
        except DataError:
            return None
        if table.name in referred and not _keeps_rows(table, held, data):
            return None
        tables[table.name] = data
    drafts = [_with_words(table, tables[table.name], book.texts) for table in schema]
    check_lookalikes_across(drafts)
    if any(draft.findings.faults for draft in drafts):
        return None
    found = (each for d in drafts for each in (*warnings.get(d.table.name, ()), *dict.fromkeys(d.findings.warnings)))
    in_order = {table.name: tables[table.name] for table in schema}
    return _with_codes_as_read(Book(in_order, book.texts, tuple(found)), schema)


def needs_rereading(table: InputTable, data: TableData) -> bool:
    """Whether operations have written cells of a kind that reading may warn of."""
    return any(cells.changed for _, _, cells in _columns(table, data, "text", "fraction"))


def _columns(table: InputTable, data: TableData, *kinds: str) -> Iterator[tuple[str, Field, Cells]]:
    headings = Headings(table)
    for name, cells in data.columns.items():
        if (field := headings.field(name)) and field.kind in kinds:
            yield name, field, cells


def _keeps_rows(table: InputTable, old: TableData, new: TableData) -> bool:
    """Whether each key is in the row that it was in. New rows may follow."""
    before, after = (data.columns.get(table.keys[0].name) for data in (old, new))
    if before is None or after is None:
        return not old.size
    is_plain = all(cells.present is None and cells.digits is None and not cells.exact for cells in (before, after))
    return is_plain and np.array_equal(before.values, after.values[: old.size])


def _with_words(table: InputTable, data: TableData, texts: Texts) -> Draft:
    """A draft that holds only the table's columns of texts."""
    draft = Draft(table, Findings(Origin(table.name, rows=data.size)))
    for name, field, cells in _columns(table, data, "text") if data.size else ():
        coded = Coded.of(pa.chunked_array([from_numpy(cells.values)]))
        draft.fields[name], draft.headings[name] = field, name
        draft.words[name] = Coded([texts[code] for code in coded.values], coded.places)
    return draft


def _with_codes_as_read(book: Book, schema: Sequence[InputTable]) -> Book:
    """Reading gives codes to texts in the order in which it meets them, and rows may be grouped in that order."""
    choices = [member for table in schema for field in table.fields for member in field.choices]
    columns = {table.name: list(_columns(table, book.tables[table.name], "text", "choice")) for table in schema}
    met = [book.texts.encode(["", *choices]), *(cells.values for each in columns.values() for _, _, cells in each)]
    used = to_numpy(pc.unique(pa.chunked_array([from_numpy(codes) for codes in met])))
    if np.array_equal(used, np.arange(len(used))) and len(book.texts) <= len(used) + _SPARE_TEXTS:
        return book
    codes, tables = np.zeros(len(book.texts), np.int32), {}
    codes[used] = np.arange(len(used))
    for table, data in book.tables.items():
        recoded = {name: evolve(cells, values=look_up(codes, cells.values)) for name, _, cells in columns[table]}
        tables[table] = evolve(data, columns={**data.columns, **recoded}) if recoded else data
    return Book(tables, Texts(book.texts[code] for code in used.tolist()), book.warnings)
