"""Measures: the few numbers, such as totals and counts of breaches, that summarise one run of a sweep."""

from collections.abc import Iterator
from math import fsum
from typing import NamedTuple

import numpy as np

from ...dsl.ir.types import CHECK_OUTCOME
from ..book import Array
from ..impact.columns import fails, is_amount, presence
from ..impact.comparison import Comparison
from ..outputs import OutputColumn
from ..result import Result


class Subject(NamedTuple):
    table: str
    column: str
    """Empty for a measure of the whole table. For the measure `caused`, which has no table, the change's name."""
    measure: str


Measures = dict[Subject, float]


def measure_result(result: Result) -> Measures:
    found: Measures = {}
    for table in result.tables.values():
        found[Subject(table.name, "", "rows")] = len(table)
        for column in table.columns:
            if not column.is_key:
                found |= {Subject(table.name, column.name, name): value for name, value in _of_column(column)}
    return found


def _of_column(column: OutputColumn) -> Iterator[tuple[str, float]]:
    if column.type == CHECK_OUTCOME:
        yield "fail", int(fails(column).sum())
    elif is_amount(column):
        yield "total", _rounded(_total(column), column.decimals)
    if column.type.kind == "number" and len(values := column.values[presence(column)]):
        yield "lowest", float(values.min())
        yield "highest", float(values.max())


def measure_comparison(comparison: Comparison) -> Measures:
    found: Measures = {}
    for table in comparison.tables:
        found |= {Subject(table.name, "", name): count for name, count in table.counts.items()}
        for column in table.columns:
            values: dict[str, float] = {"moved": len(column.rows)}
            if column.is_check:
                values |= column.flips
            elif column.is_number:
                values["largest_move"] = column.largest or 0.0
                if is_amount(column.new):
                    # Rows that appear or vanish count in full.
                    is_listed = np.zeros(len(table), np.bool_)
                    is_listed[column.rows] = is_listed[table.one_sided] = True
                    change = _total(column.new, is_listed) - _total(column.old, is_listed)
                    values["total_change"] = _rounded(change, column.decimals)
            found |= {Subject(table.name, column.name, name): value for name, value in values.items()}
    counts = comparison.moves_by_change()
    return found | {Subject("", each.name, "caused"): counts.get(each.name, 0) for each in comparison.changes}


def _total(column: OutputColumn, where: Array | bool = True) -> float:
    return fsum(column.values[presence(column) & where])


def _rounded(amount: float, decimals: int | None) -> float:
    return amount if decimals is None else round(amount, decimals) + 0.0
