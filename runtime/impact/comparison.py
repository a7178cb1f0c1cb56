"""Two versions of the rules on one book."""

import datetime
import os
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from attrs import field, frozen

from ...dsl.editions import choose_edition
from ...dsl.ir.program import Program
from ...dsl.loading import RuleSet
from ...errors import MetodikaError
from ...messages import Message, joined, msg
from ..faults import Fault
from ..reading import ReadOptions
from ..result import Result
from ..rulebook import Rulebook
from ..settings import parse_date
from .catalogue import Catalogue, Key
from .causes import attribute
from .changes import Change
from .moves import TableMoves, find_moves
from .revision import Revision
from .sides import Inputs
from .trials import Trials, questions


def split_edition(text: str) -> tuple[str, str | None]:
    """Splits `RULEBOOK` or `RULEBOOK@EDITION`. A path that exists is taken whole, even with an @ in it."""
    name, _, edition = text.rpartition("@")
    return (name, edition) if name and not os.path.exists(text) else (text, None)


@frozen
class Side:
    """A rulebook in a fixed edition, or in whichever is in force on the day."""

    rulebook: Rulebook
    edition: str | None = None

    @classmethod
    def load(cls, *texts: str) -> list["Side"]:
        """A side for each text. A rulebook that is named twice is read once."""
        named = [split_edition(text) for text in texts]
        rulebooks = {name: Rulebook.load(name) for name in dict(named)}
        return [cls(rulebooks[name], edition) for name, edition in named]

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

    @property
    def differs(self) -> bool:
        """Whether the outputs differ, in a row, a column or a whole table."""
        reshaped = any(table.added_columns or table.removed_columns for table in self.tables)
        return reshaped or any(map(len, self.tables)) or self.old.tables.keys() != self.new.tables.keys()

    @property
    def warnings(self) -> list[Fault]:
        return list(dict.fromkeys((*self.old.warnings, *self.new.warnings)))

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
) -> Comparison:
    day, tell = parse_date(on), progress or (lambda _: None)
    programs = old.program(day), new.program(day)
    inputs = Inputs(data, day, parameters or {}, options or ReadOptions(), programs, tell)
    settings = [inputs.settings(program) for program in programs]
    results = []
    headings = msg("Under the old rules:"), msg("Under the new rules:")
    for heading, program, values in zip(headings, programs, settings, strict=True):
        try:
            results.append(Result(program, inputs.book(program), values, tell))
        except MetodikaError as error:
            raise MetodikaError(joined([heading, error.message], "\n")) from error
    before, after = results
    tell(msg("comparing"))
    versions = _Version(before.program, old.rulebook.rules), _Version(after.program, new.rulebook.rules)
    revision = _revision(*versions, frozenset(_renamed(before, after)))
    tables = [find_moves(before[name], table) for name, table in after.tables.items() if name in before.tables]
    asked = [question for table in tables for question in questions(table, revision)]
    trials = Trials(revision, inputs, asked, tell)
    for question in asked:
        (question.table if question.column is None else question.column).causes = attribute(question, revision, trials)
    return Comparison(before, after, revision.changes, tables)


@frozen
class _Version:
    program: Program
    rules: RuleSet = field(eq=False)


@lru_cache(maxsize=2)
def _revision(old: _Version, new: _Version, renamed: frozenset[Key]) -> Revision:
    """A sweep compares the same rules day after day, and so compiles their blends once."""
    return Revision(Catalogue(old.rules, old.program), Catalogue(new.rules, new.program), renamed)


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
