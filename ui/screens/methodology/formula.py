"""The statement at the cursor: typeset, and with the column that it defines."""

from collections.abc import Iterator
from typing import Any

from attrs import frozen

from ....dsl.compiler import Analysis
from ....dsl.declared import Declared
from ....dsl.ir.program import Column, Program
from ....dsl.source import Source
from ....dsl.syntax import statements as s
from ....messages import Language
from ....reports.methodology.entries import Entry, EntryWriter
from ....reports.methodology.names import Names

_WIDTH = 66
"""Of the panel, in characters."""


@frozen(eq=False)
class Formula:
    entry: Entry | None
    """None for an input column or a parameter."""
    column: Column | None
    """The column to show values of. For a function or a decision, the first that uses it."""


def formula_at(analysis: Analysis, source: Source, line: int, lang: Language) -> Formula | None:
    """None if no formula that is in force in this edition stands there."""
    program, found = analysis.program, analysis.declarations
    candidates = [*found.named(), *found.assertions, *found.effects]
    around = [each for each in candidates if line in _lines(each.statement, source)]
    if program is None or not around:
        return None
    declared = max(around, key=lambda each: each.statement.span.start)
    names = Names(program, found, lang)
    names.anchors = ()
    has_formula = not isinstance(
        declared.statement, s.InputColumn | s.Parameter | s.Input | s.Operation | s.Unit | s.Choice
    )
    entry = EntryWriter(names, _WIDTH).entry(declared) if has_formula else None
    column = next((each for each in _columns(program, declared) if not program.is_operation(each.table)), None)
    return Formula(entry, column) if entry or column else None


def replacement_at(analysis: Analysis, source: Source, line: int) -> Declared[Any] | None:
    """The declaration that is in force in place of the one on this line."""
    replaced = dict(analysis.declarations.replacements)
    found = next((old for old in replaced if line in _lines(old.statement, source)), None)
    if found is None:
        return None
    while found in replaced:
        found = replaced[found]
    return found


def _lines(statement: s.Statement, source: Source) -> range:
    if statement.span.source is not source:
        return range(0)
    last = statement
    while last.body:
        last = last.body[-1]
    return range(statement.span.line, source.position(last.span.end)[0] + 1)


def _columns(program: Program, declared: Declared[Any]) -> Iterator[Column]:
    span = declared.statement.span
    columns = [*program.columns(), *(each.column for each in program.parameters.values())]
    yield from (column for column in columns if span.holds(column.span))
    uses = [each.span for each in program.mentions if span.holds(each.declared)]
    for column in columns if isinstance(declared.statement, s.Function | s.Decision) else ():
        if column.formula and any(column.formula.span.holds(use) for use in uses):
            yield column
