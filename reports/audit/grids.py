"""Output tables and verdicts as grids: rows of cells with their texts, ready for the template."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from attrs import evolve, field

from ...dsl.ir.program import Column
from ...dsl.ir.types import CHECK_OUTCOME, TEXT, Type
from ...dsl.schema import OPERATION_TYPE_LABEL
from ...dsl.source import Span
from ...records import frozen
from ...runtime.book import Array
from ...runtime.explain.explainer import Explanation
from ...runtime.explain.figures import Figure
from ...runtime.outputs import OutputColumn, OutputTable
from ...runtime.query import Plain, plain_text
from ...runtime.result import Result
from ...runtime.totals import Total
from ...texts import shortened
from ..cells import Cell, aligned_texts, with_distinct_digits
from ..derivation.as_page import decision_text
from ..formatting import Formatter, unbroken
from ..sentences import Line, caption, captions_of
from .conclusion import GROUPS_SHOWN, ConclusionWriter
from .selection import figure_at

if TYPE_CHECKING:
    from ...runtime.operations.verdict import ArgumentColumn, Verdict, VerdictColumns

_OUTCOME_SIGNS = {"pass": "✓", "fail": "✗", "skip": "·"}
_LONGEST_WORD = 24
_LONGEST_UNWRAPPED = 16


class StepNumbers(Protocol):
    """Numbers the figures that a click unfolds. For a report, that is `Derivations`."""

    def number_of(self, figure: Figure | None) -> int | None: ...

    def add(self, explanation: Explanation) -> int: ...

    def deciding_row(self, figure: Figure | None) -> Span | None: ...


@frozen
class Grid:
    headings: list[Cell]
    rows: list[list[Cell]]
    flagged: list[bool]
    """For each row, whether it is in breach or refused."""
    causes: dict[int, list[Line]] = field(factory=dict)
    """Why a row is in breach or refused, by its index."""
    skips: dict[int, list[tuple[str, str]]] = field(factory=dict)
    """For an operation, the checks that were skipped, with the reason."""
    totals: list[list[Cell]] = field(factory=list)

    @property
    def width(self) -> int:
        """Its approximate width in characters, with every text wrapped."""

        def needs(cell: Cell) -> int:
            if cell.style in ("number", "short") and cell not in self.headings:
                return len(cell.text)
            return min(max(map(len, cell.text.split(" "))), _LONGEST_WORD)

        return sum(max(map(needs, cells)) + 2 for cells in zip(self.headings, *self.rows, *self.totals, strict=True))

    @property
    def has_given(self) -> bool:
        return any(cell.is_given for row in self.rows for cell in row)


def _style(value: Plain, type: Type) -> str:
    if type == CHECK_OUTCOME:
        return str(value)
    return "number" if type.kind == "number" else "short" * (len(plain_text(value)) <= _LONGEST_UNWRAPPED)


@frozen
class Grids:
    result: Result
    formatter: Formatter
    derivations: StepNumbers

    def of_output(
        self, table: OutputTable, columns: Sequence[OutputColumn], places: Array, in_breach: frozenset[int]
    ) -> Grid:
        cells = [self._cells(table, column, places) for column in columns]
        rows = [list(row) for row in zip(*cells, strict=True)]
        headings = [self._heading(column) for column in columns]
        numbers = [at for at, column in enumerate(columns) if column.type.kind == "number" and not column.is_key]
        for row, *values in zip(rows, *(columns[at].cells(places) for at in numbers), strict=True):
            figures = [(row[at], value, columns[at].type) for at, value in zip(numbers, values, strict=True)]
            for at, cell in zip(numbers, with_distinct_digits(self.formatter, figures), strict=True):
                row[at] = cell
        return Grid(headings, rows, [place in in_breach for place in places.tolist()])

    def of_verdicts(self, verdicts: "Sequence[Verdict]") -> Grid:
        from ...runtime.operations.verdict import VerdictColumns, argument_columns  # a plain run needs no ledger

        program = self.result.program
        columns = VerdictColumns(program)
        # Arguments of different types may have one heading. They share a column, unless one operation has both.
        arguments: list[list[ArgumentColumn]] = []
        for each in argument_columns(program):
            shared = next((group for group in arguments if self._can_share(each, group)), None)
            if shared is None:
                arguments.append(shared := [])
            shared.append(each)
        headings = [
            self._heading(program.operations[0].table.keys[0]),
            *[Cell(self.formatter.title(OPERATION_TYPE_LABEL))] * columns.has_type,
            *(self._heading(group[0].column) for group in arguments),
            Cell(self.formatter.say("Решение", "Verdict")),
            *(evolve(self._heading(check), style="mark") for check in columns.checks.values()),
            *map(self._heading, columns.figures.values()),
        ]
        rows = [self._verdict(columns, arguments, verdict) for verdict in verdicts]
        writer = ConclusionWriter(self.result)
        causes = {place: writer.refusal(verdict) for place, verdict in enumerate(verdicts)}
        skips = {place: self._skips(verdict) for place, verdict in enumerate(verdicts)}
        return Grid(headings, rows, [not verdict.accepted for verdict in verdicts], causes, skips)

    def totals(self, table: OutputTable, totals: Sequence[Total]) -> list[list[Cell]]:
        """A row under the table for each group. It sums all the table's rows, shown or not."""
        rows: dict[Plain, list[Cell]] = {}
        for total in totals:
            source, by = total.column.source, total.output.totals_by
            for place in (at for at, each in enumerate(table.columns) if each.source is source and not each.is_key):
                group = shortened(self.formatter.value(total.group, by.value.type)) if by else ""
                title = ", ".join(filter(None, [self.formatter.say("Итого", "Total"), group]))
                row = rows.setdefault(total.group, [Cell(title), *[Cell("")] * (len(table.columns) - 1)])
                row[place] = Cell(self.formatter.total(total.amount, total.column.type), "number")
        return list(rows.values())[:GROUPS_SHOWN]

    def _can_share(self, argument: "ArgumentColumn", group: "Sequence[ArgumentColumn]") -> bool:
        is_apart = all(set(argument.operations).isdisjoint(each.operations) for each in group)
        return is_apart and self._heading(argument.column).text == self._heading(group[0].column).text

    def _skips(self, verdict: "Verdict") -> list[tuple[str, str]]:
        """Checks that are skipped for one reason are named together."""
        checks: dict[str, list[str]] = {}
        for check in self.result.program.operation_named(verdict.operation_type).checks:
            reasons = verdict.reasons.get(check.name) if verdict.checks[check.name] == "skip" else None
            if reasons:
                checks.setdefault(caption(self.formatter, reasons), []).append(check.title(self.formatter.lang))
        return [(", ".join(titles), reason) for reason, titles in checks.items()]

    def _heading(self, column: OutputColumn | Column) -> Cell:
        type = column.type if isinstance(column, OutputColumn) else column.value.type
        return Cell(self.formatter.heading(column.label, column.name, type), "number" * (type.kind == "number"))

    def _cells(self, table: OutputTable, column: OutputColumn, places: Array) -> list[Cell]:
        values = column.cells(places)
        if column.is_key and column.type.kind == "number":
            return [Cell(plain_text(value), "number") for value in values]
        texts = aligned_texts(self.formatter, values, column.type)
        cells = []
        captions = captions_of(self.result, self.formatter, column.source, table.source_rows[places])
        for place, value, text, is_given, under in zip(
            places.tolist(), values, texts, given_cells(self.result, table, column, places), captions, strict=True
        ):
            figure = figure_at(table, column, place) if column.source else None
            decided = self.derivations.deciding_row(figure)
            note = _decision_in_words(decision_text(decided), str(decided)) if decided else ""
            style = "" if note else _style(value, column.type)
            cells.append(Cell(text, style, self.derivations.number_of(figure), note, is_given, under))
        return cells

    def _verdict(
        self, columns: "VerdictColumns", arguments: "list[list[ArgumentColumn]]", verdict: "Verdict"
    ) -> list[Cell]:
        """The cells of what only other operations have are left blank."""
        say, operation = self.formatter.say, self.result.program.operation_named(verdict.operation_type)
        own = [*(check.name for check in operation.checks), *operation.shown]
        steps = dict(zip(own, map(self.derivations.add, verdict.explanations), strict=False))
        line = unbroken(self.formatter.line(verdict.line)) if verdict.line else ""
        word = say("принята", "accepted") if verdict.accepted else say("отклонена", "refused")
        cells = [Cell(shortened(verdict.operation), _style(verdict.operation, TEXT), note=line)]
        cells += [Cell(operation.table.title(self.formatter.lang))] * columns.has_type
        for group in arguments:
            each = next((each for each in group if operation.table.name in each.operations), None)
            cells.append(self._cell(each.of(verdict), each.column, precise=True) if each else _blank(group[0].column))
        cells.append(Cell(word, "pass" if verdict.accepted else "fail"))
        for name in columns.checks:
            outcome = verdict.checks[name]
            cells.append(Cell(_OUTCOME_SIGNS[outcome] if name in own else "", f"mark {outcome}", steps.get(name)))
        for name in columns.figures:
            column = operation.shown.get(name)
            cells.append(
                evolve(self._cell(verdict.figures[name], column), step=steps.get(name))
                if column
                else _blank(columns.figures[name])
            )
        return cells

    def _cell(self, value: Plain, column: Column, precise: bool = False) -> Cell:
        type = column.value.type
        return Cell(shortened(self.formatter.value(value, type, precise)), _style(value, type))


def _blank(column: Column) -> Cell:
    return Cell("", _style(None, column.value.type))


def given_cells(result: Result, table: OutputTable, column: OutputColumn, places: Array) -> list[bool]:
    """For each of these rows, whether the input gives the value in place of the column's formula."""
    source = column.source
    if source is None or source.role != "given" or source.cell is None or source.axes:
        return [False] * len(places)
    rows = {table.source.space: table.source_rows[places]}
    return list(result.query.sample(rows, len(places)).of(source.cell.presence).tolist())


def _decision_in_words(decision: str, source: str) -> str:
    """A decision table's row as its conditions: `size: > 1; colour: "red" (file:12)`."""
    lines = decision.splitlines()
    headings, cells = ([cell.strip() for cell in line.strip("|").split("|")] for line in (lines[0], lines[-1]))
    if len(lines) == 1 or len(headings) != len(cells):
        return f"{' '.join(lines[-1].split())} ({source})"
    conditions = (f"{name}: {cell}" for name, cell in zip(headings[:-1], cells, strict=False) if cell != "any")
    return f"{'; '.join(conditions)} ({source})"
