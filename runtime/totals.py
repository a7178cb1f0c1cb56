"""Adds up the columns that a rulebook names under `total`. No other column is ever added up for a reader."""

import math
from decimal import Decimal

import numpy as np
from attrs import evolve

from ..dsl.ir.program import Column, Output
from ..records import frozen
from .book import Array
from .evaluation import Evaluation
from .outputs import OutputColumn, OutputTable, at_rows
from .query import Plain


@frozen(eq=False)
class Total:
    """The sum of one column over an output's rows, or over those of one group."""

    output: Output
    column: OutputColumn
    """The amounts that were added, one for each row of the output."""
    group: Plain
    """The value of the `by` column that the rows share; None if there is no `by`."""
    rows: Array
    """The group's places in the output."""
    amount: Decimal
    """The exact sum of the rounded amounts, so it agrees with the table to the last digit."""


def totals_of(evaluation: Evaluation) -> list[Total]:
    """In the order of the rule file, which puts the most important first."""
    return [total for output in evaluation.program.outputs.values() for total in output_totals(evaluation, output)]


def output_totals(evaluation: Evaluation, output: Output) -> list[Total]:
    if not output.totals:
        return []
    table = evaluation.if_built(output)
    if table is None or not all(_shows(table, column) for column in (*output.totals, output.totals_by) if column):
        table = totalled_table(evaluation, output)
    groups = row_groups(table, output.totals_by.name if output.totals_by else None)
    columns = [table.column(column.name) for column in output.totals]
    return [Total(output, each, group, rows, added(each, rows)) for each in columns for group, rows in groups.items()]


def _shows(table: OutputTable, column: Column) -> bool:
    return any(each.source is column and each.name == column.name for each in table.columns)


def totalled_table(evaluation: Evaluation, output: Output) -> OutputTable:
    """The output's rows with their keys, the columns under `total` and the column after `by`."""
    columns = filter(None, (*output.totals, output.totals_by))
    table = evaluation.build(evolve(output, columns={column.name: column for column in columns}))
    return table if output.rank is None else at_rows(table, table.places_of(evaluation.in_order(output).source_rows))


def row_groups(table: OutputTable, by: str | None) -> dict[Plain, Array]:
    if by is None:
        return {None: np.arange(len(table))}
    groups: dict[Plain, list[int]] = {}
    for row, cell in enumerate(table[by]):
        groups.setdefault(cell, []).append(row)
    return {group: np.array(rows) for group, rows in groups.items()}


def added(column: OutputColumn, rows: Array) -> Decimal:
    """The sum of a column of numbers over some rows. An undefined value adds nothing."""
    values = column.values[rows]
    if column.decimals is None:
        return Decimal(repr(math.fsum(values.tolist())))
    places = column.decimals
    long = np.flatnonzero(np.isin(rows, list(column.digits))) if column.digits else rows[:0]
    values[long] = 0
    whole = np.rint(values * 10.0**places).astype(np.int64)
    units = (int((whole >> 32).sum()) << 32) + int((whole & 0xFFFFFFFF).sum())  # in halves, which cannot overflow
    units += sum(int(column.digits[row].replace(".", "")) for row in rows[long].tolist())
    return Decimal(f"{units}e-{places}")
