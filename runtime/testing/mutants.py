"""Tests the examples: a formula with a slip in it must make one of them fail."""

import re
import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Literal

from attrs import evolve, field, frozen

from ...dsl.compiler import analyse
from ...dsl.declarations import collect
from ...dsl.declared import Declarations
from ...dsl.editions import Edition
from ...dsl.examples import Example
from ...dsl.ir.program import Program, needed
from ...dsl.loading import RuleSet
from ...dsl.replacing import computed_layers
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...errors import UsageError
from ...messages import Message, joined, msg, verbatim
from ..book import Book
from ..rulebook import Rulebook
from .coverage import evaluated, excerpt, faulted, has_rows
from .examples import Trial, checked_examples
from .mutations import Mutation, fallback_mutations, mutations, row_mutations
from .restated import unchanged_parts

Fate = Literal["caught", "missed", "skipped"]


@frozen
class Mutant:
    place: str
    description: Message
    """Its English is what `mutants.txt` stores. It has no line number, so edits elsewhere do not change it."""
    fate: Fate
    """A mutant that does not compile is skipped."""

    @property
    def message(self) -> Message:
        return joined([verbatim(self.place), self.description], ": ")

    def __str__(self) -> str:
        return self.message


@frozen(eq=False)
class Subject:
    """A statement to mutate."""

    name: str
    statement: s.Statement
    users: dict[Edition | None, list[Span]] = field(factory=dict)
    """By edition, the spans of the declarations that contain it or, for a function, that call it."""


@frozen(eq=False)
class _PassedExample:
    """An example, with what its run on the true rules has shown."""

    example: Example
    edition: Edition | None
    book: Book | None
    items: list[Span]
    seconds: float


class Mutator:
    def __init__(self, rulebook: Rulebook, only: str = "") -> None:
        self._rules = _without_examples(rulebook.rules)
        examples = checked_examples(rulebook)
        self._examples = [_passed(Trial(example, rulebook.program(example.on.value))) for example in examples]
        self._examples.sort(key=lambda passed: passed.seconds)
        self.subjects = [each for each in _subjects(self._rules) if only in f"{each.name} {each.statement.span}"]
        self._repeated = unchanged_parts(self._rules)
        if not self.subjects:
            none_picked = msg("No formula has '{text}' in its name or its file's name.", text=only)
            raise UsageError(none_picked if only else msg("There is no formula."))

    def mutants(self, subject: Subject) -> list[Mutant]:
        statement, attempt = subject.statement, partial(self._attempt, subject)
        if statement.span in self._repeated:
            return []
        if isinstance(statement, s.Decision):
            rows = (filter(self._is_of_a_change, row) for row in row_mutations(statement))
            return [mutant for row in rows for mutant in _first_compiled(map(attempt, row))]
        mutants = [attempt(mutation) for mutation in mutations(statement)]
        if all(mutant.fate == "skipped" for mutant in mutants):
            mutants += _first_compiled(map(attempt, fallback_mutations(statement)))
        return mutants

    def _is_of_a_change(self, mutation: Mutation) -> bool:
        return not any(each.holds(mutation.span) for each in self._repeated)

    def _attempt(self, subject: Subject, mutation: Mutation) -> Mutant:
        rules = _replaced(self._rules, subject.statement, mutation.replacement)
        description = joined([verbatim(f"{subject.name}: {excerpt(mutation.span)}"), mutation.change], " ⇒ ")
        return Mutant(str(mutation.span), description, self._fate(subject, rules))

    def _fate(self, subject: Subject, rules: RuleSet) -> Fate:
        relevant = [
            passed
            for passed in self._examples
            if any(user.holds(item) for user in subject.users.get(passed.edition, ()) for item in passed.items)
        ]
        programs: dict[Edition | None, Program | None] = {}
        for passed in relevant:
            if passed.edition not in programs:
                programs[passed.edition] = analyse(rules, passed.edition).program
            program = programs[passed.edition]
            if program is None:
                return "skipped"
            if next(Trial(passed.example, program, passed.book).failures(), None):
                # The next mutant lies near this one, and the same example is the likeliest to catch it.
                self._examples.remove(passed)
                self._examples.insert(0, passed)
                return "caught"
        return "missed" if programs or analyse(rules, next(iter(subject.users))).program else "skipped"


def _first_compiled(mutants: Iterable[Mutant]) -> list[Mutant]:
    return next(([mutant] for mutant in mutants if mutant.fate != "skipped"), [])


def _passed(trial: Trial) -> _PassedExample:
    started = time.perf_counter()
    if not trial.outcome().passed:
        raise UsageError(
            msg('The example "{name}" fails even without a mutant. Mend that first.', name=trial.example.name)
        )
    seconds = time.perf_counter() - started
    if trial.errors:
        items = needed(item for item, _ in faulted(trial))
    else:
        items = [item for item in evaluated(trial) if any(has_rows(item, each) for each in trial.results)]
        items += trial.program.outputs.values()
    return _PassedExample(trial.example, trial.program.edition, trial.book, [item.span for item in items], seconds)


def _subjects(rules: RuleSet) -> list[Subject]:
    subjects: dict[Span, Subject] = {}
    own = {file.source for file in rules.main.files}
    for edition in rules.editions or [None]:
        named = list(_named_statements(collect(rules, edition)))
        calls = [(statement, home, _called(statement)) for _, statement, home in named]
        for name, statement, home in named:
            if statement.span.source in own:
                subject = subjects.setdefault(statement.span, Subject(name, statement))
                is_function = isinstance(statement, s.Function | s.Decision)
                subject.users[edition] = _callers(name, calls) if is_function else [home]
    return sorted(subjects.values(), key=lambda each: (each.statement.span.source.name, each.statement.span.start))


def _named_statements(found: Declarations) -> Iterator[tuple[str, s.Statement, Span]]:
    """The name and statement of each formula, with the span of the declaration that it belongs to."""
    for (table, name), column in found.columns.items():
        if not isinstance(column.statement, s.Parameter) and getattr(column.statement, "default", True):
            for layer in computed_layers(column):
                yield f"{table}.{name}" if table else name, layer.statement, column.statement.span
    for name, function in found.functions.items():
        yield from ((name, layer.statement, function.statement.span) for layer in computed_layers(function))
    for name, table_or_axis in found.tables.items():
        statement = table_or_axis.statement
        sources = [line for line in statement.body if isinstance(line, s.Feed | s.LoneEach)]
        parts = [statement] if isinstance(statement, s.Range) else sources
        yield from ((name, part, statement.span) for part in parts)
    for (_, name), output in found.outputs.items():
        if output.statement.where:
            yield f"output {name}", output.statement, output.statement.span
    for each in (*found.assertions, *found.effects):
        owner = each.context.table.text if each.context.table else each.context.subject or "rulebook"
        yield owner, each.statement, each.statement.span


def _called(statement: s.Statement) -> set[str]:
    if isinstance(statement, s.Decision):  # Its cells are not parsed yet.
        return {word for part in statement.body for word in re.findall(r"(\w+)\s*\(", part.span.text)}
    return {part.function.text for part in statement.walk() if isinstance(part, e.Call)}


def _callers(function: str, calls: list[tuple[s.Statement, Span, set[str]]]) -> list[Span]:
    names, size = {function}, 0
    while size < len(names):
        size = len(names)
        names |= {
            each.name.text for each, _, called in calls if isinstance(each, s.Function | s.Decision) and called & names
        }
    return [home for _, home, called in calls if called & names]


def _without_examples(rules: RuleSet) -> RuleSet:
    """Examples are long, and dropping them speeds up the compiling of each mutant."""
    books = []
    for book in rules.books:
        files = [
            evolve(file, statements=tuple(part for part in file.statements if not isinstance(part, s.Example)))
            for file in book.files
        ]
        books.append(evolve(book, files=tuple(files)))
    return evolve(rules, books=tuple(books))


def _replaced(rules: RuleSet, old: s.Statement, new: s.Statement) -> RuleSet:
    def block(statements: tuple[s.Statement, ...]) -> tuple[Any, ...]:
        return tuple(
            new if part.span == old.span else evolve(part, body=block(part.body)) if part.body else part
            for part in statements
        )

    files = tuple(
        evolve(file, statements=block(file.statements)) if file.source is old.span.source else file
        for file in rules.main.files
    )
    return evolve(rules, books=(*rules.books[:-1], evolve(rules.main, files=files)))
