"""Reads a table sent in a request, without the rest of the book. Its references are checked when it joins the book."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from attrs import evolve, frozen

from ..dsl.schema import Field, InputTable, referenced_key
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import msg
from ..runtime.arrow import from_numpy
from ..runtime.book import Book, Texts
from ..runtime.faults import FAULTS_PER_CAUSE, DataError, Fault
from ..runtime.reading import ReadOptions, read_table, table_to_arrow
from ..runtime.reading.header import Headings
from ..runtime.reading.mapping_file import mapping_file_of, parse_mapping
from ..runtime.reading.options import DEFAULTS
from ..runtime.reading.source import NamedFile
from .stored_tables import StoredTable
from .upserts import GIVEN


@frozen
class SentFile:
    content: bytes
    name: str | None = None
    """Its name at the sender's, by which `book.toml` may go. It never names a file here."""


Upload: TypeAlias = SentFile | list[dict[str, Any]]


def read_upload(
    table: InputTable,
    schema: Sequence[InputTable],
    upload: Upload,
    *,
    partial: bool,
    folder: Path,
    options: ReadOptions,
) -> StoredTable:
    """A partial table needs only its keys. `options` are for files, which wait in `folder` while they are read."""
    alone = without_references(table, schema, partial=partial and bool(table.keys))
    if isinstance(upload, list):
        rows = named_cells(table, upload)
        data = read_alone(alone, rows)
        given = {name: [name in row for row in rows] for name in {name: None for row in rows for name in row}}
    else:
        with tempfile.TemporaryDirectory(dir=folder) as place:
            path = Path(place, "upload")
            path.write_bytes(upload.content)
            data = _read_file(alone, NamedFile(path, _file_name(table, upload, options)), options)
        if partial:  # a column that a patch leaves unread is refused, unless the mapping passes over it
            unread = {heading for part in data.origin.sources for heading in part.unread}
            _field_names(table, [each.column for each in data.warnings if each.column in unread and each.column])
        given = {name: [True] for name in data.origin.headings}
    columns = data.columns
    for at, name in enumerate(columns.column_names):
        if any(field.name == name and field.kind == "reference" for field in table.fields):
            columns = columns.set_column(at, name, columns[name].cast(pa.string()))
    for name, flags in given.items() if partial else ():
        columns = columns.append_column(GIVEN + name, from_numpy(np.broadcast_to(flags, columns.num_rows)))
    return evolve(data, columns=columns)


def read_alone(table: InputTable, source: Any, options: ReadOptions = DEFAULTS) -> StoredTable:
    texts = Texts()
    data, warnings = read_table(table, source, Book({}, texts), [], options)
    return StoredTable(table_to_arrow(table, Book({table.name: data}, texts), [table]), data.origin, warnings)


def _file_name(table: InputTable, upload: SentFile, options: ReadOptions) -> str:
    if upload.name is not None:
        return upload.name
    entries = parse_mapping(mapping_file_of(None, options)).entries(table)
    if len(entries) > 1 or any(entry.file_name for entry in entries):
        message = msg("book.toml reads a file of {table} by its name.", table=table.name)
        raise UsageError(message, msg("Send it to /tables/{table}?file=NAME, or send rows as JSON.", table=table.name))
    return table.name


def _read_file(table: InputTable, file: NamedFile, options: ReadOptions) -> StoredTable:
    """Messages name the table, and not the temporary file."""

    def renamed(faults: Iterable[Fault]) -> tuple[Fault, ...]:
        return tuple(evolve(fault, file=table.name) for fault in faults)

    try:
        data = read_alone(table, file, options)
    except DataError as error:
        raise DataError(renamed(error.faults)) from None
    return StoredTable(data.columns, data.origin.renamed(table.name), renamed(data.warnings))


def without_references(table: InputTable, schema: Sequence[InputTable], *, partial: bool) -> InputTable:
    """The table with each reference as a plain column of its target's key."""

    def plain(field: Field) -> Field:
        key = referenced_key(field, schema)
        kind = "text" if key is not field and key.kind == "choice" else key.kind
        return evolve(field, kind=kind, target=None, required=field.required and (field.key or not partial))

    return evolve(table, fields=tuple(map(plain, table.fields)))


def named_cells(table: InputTable, rows: list[Any]) -> list[dict[str, Any]]:
    """JSON rows under their columns' own names. A misspelt column is refused: left out, it could change a verdict."""
    for line, row in enumerate(rows, 1):
        if not isinstance(row, dict) or any(isinstance(cell, list | dict) for cell in row.values()):
            raise UsageError(
                msg(
                    "{table}, row {line}: a row is a JSON object of texts, numbers, booleans and nulls.",
                    table=table.name,
                    line=line,
                )
            )
    names = _field_names(table, {heading: None for row in rows for heading in row})
    if all(heading == name for heading, name in names.items()):
        return rows
    renamed = []
    for line, row in enumerate(rows, 1):
        cells = [(name, cell) for heading, cell in row.items() if (name := names[heading])]
        if len(dict(cells)) < len(cells):
            raise DataError([Fault(msg("a column is given twice"), table.name, line, cure=msg("Keep one."))])
        renamed.append(dict(cells))
    return renamed


def _field_names(table: InputTable, headings: Iterable[str]) -> dict[str, str | None]:
    """None for a column that the rules declare unused."""
    known = Headings(table)
    names = {heading: field.name if (field := known.field(heading)) else None for heading in headings}
    unknown = [heading[:200] for heading, name in names.items() if name is None and heading not in table.ignored]
    if unknown:
        fields = [field.name for field in table.fields]
        raise DataError(
            Fault(msg("there is no such column"), table.name, column=heading, cure=suggestion(heading, fields))
            for heading in unknown[:FAULTS_PER_CAUSE]
        )
    return names
