"""Finds the figure that someone names: `table.column` or its label, and the keys of its row."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import astuple

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node, Space
from ...dsl.ir.program import Column, Formula, Table, Terms
from ...dsl.ir.types import day_number
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import joined, msg, verbatim
from ..book import Array
from ..evaluation import Evaluation
from ..query import KeyPart, Query, key_parts, row_name
from ..settings import parse_date, parse_number
from .figure_names import ambiguous, columns_named, folded

Target: TypeAlias = Column | Formula | tuple[Terms, ...]
"""What a figure is a value of: a column, a formula inside one, or an aggregate."""

_KEYS_SUGGESTED_FROM = 20_000
_LINE = re.compile("^(line|строка) ")


class Figure(NamedTuple):
    """One value of a target: that at one row of each of its tables and axes."""

    target: Target
    rows: tuple[tuple[Space, int], ...]
    is_after: bool = False
    """The target stands in `after(…)`, so its value is that on the book as an operation would leave it."""
    is_before: bool = False
    """It stands in `before(…)`, so its value is that on the book as the operation found it."""

    @classmethod
    def of(cls, column: Column, *rows: int) -> "Figure":
        return cls(column, tuple(zip(column.dims, map(int, rows), strict=True)))


def find_figure(evaluation: Evaluation, name: str, keys: Sequence[str]) -> Figure:
    """Also verifies the figure's formula, which no output may have needed."""
    meant = columns_named(evaluation.program, name)
    found: dict[Figure, str] = {}
    for full_name, (column, where) in meant.items():
        rows = _rows(evaluation, _tables(column), list(keys), where)
        if rows is None:
            # Explanations and reports write a row's keys with slashes between them.
            rows = _rows(evaluation, _tables(column), [part for key in keys for part in key.split(" / ")], where)
        if rows is not None:
            found.setdefault(Figure.of(column, *rows), full_name)
    if len(found) == 1:
        ((figure, full_name),) = found.items()
        evaluation.verify([meant[full_name][0]])
        return figure
    if not found and len({column for column, _ in meant.values()}) == 1:
        column, where = next(iter(meant.values()))
        raise _no_such_row(evaluation.query, name, keys, _tables(column), where)
    raise ambiguous(name, {full_name: meant[full_name][0] for full_name in found.values() or meant})


def _tables(column: Column) -> list[Table]:
    return [table for table in (column.table, *column.axes) if table]


def _no_such_row(query: Query, name: str, keys: Sequence[str], tables: list[Table], where: Node) -> UsageError:
    wanted = [verbatim(", ".join(part.name for part in key_parts(table, where))) or msg("line") for table in tables]
    sentences = [
        msg("{figure} has no row for {keys}.", figure=name, keys=row_name(keys))
        if keys
        else msg("{figure} has no row for no key.", figure=name),
        msg("Its keys are: {keys}.", keys=joined(wanted, "; ") or msg("none")),
    ]
    if tables and len(keys) == 1 and (size := query.size(tables[0].space)) <= _KEYS_SUGGESTED_FROM:
        sentences.append(suggestion(keys[0], query.describe(tables[0], np.arange(size)), most=5))
    return UsageError(*sentences)


def _rows(evaluation: Evaluation, tables: list[Table], keys: list[str], where: Node) -> list[int] | None:
    """A row of each table. Rows may differ in how many keys they have, so every split of the keys is tried."""
    if not tables:
        return None if keys else []
    for count in range(1, len(keys) + 1):
        for row in _matching_rows(evaluation, tables[0], keys[:count], where)[:1].tolist():
            rest = _rows(evaluation, tables[1:], keys[count:], graph.TRUE)
            if rest is not None:
                return [row, *rest]
    return None


def _matching_rows(evaluation: Evaluation, table: Table, keys: list[str], where: Node) -> Array:
    query, dims = evaluation.query, (table.space,)
    parts = key_parts(table)
    if not parts:
        lines = query.keys(table, np.arange(query.size(table.space)))
        return np.flatnonzero([line == [_LINE.sub("", key) for key in keys] for line in lines])
    matches = query.column(where, dims).copy()
    used = np.zeros(len(matches), np.intp)
    for part in parts:
        values, present = query.column(part.value.node, dims), query.column(part.value.presence, dims)
        if part.value.type.kind == "text":
            present = present & (values != 0)
        codes = np.array([*(_code(evaluation, part, key) for key in keys), np.nan])
        matches &= ~present | (values == codes.take(used, mode="clip"))
        used += present
    return np.flatnonzero(matches & (used == len(keys)))


def _code(evaluation: Evaluation, part: KeyPart, key: str) -> float:
    kind = part.value.type.kind
    if kind == "text":
        labels = evaluation.program.choice_labels(part.value.type)
        labelled = (word for word, label in labels.items() if label and folded(key) in map(folded, astuple(label)))
        return evaluation.book.texts.find(key if key in labels else next(labelled, key)) or np.nan
    if kind == "flag":
        return {"true": 1, "false": 0, "yes": 1, "no": 0, "да": 1, "нет": 0}.get(key.lower(), np.nan)
    if kind == "date":
        try:
            return day_number(parse_date(key))
        except UsageError:
            return np.nan
    number = parse_number(_without_axis(key, part))
    return np.nan if number is None else float(number)


def _without_axis(key: str, part: KeyPart) -> str:
    """A row of a numbered axis is written after the axis's name or label: `path 12`."""
    for title in (part.name, *(astuple(part.label) if part.label else ())):
        if key.startswith(f"{title} "):
            return key.removeprefix(f"{title} ").removeprefix("№ ")
    return key
