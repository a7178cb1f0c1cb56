"""A grid is a table as its source holds it: headings, and columns of cells that are not yet parsed."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from attrs import Factory, evolve

from ...messages import Message
from ...records import frozen
from ...threads import Outcome, in_threads
from .. import arrow_compute
from ..arrow import ArrowArray, chunks, from_numpy, to_numpy, validity
from ..book import Array, Origin
from ..faults import DataError, Fault, Proposal
from .number_formats import FormattedNumber

Column: TypeAlias = "list[Any] | Coded | ArrowArray"
NUMBER_KINDS = ("number", "integer", "fraction")
_ROWS_IN_CACHE = 1 << 16
_ROWS_A_TASK = 16 * _ROWS_IN_CACHE


@frozen(eq=False)
class Grid:
    origin: Origin
    headings: Sequence[str]
    columns: Sequence[Column]
    """In the order of the headings. One that the table does not read may be None."""
    form: Literal["text", "sheet", "typed"] = "typed"
    header_line: int | None = None
    delimiter: str | None = None
    epoch: int | None = None
    """The day, counted from 1970, that the workbook numbers 0, where that is not the usual one."""
    above: Mapping[int, Sequence[Any]] = Factory(dict)
    """The rows above the header, by line."""
    faults: Sequence[Fault] = ()
    """Rows that could not be laid out; the others are still checked."""
    warnings: Sequence[Fault] = ()
    below: Sequence[Any] = ()
    """A second row of the header, such as labels under names."""
    uneven: Mapping[int, Sequence[str]] = Factory(dict)
    """The rows of a text file that have more or fewer cells than the header, by line."""
    skipped: Mapping[int, Sequence[Any]] = Factory(dict)
    """The first and the last of the rows that `book.toml` skips by their lines or their words, by line."""
    unpivoted: "Coded | None" = None
    """For each row, the heading of the column that its value stood in."""

    @property
    def is_file(self) -> bool:
        """False for a table in memory, and for one in an example."""
        return self.origin.sha256 is not None

    def row(self, row: int) -> list[Any]:
        return [cell_at(column, row) for column in self.columns if column is not None]

    def take(self, rows: Array) -> "Grid":
        origin = evolve(self.origin, rows=len(rows), lines=self.origin.all_lines()[rows])
        columns = [None if column is None else taken(column, rows) for column in self.columns]
        return evolve(self, origin=origin, columns=columns)


@frozen(eq=False)
class Coded:
    """A column as a list of values and each row's place in it, so that a repeated value is parsed once."""

    values: list[Any]
    places: Array

    @classmethod
    def of(cls, column: Column) -> "Coded":
        if isinstance(column, Coded):
            return column
        if isinstance(column, list):
            return cls._of_list(column)
        if not len(column) or pa.types.is_null(column.type):
            return cls([None], np.zeros(len(column), np.int32))
        is_encoded = pa.types.is_dictionary(column.type)
        encoded = column.unify_dictionaries() if is_encoded else arrow_compute.call("dictionary_encode", column)
        parts = chunks(encoded)
        values = parts[-1].dictionary.to_pylist()
        indices = pa.chunked_array([part.indices for part in parts])
        places, present = to_numpy(indices).astype(np.int32, copy=False), validity(indices)
        if present is None:
            return cls(values, places)
        return cls([*values, None], np.where(present, places, np.int32(len(values))))

    @classmethod
    def _of_list(cls, cells: list[Any]) -> "Coded":
        # 1, 1.0 and True are equal to Python, and a cell of another type may not be hashable.
        kinds = set(map(type, cells)) - {str, date, type(None)}
        if kinds == {FormattedNumber} and len({getattr(cell, "code", None) for cell in cells} - {None}) == 1:
            kinds = {float}
        if len(cells) < 2 or kinds not in (set(), {int}, {float}, {bool}):
            return cls(cells, np.arange(len(cells), dtype=np.int32))
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int32, len(cells)))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.places[row]]

    def spread(self, by_value: Any, dtype: Any) -> Array:
        """Turns a list with an entry for each value into an array with an entry for each row."""
        return look_up(np.asarray(by_value, dtype), self.places)


def look_up(entries: Array, places: Array, out: Array | None = None) -> Array:
    """`entries[places]`, for places that are all in range. A long column is done in stretches, on threads."""
    found = np.empty(len(places), entries.dtype) if out is None else out
    in_stretches(lambda rows: entries.take(places[rows], out=found[rows], mode="clip"), len(places))
    return found


def in_stretches(work: Callable[[slice], Outcome], size: int) -> list[Outcome]:
    """The outcome for each stretch of a column's rows. Stretches fit the processor's cache, and threads share them."""

    def share(first: int) -> list[Outcome]:
        starts = range(first, min(first + _ROWS_A_TASK, size), _ROWS_IN_CACHE)
        return [work(slice(start, start + _ROWS_IN_CACHE)) for start in starts]

    return [outcome for outcomes in in_threads(share, range(0, size, _ROWS_A_TASK)) for outcome in outcomes]


def cell_at(column: Column, row: int) -> Any:
    return column[row] if isinstance(column, list | Coded) else column[row].as_py()


def taken(column: Column, rows: Array) -> Column:
    """These rows of a column. A value that none of them holds is dropped, so that it is never parsed."""
    if isinstance(column, list):
        return [column[row] for row in rows.tolist()]
    if not isinstance(column, Coded) and not pa.types.is_dictionary(column.type):
        return arrow_compute.call("take", column, from_numpy(rows))
    coded = Coded.of(column)
    used, places = np.unique(coded.places[rows], return_inverse=True)
    return Coded([coded.values[place] for place in used.tolist()], places.astype(np.int32))


def is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def refusal(
    file: str, message: Message, cure: Message | None = None, line: int | None = None, proposal: Proposal | None = None
) -> DataError:
    return DataError([Fault(message, file, line, cure=cure, proposal=proposal)])
