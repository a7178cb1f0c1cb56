"""Finds where a rulebook has a name of its own that a built-in rulebook has gained since the release."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ..records import frozen
from .loading import RulebookFiles, RuleSet
from .optional_operations import table_of
from .source import Span
from .syntax import statements as s
from .syntax.expressions import Name, Syntax

if TYPE_CHECKING:
    from .compiler import Analysis

_NAMED = (s.Input, s.Derived, s.Range, s.Operation, s.Parameter, s.Unit, s.Choice, s.Function, s.Decision)


@frozen
class _Declaration:
    name: str
    """A column's is `table.column`."""
    span: Span
    statement: s.Statement
    is_under_since: bool


def name_clashes(rules: RuleSet, built_in: Sequence[RulebookFiles], released: Collection[str]) -> dict[str, Span]:
    """The names, each with its place in the user's files. `released` are the names that `built_in` had at the release.

    They are real clashes only if the rulebook compiles with the release's texts, and so cannot mean today's names.
    """
    names = _Names(rules, built_in, released)
    if not names.may_clash():
        return {}
    from .compiler import analyse  # slow to import, and seldom needed here

    found = dict(clash for edition in rules.editions or (None,) for clash in names.clashes(analyse(rules, edition)))
    # A table stands for its columns, and a column for the places that read it.
    covered = {_word(name) for name in found if "." in name} - names.own.keys()
    return {name: found[name] for name in sorted(found) if _table(name) not in found and name not in covered}


def restated_names(
    rules: RuleSet, built_in: Sequence[RulebookFiles], released: Collection[str], among: Collection[str]
) -> dict[str, Span]:
    """Those of some names that the user's rulebook declares anew, if it could have been written for the release.

    One that says `replace`, or has a name that the built-in rulebooks have gained, was written for today's.
    """
    books = [book for book in rules.books if not any(book is each for each in built_in)]
    found = {name: span for name, span in declared_names(books).items() if name in among}
    if not found:
        return {}
    names = _Names(rules, built_in, released)
    new_words = (
        set(map(_word, names.gained))
        - set(map(_word, released))
        - set(map(_word, names.own.keys() - names.gained.keys()))
    )
    is_of_today = any(isinstance(each, s.Replaceable) and each.is_replacement for each in names.parts)
    return {} if is_of_today or names.own.keys() & names.gained.keys() or names.read & new_words else found


def declared_names(books: Iterable[RulebookFiles]) -> dict[str, Span]:
    """Those of all editions. A column's is `table.column`."""
    return {each.name: each.span for book in books for each in _declarations(book.statements())}


class _Names:
    def __init__(self, rules: RuleSet, built_in: Sequence[RulebookFiles], released: Collection[str]) -> None:
        self.built_in, self.released = built_in, released
        self.gained = {name: span for name, span in declared_names(built_in).items() if name not in released}
        self.books = [book for book in rules.books if not any(book is each for each in built_in)]
        declared = [each for book in self.books for each in _declarations(book.statements())]
        self.own = {each.name: each for each in reversed(declared) if each.name not in released}
        self.parts = list(_parts(self.books))
        places = {each.span for each in declared}
        self.read = {each.text for each in self.parts if isinstance(each, Name) and each.span not in places}

    def may_clash(self) -> bool:
        """A quick test, which spares nearly every rulebook the compiling that `clashes` takes."""
        return bool(self.own.keys() & self.gained.keys()) or self._may_be_hidden() or self._may_hide()

    def _may_be_hidden(self) -> bool:
        """Whether a new column of an old table is named like something else that the rulebook may mean."""
        local = (each.name.text for each in self.parts if isinstance(each, s.Let | s.Argument))
        meant = self.read & set(map(_word, (*self.own, *self.released, *local)))
        tables = self.read.intersection(self.released)
        return any(_word(name) in meant and _table(name) in tables for name in self.gained)

    def _may_hide(self) -> bool:
        """Whether a function of the rulebook, or its column in an old table, is named in the built-in formulas."""
        hiding = {
            _word(name)
            for name, each in self.own.items()
            if _table(name) in self.released or isinstance(each.statement, s.Function | s.Decision)
        }
        return bool(hiding) and any(isinstance(each, Name) and each.text in hiding for each in _parts(self.built_in))

    def clashes(self, analysis: "Analysis") -> Iterator[tuple[str, Span]]:
        sources = {file.source for book in self.books for file in book.files}
        for problem in analysis.diagnostics:
            if problem.code in ("duplicate", "ambiguous") and (name := problem.message.arguments.get("name")):
                places = (self._place(name, problem.span), *problem.related)
                yield from [(name, each) for each in places if each.source in sources][:1]
        # This is no error, but the formula would read the built-in figure in place of the one that it meant.
        gained = set(self.gained.values())
        for mention in analysis.mentions:
            if mention.span.source in sources and mention.declared in gained:
                yield mention.span.text, self._place(mention.span.text, mention.span)
        # Under `since`, a declaration may be meant to amend the built-in one. If the rulebook reads the name itself,
        # then an input table is not meant so, nor is one that does not fit the built-in formulas.
        for name, each in self.own.items():
            is_own = analysis.program is None or isinstance(each.statement, s.Input)
            if each.is_under_since and is_own and name in self.gained and _word(name) in self.read:
                yield name, each.span

    def _place(self, name: str, otherwise: Span) -> Span:
        return self.own[name].span if name in self.own else otherwise


def _declarations(
    statements: Iterable[s.Statement], table: str | None = None, is_under_since: bool = False
) -> Iterator[_Declaration]:
    for each in statements:
        if isinstance(each, s.Example) or (isinstance(each, s.Replaceable) and each.is_replacement):
            continue
        inner = table_of(each) or table
        if isinstance(each, _NAMED):
            yield _Declaration(each.name.text, each.name.span, each, is_under_since)
        for column in _columns(each):
            yield _Declaration(f"{inner}.{column.text}" if inner else column.text, column.span, each, is_under_since)
        yield from _declarations(each.body, inner, is_under_since or isinstance(each, s.Since))


def _columns(statement: s.Statement) -> Sequence[Name]:
    if isinstance(statement, s.InputColumn | s.Definition):
        return [statement.head.name]
    if isinstance(statement, s.Feed):
        return [binding.name for binding in statement.bindings]
    return statement.keys if isinstance(statement, s.Derived) else ()


def _parts(books: Iterable[RulebookFiles]) -> Iterator[Syntax]:
    statements = (each for book in books for each in book.statements() if not isinstance(each, s.Example))
    return (part for each in statements for part in each.walk())


def _table(name: str) -> str:
    return name.rpartition(".")[0]


def _word(name: str) -> str:
    return name.rpartition(".")[2]
