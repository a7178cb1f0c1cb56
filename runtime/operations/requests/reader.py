"""Reads what a ledger is asked to judge: each operation's arguments, as exact values."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from attrs import evolve, frozen
from gmpy2 import mpq

from ....dsl.ir.program import Operation
from ....dsl.operations_table import readings
from ....dsl.schema import OPERATION_KEY, OPERATION_TYPE, Field, InputTable
from ....dsl.spelling import suggestion
from ....errors import UsageError
from ....messages import joined, msg
from ...book import Origin, TableData
from ...evaluation import Evaluation
from ...faults import DataError, Fault
from ...reading import ReadOptions, read_table
from ...reading.keys import Keys
from ...reading.memory import memory_grid
from ...reading.source import NamedFile, Source
from ...reading.words import folded, heading_text, spellings
from ..state import Exact
from .plain import PlainReader
from .references import LateReferences


@frozen
class Request:
    operation: Operation
    arguments: dict[str, Exact]
    """With the id. An empty argument is left out. A late reference is still a key."""
    file: str
    line: int | None = None


class Requests:
    def __init__(self, loaded: Evaluation, table: InputTable, references: LateReferences) -> None:
        self._book, self._inputs, self._table = loaded.book, loaded.program.inputs, references.as_keys(table)
        self._operations = {each.table.name: each for each in loaded.program.operations}
        self._first = loaded.program.operations[0]
        self._schemas = {each: references.as_keys(each.arguments) for each in self._operations.values()}
        self._without_id = {each: evolve(own, fields=own.fields[1:]) for each, own in self._schemas.items()}
        keys = Keys(self._inputs, {name: data.columns for name, data in self._book.tables.items()}, self._book.texts)
        self._plain = {each: PlainReader(own, self._table, keys) for each, own in self._schemas.items()}

    def of_plain_row(self, name: str, row: Mapping[str, Any]) -> Request | None:
        """What `of_cells` gives, far sooner. None unless the row's headings, type and cells are all clean."""
        kind = row.get(OPERATION_TYPE) if self._table.variants else None
        operation = self._first if kind is None else self._operations.get(kind) if type(kind) is str else None
        if operation is None or (arguments := self._plain[operation].arguments(row)) is None:
            return None
        return Request(operation, {OPERATION_KEY: name, **arguments}, operation.table.name)

    def of_cells(self, operation: Operation, name: str, cells: Mapping[str, Any]) -> Request:
        """`name` is its id."""
        if self._table.variants and not any(map(heading_text, cells.values())) and not _needs_any(operation):
            return Request(operation, {OPERATION_KEY: name}, operation.table.name)
        table = self._without_id[operation]
        if self._table.variants:
            cells = cells or {field.name: None for field in table.fields if field.required}
        data, warnings = read_table(table, [cells], self._book, self._inputs)
        # A single operation has no report to carry a warning, and a misspelt optional argument changes its meaning.
        if unknown := [warning for warning in warnings if warning.column is not None and warning.column in cells]:
            raise DataError(unknown)
        if data.size != 1:
            raise DataError([Fault(msg("the operation has no arguments"), data.origin.file)])
        return Request(operation, {OPERATION_KEY: name, **self._arguments(table, data, 0)}, data.origin.file)

    def of_table(self, source: Any, options: ReadOptions) -> tuple[Iterator[Request], Origin, tuple[Fault, ...]]:
        """The rows of a file or an in-memory table, with where they come from and the warnings of reading them."""
        schemas = readings(self._table)
        if len(schemas) > 1 and not isinstance(source, str | os.PathLike | NamedFile | Source):
            grid = memory_grid(self._table.name, source)  # A stream can be read only once.
            source = Source(self._table.name, lambda headings, options: grid)
        read: dict[str, TableData] = {}
        faults: list[Fault] = []
        warnings: list[Fault] = []
        for schema, names in schemas:
            try:
                data, found = read_table(schema, source, self._book, self._inputs, options)
            except DataError as error:
                faults += error.faults
            else:
                read |= dict.fromkeys(names, data)
                warnings += found
        if refused := faults or [warning for warning in warnings if warning.meant]:
            raise DataError(dict.fromkeys(refused))
        return self._rows(read), data.origin, tuple(dict.fromkeys(warnings))

    def _rows(self, read: Mapping[str, TableData]) -> Iterator[Request]:
        """`read` has the file as each operation reads it."""
        data = read[self._first.table.name]
        types = data.columns.get(OPERATION_TYPE) if self._table.variants else None
        for row in range(data.size):
            name = self._book.texts[types.values.item(row)] if types else ""
            operation = self._operations[name] if name else self._first
            arguments = self._arguments(self._schemas[operation], read[operation.table.name], row)
            yield Request(operation, arguments, *data.origin.place(row))

    def _arguments(self, table: InputTable, data: TableData, row: int) -> dict[str, Exact]:
        arguments: dict[str, Exact] = {}
        for field in table.fields:
            cells = data.columns.get(field.name)
            if cells is not None and (cells.present is None or cells.present[row]):
                value = cells.values.item(row)
                if field.kind in ("text", "choice"):
                    arguments[field.name] = self._book.texts[value]
                else:
                    arguments[field.name] = value if field.kind in ("flag", "reference") else mpq(cells.fraction(row))
        return arguments


def _needs_any(operation: Operation) -> bool:
    return any(field.required for field in operation.arguments.fields[1:])


def amount_left_out(operation: Operation, given: Mapping[str, Any], sought: str | None) -> Field:
    """The argument whose headroom is wanted."""
    fields = operation.arguments.fields[1:]
    known = spellings((field.name, field.label) for field in fields)
    for name in given:
        if folded(name) not in known and all(name != field.name for field in fields):
            message = msg("The operation has no argument '{name}'.", name=name)
            raise UsageError(joined([message, suggestion(name, (field.name for field in fields))]))
    numbers = [field for field in fields if field.kind in ("number", "integer", "fraction")]
    named = {*given, *(known.get(folded(name)) for name in given)}
    open_ones = [field for field in numbers if field.name not in named and sought in (None, field.name)]
    open_ones = [field for field in open_ones if field.required] or open_ones
    if len(open_ones) != 1:
        names = ", ".join(field.name for field in numbers) or msg("none")
        advice = msg("The operation's numbers: {names}.", names=names)
        raise UsageError(joined([msg("Headroom is found for the one number that is left out."), advice]))
    if absent := [field for field in fields if field.required and field.name not in {*named, open_ones[0].name}]:
        message, cure = msg("this argument is required"), msg("Give it a value: only the number sought is left out.")
        raise DataError(Fault(message, operation.table.name, column=field.name, cure=cure) for field in absent)
    return open_ones[0]
