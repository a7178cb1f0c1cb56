"""Two evaluations that differ in their rules, their data or their date."""

import datetime
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from attrs import field, frozen

from ...dsl.editions import Edition, choose_edition
from ...dsl.ir.program import Program
from ...dsl.loading import RuleSet
from ...errors import MetodikaError
from ...messages import Message, joined, msg
from ..engine.evaluator import Cache
from ..faults import Fault
from ..output_order import unsorted
from ..outputs import OutputTable
from ..reading import ReadOptions, read_book
from ..result import Breach, Result
from ..rulebook import Rulebook
from ..settings import parse_date
from .alignment import with_ids
from .catalogue import Catalogue, Key
from .causes import attribute
from .changes import Change
from .data_changes import DataChange, DataRevision
from .factors import Factors
from .moves import TableMoves, find_moves
from .revision import Revision
from .sides import BookReader, Inputs
from .total_moves import total_moves
from .trials import Question, Trials, questions
from .what_ifs import AppliedWhatIf, FrozenValues, WhatIfs, frozen_values


def split_edition(text: str) -> tuple[str, str | None]:
    """Splits `RULEBOOK` or `RULEBOOK@EDITION`. A path that exists is taken whole, even with an @ in it."""
    name, _, edition = text.rpartition("@")
    return (name, edition) if name and not os.path.exists(text) else (text, None)


@frozen
class Side:
    """A rulebook in a fixed edition, or in whichever is in force on the day."""

    rulebook: Rulebook
    edition: str | None = None
    name: str = ""
    """The built-in name or the path that the rulebook was loaded by."""

    @classmethod
    def load(cls, *texts: str) -> list["Side"]:
        """A side for each text. A rulebook that is named twice is read once."""
        named = [split_edition(text) for text in texts]
        rulebooks = {name: Rulebook.load(name) for name in dict(named)}
        return [cls(rulebooks[name], edition, name) for name, edition in named]

    def program(self, on: datetime.date | None) -> Program:
        choose_edition(self.rulebook.rules.editions, on, self.edition, msg("Name one as RULEBOOK@EDITION."))
        return self.rulebook.program(on, self.edition)


@frozen(eq=False)
class Comparison:
    old: Result
    new: Result
    changes: list[Change]
    tables: list[TableMoves]
    """One for each output that both sides have."""
    totals: list[TableMoves]
    """One for each of those that has columns under `total`."""
    sides: tuple[Side, Side]
    data: tuple[Any, Any]
    """The old and the new book, as they were named."""
    parameters: Mapping[str, object]
    """Those that were set."""
    what_ifs: list[AppliedWhatIf]
    frozen: list[FrozenValues]
    factors: Factors
    questions: list[Question]

    @property
    def data_changes(self) -> list[DataChange]:
        return self.factors.data.changes

    @property
    def has_one_book(self) -> bool:
        """Whether both sides read the same files. What-ifs may still have edited the new side."""
        return _is_same_book(*self.data)

    @property
    def pending_edition(self) -> Edition | None:
        """An edition of the new rules that was probably meant, but is not yet in force on the new side's date."""
        old, new = self.sides
        known = {(each.name, each.first_day) for each in old.rulebook.rules.editions}
        later = [each for each in new.rulebook.rules.editions if each.first_day and each.first_day > self.new.on]
        unknown = [each for each in later if (each.name, each.first_day) not in known]
        is_idle = not self.changes and not self.data_changes
        return next(iter(unknown or (later if is_idle else [])), None) if new.edition is None else None

    @property
    def differs(self) -> bool:
        """Whether the outputs differ, in a row, a column or a whole table."""
        reshaped = any(table.added_columns or table.removed_columns for table in self.tables)
        return reshaped or any(map(len, self.tables)) or self.old.tables.keys() != self.new.tables.keys()

    @property
    def unmatched_breaches(self) -> list[tuple[Result, Breach]]:
        """Those of the checks that only one side has, each with that side. They flip no verdict."""
        compared = {(table.name, column.name) for table in self.tables for column in table.columns}
        found = ((side, breach) for side in (self.new, self.old) for breach in side.breaches)
        return [(side, breach) for side, breach in found if (breach.table, breach.check) not in compared]

    @property
    def warnings(self) -> list[Fault]:
        """Where the sides differ in their data, those of the new side. The old side's would repeat most of them."""
        old = self.old.warnings if self.has_one_book and not self.what_ifs else ()
        return list(dict.fromkeys((*old, *self.new.warnings)))

    @property
    def old_warnings(self) -> list[Fault]:
        """The old side's warnings, but for those that `warnings` has, or has others of from the same rule."""
        told = {each.rule or each for each in self.warnings}
        return [each for each in self.old.warnings if (each.rule or each) not in told]

    def moves_by_change(self) -> dict[str, int]:
        """For each change, how many moved figures and how many appeared or vanished rows it causes."""
        counts: dict[str, int] = {}
        for table in self.tables:
            for found in (*table.causes, *(each for column in table.columns for each in column.causes)):
                for name in found.cause:
                    counts[name] = counts.get(name, 0) + len(found.rows)
        return counts


def compare(
    old: Side,
    new: Side,
    data: Any,
    *,
    on: datetime.date | str,
    parameters: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[Message], None] | None = None,
    new_data: Any = None,
    new_on: datetime.date | str | None = None,
    new_options: ReadOptions | None = None,
    what_ifs: Sequence[str] = (),
    reader: BookReader = read_book,
    finds_causes: bool = True,
    cache: Cache | None = None,
) -> Comparison:
    """The new side has the old one's book and date, unless it is given its own. `what_ifs` then edit its book.

    Finding the causes of the moves takes a further evaluation for each change. They all share one cache, which is a
    new one unless `cache` is given.
    """
    cache = cache or Cache()
    tell, options, parameters = progress or (lambda _: None), options or ReadOptions(), parameters or {}
    days = parse_date(on), parse_date(on if new_on is None else new_on)
    books = data, data if new_data is None else new_data
    programs = old.program(days[0]), new.program(days[1])
    edits = WhatIfs(what_ifs, new.rulebook.rules, programs[1])
    first = Inputs(data, parameters, options, programs, tell, reader)
    second = Inputs(new_data, parameters, new_options or options, programs, tell, reader)
    inputs = first, first if _is_same_book(*books) else second
    settings = [first.settings(program, day) for program, day in zip(programs, days, strict=True)]
    headings = _headings(books, days)
    with _errors_under(headings[0]):
        before = Result(programs[0], first.book(programs[0]), settings[0], tell, cache)
    with _errors_under(headings[1]):
        as_read = inputs[1].book(programs[1])
    book, applied = edits.apply(as_read, settings[1], cache)
    with _errors_under(_AFTER_WHAT_IFS if applied else headings[1]):
        after = Result(programs[1], book, settings[1], tell, cache)
    tell(msg("comparing"))
    versions = _Version(before.program, old.rulebook.rules), _Version(after.program, new.rulebook.rules)
    revision = _revision(*versions, frozenset(_renamed(before, after)))
    names = {change.name for change in revision.changes}
    factors = Factors(revision, DataRevision((before, after), inputs, applied, names))
    tables, totals = _moves(before, after, factors.data)
    asked = [question for table in (*tables, *totals) for question in questions(table, factors)]
    trials = Trials(factors, asked, tell)
    for question in asked if finds_causes else ():
        (question.table if question.column is None else question.column).causes = attribute(question, factors, trials)
    stale = frozen_values(as_read, after, applied, revision) if applied else []
    return Comparison(
        before, after, revision.changes, tables, totals, (old, new), books, parameters, applied, stale, factors, asked
    )


_AFTER_WHAT_IFS = msg(
    "The book is refused once the what-ifs are applied. No file has been changed. Correct the what-if, or leave these "
    "rows out with `where`:"
)


def _is_same_book(old: Any, new: Any) -> bool:
    are_paths = isinstance(old, str | os.PathLike) and isinstance(new, str | os.PathLike)
    return old is new or (are_paths and os.path.realpath(old) == os.path.realpath(new))


def _headings(books: tuple[Any, Any], days: tuple[datetime.date, datetime.date]) -> tuple[Message, Message]:
    """What tells an error's side."""
    if not _is_same_book(*books):
        return msg("In the old book:"), msg("In the new book (--new-data):")
    if days[0] != days[1]:
        return msg("On the old date, {date}:", date=days[0]), msg("On the new date, {date}:", date=days[1])
    return msg("Under the old rules:"), msg("Under the new rules:")


@contextmanager
def _errors_under(heading: Message) -> Iterator[None]:
    try:
        yield
    except MetodikaError as error:
        raise MetodikaError(joined([heading, error.message], "\n")) from error


def _moves(old: Result, new: Result, data: DataRevision) -> tuple[list[TableMoves], list[TableMoves]]:
    """Those of the outputs, and those of their totals."""

    def moves(before: OutputTable, after: OutputTable) -> TableMoves:
        matched = with_ids(before, old.query, data.ids(0)), with_ids(after, new.query, data.ids(1))
        return find_moves(before, after, matched)

    names = [name for name in new.tables if name in old.tables]
    totals = (total_moves(old, new, name, moves) for name in names)
    # Rows that have the same keys are paired in turn, so both sides must be in their table's order.
    outputs = [moves(unsorted(old[name]), unsorted(new[name])) for name in names]
    return outputs, [each for each in totals if each is not None]


@frozen
class _Version:
    program: Program
    rules: RuleSet = field(eq=False)


@lru_cache(maxsize=2)
def _revision(old: _Version, new: _Version, renamed: frozenset[Key]) -> Revision:
    """A sweep compares the same rules day after day, and so compiles their blends once."""
    return Revision(_catalogue(old), _catalogue(new), renamed)


@lru_cache(maxsize=3)
def _catalogue(version: _Version) -> Catalogue:
    """The workbench compares each edit with the same old rules."""
    return Catalogue(version.rules, version.program)


def _renamed(old: Result, new: Result) -> Iterator[Key]:
    """A file may name a table or a column by its label. Gives the inputs whose new label matches other data."""
    earlier = {table.name: table for table in old.program.inputs}
    for table in new.program.inputs:
        if before := earlier.get(table.name):
            then, now = old.book.tables[table.name], new.book.tables[table.name]
            if before.label != table.label and then.origin.file != now.origin.file:
                yield Key("table", table.name)
            labels = {each.name: each.label for each in before.fields}
            for each in table.fields:
                is_relabelled = labels.get(each.name, each.label) != each.label
                if is_relabelled and (each.name in then.columns) != (each.name in now.columns):
                    yield Key("column", each.name, table.name)
