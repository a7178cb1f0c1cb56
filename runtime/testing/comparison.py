"""Compares a result with the rows that an example expects."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, product

import numpy as np

from ...dsl.diagnostics import Diagnostic, Mistake
from ...dsl.examples import Rows, cell_text
from ...dsl.ir import graph
from ...dsl.ir.program import Program, Table, key_value
from ...dsl.ir.values import Value
from ...dsl.schema import Field
from ...dsl.source import Span
from ...dsl.spelling import suggestion
from ...dsl.syntax.statements import Cell, Row
from ...messages import NO_MESSAGE, Message, bilingual, joined, msg, verbatim
from ..outputs import OutputTable, rounded
from ..query import Plain, Sample, key_parts, plain_text, row_name
from ..quoting import quoted_rows
from ..result import Result
from .cells import is_key, matches, written_number
from .expectations import Expectation
from .notations import field_for, fields_of, in_both_notations

_ROWS_NAMED = 6
Position = tuple[int, ...]
"""A row of each of an expectation's tables."""


def failure(message: Message, span: Span, hint: Message = NO_MESSAGE) -> Diagnostic:
    return Diagnostic("example", message, span, hint)


def differences(expected: Expectation, result: Result) -> Iterator[Diagnostic]:
    result.verify([*expected.tables, *(each.column for each in expected.compared.values())])
    comparison = _Comparison(expected, result)
    picked: dict[Position, Row] = {}
    if expected.keys:
        yield from comparison.pick_by_key(picked)
    else:
        yield from comparison.pick_in_order(picked)
    yield from comparison.compare(picked)


def computed_values(expected: Expectation, result: Result) -> dict[Span, Plain]:
    """The value that each expected cell is compared with. A row that the result lacks has none."""
    result.verify([*expected.tables, *(each.column for each in expected.compared.values())])
    comparison = _Comparison(expected, result)
    picked: dict[Position, Row] = {}
    list(comparison.pick_by_key(picked) if expected.keys else comparison.pick_in_order(picked))
    return {
        row.cells[place].span: value
        for place, each in expected.compared.items()
        for row, value in zip(picked.values(), comparison._read(each.value, expected.tables, list(picked)), strict=True)
    }


def verdict_differences(written: Rows, verdicts: OutputTable, program: Program) -> Iterator[Diagnostic]:
    """Verdicts are listed in the order of their operations."""
    fields = fields_of(verdicts, program)
    for cell in written.header:
        if cell.text not in fields:
            hint = suggestion(cell.text, fields)
            yield Diagnostic("unknown-name", msg("verdicts has no column `{name}`", name=cell.text), cell.span, hint)
            return
    if len(written.rows) != len(verdicts):
        message = msg("expected {expected} verdicts, got {got}", expected=len(written.rows), got=len(verdicts))
        yield failure(message, written.name.span)
        return
    for number, (row, verdict) in enumerate(zip(written.rows, verdicts.rows(), strict=True), 1):
        for heading, cell in zip(written.header, row.cells, strict=True):
            if not matches(cell_text(cell), verdict[heading.text]):
                field = fields[heading.text]
                what = msg("{column} of operation {number}", column=_title(field), number=number)
                yield _mismatch(what, cell, verdict[heading.text], field)


def _title(field: Field) -> Message:
    return bilingual(f"{field.label.ru} ({field.name})" if field.label else field.name, field.name)


def _mismatch(what: Message, cell: Cell, got: Plain, field: Field) -> Diagnostic:
    is_misspelt = isinstance(got, float) and cell.text and written_number(cell.text) is None
    plain = f"{plain_text(got * 100)}%" if isinstance(got, float) and cell.text.endswith("%") else plain_text(got)
    expected, shown = in_both_notations(cell.text, field), in_both_notations(plain, field)
    if not cell.text:
        difference = msg("expected an empty cell, got {got}", got=shown)
    elif not shown:
        difference = msg("expected {expected}, got an empty cell", expected=expected)
    else:
        difference = msg("expected {expected}, got {got}", expected=expected, got=shown)
    hint = msg("Write a number as 1234.5 or 15%.") if is_misspelt else NO_MESSAGE
    return failure(joined([what, difference], ": "), cell.span, hint)


class _Comparison:
    def __init__(self, expected: Expectation, result: Result) -> None:
        self.expected, self.written, self.result = expected, expected.written, result
        self.rows = {
            table: np.flatnonzero(result.query.column(graph.TRUE if place else expected.where, (table.space,)))
            for place, table in enumerate(expected.tables)
        }
        if expected.output and expected.output.rank is not None:
            self.rows[expected.output.table] = result[expected.output.name].source_rows
        self.key_values = {
            place: self._read(key.value, [key.table], [(row,) for row in self.rows[key.table].tolist()])
            for place, key in expected.keys.items()
        }

    def pick_in_order(self, picked: dict[Position, Row]) -> Iterator[Diagnostic]:
        count = int(np.prod([len(rows) for rows in self.rows.values()]))
        if count == len(self.written.rows):
            picked.update(zip(self._positions(), self.written.rows, strict=True))
            return
        message = msg("expected {expected} rows, got {got}", expected=len(self.written.rows), got=count)
        listed = self._listed(list(islice(self._positions(), _ROWS_NAMED + 1))) if self.rows else NO_MESSAGE
        hint = msg("Without key columns, every row is listed, in order.") if self.written.rows else NO_MESSAGE
        name = self.written.name
        yield failure(joined([verbatim(name.text), message, listed], ": "), name.span, hint)

    def pick_by_key(self, picked: dict[Position, Row]) -> Iterator[Diagnostic]:
        for row in self.written.rows:
            try:
                position = tuple(self._only_row(table, row) for table in self.rows)
            except Mistake as mistake:
                yield mistake.diagnostic
                continue
            if picked.setdefault(position, row) is not row:
                yield failure(msg("this row is listed twice"), row.span)
        wanted = self._positions() if self.expected.is_whole else ()
        if unlisted := [position for position in wanted if position not in picked]:
            name, rows = self.written.name, self._listed(unlisted)
            message = msg("{table} has rows that are not listed: {rows}", table=name.text, rows=rows)
            yield failure(message, name.span, msg("List every row of an output."))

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
            hint = msg("Its keys: {keys}.", keys=", ".join(part.name for part in key_parts(table)))
            message = msg("{count} rows of {table} fit this one", count=len(found), table=name)
            raise Mistake("example", message, written.span, hint)
        known: list[Position] = [(row,) for row in self.rows[table][: _ROWS_NAMED + 1].tolist()]
        hint = msg("It has: {rows}.", rows=self._listed(known, [table])) if known else msg("It is empty.")
        as_written = row_name(written.cells[place].span.text for place in keys)
        wanted = bilingual(as_written, row_name(keys.values()))
        message = msg("{table} has no row {row}", table=name, row=wanted)
        if not wanted:
            message = msg("{table} has no row", table=name)
        raise Mistake("example", message, written.span, hint)

    def compare(self, picked: dict[Position, Row]) -> Iterator[Diagnostic]:
        tables, positions = self.expected.tables, list(picked)
        for place, compared in self.expected.compared.items():
            values = self._read(compared.value, tables, positions)
            for position, got in zip(positions, values, strict=True):
                cell = picked[position].cells[place]
                if not matches(cell_text(cell), got, partial(self._rounded_exactly, compared.value, position)):
                    name, type = self.written.header[place].text, key_value(compared.value).type
                    field = field_for(name, compared.label, type, self.result.program)
                    what = _title(field)
                    if position:
                        what = msg("{column} of {row}", column=what, row=self._listed([position]))
                    yield _mismatch(what, cell, got, field)

    def _rounded_exactly(self, value: Value, position: Position, places: int) -> float:
        (number,) = self._read(Value(rounded(value.node, places), value.type), self.expected.tables, [position])
        assert isinstance(number, float)
        return number

    def _read(self, value: Value, tables: Sequence[Table], positions: list[Position]) -> list[Plain]:
        return self.result.query.read(value, self._sample(tables, positions))

    def _sample(self, tables: Sequence[Table], positions: list[Position]) -> Sample:
        rows = {table.space: np.array([each[at] for each in positions], np.int32) for at, table in enumerate(tables)}
        return self.result.query.sample(rows, len(positions))

    def _positions(self) -> Iterator[Position]:
        return product(*(rows.tolist() for rows in self.rows.values()))

    def _listed(self, positions: list[Position], tables: Sequence[Table] = ()) -> Message:
        sample = self._sample(tables or self.expected.tables, positions[: _ROWS_NAMED + 1])
        names = quoted_rows(self.result.query, sample, list(sample.coordinates))
        return joined([*names[:_ROWS_NAMED], verbatim("…") if len(names) > _ROWS_NAMED else None], "; ")
