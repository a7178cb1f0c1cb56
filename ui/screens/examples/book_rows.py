"""Finds a row of the book's results again under the drafts, and finds smaller rows than one that is too large."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
from attrs import frozen

from ....messages import msg
from ....reports.formatting import Formatter
from ....reports.row_names import row_keys
from ....runtime.book import Array
from ....runtime.outputs import OutputTable
from ....runtime.query import row_name
from ....runtime.result import Result
from ....runtime.testing.extraction import SMALL_ROWS, rows_needed
from ...tasks import Tell

_MOST_TRIED, _MOST_OFFERED = 12, 4


@frozen
class SmallerRow:
    output: str
    row: int
    title: str
    input_rows: int


def row_title(result: Result, formatter: Formatter, output: str, row: int) -> str:
    table = result[output]
    (keys,) = row_keys(result, formatter, table.source, table.source_rows[row : row + 1])
    return f"{formatter.title(table.label, table.name)}: {row_name(keys)}"


def same_row(old: OutputTable, row: int, new: OutputTable) -> int | None:
    """The row of `new` that has the same keys."""
    if old is new:
        return row
    found = _rows_with(new, old, row)
    return row if row in found else int(found[0]) if len(found) == 1 else None


def _rows_with(table: OutputTable, other: OutputTable, row: int) -> Array:
    """The rows that have all the keys of a row of the other table, in columns of the same names."""
    columns, found = {each.name: each for each in table.columns}, np.ones(len(table), bool)
    for key in (each for each in other.columns if each.is_key):
        column, value = columns.get(key.name), key.values[row]
        if column is None or column.type.kind != key.type.kind:
            return np.zeros(0, np.intp)
        if key.type.kind == "text":
            value = column.words.index(word) if (word := key.words[value]) in column.words else -1
        found &= column.values == value
    return np.flatnonzero(found)


def smaller_rows(result: Result, formatter: Formatter, output: str, row: int, tell: Tell) -> list[SmallerRow]:
    """Rows of the other outputs that have this row's keys, and rest on few enough input rows."""

    def fitting() -> Iterator[SmallerRow]:
        for name, place in islice(_related(result.tables, output, row), _MOST_TRIED):
            tell(msg("looking for smaller rows"))
            count = sum(int(flags.sum()) for flags in rows_needed(result, name, place).values())
            if count <= SMALL_ROWS:
                yield SmallerRow(name, place, row_title(result, formatter, name, place), count)

    return list(islice(fitting(), _MOST_OFFERED))


def _related(tables: Mapping[str, OutputTable], output: str, row: int) -> Iterator[tuple[str, int]]:
    """Those with the largest last amount come first: an output usually ends in its main figure."""
    for name, table in tables.items():
        rows = _rows_with(table, tables[output], row) if name != output else np.zeros(0, np.intp)
        if amounts := [each for each in table.columns if each.decimals is not None]:
            rows = rows[np.argsort(-np.abs(amounts[-1].values[rows]), kind="stable")]
        yield from ((name, place) for place in rows[:_MOST_TRIED].tolist())
