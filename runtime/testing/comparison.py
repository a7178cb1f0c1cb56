"""Holds a result against the rows that an example expects."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, product

import numpy as np

from ...dsl.diagnostics import Diagnostic, Mistake
from ...dsl.examples import Rows, cell_text
from ...dsl.ir import graph
from ...dsl.ir.program import Table
from ...dsl.ir.values import Value
from ...dsl.source import Span
from ...dsl.spelling import suggestion
from ...dsl.syntax.statements import Cell, Row
from ..outputs import OutputTable, rounded
from ..query import Plain, key_parts, plain_text
from ..result import Result
from .cells import is_key, matches, written_number
from .expectations import Expectation

_ROWS_NAMED = 6
Point = tuple[int, ...]
"""A row of each of an expectation's tables."""


def failure(message: str, span: Span, hint: str = "") -> Diagnostic:
    return Diagnostic("example", message, span, hint)


def differences(expected: Expectation, result: Result) -> Iterator[Diagnostic]:
    result.verify([*expected.tables, *(each.column for each in expected.compared.values())])
    comparison = _Comparison(expected, result)
    picked: dict[Point, Row] = {}
    if expected.keys:
        yield from comparison.pick_by_key(picked)
    else:
        yield from comparison.pick_in_order(picked)
    yield from comparison.compare(picked)


def verdict_differences(written: Rows, verdicts: OutputTable) -> Iterator[Diagnostic]:
    """Verdicts are listed in the order of their operations."""
    names = [column.name for column in verdicts.columns]
    for cell in written.header:
        if cell.text not in names:
            hint = suggestion(cell.text, names)
            yield Diagnostic("unknown-name", f"verdicts has no column `{cell.text}`", cell.span, hint)
            return
    if len(written.rows) != len(verdicts):
        yield failure(f"expected {len(written.rows)} verdicts, got {len(verdicts)}", written.name.span)
        return
    for number, (row, verdict) in enumerate(zip(written.rows, verdicts.rows(), strict=True), 1):
        for heading, cell in zip(written.header, row.cells, strict=True):
            if not matches(cell_text(cell), verdict[heading.text]):
                yield _mismatch(f"{heading.text} of operation {number}", cell, verdict[heading.text])


def _mismatch(what: str, cell: Cell, got: Plain) -> Diagnostic:
    is_misspelt = isinstance(got, float) and cell.text and written_number(cell.text) is None
    shown = f"{plain_text(got * 100)}%" if isinstance(got, float) and cell.text.endswith("%") else plain_text(got)
    message = f"{what}: expected {cell.text or 'an empty cell'}, got {shown or 'an empty cell'}"
    return failure(message, cell.span, "Write a number as 1234.5 or 15%." if is_misspelt else "")


class _Comparison:
    def __init__(self, expected: Expectation, result: Result) -> None:
        self.expected, self.written, self.result = expected, expected.written, result
        self.rows = {
            table: np.flatnonzero(result.query.column(graph.TRUE if place else expected.where, (table.space,)))
            for place, table in enumerate(expected.tables)
        }
        self.key_values = {
            place: self._read(key.value, [key.table], [(row,) for row in self.rows[key.table].tolist()])
            for place, key in expected.keys.items()
        }

    def pick_in_order(self, picked: dict[Point, Row]) -> Iterator[Diagnostic]:
        count = int(np.prod([len(rows) for rows in self.rows.values()]))
        if count == len(self.written.rows):
            picked.update(zip(self._points(), self.written.rows, strict=True))
            return
        listed = f": {self._listed(list(islice(self._points(), _ROWS_NAMED + 1)))}" if count and self.rows else ""
        message = f"{self.written.name.text}: expected {len(self.written.rows)} rows, got {count}{listed}"
        hint = "Without key columns, every row is listed, in order." if self.written.rows else ""
        yield failure(message, self.written.name.span, hint)

    def pick_by_key(self, picked: dict[Point, Row]) -> Iterator[Diagnostic]:
        for row in self.written.rows:
            try:
                point = tuple(self._only_row(table, row) for table in self.rows)
            except Mistake as mistake:
                yield mistake.diagnostic
                continue
            if picked.setdefault(point, row) is not row:
                yield failure("this row is listed twice", row.span)
        unlisted = [point for point in self._points() if point not in picked] if self.expected.is_whole else []
        if unlisted:
            message = f"{self.written.name.text} has rows that are not listed: {self._listed(unlisted)}"
            yield failure(message, self.written.name.span, "List every row of an output.")

    def _only_row(self, table: Table, written: Row) -> int:
        keys = {
            place: cell_text(written.cells[place]) for place, key in self.expected.keys.items() if key.table is table
        }
        found = [
            row
            for at, row in enumerate(self.rows[table].tolist())
            if all(is_key(text, self.key_values[place][at]) for place, text in keys.items())
        ]
        if len(found) == 1:
            return found[0]
        name = self.written.name.text if table is self.expected.tables[0] else table.name
        if found:
            wanted = ", ".join(part.name for part in key_parts(table))
            raise Mistake("example", f"{len(found)} rows of {name} fit this one", written.span, f"Its keys: {wanted}.")
        known = self.result.query.describe(table, self.rows[table][: _ROWS_NAMED + 1])
        hint = f"It has: {_joined(known)}." if known else "It is empty."
        raise Mistake("example", f"{name} has no row {' / '.join(keys.values())}".strip(), written.span, hint)

    def compare(self, picked: dict[Point, Row]) -> Iterator[Diagnostic]:
        tables, points = self.expected.tables, list(picked)
        for place, compared in self.expected.compared.items():
            values = self._read(compared.value, tables, points)
            for point, got in zip(points, values, strict=True):
                cell = picked[point].cells[place]
                if not matches(cell_text(cell), got, partial(self._rounded_exactly, compared.value, point)):
                    row = f" of {self._listed([point])}" if point else ""
                    yield _mismatch(f"{self.written.header[place].text}{row}", cell, got)

    def _rounded_exactly(self, value: Value, point: Point, places: int) -> float:
        (number,) = self._read(Value(rounded(value.node, places, True), value.type), self.expected.tables, [point])
        assert isinstance(number, float)
        return number

    def _read(self, value: Value, tables: Sequence[Table], points: list[Point]) -> list[Plain]:
        rows = {table.space: np.array([point[at] for point in points], np.int32) for at, table in enumerate(tables)}
        return self.result.query.read(value, self.result.query.sample(rows, len(points)))

    def _points(self) -> Iterator[Point]:
        return product(*(rows.tolist() for rows in self.rows.values()))

    def _listed(self, points: list[Point]) -> str:
        describe = self.result.query.describe
        return _joined(
            [
                " / ".join(describe(table, np.array([row]))[0] for table, row in zip(self.rows, point, strict=True))
                for point in points[: _ROWS_NAMED + 1]
            ]
        )


def _joined(names: list[str]) -> str:
    return "; ".join([*names[:_ROWS_NAMED], *["…"] * (len(names) > _ROWS_NAMED)])
