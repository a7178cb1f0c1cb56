"""A heading that may no longer describe the formula under it, and one that is not read as a heading at all."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from attrs import evolve

from ...messages import msg
from ..declared import Declarations, Declared, heading
from ..diagnostics import Diagnostic
from ..syntax import statements as s


def under_old_headings(found: Declarations, edition: str) -> Iterator[Declared[Any]]:
    """For each clause whose heading this edition does not restate, the first formula that it changes there."""
    noted = set()
    for earlier, later in found.replacements:
        clause = later.context.clause
        if later.context.edition != edition or clause is None or clause.label is None or clause in noted:
            continue
        if clause.edition == edition or earlier.context.clause is None or formula_of(earlier) == formula_of(later):
            continue
        if earlier.context.clause.number == clause.number:
            noted.add(clause)
            yield later


def unchanged_headings(found: Declarations, edition: str) -> Iterator[Diagnostic]:
    """A note for each clause whose formula this edition changes without restating its heading."""
    for later in under_old_headings(found, edition):
        clause = later.context.clause
        assert clause is not None and clause.label is not None
        message = msg(
            'the edition "{edition}" changes this formula, but the heading of its clause still reads "{heading}"',
            edition=edition,
            heading=clause.label.message,
        )
        hint = msg(
            'Restate the heading under `since`, above the formula, in new words or the same: clause {number} "…"',
            number=clause.number,
        )
        yield Diagnostic("heading", message, heading(later.statement), hint, clause.number, severity="note")


def unquoted_headings(statements: Iterable[s.Statement]) -> Iterator[Diagnostic]:
    """A clause's number may hold any words, so a heading in a word processor's quotes becomes part of it."""
    for clause in (part for each in statements for part in each.walk() if isinstance(part, s.Clause)):
        if clause.label is None and (parts := re.fullmatch("(.+?) *[«“„](.+)[»”“]", clause.number)):
            message = msg("this heading is not in plain quotes, and so is read as part of the clause's number")
            hint = msg('Write: clause {number} "{heading}"', number=parts[1], heading=parts[2])
            yield Diagnostic("quotes", message, clause.span, hint, severity="warning")


def formula_of(declared: Declared[Any]) -> object:
    """What a statement computes, without its labels and texts. None for one that is not a formula."""
    statement = declared.statement
    if isinstance(statement, s.Parameter | s.InputColumn):
        return statement.default
    if isinstance(statement, s.Range):
        return statement.first, statement.last
    if isinstance(statement, s.Derived):
        feeds = statement.children(s.Feed)
        sources = [(each.table, each.where, [(b.name, b.value) for b in each.bindings]) for each in feeds]
        return statement.keys, sources, statement.each and evolve(statement.each, label=None)
    if not isinstance(statement, s.Definition | s.Function | s.Decision):
        return None
    own = (line for line in statement.body if isinstance(line, s.Let | s.Row | s.Default))
    lines = tuple(evolve(line, label=None) if isinstance(line, s.Let) else line for line in own)
    if isinstance(statement, s.Definition):
        return statement.mark, statement.value, statement.when, lines
    arguments = tuple(evolve(argument, label=None) for argument in statement.arguments)
    return evolve(statement, arguments=arguments, label=None, body=lines)
