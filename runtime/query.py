"""The one interface through which reports and explanations read the values of an evaluation.

A `Sample` is a list of chosen rows. `Query.read` gives a figure on those rows as Python values, and every figure that
is shown to a person is read through it. `Query.column` and `Sample.of` give raw arrays, for filtering, ranking and
drawing.
"""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from attrs import evolve

from ..dsl.ir import graph, ops
from ..dsl.ir.nodes import GeneratedSpace, GroupSpace, Node, Space
from ..dsl.ir.program import Column, Program, Stretch, Table, Terms, key_value, stored_key
from ..dsl.ir.types import WHOLE, Type, date_of
from ..dsl.ir.values import Value
from ..dsl.schema import Label
from ..records import frozen
from .book import Array
from .engine.evaluator import Evaluator, Sample
from .engine.indexes.members import Runs
from .stretches import SortedRows

__all__ = [
    "KeyPart",
    "Plain",
    "Query",
    "Runs",
    "Sample",
    "has_keys",
    "key_parts",
    "key_text",
    "parts_of",
    "plain_text",
    "row_name",
]

Plain: TypeAlias = float | bool | str | datetime.date | None

TERMS_AT_ONCE = 1 << 18
LINE = Label("Строка", "Line")
"""What names a row that has no keys."""


@frozen(eq=False)
class KeyPart:
    """One of the plain values that name a row."""

    name: str
    label: Label | None
    value: Value
    is_numbered: bool = False
    """It is a line, or the number of a row on an axis of numbers, and is written after its name."""


def key_parts(table: Table, where: Node = graph.TRUE) -> list[KeyPart]:
    """The plain values that name a row of the table.

    A stack (the rows of several tables end to end) has no keys, so its rows take those of their source tables. `where`
    holds on all the rows to be named. If it singles out one source, only that source's keys are given.
    """
    if table.first is not None:
        return [
            KeyPart(table.name, table.label, key_value(Value(graph.row(table.space), Type("row", table=table))), True)
        ]
    parts: list[KeyPart] = []
    if table.sources and not table.keys:
        rows, known = _source_rows(table), frozenset(graph.conjuncts(where))
        certain = [row for row in rows if row.present and known.issuperset(row.present)]
        for row in certain or rows:
            parts += parts_of(table.name, None, row.given(known), keep_name=False)
    for place, key in enumerate(table.keys):
        if place == 0 and table.parent is not None:
            parts += parts_of("", None, key.value, keep_name=False) or [KeyPart("line", LINE, _line(key.value), True)]
        else:
            parts += parts_of(key.name, key.label, stored_key(table, place))
    names = [part.name for part in parts]
    return [
        evolve(part, name=f"{part.name}_{at + 1}") if part.name in names[:at] else part for at, part in enumerate(parts)
    ]


def has_keys(table: Table) -> bool:
    """Whether its rows are named without their lines, which would be others in another file."""
    parts = key_parts(table)
    return bool(parts) and all(part.label is not LINE for part in parts)


def parts_of(name: str, label: Label | None, value: Value, keep_name: bool = True) -> list[KeyPart]:
    """A value as plain ones: a row becomes its keys."""
    table = value.type.table
    if table is None:
        return [KeyPart(name, label, value)]
    parts = []
    for part in key_parts(table):
        moved = part.value.at({table.space: value.node})
        parts.append(evolve(part, value=evolve(moved, present=(*value.present, *moved.present))))
    return [evolve(parts[0], name=name, label=label or parts[0].label)] if len(parts) == 1 and keep_name else parts


def _line(row: Value) -> Value:
    """The line of the input row that a row without keys is, or is made from."""
    table = row.type.table
    assert table is not None
    sources = _source_rows(table) if table.is_stack else [key.value for key in table.keys[:1]]
    line = _line(sources[0]).node if sources else graph.node(ops.LINE, "number", (), table.space, (table.space,))
    for source in sources[1:]:
        line = graph.choose(source.presence, _line(source).node, line)
    return Value(graph.take(line, {table.space: row.node}), WHOLE)


def _source_rows(stack: Table) -> list[Value]:
    rows = []
    for source in dict.fromkeys(stack.sources):
        places = [place for place, each in enumerate(stack.sources) if each is source]
        node, *others = (graph.origin(stack.space, at) for at in places)
        for other in others:
            node = graph.choose(graph.found(other), other, node)
        present = () if len(places) == len(stack.sources) else (graph.found(node),)
        rows.append(Value(node, Type("row", table=source), present))
    return rows


def plain_text(value: Plain) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return np.format_float_positional((value if value.is_integer() else float(f"{value:.15g}")) + 0.0, trim="-")
    return "" if value is None else str(value)


def key_text(part: KeyPart, cell: Plain) -> str:
    return f"{part.name} {plain_text(cell)}" if part.is_numbered and cell is not None else plain_text(cell)


def row_name(keys: Iterable[str]) -> str:
    return " / ".join(filter(None, keys))


class Query:
    """Reads values as arrays, or as people know them: keys in place of row numbers, and a row's file and line."""

    def __init__(self, program: Program, evaluator: Evaluator) -> None:
        self._program, self._evaluator = program, evaluator
        self._tables = {table.space: table for table in program.tables.values()}
        self._parts: dict[Table, list[KeyPart]] = {}
        self._sorted: dict[Stretch, SortedRows] = {}

    @property
    def program(self) -> Program:
        return self._program

    def size(self, space: Space) -> int:
        return self._evaluator.size(space)

    def column(self, node: Node, dims: Sequence[Space]) -> Array:
        """The node's values on every row of `dims`. The array may be a read-only view."""
        return self._evaluator.column(node, dims)

    def sample(self, coordinates: Mapping[Space, Array], count: int) -> Sample:
        """`count` rows, each given by its number in every table and axis. `Sample.of` reads a node on them."""
        return self._evaluator.points(coordinates, count)

    def subset(self, sample: Sample, places: Array) -> Sample:
        """The sample's rows at these places, which are in ascending order."""
        if len(places) == sample.count:
            return sample
        return self.sample({dim: rows[places] for dim, rows in sample.coordinates.items()}, len(places))

    def table_of(self, space: Space) -> Table | None:
        return self._tables.get(space)

    def read(self, value: Value, sample: Sample) -> list[Plain]:
        """The value on each row of the sample, or None where it is missing. A reference is given as its row's name."""
        if not value.present:
            return self._read_present(value, sample)
        present = sample.of(value.presence)
        filled = iter(self._read_present(value, self.subset(sample, present.nonzero()[0])))
        return [next(filled) if is_present else None for is_present in present.tolist()]

    def _read_present(self, value: Value, sample: Sample) -> list[Plain]:
        if not sample.count:
            return []
        raw = sample.figures(value.node, self._program.decimals(value.type))
        return [*self.describe(value.type.table, raw)] if value.type.table else self._converted(raw, value.type)

    def _converted(self, raw: Array, type: Type) -> list[Plain]:
        values = raw.tolist()
        if type.kind == "text":
            return [self._evaluator.book.texts[code] for code in values]
        if type.kind == "date":
            return [date_of(int(day)) if math.isfinite(day) else None for day in values]
        return [str(model) for model in values] if type.kind == "model" else list(values)

    def rows_of(self, terms: Terms, sample: Sample) -> Runs:
        """For each row of the sample, the rows that an aggregate runs over, before its `where`."""
        if terms.stretch is not None:
            if terms.stretch not in self._sorted:
                self._sorted[terms.stretch] = SortedRows(self._evaluator, terms.stretch, terms.over)
            return self._sorted[terms.stretch].runs(sample)
        if terms.link is None or terms.slot is None or terms.into is None:
            size = self.size(terms.over)
            return Runs(np.arange(size), np.zeros(sample.count, np.intp), np.full(sample.count, size))
        slots = sample.of(terms.slot)
        targets, _ = np.unique(slots[slots >= 0], return_index=True)  # the plain call would import `numpy.ma`
        members, places = self._evaluator.members(terms.link, terms.over, terms.into).of(targets)
        firsts, lasts = (np.searchsorted(targets[places], slots, side) for side in ("left", "right"))
        return Runs(members, firsts, lasts - firsts)

    def terms(self, terms: Terms, sample: Sample, among: Runs | None = None) -> Iterator[tuple[Sample, Array]]:
        """The rows that an aggregate counts, in chunks of bounded size.

        Each chunk comes with its owners: for each of its rows, the place in `sample` of the figure that counts it.
        Owners are in ascending order, and one owner's rows may span several chunks. `among` may give a part of
        `rows_of`, to which the search is kept.
        """
        members, firsts, counts = among or self.rows_of(terms, sample)
        ends, total = np.cumsum(counts), int(counts.sum())
        for start in range(0, total, TERMS_AT_ONCE):
            numbers = np.arange(start, min(start + TERMS_AT_ONCE, total))
            owners = np.searchsorted(ends, numbers, "right")
            rows = numbers + (firsts + counts - ends)[owners]
            coordinates = {dim: each[owners] for dim, each in sample.coordinates.items()}
            inner = self.sample({**coordinates, terms.over: members[rows]}, len(rows))
            counted = np.flatnonzero(inner.of(terms.mask))
            inner = self.subset(inner, counted)
            moved = {dim: inner.of(index) for dim, index in terms.bindings.items()}
            yield self.sample({**inner.coordinates, **moved}, inner.count) if moved else inner, owners[counted]

    def keys(self, table: Table, rows: Array, write: Callable[[KeyPart, Plain], str] = key_text) -> list[list[str]]:
        """For each row, its keys as `write` words them; for a table without keys, its line."""
        if table not in self._parts:
            self._parts[table] = key_parts(table)
        sample = self.sample({table.space: np.maximum(rows, 0)}, len(rows))
        columns = [[write(part, cell) for cell in self.read(part.value, sample)] for part in self._parts[table]]
        if not columns:
            columns = [[str(self.origin(table.space, row)[1] or f"+{row + 1}") for row in rows.tolist()]]
        return [[text for text in texts if text] for texts in zip(*columns, strict=True)]

    def describe(self, table: Table, rows: Array) -> list[str]:
        """The name of each row of a table."""
        return [row_name(keys) for keys in self.keys(table, rows)]

    def names(self, sample: Sample, dims: Sequence[Space]) -> list[str]:
        """The name of each row of a sample, made of its names in these tables and axes."""
        tables = filter(None, map(self.table_of, dims))
        columns = [self.describe(table, sample.coordinates[table.space]) for table in tables]
        return [row_name(names) for names in zip(*columns, strict=True)] if columns else [""] * sample.count

    def origin(self, space: Space, row: int) -> tuple[str | None, int | None]:
        """The file and line of a row; for a derived row, those of the first that it was made from."""
        if isinstance(space, GeneratedSpace) and space.parent is not None:
            parents = self.sample({space: np.array([row])}, 1).of(graph.parent(space))
            return self.origin(space.parent, int(parents[0]))
        if isinstance(space, GroupSpace):
            for place, branch in enumerate(space.branches):
                members = self._evaluator.members(graph.member(space, place), branch.source, space)
                rows, _ = members.of(np.array([row]))
                if len(rows):
                    return self.origin(branch.source, int(rows[0]))
        data = self._evaluator.book.tables.get(space.name) if type(space) is Space else None
        return data.origin.place(row) if data else (None, None)

    def is_changed(self, column: Column, row: int) -> bool:
        """Whether an operation has written this cell, so that its file no longer shows it."""
        data = self._evaluator.book.tables.get(column.dims[0].name)
        return data is not None and column.name in data.columns and row in data.columns[column.name].changed
