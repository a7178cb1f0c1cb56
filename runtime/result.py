"""One evaluation of a rulebook on a book."""

import datetime
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..dsl.ir.program import Item, Program
from ..dsl.ir.types import date_of
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import Message, msg
from ..records import frozen
from .book import Book
from .engine.evaluator import Cache, Scalar
from .evaluation import Evaluation, book_assertions
from .explain.explainer import TERMS_SHOWN, Explainer, Explanation
from .explain.figures import find_figure
from .faults import DataError
from .outputs import OutputTable
from .query import Plain
from .reasons import Reasoner

if TYPE_CHECKING:
    from .operations import Ledger


@frozen
class Breach:
    """The rows of an output on which a check fails."""

    table: str
    check: str
    rows: tuple[int, ...]
    """Places in that table's `rows()`."""


class Result(Evaluation):
    """Making one checks the book and computes every output, so every table of a result is ready and valid."""

    def __init__(
        self,
        program: Program,
        book: Book,
        settings: Mapping[str, Scalar],
        progress: Callable[[Message], None] | None = None,
        cache: Cache | None = None,
    ) -> None:
        super().__init__(program, book, settings, cache)
        self.explainer = Explainer(self.query)
        tell = progress or (lambda _: None)
        tell(msg("checking the data"))
        self.verify([*book_assertions(program), *program.outputs.values()])
        self.tables: dict[str, OutputTable] = {}
        for name, output in program.outputs.items():
            tell(msg("computing {output}", output=name))
            self.tables[name] = self.in_order(output)
        if cache is not None:
            cache.entries.trim()

    def __getitem__(self, name: str) -> OutputTable:
        if name not in self.tables:
            raise UsageError(msg("There is no output '{name}'.", name=name), suggestion(name, self.tables))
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

    @cached_property
    def breaches(self) -> tuple[Breach, ...]:
        found = []
        for table in self.tables.values():
            for column in table.columns:
                if column.source is not None and column.source.role == "check" and "fail" in column.words:
                    rows = np.flatnonzero(column.values == column.words.index("fail"))
                    found.append(Breach(table.name, column.name, tuple(rows.tolist())))
        return tuple(found)

    @cached_property
    def reasoner(self) -> Reasoner:
        return Reasoner(self.program, self.query, lru_cache(None)(self.is_sound))

    def is_sound(self, item: Item) -> bool:
        """Whether something that only a report shows can be computed on this book."""
        try:
            self.verify([item])
        except DataError:
            return False
        return True

    def explain(self, figure: str, *keys: object, depth: int = 4, terms: int = TERMS_SHOWN) -> Explanation:
        """The derivation of one figure, such as `explain("table.column", key)`, down to `depth` levels."""
        return self.explainer.tree(find_figure(self, figure, [str(key) for key in keys]), depth, terms)

    def ledger(self) -> "Ledger[Result]":
        """This book, ready to take the rulebook's operations. The result itself stays as it is."""
        from .operations import Ledger  # slow to import, and a plain run needs none

        return Ledger(self)
