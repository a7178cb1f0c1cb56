"""Puts the rows of an output in the order that its `ordered by` asks for."""

from collections.abc import Iterator

import numpy as np

from ..dsl.ir.program import Output
from .book import Array
from .outputs import OutputColumn, OutputTable, at_rows
from .query import LINE, Query


def sorted_output(table: OutputTable, output: Output, query: Query) -> OutputTable:
    """Rows that tie go by their keys and then by the values shown, so that the order of the file decides nothing."""
    if output.rank is None:
        return table
    ranks = query.column(output.rank, (output.table.space,))[table.source_rows]
    if len(np.unique(ranks)) == len(ranks):
        return at_rows(table, np.argsort(ranks))
    keys = [key for column in table.columns if column.label is not LINE for key in _sort_keys(column)]
    return at_rows(table, np.lexsort((*keys[::-1], ranks)))


def unsorted(table: OutputTable) -> OutputTable:
    """The output in the order of its table."""
    return at_rows(table, np.argsort(table.source_rows)) if (np.diff(table.source_rows) < 0).any() else table


def _sort_keys(column: OutputColumn) -> Iterator[Array]:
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
