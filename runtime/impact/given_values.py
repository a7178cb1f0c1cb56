"""Given values that are the same in two books, though the data that their formula reads differs."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...dsl.ir.program import Column
from ...errors import MetodikaError
from ..book import Array
from ..engine.series import FitFailure
from .catalogue import Key
from .cells import filled
from .comparison import Comparison
from .moves import differs
from .what_ifs import formula_values, given_columns


def unmoved_given_values(comparison: Comparison) -> Iterator[tuple[Column, int]]:
    """Each such column, with the number of such rows. It evaluates the column's formula on both sides."""
    factors = comparison.factors
    for column in () if comparison.has_one_book else given_columns(comparison.new.program):
        assert column.table is not None
        key = Key("column", column.name, column.table.name)
        if not factors.below(factors.rules.new.rests_on[key]).isdisjoint(factors.data.switches):
            with suppress(MetodikaError, FitFailure):
                if count := _count(comparison, column, column.table.name):
                    yield column, count


def _count(comparison: Comparison, column: Column, table: str) -> int:
    earlier = next((each for each in given_columns(comparison.old.program) if each.full_name == column.full_name), None)
    if earlier is None:
        return 0
    old_rows, new_rows = _rows_with_the_same_value(comparison, table, column.name)
    if not len(new_rows):
        return 0
    old, new = formula_values(comparison.old, earlier)[old_rows], formula_values(comparison.new, column)[new_rows]
    if old.shape != new.shape:
        return 0
    return int(differs(old, new, exactly=column.value.type.kind != "number").reshape(len(new), -1).any(axis=1).sum())


def _rows_with_the_same_value(comparison: Comparison, table: str, name: str) -> tuple[Array, Array]:
    """Their places in the old book and in the new one."""
    data, ids = comparison.new.book.tables[table], comparison.factors.data.ids(0)[table]
    is_kept = filled(data.columns[name]).copy() if name in data.columns else np.zeros(data.size, np.bool_)
    for change in comparison.data_changes:
        if change.kind == "cells" and (change.key.table, change.key.name) == (table, name):
            is_kept[change.ids] = False
    old_rows = np.flatnonzero(np.isin(ids, np.flatnonzero(is_kept)))
    return old_rows, ids[old_rows]
