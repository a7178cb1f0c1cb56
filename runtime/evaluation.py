"""A compiled rulebook applied to one book, with nothing computed until it is asked for."""

from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary

from ..dsl.ir.graph import TRUE
from ..dsl.ir.program import Assertion, Column, Item, Output, Program
from ..messages import msg
from .book import Book
from .engine.evaluator import Cache, Evaluator, History, Scalar
from .faults import Fault
from .output_order import sorted_output
from .outputs import OutputTable, build_output
from .query import Query
from .validation import Validator

EMPTY_BOOK = Fault(
    msg("The book has no rows in any table, so its results show nothing. Check that it is the right one.")
)
_histories: WeakKeyDictionary[Program, History] = WeakKeyDictionary()
"""The planning of each program's last evaluations, which is released with the program."""


class Evaluation:
    """The base of `Result`. Its `evaluator` is for `runtime` alone: all other code reads values through `query`."""

    def __init__(
        self, program: Program, book: Book, settings: Mapping[str, Scalar], cache: Cache | None = None
    ) -> None:
        self.program, self.book, self.settings, self.cache = program, book, settings, cache
        self.evaluator = Evaluator(book, settings, _histories.setdefault(program, History()), cache)
        self.query = Query(program, self.evaluator)
        self._validator = Validator(self.evaluator, self.query)
        self._in_order: dict[Output, OutputTable] = {}

    @property
    def warnings(self) -> tuple[Fault, ...]:
        needs_rows = any(not table.optional for table in self.program.inputs)
        is_empty = needs_rows and not any(table.size for table in self.book.tables.values())
        return (*self.rule_warnings, *[EMPTY_BOOK] * is_empty, *self.book.warnings, *self._validator.warnings)

    @property
    def rule_warnings(self) -> tuple[Fault, ...]:
        """Those of `warnings` that are about the rules, whatever the book."""
        if (warning := self.program.warning) is None:
            return ()
        return (Fault(warning.message, warning.span.source.name, warning.span.line, cure=warning.hint),)

    def verify(self, items: Iterable[Item]) -> None:
        """Raises a DataError if these formulas or requirements, or any that they need, fail on some row."""
        self._validator.verify(items)

    def build(self, output: Output) -> OutputTable:
        """Computes an output. Unless it has been verified, a row on which a formula fails may hold anything."""
        return build_output(output, self.program, self.evaluator, self.query)

    def in_order(self, output: Output) -> OutputTable:
        """`build` gives the rows in their table's order, and this in the one that the output asks for."""
        if output not in self._in_order:
            self._in_order[output] = sorted_output(self.build(output), output, self.evaluator)
        return self._in_order[output]

    def if_built(self, output: Output) -> OutputTable | None:
        """What `in_order` has given for the output, if it has been asked."""
        return self._in_order.get(output)

    def table_of(self, columns: Iterable[Column]) -> OutputTable:
        """Any columns of one table, for all its rows, as an output would show them."""
        shown = {column.name: column for column in columns}
        table = next(iter(shown.values())).table
        assert table is not None
        self.verify(shown.values())
        return self.build(Output(table.name, table.span, table.label, table=table, columns=shown, where=TRUE))


def book_assertions(program: Program) -> list[Assertion]:
    """The requirements and warnings about the book, as opposed to those about an operation."""
    return [each for each in program.assertions if not program.is_operation(each.table)]
