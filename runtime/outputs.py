"""Output tables: chosen rows and columns, with amounts rounded."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import evolve, field

from ..dsl.ir import graph, ops
from ..dsl.ir.nodes import Node
from ..dsl.ir.program import Column, Output, Program, Table, key_value
from ..dsl.ir.types import TEXT, Type, date_of
from ..dsl.ir.values import Value
from ..dsl.schema import Label
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import msg
from ..records import frozen
from . import arrow
from .book import Array
from .engine.columns import counted, taken
from .engine.evaluator import Evaluator, Sample
from .faults import DataError, Fault
from .query import LINE, Plain, Query, key_parts, parts_of

SAFE_WHOLE = 1e15
"""A float keeps up to 15 digits."""


@frozen(eq=False)
class OutputColumn:
    name: str
    label: Label | None
    type: Type
    values: Array
    """Numbers and flags as they are, dates as day numbers, and texts as places in `words`."""
    present: Array | None = None
    words: list[str] = field(factory=list)
    decimals: int | None = None
    """The places that an amount is rounded to."""
    is_key: bool = False
    source: Column | None = None
    unit: Label | None = None
    digits: Mapping[int, str] = field(factory=dict)
    """By row, the text of an amount or a whole number that has more digits than its float keeps."""

    @classmethod
    def of_texts(cls, name: str, label: Label | None, texts: list[str], type: Type = TEXT) -> "OutputColumn":
        places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        return cls(name, label, type, np.array([places[text] for text in texts], np.int32), words=list(places))

    def cells(self, rows: Array | slice = slice(None)) -> list[Plain]:
        cells = self.values[rows].tolist()
        if self.type.kind == "text":
            cells = [self.words[place] for place in cells]
        elif self.type.kind == "date":
            cells = [date_of(int(day)) for day in cells]
        if self.present is None:
            return list(cells)
        return [cell if filled else None for cell, filled in zip(cells, self.present[rows].tolist(), strict=True)]

    def to_arrow(self) -> Any:
        if self.type.kind == "text":
            return arrow.from_texts(self.words).take(arrow.from_numpy(self.values, self.present))
        if self.type.kind == "date":
            return arrow.from_numpy(self.values.astype(np.int32), self.present).view("date32")
        whole = self.type.whole and self.decimals is None and bool((np.abs(self.values) < 2**53).all())
        is_integer = self.type.kind == "number" and whole
        return arrow.from_numpy(self.values.astype(np.int64) if is_integer else self.values, self.present)


@frozen(eq=False)
class OutputTable:
    name: str
    label: Label | None
    columns: tuple[OutputColumn, ...]
    source: Table
    source_rows: Array

    def __len__(self) -> int:
        return len(self.source_rows)

    def __getitem__(self, name: str) -> list[Plain]:
        """A column's values; None stands for an undefined one."""
        return self.column(name).cells()

    def places_of(self, rows: Array) -> Array:
        """Where these rows of the source stand in the output, which must have them."""
        order = np.argsort(self.source_rows, kind="stable")
        return np.asarray(order[np.searchsorted(self.source_rows, rows, sorter=order)])

    def column(self, name: str) -> OutputColumn:
        for column in self.columns:
            if column.name == name:
                return column
        message = msg("{table} has no column '{name}'.", table=self.name, name=name)
        raise UsageError(message, suggestion(name, (column.name for column in self.columns)))

    def rows(self, which: Array | slice = slice(None)) -> list[dict[str, Plain]]:
        names = [column.name for column in self.columns]
        columns = (column.cells(which) for column in self.columns)
        return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`, which pandas and polars both take."""
        import pyarrow as pa

        return pa.Table.from_arrays([column.to_arrow() for column in self.columns], [c.name for c in self.columns])


def build_output(output: Output, program: Program, evaluator: Evaluator, query: Query) -> OutputTable:
    table = output.table
    rows = np.flatnonzero(evaluator.column(output.where, (table.space,)))
    builder = _Builder(program, evaluator, query, output, rows)
    parts = key_parts(table, output.where)
    columns = [evolve(builder.column(part.name, part.label, part.value), is_key=True) for part in parts]
    if not parts:
        lines = [keys[0] for keys in query.keys(table, rows)]
        columns.append(evolve(OutputColumn.of_texts("line", LINE, lines), is_key=True))
    for name, source in output.columns.items():
        shown = (evolve(column, source=source) for column in builder.expanded(name, source))
        columns += [column for column in shown if all(column.name != earlier.name for earlier in columns)]
    return OutputTable(output.name, output.label, tuple(columns), table, rows)


def at_rows(table: OutputTable, rows: Array) -> OutputTable:
    """These rows of the table, in this order."""
    columns = tuple(_column_at(column, rows) for column in table.columns)
    return evolve(table, columns=columns, source_rows=table.source_rows[rows])


def _column_at(column: OutputColumn, rows: Array) -> OutputColumn:
    long = np.flatnonzero(np.isin(rows, list(column.digits))).tolist()
    present = None if column.present is None else column.present[rows]
    digits = {place: column.digits[int(rows[place])] for place in long}
    return evolve(column, values=column.values[rows], present=present, digits=digits)


def unit_of(program: Program, type: Type) -> Label | None:
    return Label(program.unit_label(type, "ru"), program.unit_label(type, "en")) if type.unit else None


def all_digits(exact: Any, places: int) -> str:
    """The text of a fraction that has at most so many decimal places."""
    return f"{Decimal(f'{int(exact * 10**places)}e-{places}'):f}"


def rounded(node: Node, decimals: int, may_be_negative: bool = True) -> Node:
    """Half away from zero."""
    scale = graph.const(10**decimals)
    scaled = graph.arithmetic(ops.MUL, graph.arithmetic(ops.ABS, node) if may_be_negative else node, scale)
    steps = graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.ADD, scaled, graph.const(Fraction(1, 2))))
    if may_be_negative:
        steps = graph.choose(_is_negative(node), graph.arithmetic(ops.NEG, steps), steps)
    return graph.arithmetic(ops.DIV, steps, scale)


def _is_negative(node: Node) -> Node:
    return graph.compare(ops.LT, node, graph.ZERO)


class _Builder:
    def __init__(self, program: Program, evaluator: Evaluator, query: Query, output: Output, rows: Array) -> None:
        table, self._where = output.table, output.where
        self._program, self._evaluator, self._query, self._table, self._rows = program, evaluator, query, table, rows
        self._sample: Sample = evaluator.points({table.space: rows}, len(rows))
        self._shows_few = 2 * len(rows) < evaluator.size(table.space)

    def expanded(self, name: str, source: Column) -> Iterator[OutputColumn]:
        """A row becomes its keys, and a column along an axis of numbers becomes `name`, `name2` and so on."""
        if not source.axes:
            yield from (
                self.column(part.name, part.label, part.value) for part in parts_of(name, source.label, source.value)
            )
            return
        axis = source.axes[0].space
        for place in range(self._evaluator.size(axis)):
            suffix = str(place + 1) if place else ""
            label = source.label and Label(*(f"{text} {suffix}".strip() for text in (source.label.ru, source.label.en)))
            value = source.value.at({axis: graph.cast(graph.const(place), "row")})
            yield self.column(f"{name}{suffix}", label, key_value(value))

    def _read(self, node: Node) -> Array:
        """A new array, for the rows shown."""
        if self._shows_few:
            return np.array(self._sample.of(node))
        values = self._evaluator.column(node, (self._table.space,))
        return values.copy() if len(self._rows) == len(values) else taken(values, self._rows)

    def _holds_anywhere(self, flag: Node) -> bool:
        """On any of the rows shown."""
        if not self._shows_few and not self._evaluator.column(flag, (self._table.space,)).any():
            return False
        return bool(self._read(flag).any())

    def column(self, name: str, label: Label | None, value: Value) -> OutputColumn:
        type, decimals = value.type, self._program.decimals(value.type)
        is_whole = self._evaluator.optimised(value.presence) is graph.TRUE
        gaps = None if is_whole or (present := self._read(value.presence)).all() else present
        node = value.node
        if type.kind == "text":
            places, words = self._texts(value, gaps)
            return OutputColumn(name, label, type, places, gaps, words)
        if decimals is not None:
            node = rounded(node, decimals, may_be_negative=self._holds_anywhere(_is_negative(node)))
        values = self._read(node)
        if gaps is not None:
            values[~gaps] = 0
        column = OutputColumn(name, label, type, values, gaps, decimals=decimals, unit=unit_of(self._program, type))
        return column if type.kind == "flag" else self._with_exact_numbers(column, node)

    def _texts(self, value: Value, gaps: Array | None) -> tuple[Array, list[str]]:
        """Each row's place among the texts shown, and those texts. With a cache, results may share the array."""

        def numbered() -> tuple[Array, Array]:
            codes = self._read(value.node)
            if gaps is not None:
                codes[~gaps] = 0
            used = counted(codes, int(codes.max(initial=-1)) + 1) > 0
            return taken(np.cumsum(used, dtype=np.int32) - 1, codes), np.flatnonzero(used)

        label, nodes = ("shown texts", len(self._rows)), (self._where, value.presence, value.node)
        places, codes = numbered() if self._shows_few else self._evaluator.kept(label, nodes, numbered)
        return places, [self._evaluator.book.texts[code] for code in codes.tolist()]

    def _with_exact_numbers(self, column: OutputColumn, node: Node) -> OutputColumn:
        values, places, digits = column.values, column.decimals or 0, {}
        if column.decimals is None:
            filled = np.arange(len(values)) if column.present is None else np.flatnonzero(column.present)
            values[filled] = self._query.subset(self._sample, filled).figures(node, values=values[filled])
        values += 0.0  # No minus sign on a zero.
        if max(values.max(initial=0), -values.min(initial=0)) * 10.0**places < SAFE_WHOLE:
            return column
        if len(unbounded := self._rows[~np.isfinite(values)][:1]):
            message = msg(
                "{table}.{column} of {row} is not a finite number.",
                table=self._table.name,
                column=column.name,
                row=self._query.describe(self._table, unbounded)[0],
            )
            cure = msg("Look for an input or a parameter that is far too large.")
            raise DataError([Fault(message, *self._query.origin(self._table.space, int(unbounded[0])), cure=cure)])
        if column.decimals is not None or column.type.whole:
            long = np.flatnonzero(np.abs(values) * 10.0**places >= SAFE_WHOLE)
            for row, exact in zip(long.tolist(), self._query.subset(self._sample, long).fractions(node), strict=True):
                values[row], digits[row] = float(exact), all_digits(exact, places)
        return evolve(column, digits=digits)
