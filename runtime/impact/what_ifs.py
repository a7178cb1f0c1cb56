"""Applies what-ifs to a book in memory, with the result that editing a copy of its files would give."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from ...dsl.compiler import compile_what_ifs
from ...dsl.diagnostics import Diagnostic, RuleError
from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Column, Program, needed
from ...dsl.ir.what_ifs import WhatIf
from ...dsl.loading import RuleSet
from ...dsl.source import Source, Span
from ...dsl.spelling import nearest
from ...dsl.syntax.statements import Let
from ...dsl.syntax.tokens import unquoted
from ...dsl.syntax.what_ifs import what_if_tokens
from ...errors import MetodikaError
from ...messages import Message, joined, msg
from ..book import Array, Book, Cells, TableData
from ..engine.evaluator import Cache, Scalar
from ..engine.kernels import DTYPES
from ..engine.numbers import exact_numbers, nearest_float
from ..engine.series import FitFailure
from ..evaluation import Evaluation
from ..query import Sample
from ..reading.stacking import joined_cells
from .catalogue import Key
from .cells import filled, is_kept, taken, unequal
from .moves import differs
from .revision import Revision

_TEXTS_SEARCHED_FOR_A_MISPRINT = 20_000


@frozen(eq=False)
class AppliedWhatIf:
    text: str
    table: str
    column: str
    rows: Array
    """The rows that its `where` chose."""
    changed: int
    """How many of them got another value."""
    undecided: int
    """How many rows were left alone because an empty cell leaves the condition open."""
    unknown_texts: list[str]
    """Those that the condition looks for, and that the book does not hold."""
    now_computed: int
    """How many given values it has cleared, so that their formula holds."""


@frozen
class FrozenValues:
    """Given values that stay as they are, though the what-ifs move the formula that they stand in for."""

    column: Column
    given: int
    """How many rows have a given value that no what-if has set."""
    stale: int
    """On how many of those the formula moved."""
    has_lets: bool


class WhatIfs:
    """They are checked before any data is read."""

    def __init__(self, texts: Sequence[str], rules: RuleSet, program: Program) -> None:
        names = ["--what-if"] if len(texts) == 1 else [f"--what-if {at}" for at in range(1, len(texts) + 1)]
        sources = [Source.of(" ".join(text.splitlines()), name) for text, name in zip(texts, names, strict=True)]
        self._program, self._what_ifs = compile_what_ifs(rules, program.edition, sources) if texts else (program, [])

    def apply(self, book: Book, settings: Mapping[str, Scalar], cache: Cache) -> tuple[Book, list[AppliedWhatIf]]:
        """Each sees the book as those before it have left it."""
        applied = []
        for what_if in self._what_ifs:
            book, outcome = _Application(what_if, Evaluation(self._program, book, settings, cache)).run()
            applied.append(outcome)
        return book, applied


class _Application:
    def __init__(self, what_if: WhatIf, evaluation: Evaluation) -> None:
        self._what_if, self._evaluation, self._query = what_if, evaluation, evaluation.query
        self._data = evaluation.book.tables[what_if.table.name]
        schema = next(table for table in evaluation.program.inputs if table.name == what_if.table.name)
        self._field = schema.field(what_if.column.name)

    def run(self) -> tuple[Book, AppliedWhatIf]:
        what_if, book, size = self._what_if, self._evaluation.book, self._data.size
        try:
            self._evaluation.verify([what_if])
        except MetodikaError as error:
            heading = msg("The what-if `{text}` cannot be computed:", text=what_if.span.text)
            raise MetodikaError(joined([heading, error.message], "\n")) from error
        columns = dict(self._data.columns)
        chosen, changed, cleared = (np.zeros(size, np.bool_) for _ in range(3))
        for name, sample in self._samples():
            rows = sample.coordinates[what_if.table.space]
            new = self._cells(sample)
            both = joined_cells([columns.get(name), new], [size, len(rows)])
            places = np.arange(size)
            places[rows] = size + np.arange(len(rows))
            chosen[rows] = True
            old = taken(both, rows)
            changed[rows] |= unequal(old, new)
            if what_if.column.role == "given":
                cleared[rows] |= filled(old) & ~filled(new)
            columns[name] = taken(both, places)
            if not is_kept(columns[name], self._field):
                del columns[name]
        if not chosen.any():
            raise self._no_rows()
        undecided = self._evaluation.evaluator.anywhere(what_if.undecided, [what_if.table.space])
        members = {member for choice in self._evaluation.program.choices.values() for member in choice}
        sought = dict.fromkeys((*what_if.listed, *_loosely_compared(what_if.where_span)))
        unknown = [text for text in sought if text not in members and text not in self._texts]
        names = what_if.span.text, what_if.table.name, what_if.column.name
        counts = int(changed.sum()), int(undecided.sum())
        outcome = AppliedWhatIf(*names, np.flatnonzero(chosen), *counts, unknown, int(cleared.sum()))
        data = TableData(size, columns, self._data.origin)
        return evolve(book, tables={**book.tables, what_if.table.name: data}), outcome

    def _samples(self) -> Iterator[tuple[str, Sample]]:
        """The rows to change, under the name of their column. Numbered columns are several."""
        column, query = self._what_if.column, self._query
        chosen = query.column(self._what_if.where, column.dims)
        for place in range(query.size(column.dims[1]) if column.axes else 1):
            rows = np.flatnonzero(chosen[:, place] if column.axes else chosen)
            coordinates: dict[Space, Array] = dict(zip(column.dims, (rows, np.full(len(rows), place)), strict=False))
            if len(rows):
                yield f"{column.name}{place + 1 if place else ''}", query.sample(coordinates, len(rows))

    def _cells(self, sample: Sample) -> Cells:
        what_if, value = self._what_if, self._what_if.value
        self._refuse(
            sample,
            sample.of(what_if.unknown_row),
            msg("this names no row of {table}", table=self._field.target),
            msg("Check its spelling. To add a row, edit a copy of the book and name it with --new-data."),
        )
        present = np.array(sample.of(value.presence))
        places = np.flatnonzero(present)
        values = np.zeros(sample.count, DTYPES[value.node.kind])
        exact = {}
        if value.node.kind == "number" and len(places):
            values[places], long = _exact_floats(self._query.subset(sample, places).fractions(value.node))
            exact = {int(places[place]): number for place, number in long.items()}
            self._refuse(sample, ~np.isfinite(values), msg("this is not a finite number"), msg("Make it smaller."))
        elif len(places):
            values[places] = self._query.subset(sample, places).of(value.node)
        if value.type.kind == "text":
            present &= values != 0
        if self._field.kind == "integer":
            broken = values != np.floor(values)
            broken[[row for row, number in exact.items() if number.denominator > 1]] = True
            hint = msg("Round the result: `{column} = round(…)`.", column=what_if.name)
            self._refuse(sample, broken, msg("{column} holds whole numbers only", column=what_if.name), hint)
        if self._field.required:
            hint = msg("Give it a value, or leave such rows out with `where`.")
            self._refuse(sample, ~present, msg("{column} may not be empty", column=what_if.name), hint)
        return Cells(values, None if present.all() else present, None, exact)

    def _refuse(self, sample: Sample, faulty: Array, cause: Message, hint: Message) -> None:
        if faulty.any():
            table = self._what_if.table
            rows = sample.coordinates[table.space][faulty]
            (first,) = self._query.describe(table, rows[:1])
            where = msg("Rows affected: {count:,}; the first is {row}.", count=len(rows), row=first)
            raise _error(cause, self._what_if.value_span, joined([where, hint]))

    def _no_rows(self) -> RuleError:
        what_if, table = self._what_if, self._what_if.table.name
        if what_if.where_span is None or not self._data.size:
            return _error(msg("{table} has no rows to change", table=table), what_if.span, msg("Check the book."))
        message = msg("no row of {table} meets this condition", table=table)
        return _error(message, what_if.where_span, joined(self._misprints(what_if.where_span)) or _CHECK_CONDITION)

    @cached_property
    def _texts(self) -> dict[str, None]:
        """Those that the book's cells hold."""
        book, program = self._evaluation.book, self._evaluation.program
        fields = [(table, each) for table in program.inputs for each in table.fields if each.kind in ("text", "choice")]
        columns = filter(None, (book.tables[table.name].columns.get(each.name) for table, each in fields))
        codes = np.unique(np.concatenate([np.zeros(1, np.int32), *(cells.values for cells in columns)]))
        return dict.fromkeys(book.texts[code] for code in codes.tolist())

    def _misprints(self, where: Span) -> Iterator[Message]:
        """Advice on each text of the condition that the book does not hold."""
        tokens = [token for token in what_if_tokens(where.source) if token.start >= where.start]
        for at, token in enumerate(tokens):
            if token.kind == "STRING" and (text := unquoted(token.text)) not in self._texts:
                yield msg("The book has no text «{text}».", text=text)
                few = list(self._texts)[:_TEXTS_SEARCHED_FOR_A_MISPRINT]
                if near := next((each for each in few if text.casefold() in each.casefold()), nearest(text, few)):
                    yield msg("Did you mean «{text}»?", text=near)
                    if '"' in near and at >= 2:
                        yield from self._by_look_up(tokens[at - 2].text, near)

    def _by_look_up(self, name: str, text: str) -> Iterator[Message]:
        """A text with double quotes in it is hard to pass through a shell, but can be taken from a row that has it."""
        table, query = self._what_if.table, self._query
        if name in table.columns and not table.columns[name].axes and len(table.keys) == 1:
            rows = np.arange(min(self._data.size, _TEXTS_SEARCHED_FOR_A_MISPRINT))
            cells = query.read(table.columns[name].value, query.sample({table.space: rows}, len(rows)))
            if text in cells and '"' not in (key := query.describe(table, rows[[cells.index(text)]])[0]):
                typed = f"{name} = {table.name}['{key}'].{name}"
                yield msg("To avoid typing its quotes, take it from a row that has it: `{typed}`.", typed=typed)


_CHECK_CONDITION = msg("Check the condition against the data, and against the what-ifs before this one.")


def _loosely_compared(where: Span | None) -> Iterator[str]:
    """The texts that a column is compared with, in a condition that rows can meet even if one is misprinted."""
    tokens = [token for token in what_if_tokens(where.source) if token.start >= where.start] if where else []
    if any(token.text in ("<>", "not", "or") for token in tokens):
        for name, sign, text in zip(tokens, tokens[1:], tokens[2:], strict=False):
            if name.text.isidentifier() and sign.text in ("=", "<>") and text.kind == "STRING":
                yield unquoted(text.text)


def _error(message: Message, span: Span, hint: Message) -> RuleError:
    return RuleError([Diagnostic("what-if", message, span, hint)])


def _exact_floats(numbers: Array) -> tuple[Array, dict[int, Fraction]]:
    """The nearest floats, and by place the numbers that those do not stand for."""
    floats = np.fromiter(map(nearest_float, numbers), np.float64, len(numbers)) + 0.0
    with np.errstate(all="ignore"):
        long = np.flatnonzero((exact_numbers(floats) != numbers) & np.isfinite(floats)).tolist()
    return floats, {at: Fraction(int(numbers[at].numerator), int(numbers[at].denominator)) for at in long}


def frozen_values(
    before: Book, after: Evaluation, applied: Sequence[AppliedWhatIf], rules: Revision
) -> list[FrozenValues]:
    """`before` is the book as it was read, and `after` its evaluation with the what-ifs applied."""
    base, found = Evaluation(after.program, before, after.settings, after.cache), []
    changed = {Key("column", each.column, each.table) for each in applied if each.changed}
    for column in given_columns(after.program):
        assert column.table is not None
        cells = after.book.tables[column.table.name].columns.get(column.name)
        under = rules.below(rules.new.rests_on[Key("column", column.name, column.table.name)])
        if cells is None or under.isdisjoint(changed):
            continue
        given = filled(cells).copy()
        for each in applied:
            if (each.table, each.column) == (column.table.name, column.name):
                given[each.rows] = False
        with suppress(MetodikaError, FitFailure):
            old, new = (formula_values(side, column) for side in (base, after))
            moved = differs(old, new, exactly=column.value.type.kind != "number").reshape(len(given), -1).any(axis=1)
            if stale := int((given & moved).sum()):
                statement = rules.new.declarations.columns[column.table.name, column.name].statement
                found.append(FrozenValues(column, int(given.sum()), stale, bool(statement.children(Let))))
    return found


def given_columns(program: Program) -> Iterator[Column]:
    """Those that the outputs need, and whose values the data may give in place of a formula."""
    for column in needed(program.outputs.values()):
        if isinstance(column, Column) and column.role == "given" and column.table and column.formula:
            yield column


def formula_values(evaluation: Evaluation, column: Column) -> Array:
    """NaN stands for an empty value."""
    assert column.formula is not None
    value = column.formula.value
    values, present = (evaluation.query.column(node, column.dims) for node in (value.node, value.presence))
    return np.where(present, values.astype(np.float64), np.nan)
