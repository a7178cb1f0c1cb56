"""Runs a rulebook's examples."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from attrs import define, field, frozen

from ...dsl.diagnostics import Diagnostic, Mistake, RuleError, in_order
from ...dsl.examples import Example, Rows, cell_text, program_for, read_examples, unknown_names
from ...dsl.ir.program import Item, Program
from ...dsl.schema import InputTable
from ...dsl.source import Span
from ...dsl.syntax.statements import ExpectedMessage
from ...errors import MetodikaError
from ...messages import Message, joined, msg
from ..book import Book, Origin
from ..engine.evaluator import Scalar
from ..evaluation import EMPTY_BOOK
from ..faults import DataError, Fault
from ..outputs import OutputTable
from ..reading import ReadOptions, read_book
from ..reading.grid import Grid
from ..reading.header import Headings
from ..reading.source import Source
from ..result import Result
from ..rulebook import Rulebook
from ..settings import settle
from .comparison import differences, failure, verdict_differences
from .expectations import VERDICTS, expectation
from .notations import field_headed, fields_of, in_plain_notation, unread_headings, without_row_of_names

T = TypeVar("T")
_OPTIONS = ReadOptions(decimal="point")


@frozen
class Outcome:
    name: str
    place: str
    """The example's file and line."""
    failures: tuple[Diagnostic, ...]

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def message(self) -> Message:
        names = {"name": self.name, "place": self.place}
        heading = msg('ok "{name}" ({place})', **names) if self.passed else msg('FAILED "{name}" ({place})', **names)
        return joined([heading, *(each.rendered for each in self.failures)], "\n")

    def __str__(self) -> str:
        return self.message


def run_examples(rulebook: Rulebook) -> list[Outcome]:
    """An outcome for each example. Raises a RuleError if the rules or the examples are ill-written."""
    return [Trial(example, rulebook.program(example.on.value)).outcome() for example in checked_examples(rulebook)]


def checked_examples(rulebook: Rulebook) -> list[Example]:
    """The examples, not yet run. Raises a RuleError if one is ill-written or names something unknown."""
    programs = all_programs(rulebook)
    examples, problems = read_examples(rulebook.rules)
    problems += [each for example in examples for each in problems_of(example, programs) if each.severity == "error"]
    if problems:
        raise RuleError(problems)
    return examples


def with_progress(examples: Sequence[T], progress: Callable[[Message], None] | None) -> Iterator[T]:
    """`progress` is called before each example, and may raise to cancel."""
    for number, example in enumerate(examples, 1):
        if progress:
            progress(msg("running example {number} of {count}", number=number, count=len(examples)))
        yield example


def all_programs(rulebook: Rulebook) -> list[Program]:
    return [rulebook.program(edition=edition) for edition in rulebook.editions or [None]]


def problems_of(example: Example, programs: Sequence[Program]) -> Iterator[Diagnostic]:
    """The errors and warnings that are found without running it."""
    found = list(unknown_names(example, programs))
    yield from found
    if (program := program_for(example, programs)) is None:
        return
    if not any(each.severity == "error" for each in found):
        for rows, table in _read_tables(example, program):
            yield from unread_headings(rows, table)
    for rows in example.expected:
        try:
            if not (example.operations and rows.name.text == VERDICTS):
                expectation(rows, program)
        except Mistake as mistake:
            yield mistake.diagnostic


def _read_tables(example: Example, program: Program) -> Iterator[tuple[Rows, InputTable]]:
    yield from ((example.given[table.name], table) for table in program.inputs if table.name in example.given)
    if example.operations and program.operations_table:
        yield example.operations, program.operations_table


@define(eq=False)
class Trial:
    """One run of an example. It keeps its results and errors, from which coverage is worked out."""

    example: Example
    program: Program
    book: Book | None = None
    """Read when first needed, unless it is given."""
    on_branch: Callable[[Span], None] | None = None
    results: list[Result] = field(factory=list)
    """Before the operations and, if there are any, after them."""
    verdicts: OutputTable | None = None
    compared: list[Item] = field(factory=list)
    faults: tuple[Fault, ...] = ()
    errors: list[Message] = field(factory=list)
    """The text of each fault, or of whatever other error ended the run."""
    warnings: list[Message] = field(factory=list)

    def outcome(self) -> Outcome:
        return Outcome(self.example.name, str(self.example.span), in_order(self.failures()))

    def failures(self) -> Iterator[Diagnostic]:
        example = self.example
        try:
            yield from self._differences()
        except Mistake as mistake:
            yield mistake.diagnostic
        except MetodikaError as error:
            self.faults = error.faults if isinstance(error, DataError) else ()
            self.errors = [fault.text() for fault in self.faults] or [error.message]
            if not example.errors:
                yield failure(msg("this example ends in an error"), example.span, joined(self.errors, "\n  "))
                return
        yield from _absent(example.errors, self.errors, msg("no error says this"), msg("There is no error at all."))
        yield from _absent(
            example.warnings, self.warnings, msg("no warning says this"), msg("There is no warning at all.")
        )
        for warning in self.warnings if example.warnings else ():
            if not any(says(warning, expected) for expected in example.warnings):
                hint = msg("An example that expects a warning expects them all.")
                yield failure(
                    msg("one more warning is given: {warning}", warning=warning), example.warnings[0].span, hint
                )

    def settings(self) -> dict[str, Scalar]:
        given = {name.text: value for name, value in self.example.settings.items()}
        return settle(self.program, self.example.on.value, given)

    def _differences(self) -> Iterator[Diagnostic]:
        example, program = self.example, self.program
        settings = self.settings()
        if self.book is None:
            given: dict[str, object] = {
                table.name: _source(rows, table) if (rows := example.given.get(table.name)) and rows.header else []
                for table in program.inputs
            }
            self.book = read_book(program.inputs, given, _OPTIONS)
        self.results.append(Result(program, self.book, settings))
        self.verdicts = verdicts = self._apply(example.operations) if example.operations else None
        ignored = (EMPTY_BOOK, *self.results[0].rule_warnings)
        warnings = (fault for result in self.results for fault in result.warnings if fault not in ignored)
        self.warnings = list(dict.fromkeys(fault.text() for fault in warnings))
        for rows in example.expected:
            if verdicts is not None and rows.name.text == VERDICTS:
                yield from verdict_differences(of_verdicts(rows, verdicts, program), verdicts, program)
            else:
                expected = expectation(rows, program)
                self.compared += [*expected.tables, *(each.column for each in expected.compared.values())]
                yield from differences(expected, self.results[-1])

    def _apply(self, operations: Rows) -> OutputTable:
        from ..operations import Ledger  # slow to import, and `check` needs none

        ledger = Ledger(self.results[0], on_branch=self.on_branch)
        assert self.program.operations_table is not None
        source = _source(operations, self.program.operations_table)
        verdicts = ledger.table(ledger.apply_all(source, options=_OPTIONS))
        self.results.append(ledger.result())
        return verdicts


def says(message: Message, expected: ExpectedMessage) -> bool:
    """In English or in Russian. The no-break spaces of a Russian number may be typed as plain ones."""
    return expected.text in message or expected.text.replace("\xa0", " ") in message.text("ru").replace("\xa0", " ")


def _absent(
    expected: Sequence[ExpectedMessage], given: list[Message], missing: Message, if_none: Message
) -> Iterator[Diagnostic]:
    for each in expected:
        if not any(says(text, each) for text in given):
            yield failure(
                missing, each.span, joined([msg("There are only these:"), *given], "\n  ") if given else if_none
            )


def of_verdicts(written: Rows, verdicts: OutputTable, program: Program) -> Rows:
    fields = fields_of(verdicts, program)
    return in_plain_notation(written, [field_headed(cell.text, [fields]) for cell in written.header])


def _source(written: Rows, table: InputTable) -> Source:
    """The rows as a file of their own, so that a fault names its line of the rule file."""
    written = without_row_of_names(written, Headings(table).fields([cell.text for cell in written.header]))
    heading, rows = written.header[0].span, written.rows
    origin = Origin(heading.source.name, rows=len(rows), lines=np.array([row.span.line for row in rows], np.int64))
    columns = [[cell_text(row.cells[place]) or None for row in rows] for place in range(len(written.header))]
    grid = Grid(origin, [cell.text for cell in written.header], columns, "typed", heading.line)
    return Source(origin.file, lambda headings, options: grid)
