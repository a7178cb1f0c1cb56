"""Puts the rows of an output in the order that its `ordered by` asks for."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..dsl.ir.program import Output
from .book import Array
from .engine.evaluator import Evaluator
from .outputs import OutputColumn, OutputTable, at_rows
from .query import LINE, has_keys


def sorted_output(table: OutputTable, output: Output, evaluator: Evaluator) -> OutputTable:
    """Rows that tie go by their keys and then by the values shown, so that the order of the file decides nothing."""
    if output.rank is None:
        return table
    ranks = evaluator.column(output.rank, (output.table.space,))[table.source_rows]
    shown = [column for column in table.columns if column.label is not LINE]
    keys = [column for column in shown if column.is_key]
    # Each order is tried only if the one before has left ties. The first two do not change with the figures.
    order = evaluator.kept_call(_strict_order, ranks)
    if order is None and keys and has_keys(output.table):
        order = evaluator.kept_call(_strict_order, ranks, *_sort_keys(keys))
    return at_rows(table, evaluator.kept_call(_order, ranks, *_sort_keys(shown)) if order is None else order)


def _order(*keys: Array) -> Array:
    return np.lexsort(keys[::-1])


def _strict_order(*keys: Array) -> Array | None:
    """None if two rows tie."""
    order = _order(*keys) if len(keys) > 1 else np.argsort(keys[0])
    are_tied = [(ordered := key[order])[1:] == ordered[:-1] for key in keys]
    return None if np.logical_and.reduce(are_tied).any() else order


def unsorted(table: OutputTable) -> OutputTable:
    """The output in the order of its table."""
    return at_rows(table, np.argsort(table.source_rows)) if (np.diff(table.source_rows) < 0).any() else table


def _sort_keys(columns: Iterable[OutputColumn]) -> list[Array]:
    return [key for column in columns for key in _keys_of(column)]


def _keys_of(column: OutputColumn) -> Iterator[Array]:
    if column.present is not None:
        yield ~column.present
    if column.type.kind == "text":
        scale = column.type.declared_scale
        places = {word: place for place, word in enumerate(scale.values if scale else sorted(column.words))}
        yield np.array([places.get(word, -1) for word in column.words], np.intp)[column.values]
        return
    yield column.values
    if column.digits:
        long = sorted(column.digits, key=lambda row: int(column.digits[row].replace(".", "")))
        places = {column.digits[row]: place for place, row in enumerate(long)}
        yield np.array([places.get(column.digits.get(row, ""), 0) for row in range(len(column.values))])
