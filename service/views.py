"""The book as of one entry, for readers. Later changes do not touch it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve, frozen

from ..dsl.schema import Field, InputTable, referenced_key
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import msg
from ..reports.manifest import parameter_texts
from ..runtime.arrow import from_numpy, from_texts, to_numpy
from ..runtime.book import Array, Book, Cells
from ..runtime.outputs import OutputTable
from ..runtime.reading import table_to_arrow
from ..runtime.reading.grid import NUMBER_KINDS
from ..runtime.result import Result
from ..runtime.settings import parse_date, parse_number
from .errors import NotFound
from .state import State

T = TypeVar("T")
PAGE_ROWS, MOST_PAGE_ROWS = 1_000, 10_000
_PAGING = ("offset", "limit")


@frozen
class Page:
    filters: Mapping[str, Sequence[str]]
    """By the name of a key's query parameter, the values of which a row needs one."""
    offset: int
    limit: int


def filter_name(key: str) -> str:
    return f"key.{key}" if key in _PAGING else key


class LazyBook:
    """Gives a book, which is built on the first call."""

    def __init__(self, build: Callable[[], Book]) -> None:
        self._book: Book | Callable[[], Book] = build
        self._lock = threading.Lock()

    def __call__(self) -> Book:
        with self._lock:
            if not isinstance(self._book, Book):
                self._book = self._book()
            return self._book


class BookView:
    """Making a view is quick, and is done under the writers' lock. Its tables are computed later, when first read."""

    def __init__(self, state: State, *, untouched: bool) -> None:
        self.setup, self.program, self._settings = state.setup, state.program, state.settings
        self._cache = state.cache
        self.parameters = parameter_texts(state.loaded)
        self.book = LazyBook(state.snapshot())
        self._outputs = state.loaded.tables if untouched else None
        # A ledger goes on using its result, and a result is for one thread at a time.
        self._result: Result | None = None if state.program.operations else state.loaded
        self._result_lock = threading.Lock()

    def with_result(self, use: Callable[[Result], T]) -> T:
        with self._result_lock:
            if self._result is None:
                self._result = Result(self.program, self.book(), self._settings, cache=self._cache)
                self._outputs = self._result.tables
            return use(self._result)

    def table(self, name: str, page: Page) -> dict[str, Any]:
        """The output of that name, or else the input."""
        if name not in self.program.outputs:
            return self.input(name, page, also=list(self.program.outputs))
        return _output_page((self._outputs or self.with_result(lambda result: result.tables))[name], page)

    def input(self, name: str, page: Page, also: Sequence[str] = ()) -> dict[str, Any]:
        tables = {table.name: table for table in self.program.inputs}
        if name not in tables:
            raise NotFound(
                msg("There is no table '{name}'.", name=name[:100]), suggestion(name[:100], [*also, *tables])
            )
        return _input_page(tables[name], self.book(), self.program.inputs, page)


def _output_page(table: OutputTable, page: Page) -> dict[str, Any]:
    keys = {column.name: column.to_arrow for column in table.columns if column.is_key}
    total, rows = _select(len(table), keys, page)
    return {"table": table.name, "total": total, "offset": page.offset, "rows": table.rows(rows)}


def _input_page(table: InputTable, book: Book, schema: Sequence[InputTable], page: Page) -> dict[str, Any]:
    data = book.tables[table.name]

    def exported(fields: tuple[Field, ...], size: int, columns: Mapping[str, Cells]) -> Any:
        """Under another name, as the table may refer to itself."""
        part = evolve(table, name="#part", fields=fields)
        tables = {**book.tables, part.name: evolve(data, size=size, columns=columns)}
        return table_to_arrow(part, evolve(book, tables=tables), schema)

    def key_column(key: Field) -> Callable[[], Any]:
        if key.name not in data.columns:
            return lambda: pa.nulls(data.size, pa.string())
        return lambda: exported((key,), data.size, {key.name: data.columns[key.name]})[key.name]

    total, rows = _select(data.size, {key.name: key_column(key) for key in table.keys}, page)
    columns = exported(table.fields, len(rows), {name: _taken(cells, rows) for name, cells in data.columns.items()})
    fields = {field.name: field for field in table.fields}
    cells = {name: columns[name].to_pylist() for name in columns.column_names}
    for name, values in cells.items():
        is_number = name not in fields or referenced_key(fields[name], schema).kind in NUMBER_KINDS
        cells[name] = list(map(_number, values)) if is_number else values
    listed = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return {"table": table.name, "total": total, "offset": page.offset, "rows": listed}


def _number(cell: float | str | None) -> Any:
    """Text stays only where no JSON number would read back the same: `250%` and `1÷3`."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    return cell if cell is None or "%" in cell or "÷" in cell else Decimal(cell)


def _taken(cells: Cells, rows: Array) -> Cells:
    special = enumerate(rows.tolist()) if cells.exact or cells.digits is not None else ()
    present = None if cells.present is None else cells.present[rows]
    return Cells(cells.values[rows], present, None, {place: cells.fraction(row) for place, row in special})


def _select(size: int, keys: Mapping[str, Callable[[], Any]], page: Page) -> tuple[int, Array]:
    columns = {filter_name(name): column for name, column in keys.items()}
    chosen = np.ones(size, np.bool_)
    for name, values in page.filters.items():
        if name not in columns:
            cure = msg("Filter by: {names}.", names=", ".join(columns) or msg("nothing"))
            raise UsageError(msg("'{name}' is not a key of this table.", name=name[:100]), cure)
        chosen &= _matches(name, columns[name](), values)
    rows = np.flatnonzero(chosen)
    return len(rows), rows[page.offset :][: page.limit]


def _matches(name: str, column: Any, values: Sequence[str]) -> Array:
    if pa.types.is_date(column.type):
        wanted = from_texts([parse_date(value).isoformat() for value in values])
        column = column.cast(pa.string())
    elif pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        numbers = [parse_number(value) for value in values]
        if None in numbers:
            raise UsageError(msg("The key {name} is a number, such as 15 or 0.5.", name=name))
        wanted, column = from_numpy(np.array(numbers, np.float64)), column.cast(pa.float64())
    else:
        wanted, column = from_texts(list(values)), column.cast(pa.string())
    return to_numpy(pc.is_in(column, value_set=wanted))
