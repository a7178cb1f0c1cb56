"""One evaluation of a rulebook on a book."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from ..dsl.ir.graph import TRUE
from ..dsl.ir.program import Assertion, Column, Item, Output, Program
from ..dsl.ir.types import date_of
from ..dsl.spelling import suggestion
from ..errors import UsageError
from .book import Book
from .engine.evaluator import Evaluator, Scalar
from .faults import Fault
from .outputs import OutputTable, build_output
from .query import Plain, Query
from .validation import Validator

if TYPE_CHECKING:
    from .explain.explainer import Explainer, Explanation
    from .operations import Ledger


@frozen
class Breach:
    """The rows of an output on which a check fails."""

    table: str
    check: str
    rows: tuple[int, ...]
    """Places in that table's `rows()`."""


class Result:
    """Making one checks the book and computes every output, so a result that exists is whole."""

    def __init__(
        self,
        program: Program,
        book: Book,
        settings: Mapping[str, Scalar],
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.program, self.book, self.settings = program, book, settings
        self.evaluator = Evaluator(book, settings)
        self.query = Query(program, self.evaluator)
        self._validator = Validator(program, self.evaluator, self.query)
        tell = progress or (lambda _: None)
        tell("checking the data")
        self.verify([*book_assertions(program), *program.outputs.values()])
        self.tables: dict[str, OutputTable] = {}
        for name, output in program.outputs.items():
            tell(f"computing {name}")
            self.tables[name] = build_output(output, program, self.evaluator, self.query)

    def __getitem__(self, name: str) -> OutputTable:
        if name not in self.tables:
            raise UsageError(f"There is no output '{name}'. {suggestion(name, self.tables)}")
        return self.tables[name]

    @property
    def on(self) -> datetime.date:
        return date_of(int(self.settings["valuation_date"] or 0))

    @property
    def edition(self) -> str | None:
        return self.program.edition.name if self.program.edition else None

    @property
    def parameters(self) -> dict[str, Plain]:
        values: dict[str, Plain] = {}
        for name, parameter in self.program.parameters.items():
            value, is_date = self.settings[name], parameter.field.kind == "date"
            values[name] = (date_of(int(value)) if is_date else float(value)) if isinstance(value, Fraction) else value
        return values

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return (*self.book.warnings, *self._validator.warnings)

    @cached_property
    def breaches(self) -> tuple[Breach, ...]:
        found = []
        for table in self.tables.values():
            for column in table.columns:
                if column.source is not None and column.source.role == "check" and "fail" in column.words:
                    rows = np.flatnonzero(column.values == column.words.index("fail"))
                    found.append(Breach(table.name, column.name, tuple(rows.tolist())))
        return tuple(found)

    def explain(self, figure: str, *keys: object, depth: int = 4) -> "Explanation":
        """The derivation of one figure, such as `explain("table.column", key)`, so many levels down."""
        return self.explainer.explain(figure, [str(key) for key in keys], depth)

    def ledger(self) -> "Ledger":
        """This book, ready to take the rulebook's operations. The result itself stays as it is."""
        from .operations import Ledger

        return Ledger(self)

    @cached_property
    def explainer(self) -> "Explainer":
        from .explain.explainer import Explainer

        return Explainer(self)

    def verify(self, items: Iterable[Item]) -> None:
        """Raises a DataError if these formulas, which no output may have needed, fail on some row."""
        self._validator.verify(items)

    def table_of(self, columns: Iterable[Column]) -> OutputTable:
        """Any columns of one table, for all its rows, as an output would show them."""
        shown = {column.name: column for column in columns}
        table = next(iter(shown.values())).table
        assert table is not None
        self.verify(shown.values())
        output = Output(table.name, table.span, table.label, table=table, columns=shown, where=TRUE)
        return build_output(output, self.program, self.evaluator, self.query)


def book_assertions(program: Program) -> list[Assertion]:
    """Those about the book, as opposed to an operation."""
    operation = program.operation and program.operation.table
    return [each for each in program.assertions if each.table is None or each.table is not operation]
