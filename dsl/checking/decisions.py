"""Decision tables: their cells, the proof that rows neither overlap nor leave gaps, and their lowering."""

import operator
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, product
from math import prod
from typing import Any

from attrs import evolve, frozen

from .. import graph
from ..diagnostics import Mistake
from ..limits import DECISION_CASES
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.mistakes import decimal_comma
from ..syntax.parser import parse_expression, parse_expression_tokens
from ..syntax.tokens import Token, tokenize
from ..types import Type, date_of
from ..values import Value, combine, distinct
from . import expressions, operators
from .scope import Scope

_HOLDS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CELL_HINT = 'A cell is `any`, a list such as "a", "b", or a range such as >= 1 and < 3.'


@frozen
class _Condition:
    """Holds if every test of some one alternative does."""

    alternatives: tuple[tuple[tuple[str, Any], ...], ...]
    node: graph.Node

    def holds(self, value: Any) -> bool:
        return any(all(_HOLDS[sign](value, bound) for sign, bound in tests) for tests in self.alternatives)


def decide(decision: s.Decision, scope: Scope) -> Value:
    rows = [row for row in decision.body if isinstance(row, s.Row)]
    defaults = [part for part in decision.body if isinstance(part, s.Default)]
    _check_shape(decision, rows, defaults)
    arguments = [expressions.check(argument.name, scope) for argument in decision.arguments]
    present = graph.all_of(argument.presence for argument in arguments)
    conditions = [
        [_condition(cell, argument, scope) for cell, argument in zip(row.cells, arguments, strict=False)]
        for row in rows[1:]
    ]
    if scope.checker.first_visit(decision.span):
        _check_cases(decision, rows[1:], conditions, [argument.type for argument in arguments], bool(defaults))
    matches = [graph.all_of(condition.node for condition in row) for row in conditions]
    cases = [
        (match, parse_expression(row.cells[-1].span), row.span) for match, row in zip(matches, rows[1:], strict=True)
    ]
    cases += [(graph.negate(graph.any_of(matches)), default.value, default.span) for default in defaults]
    hazards = [hazard for argument in arguments for hazard in argument.hazards]
    result: Value | None = None
    for match, written, span in reversed(cases):
        taken = graph.all_of([present, match])
        value = expressions.check(written, scope.assuming(taken))
        hazards += expressions.branch(value, taken, span, scope)
        scope.formula.rows.insert(0, (taken, span))
        result = (
            value if result is None else expressions.either(match, value, result, [written.span, cases[-1][1].span])
        )
    assert result is not None
    return evolve(combine(result.node, result.type, *arguments, result), hazards=distinct(hazards))


def _check_shape(decision: s.Decision, rows: list[s.Row], defaults: list[s.Default]) -> None:
    names = [argument.name.text for argument in decision.arguments]
    for argument in decision.arguments:
        if argument.type is None:
            raise Mistake("type", "a decision's argument needs a type", argument.span, "Write name: type.")
    if len(rows) < 2 or [cell.text for cell in rows[0].cells[:-1]] != names:
        hint = f"Its first row is | {' | '.join(names)} | result |, and at least one more follows."
        raise Mistake(
            "decision", "a decision begins with a row of its arguments", rows[0].span if rows else decision.span, hint
        )
    for row in rows:
        if len(row.cells) != len(names) + 1:
            raise Mistake(
                "decision", f"this row has {len(row.cells)} cells, and the heading {len(names) + 1}", row.span
            )
        for cell in row.cells:
            if not cell.text:
                raise Mistake("decision", "this row has an empty cell", row.span, _CELL_HINT)
    if len(defaults) > 1:
        raise Mistake("duplicate", "a decision has one `otherwise`", defaults[1].span)


def _split(tokens: list[Token], separator: str) -> Iterator[list[Token]]:
    cuts = [-1, *(place for place, token in enumerate(tokens) if token.text == separator), len(tokens)]
    return (tokens[start + 1 : end] for start, end in pairwise(cuts))


def _condition(cell: s.Cell, argument: Value, scope: Scope) -> _Condition:
    if cell.text == "any":
        return _Condition(((),), graph.TRUE)
    tokens = tokenize(cell.span.source.text, cell.span.start, cell.span.end)
    if mistake := decimal_comma(cell.span.source, tokens):
        raise mistake
    alternatives, nodes = [], []
    for alternative in _split(tokens, ","):
        tests = [_test(test, cell.span, argument, scope) for test in _split(alternative, "and")]
        alternatives.append(tuple((sign, bound) for sign, bound, _ in tests))
        nodes.append(graph.all_of(node for _, _, node in tests))
    return _Condition(tuple(alternatives), graph.any_of(nodes))


def _test(tokens: list[Token], span: Span, argument: Value, scope: Scope) -> tuple[str, Any, graph.Node]:
    signed = bool(tokens) and tokens[0].text in _HOLDS
    sign = tokens[0].text if signed else "="
    written = parse_expression_tokens(span, tokens[signed:]) if tokens[signed:] else None
    literal = written.operand if isinstance(written, e.Unary) else written
    if written is None or not isinstance(literal, e.Number | e.Text | e.Date | e.Flag):
        raise Mistake("decision", "this cell is not a condition on written values", span, _CELL_HINT)
    bound = expressions.check(written, scope)
    # The declared type is what counts, even where the call passes a written value.
    subject = evolve(argument, node=graph.node("argument", argument.node.kind))
    operators.comparison(sign, subject, bound, [span, written.span])
    return sign, bound.node.detail, operators.comparison(sign, argument, bound, [span, written.span]).node


def _samples(type: Type, bounds: set[Any]) -> list[tuple[Any, str]]:
    """One value from each stretch on which the table's tests cannot differ, with its description."""
    if type.kind == "flag":
        return [(True, "true"), (False, "false")]
    if type.kind not in ("number", "date"):
        named = [(text, f'"{text}"') for text in sorted(type.members or bounds)]
        return named if type.members else [*named, (object(), "any other text")]

    def shown(bound: Fraction) -> str:
        return str(date_of(int(bound))) if type.kind == "date" else f"{float(bound):.15g}"

    points = sorted(bounds)
    if not points:
        return [(0, "any")]
    samples = [(points[0] - 1, f"below {shown(points[0])}")]
    for low, high in pairwise(points):
        samples.append((low, shown(low)))
        if not (type.whole or type.kind == "date") or low // 1 + 1 < high:
            samples.append(((low + high) / 2, f"between {shown(low)} and {shown(high)}"))
    return [*samples, (points[-1], shown(points[-1])), (points[-1] + 1, f"above {shown(points[-1])}")]


def _check_cases(
    decision: s.Decision, rows: list[s.Row], conditions: list[list[_Condition]], types: list[Type], has_default: bool
) -> None:
    columns = []
    for argument, type, cells in zip(decision.arguments, types, zip(*conditions, strict=True), strict=True):
        bounds = {bound for cell in cells for tests in cell.alternatives for _, bound in tests}
        columns.append(
            [
                (f"{argument.name.text} {text}", {place for place, cell in enumerate(cells) if cell.holds(value)})
                for value, text in _samples(type, bounds)
            ]
        )
    if prod(map(len, columns)) > DECISION_CASES:
        raise Mistake("limit", f"a decision may tell {DECISION_CASES:,} cases apart", decision.name.span, "Split it.")
    gaps, reached = [], set()
    for case in product(*columns):
        matching = sorted(set.intersection(*(places for _, places in case)))
        where = ", ".join(text for text, _ in case)
        if len(matching) > 1:
            first, second = (rows[place].span for place in matching[:2])
            raise Mistake("overlap", f"two rows both match {where}", second, "Narrow one of them.", (first,))
        reached.update(matching)
        gaps += [] if matching else [where]
    for place, row in enumerate(rows):
        if place not in reached:
            raise Mistake("decision", "no value can match this row", row.span, "Join the ends of a range with `and`.")
    if gaps and not has_default:
        more = f" (and {len(gaps) - 3} more cases)" if len(gaps) > 3 else ""
        hint = 'Add the rows, or end the table with `otherwise error "…"` or another `otherwise`.'
        raise Mistake("gap", f"no row matches {'; '.join(gaps[:3])}{more}", decision.name.span, hint)
