"""Picking, joining and matching the columns of output tables, without a loop over their rows."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Table
from ...dsl.ir.types import NUMBER, TEXT, Type
from ...dsl.schema import Label
from ...dsl.source import Source, Span
from ..book import Array
from ..outputs import OutputColumn, OutputTable
from ..query import plain_text

_LARGEST_CODE = 1 << 62


def undeclared_table(name: str, label: Label | None, columns: Iterable[OutputColumn]) -> OutputTable:
    """A table that no rulebook declares. A column whose name is taken gets an underscore."""
    named: dict[str, OutputColumn] = {}
    for column in columns:
        free = column.name
        while free in named:
            free += "_"
        named[free] = evolve(column, name=free)
    source = Table(name, Span(Source.of(""), 0, 0), label, space=Space(name, 0))
    return OutputTable(name, label, tuple(named.values()), source, np.arange(len(next(iter(named.values())).values)))


def presence(column: OutputColumn) -> Array:
    return np.ones(len(column.values), np.bool_) if column.present is None else column.present


def picked(column: OutputColumn, rows: Array) -> OutputColumn:
    """The column at these rows; empty where a row is -1."""
    values, present = np.append(column.values, column.values.dtype.type(0)), np.append(presence(column), False)[rows]
    return evolve(column, values=values[rows], present=None if present.all() else present, words=column.words or [""])


def as_text(column: OutputColumn) -> OutputColumn:
    if column.type.kind == "text":
        return column
    _, firsts, places = np.unique(column.values, return_index=True, return_inverse=True)
    words = [plain_text(cell) for cell in evolve(column, present=None).cells(firsts)]
    return evolve(column, type=TEXT, values=places.astype(np.int32), words=words, decimals=None)


def with_shared_codes(left: OutputColumn, right: OutputColumn) -> tuple[OutputColumn, OutputColumn]:
    """The same columns, coded so that equal values are equal numbers."""
    if left.type.kind != right.type.kind:
        left, right = as_text(left), as_text(right)
    if left.type.kind != "text" or left.words == right.words:
        return left, right
    codes = {word: code for code, word in enumerate(left.words)}
    recoded = np.array([codes.setdefault(word, len(codes)) for word in right.words] or [0], np.int32)
    words = list(codes)
    return evolve(left, words=words), evolve(right, words=words, values=recoded[right.values])


def floats(column: OutputColumn) -> Array:
    """NaN stands for an empty cell."""
    return np.where(presence(column), column.values.astype(np.float64), np.nan)


def fails(column: OutputColumn) -> Array:
    """Where a check's column says `fail`."""
    return np.asarray(floats(column) == (column.words.index("fail") if "fail" in column.words else -1))


def is_amount(column: OutputColumn) -> bool:
    """Whether adding up its rows makes sense: it is in one unit, and not a rate."""
    unit = column.type.unit or ()
    return column.type.kind == "number" and len(unit) == 1 and unit[0][1] == 1


def numbers(name: str, label: Label | None, values: Array, type: Type = NUMBER) -> OutputColumn:
    """NaN stands for an empty cell."""
    present = ~np.isnan(values)
    return OutputColumn(name, label, type, np.where(present, values, 0.0), None if present.all() else present)


def keys_of(table: OutputTable) -> list[OutputColumn]:
    return [column for column in table.columns if column.is_key]


def key_texts(keys: Iterable[OutputColumn], row: int) -> tuple[str, ...]:
    """A row's keys in full, as the data has them. An empty one is an empty text."""
    return tuple(plain_text(key.cells(slice(row, row + 1))[0]) for key in keys)


def paired_keys(left: OutputTable, right: OutputTable) -> list[tuple[OutputColumn, OutputColumn]] | None:
    """By name, or by place where keys were renamed. None if the tables' rows are of different things."""
    ours, theirs = keys_of(left), keys_of(right)
    spare = [key for key in theirs if all(key.name != each.name for each in ours)]
    named = {key.name: key for key in theirs}
    if len(ours) != len(theirs):
        return None
    pairs = [(key, named.get(key.name) or spare.pop(0)) for key in ours]
    fit = all(key.name == other.name or key.type.kind == other.type.kind for key, other in pairs)
    return [with_shared_codes(*pair) for pair in pairs] if fit else None


def matching_rows(left: OutputTable, right: OutputTable) -> Array:
    """For each row of `left`, the row of `right` with the same keys, or -1. Repeated keys pair up in order."""
    pairs = paired_keys(left, right)
    if pairs is None or not len(left) or not len(right):
        return np.full(len(left), -1)
    if all(np.array_equal(floats(ours), floats(theirs), equal_nan=True) for ours, theirs in pairs):
        return np.arange(len(left))
    parts = [
        (np.append(ours.values, theirs.values), np.append(presence(ours), presence(theirs))) for ours, theirs in pairs
    ]
    codes = joined_codes(parts, len(left) + len(right))
    return paired_in_order(codes[: len(left)], codes[len(left) :])


def paired_in_order(left: Array, right: Array) -> Array:
    """For each code on the left, the place of an equal one on the right, or -1. Neither side may be empty."""
    if np.array_equal(left, right):
        return np.arange(len(left))
    our_order, their_order = (np.argsort(side, kind="stable") for side in (left, right))
    ours, theirs = left[our_order], right[their_order]
    places = np.searchsorted(theirs, ours) + np.arange(len(ours)) - np.searchsorted(ours, ours)
    found = (places < len(theirs)) & (theirs.take(places, mode="clip") == ours)
    rows = np.empty(len(left), np.intp)
    rows[our_order] = np.where(found, their_order.take(places, mode="clip"), -1)
    return rows


def joined_codes(columns: Iterable[tuple[Array, Array | None]], size: int) -> Array:
    """One number for each row, equal where the rows are. A column is its values and which of them are present."""
    joined: Array = np.zeros(size, np.int64)
    for values, present in columns:
        codes = values if values.dtype.kind == "i" else np.unique(values, return_inverse=True)[1]
        codes = codes + 1 if present is None else np.where(present, codes + 1, 0)
        count = int(codes.max()) + 1
        if (int(joined.max()) + 1) * count >= _LARGEST_CODE:
            joined = np.unique(joined, return_inverse=True)[1]
        joined = joined * count + codes
    return joined
