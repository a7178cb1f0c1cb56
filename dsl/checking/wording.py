"""Builds what a report says about a column: its `amount`, `cause` and `caption` lines, and the parts of a check.

They are checked after everything else and apart from their column, so they change nothing that is computed.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from attrs import evolve

from ...messages import msg
from ..coercion import expect, expect_present
from ..declared import Declared
from ..diagnostics import AlreadyReported, Mistake
from ..editions import Edition
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import Column, Condition, Formula, Sentence, Wording, has_outcome, needed
from ..ir.values import Value, guarded
from ..loading import RuleSet
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, originals
from .assertions import joined_parts
from .outdated_lines import OutdatedLines
from .presentation import grouping_column
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}
Line = s.Amount | s.Sentence


def wordings(checker: "Checker", rules: RuleSet, edition: Edition | None, is_strict: bool) -> dict[Column, Wording]:
    """A mistake in a line is an error in the rulebook and the edition that wrote it.

    Where a later amendment keeps the line from compiling, as by changing a type, the column does without its lines.
    """
    found, columns = {}, {table: dict(table.columns) for table in checker.tables.values()}
    latest = len(rules.books) - 1, [each.name for each in rules.editions].index(edition.name) if edition else 0
    outdated = OutdatedLines(checker.declarations)
    for (owner, name), declared in checker.declarations.columns.items():
        if isinstance(declared.statement, s.Definition):
            column = checker.tables[owner].columns[name] if owner else checker.constants[name]
            is_new = (declared.context.book_number, max(declared.context.edition_number, 0)) == latest
            if wording := _first_that_compiles(column, declared, is_strict and is_new, outdated, checker):
                found[column] = wording
    for table, own in columns.items():
        table.columns = own  # A stack gains each column of its sources that is named, and the printed graph lists it.
    return found


def _first_that_compiles(
    column: Column, declared: Declared[Any], is_strict: bool, outdated: OutdatedLines, checker: "Checker"
) -> Wording | None:
    statement, earlier = declared.statement, list(_replaced(declared))
    own = _lines(statement)
    lines = list(own)
    for each in takewhile(lambda each: _formula(each) == _formula(statement), earlier):
        kinds = set(map(_kind, lines))
        lines += [line for line in _lines(each) if _kind(line) not in kinds]
    is_replaced = declared.original is not None or any(outdated.has(line, statement) for line in lines)
    lines, own = ([line for line in each if not outdated.has(line, statement)] for each in (lines, own))
    if not (lines or earlier or is_replaced or column.role == "check"):
        return None
    described = (*(each.statement for each in declared.layers()), *earlier)
    for tried in dict.fromkeys(map(tuple, (lines, own, []))):
        known, table = len(checker.problems), column.table.name if column.table else ""
        make = partial(_wording, column, declared, tried, checker)
        with suppress(AlreadyReported):
            wording = checker.build(f"{column.full_name} {len(tried)}", column.span, column.clause, make, table)
            wording.is_restated = is_replaced or any(_formula(each) != _formula(statement) for each in earlier)
            wording.had_causes = any(_kind(line) == "cause" for each in described for line in _lines(each))
            return wording
        if not (is_strict and own and len(tried) == len(own)):
            del checker.problems[known:]
    return None


def _replaced(declared: Declared[Any]) -> Iterator[s.Definition]:
    """The earlier formulas of the column, the latest first."""
    if earlier := declared.replaces:
        yield from [earlier.statement] if isinstance(earlier.statement, s.Definition) else ()
        yield from _replaced(earlier)


def _lines(statement: s.Statement) -> list[Line]:
    return [line for line in statement.body if isinstance(line, Line)]


def _kind(line: Line) -> str:
    return "amount" if isinstance(line, s.Amount) else line.kind


def _formula(statement: s.Definition) -> object:
    return statement.value, statement.when, [(let.name, let.value) for let in statement.children(s.Let)]


def _wording(column: Column, declared: Declared[s.Definition], lines: tuple[Line, ...], checker: "Checker") -> Wording:
    statement = declared.statement
    scope = originals.with_original(Scope(checker, Formula("", statement.span), column.table), declared)
    scope = expressions.with_lets(scope, statement)
    wording = Wording(column.name, column.span)
    applies = graph.TRUE
    if column.role == "check":
        wording.applies_if = tuple(_conditions(statement.when, scope))
        applies = expressions.check_filter(statement.when, scope).node
        wording.passes_if = tuple(_conditions(statement.value, scope.assuming(applies)))
    for line in lines:
        if isinstance(line, s.Amount):
            _add_amount(wording, line, column, scope.assuming(applies))
        elif line.kind == "cause":
            wording.causes += (_sentence(line, column, scope.assuming(applies)),)
        else:
            wording.captions += (_sentence(line, column, scope),)
    return wording


def _conditions(condition: e.Expression | None, scope: Scope) -> Iterator[Condition]:
    for part in joined_parts(condition) if condition else ():
        whole = expressions.check_formula("", part, scope)
        holds = graph.all_of([*whole.value.present, whole.value.node])
        unmet = graph.all_of([scope.guard, graph.negate(holds)])
        sides = part.operands if isinstance(part, e.Compare) else ()
        formulas = tuple(expressions.check_formula("", side, scope) for side in sides)
        if isinstance(part, e.Compare) and _sets_a_bound(part, formulas):
            if any(each.value.type.percent for each in formulas):  # A written 40% is a plain number by itself.
                for each in formulas:
                    each.value = evolve(each.value, type=evolve(each.value.type, percent=True))
            is_mirrored = not formulas[0].value.dims and bool(formulas[1].value.dims)
            (operator,) = part.operators
            yield (
                Condition(unmet, formulas[::-1], _MIRRORED[operator])
                if is_mirrored
                else Condition(unmet, formulas, operator)
            )
        else:
            yield Condition(unmet, (whole,))
        scope = scope.assuming(holds)


def _sets_a_bound(comparison: e.Compare, sides: tuple[Formula, ...]) -> bool:
    """Whether it compares numbers or dates, or the places of two values on a scale."""
    kinds = {side.value.type.kind for side in sides}
    return kinds <= {"number", "date"} or (kinds == {"text"} and comparison.operators[0] not in ("=", "<>"))


def _sentence(line: s.Sentence, column: Column, scope: Scope) -> Sentence:
    """It does not apply to a row on which its `when` is missing, or on which any of its formulas fails."""
    applies, values = graph.TRUE, []
    if line.when is not None:
        values.append(when := expressions.check_flag(line.when, scope))
        applies = graph.all_of([*when.present, when.node])
    quoted = expressions.check_placeholders(line.label, line.span, scope.assuming(applies))
    values += [formula.value for formula in quoted.values()]
    for value in values:
        _require_one_a_row(value, column, line.span)
    if scope.checker.in_operation:
        _require_followed(values, column, line.span)
    fails = graph.any_of(hazard.condition for value in values for hazard in value.hazards if hazard.message)
    return Sentence(line.label, quoted, graph.all_of([applies, graph.negate(fails)]))


def _require_one_a_row(value: Value, column: Column, span: Span) -> None:
    if set(value.dims) - {column.table.space if column.table else None} or value.type.kind == "model":
        message = msg("this line can use only figures that have one value a row")
        raise Mistake("table", message, span, msg("Aggregate the others, as in sum(… over …)."))


def _require_followed(values: list[Value], column: Column, span: Span) -> None:
    """The ledger keeps up to date only the sums, derived rows and look-ups that the operation itself needs."""
    columns = [each for each in needed([column]) if isinstance(each, Column)]
    followed = set(graph.walk(node for each in columns for node in (each.value.node, each.value.presence)))
    nodes: list[Node] = [node for value in values for node in (value.node, value.presence)]
    kept = (ops.REDUCE, ops.AFTER, ops.FIND, ops.MEMBER, ops.KEY, ops.ORIGIN, ops.SIZE)
    if any(node.op in kept and node not in followed for node in graph.walk(nodes)):
        message = msg("under an operation, this line can quote only the arguments and what its own formula uses")
        raise Mistake("table", message, span)


def _add_amount(wording: Wording, line: s.Amount, check: Column, scope: Scope) -> None:
    if check.role != "check" or check.table is None:
        hint = msg("Indent it under a `check` of a table.")
        raise Mistake("misplaced", msg("only a breach has an amount"), line.span, hint)
    if scope.checker.in_operation:
        raise Mistake("misplaced", msg("operations are not added up"), line.span, msg("Delete it."))
    if wording.amount is not None:
        raise Mistake("duplicate", msg("a check has one `amount`"), line.span, msg("Delete it."))
    value = expect_present(expect(expressions.check(line.value, scope), "number", line.value.span), line.value.span)
    _require_one_a_row(value, check, line.span)
    label = line.label or (value.column.label if value.column else None)
    name = value.column.name if value.column else line.value.span.text
    wording.amount = Column(name, line.span, label, role="formula", table=check.table, value=value)
    wording.hazards = guarded((each for each in value.hazards if each.message), has_outcome(check, "fail"))
    wording.amount_by = grouping_column(line.by, check.table, scope.checker) if line.by else None
