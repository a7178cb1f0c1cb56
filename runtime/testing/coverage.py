"""The formulas, branches and requirements of a rulebook that no example reaches."""

import re
from collections.abc import Callable, Iterator

from attrs import frozen

from ...dsl.compiler import compile_rules
from ...dsl.editions import choose_edition
from ...dsl.ir.dependence import judged_items
from ...dsl.ir.program import Assertion, Column, Effect, Item, Operation, Program, Table, needed
from ...dsl.ir.values import Hazard
from ...dsl.schema import OPERATION_TYPE
from ...dsl.source import Span
from ...dsl.syntax.tokens import one_line, tokenize
from ...messages import Message, joined, msg, verbatim
from ...texts import shortened
from ..evaluation import Evaluation, book_assertions
from ..query import Query
from ..result import Result
from ..rulebook import Rulebook
from .examples import Outcome, Trial, checked_examples, says, with_progress
from .restated import unchanged_parts

_EXCERPT = 90
_EXCUSE = re.compile(r"#\s*(unreachable|недостижимо)\b", re.IGNORECASE)
_NEVER_VIOLATED = {"warn": msg("no example expects this warning"), "require": msg("no example expects this error")}


@frozen
class Gap:
    span: Span
    what: Message

    @property
    def message(self) -> Message:
        return joined([verbatim(str(self.span)), self.what, verbatim(excerpt(self.span))], ": ")

    def __str__(self) -> str:
        return self.message


@frozen
class Coverage:
    outcomes: list[Outcome]
    gaps: list[Gap]
    trials: list[Trial]
    """One for each outcome."""


def excerpt(span: Span) -> str:
    return shortened(one_line(span.text), _EXCERPT)


def cover(rulebook: Rulebook, with_used: bool = False, progress: Callable[[Message], None] | None = None) -> Coverage:
    """Runs the examples. Only those that pass count. `with_used` also finds the gaps in used rulebooks."""
    rules, examples = rulebook.rules, checked_examples(rulebook)
    programs = {edition: compile_rules(rules, edition, mark_branches=True) for edition in rules.editions or [None]}
    own = {file.source for book in (rules.books if with_used else [rules.main]) for file in book.files}
    targets = {span: what for each in programs.values() for span, what in _targets(each) if span.source in own}
    left, outcomes, trials = set(targets), [], []
    for example in with_progress(examples, progress):
        taken: set[Span] = set()
        trial = Trial(example, programs[choose_edition(rules.editions, example.on.value, None)], on_branch=taken.add)
        trials.append(trial)
        outcomes.append(trial.outcome())
        if outcomes[-1].passed:
            left -= {*taken, *_reached(trial, left), *_raised(trial, left)}
    repeated = unchanged_parts(rules)
    left = {span for span in left if not _is_excused(span) and not any(each.holds(span) for each in repeated)}
    # A gap that lies inside another is not listed.
    outermost = (span for span in left if not any(other != span and other.holds(span) for other in left))
    in_order = sorted(outermost, key=lambda span: (span.source.name, span.start))
    return Coverage(outcomes, [Gap(span, targets[span]) for span in in_order], trials)


def _is_excused(span: Span) -> bool:
    """Whether `# unreachable` is on its line or the one above. Types may demand a fallback that no data reaches."""
    own = span.source.line(span.line)
    above = span.source.line(span.line - 1).strip() if span.line > 1 else ""
    comments = [above, *(token.text for token in tokenize(own, 0, len(own)) if token.kind == "comment")]
    return any(_EXCUSE.match(comment) for comment in comments)


def all_items(program: Program) -> list[Item]:
    effects = program.effects()
    return [*program.tables.values(), *program.columns(), *program.assertions, *program.outputs.values(), *effects]


def _targets(program: Program) -> Iterator[tuple[Span, Message]]:
    for item in all_items(program):
        name = item.full_name if isinstance(item, Column) else item.name
        for mark in item.hazards:
            # A ledger does not report the branches inside an aggregate that depend on an operation's arguments.
            if mark.message is None and not (_varies_by_operation(mark, program) and len(mark.condition.dims) > 1):
                yield mark.span, _description(item, name, mark.span)
        if isinstance(item, Assertion) and item.span.text.startswith(item.kind):  # not one that the compiler adds
            yield item.span, _NEVER_VIOLATED[item.kind]


def _varies_by_operation(mark: Hazard, program: Program) -> bool:
    return any(operation.table.space in mark.condition.dims for operation in program.operations)


def _description(item: Item, name: str, span: Span) -> Message:
    if isinstance(item, Effect) and span == item.span:
        return msg("this change is never made")
    formula = item.formula.span if isinstance(item, Column) and item.formula else None
    if formula and formula.holds(span):
        before = one_line(span.source.text[formula.start : span.start]).rstrip("( ")
        if not before and not one_line(span.source.text[span.end : formula.end]).lstrip(") ").startswith("otherwise"):
            return msg("{name} is never computed", name=name)
        if before.endswith("when"):
            return msg("in {name}, this is never false", name=name)
    return msg("this branch is never taken")


def evaluated(trial: Trial) -> list[Item]:
    """Every item that the trial evaluates, even if its table has no rows."""
    program = trial.program
    roots = [*book_assertions(program), *program.outputs.values(), *trial.compared]
    for operation in _applied(trial):
        roots += [*(each for each in program.assertions if each.table is operation.table), *judged_items(operation)]
    return needed(roots)


def _applied(trial: Trial) -> list[Operation]:
    """The operations that the example applies. If it ends in an error, that may be any."""
    operations = trial.program.operations if trial.example.operations else ()
    if trial.verdicts is None or len(operations) == 1:
        return list(operations)
    types = {row[OPERATION_TYPE] for row in trial.verdicts.rows()}
    return [each for each in operations if each.table.name in types]


def has_rows(item: Item, result: Result) -> bool:
    """An operation's own formulas have no rows to count."""
    tables: list[Table | None] = [getattr(item, "table", None), *getattr(item, "axes", ())]
    return all(result.query.size(table.space) for table in tables if table and not result.program.is_operation(table))


def _reached(trial: Trial, wanted: set[Span]) -> Iterator[Span]:
    program = trial.program
    for item in evaluated(trial) if not trial.errors else ():
        is_own = isinstance(item, Effect) or program.is_operation(getattr(item, "table", None))
        marks = [mark for mark in item.hazards if mark.message is None]
        if is_own:  # The ledger has reported the other branches.
            marks = [mark for mark in marks if mark.condition.dims and not _varies_by_operation(mark, program)]
        elif isinstance(item, Assertion) and item.kind == "warn" and trial.example.warnings:
            marks.append(item.violated)
        for mark in marks:
            if mark.span in wanted and any(has_rows(item, each) and _holds(mark, each.query) for each in trial.results):
                yield mark.span


def _holds(mark: Hazard, query: Query) -> bool:
    return bool(query.column(mark.condition, mark.condition.dims).any())


def faulted(trial: Trial) -> Iterator[tuple[Item, Hazard]]:
    """The rules behind the errors that the example expects."""
    rules = {fault.rule for fault in trial.faults if any(says(fault.text(), each) for each in trial.example.errors)}
    for item in all_items(trial.program) if rules else ():
        for hazard in (*item.hazards, item.violated) if isinstance(item, Assertion) else item.hazards:
            if hazard.message and str(hazard.span) in rules:
                yield item, hazard


def _raised(trial: Trial, wanted: set[Span]) -> Iterator[Span]:
    """Of an example that ends in an error, only the formula or requirement at fault counts."""
    for item, hazard in faulted(trial):
        yield from (span for span in wanted if span.holds(hazard.span))
        # If there is a result, an operation is at fault, and the ledger has reported its branches.
        if trial.book is not None and not trial.results:
            query = Evaluation(trial.program, trial.book, trial.settings()).query
            yield from (m.span for m in item.hazards if m.message is None and m.span in wanted and _holds(m, query))
