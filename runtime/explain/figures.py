"""Finds the figure that someone names: `table.column`, and the keys of its row."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node, Space
from ...dsl.ir.program import Column, Formula, Table, Terms
from ...dsl.ir.types import day_number
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ..book import Array
from ..query import KeyPart, key_parts
from ..settings import parse_date, parse_number

if TYPE_CHECKING:
    from ..result import Result

_KEYS_SUGGESTED_FROM = 20_000


@frozen
class Figure:
    """One value: a column, a formula inside one, or an aggregate, at one row of each of its tables and axes."""

    target: Column | Formula | tuple[Terms, ...]
    rows: tuple[tuple[Space, int], ...]

    @classmethod
    def of(cls, column: Column, *rows: int) -> "Figure":
        return cls(column, tuple(zip(column.dims, map(int, rows), strict=True)))


def find_figure(result: "Result", name: str, keys: Sequence[str]) -> Figure:
    column, where = _column(result, name)
    tables = [table for table in (column.table, *column.axes) if table]
    wanted = [
        ", ".join(part.name for part in key_parts(table, frozenset(graph.conjuncts(where)))) or "line"
        for table in tables
    ]
    if not tables and not keys:
        return Figure.of(column)
    rows = _rows(result, tables, list(keys), where) if tables else None
    if rows is None and tables:
        # Explanations and reports write a row's keys with slashes between them.
        rows = _rows(result, tables, [part for key in keys for part in key.split(" / ")], where)
    if rows is None:
        advice = ""
        if tables and len(keys) == 1 and result.query.size(tables[0].space) <= _KEYS_SUGGESTED_FROM:
            known = result.query.describe(tables[0], np.arange(result.query.size(tables[0].space)))
            advice = suggestion(keys[0], known, most=5)
        asked = " / ".join(keys) or "no key"
        raise UsageError(
            f"{name} has no row for {asked}. Its keys are: {'; '.join(wanted) or 'none'}. {advice}".strip()
        )
    return Figure.of(column, *rows)


def _column(result: "Result", name: str) -> tuple[Column, Node]:
    program = result.program
    plain = {**program.constants, **{text: each.column for text, each in program.parameters.items()}}
    known = {text: (column, graph.TRUE) for text, column in plain.items()}
    operation = program.operation and program.operation.table
    known |= {
        column.full_name: (column, graph.TRUE)
        for column in program.columns()
        if not operation or column.table is not operation
    }
    for output in program.outputs.values():
        where = graph.TRUE if output.name == output.table.name else output.where
        for text, column in (output.table.columns | output.columns).items():
            if text in output.columns or f"{output.name}.{text}" not in known:
                known[f"{output.name}.{text}"] = (column, where)
    if name not in known:
        raise UsageError(f"There is no figure '{name}'. Name one as TABLE.COLUMN. {suggestion(name, known)}")
    return known[name]


def _rows(result: "Result", tables: list[Table], keys: list[str], where: Node) -> list[int] | None:
    """Rows of a stack differ in how many keys they have, so each way of sharing the keys out is tried."""
    if not tables:
        return None if keys else []
    for count in range(1, len(keys) + 1):
        for row in matching_rows(result, tables[0], keys[:count], where)[:1].tolist():
            rest = _rows(result, tables[1:], keys[count:], graph.TRUE)
            if rest is not None:
                return [row, *rest]
    return None


def matching_rows(result: "Result", table: Table, keys: list[str], where: Node) -> Array:
    evaluator, dims = result.evaluator, (table.space,)
    parts = key_parts(table)
    if not parts:
        lines = result.query.keys(table, np.arange(evaluator.size(table.space)))
        return np.flatnonzero([line == keys for line in lines])
    matches = evaluator.column(where, dims).copy()
    used = np.zeros(len(matches), np.intp)
    for part in parts:
        values, present = evaluator.column(part.value.node, dims), evaluator.column(part.value.presence, dims)
        if part.value.type.kind == "text":
            present = present & (values != 0)
        codes = np.array([*(_code(result, part, key) for key in keys), np.nan])
        matches &= ~present | (values == codes.take(used, mode="clip"))
        used += present
    return np.flatnonzero(matches & (used == len(keys)))


def _code(result: "Result", part: KeyPart, key: str) -> float:
    kind = part.value.type.kind
    if kind == "text":
        return result.book.texts.find(key) or np.nan
    if kind == "flag":
        return {"true": 1, "false": 0}.get(key.lower(), np.nan)
    if kind == "date":
        try:
            return day_number(parse_date(key))
        except UsageError:
            return np.nan
    number = parse_number(key.removeprefix(f"{part.name} "))
    return np.nan if number is None else float(number)
