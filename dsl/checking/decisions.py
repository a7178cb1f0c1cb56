"""Decision tables: their cells, and their lowering."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import compress, islice, pairwise, zip_longest
from typing import TYPE_CHECKING, Any

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..declared import Declared
from ..diagnostics import Diagnostic, Mistake
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import Formula, Item, key_value
from ..ir.values import Value, combine, distinct
from ..limits import DECISION_TESTS, DIAGNOSTICS, STATEMENT_TOKENS
from ..scales import place_on
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.habits.cures import cured
from ..syntax.mistakes import misread_number
from ..syntax.parser import parse_expression, parse_expression_tokens
from ..syntax.tokens import Token, tokenize
from . import expressions, operators
from .decision_cases import HOLDS, Alternatives, Cell, check_cases, overlap
from .scope import Scope
from .type_names import resolve_type

if TYPE_CHECKING:
    from .checker import Checker

_CELL_HINT = msg('A cell is `any`, `empty`, a list such as "a", "b", or a range such as >= 1 and < 3.')


@frozen
class _Condition:
    alternatives: Alternatives
    node: Node
    """Whether an argument that is present fits."""
    takes_missing: bool = False


def check_if_uncalled(declared: Declared[s.Function | s.Decision], checker: "Checker") -> Item:
    """Looks for gaps and overlaps in a decision that nothing calls. The types of its arguments are enough for that."""
    decision = declared.statement
    if isinstance(decision, s.Decision) and decision.span not in checker.proven_decisions:
        _check_shape(decision)
        types = [resolve_type(argument.type, checker) for argument in decision.arguments if argument.type]
        arguments = [Value(graph.node(ops.ARGUMENT, type.node_kind), type) for type in types]
        scope = Scope(checker, Formula("", decision.span))
        with _reporting_every_cell(decision, arguments, scope):
            _conditions(decision, arguments, scope)
    return Item(decision.name.text, decision.span)


def decide(decision: s.Decision, scope: Scope) -> Value:
    _check_shape(decision)
    rows, defaults = decision.children(s.Row)[1:], decision.children(s.Default)
    arguments = [expressions.check(argument.name, scope) for argument in decision.arguments]
    with _reporting_every_cell(decision, arguments, scope):
        conditions = _conditions(decision, arguments, scope)
        results = [parse_expression(row.cells[-1].span) for row in rows]
    # An argument that has an `empty` cell is matched even where it is missing. Any other makes the result missing.
    handled = [any(cell.takes_missing for cell in column) for column in zip(*conditions, strict=True)]
    needed = [argument for argument, is_handled in zip(arguments, handled, strict=True) if not is_handled]
    present = graph.all_of(argument.presence for argument in needed)
    matches = [graph.all_of(map(_match, row, arguments, handled)) for row in conditions]
    # The rows cover every missing argument that they handle, so `otherwise` may take all arguments as present.
    unmatched = [graph.negate(graph.any_of(matches)), *(each.presence for each in compress(arguments, handled))]
    cases = list(zip(matches, results, (row.span for row in rows), strict=True))
    cases += [(graph.all_of(unmatched), default.value, default.span) for default in defaults]
    hazards = [hazard for argument in arguments for hazard in argument.hazards]
    result: Value | None = None
    for match, written, span in reversed(cases):
        taken = graph.all_of([present, match])
        value = expressions.check(written, scope.assuming(taken))
        hazards += expressions.branch(value, taken, span, scope)
        scope.formula.rows.insert(0, (taken, span))
        scope.formula.results[span] = written
        result = (
            value if result is None else expressions.either(match, value, result, [written.span, cases[-1][1].span])
        )
    assert result is not None
    return evolve(combine(result.node, result.type, *needed, result), hazards=distinct(hazards))


def _match(cell: _Condition, argument: Value, may_be_missing: bool) -> Node:
    if not may_be_missing:
        return cell.node
    if cell.takes_missing:
        return graph.any_of([graph.negate(argument.presence), cell.node])
    return graph.all_of([argument.presence, cell.node])


@contextmanager
def _reporting_every_cell(decision: s.Decision, arguments: list[Value], scope: Scope) -> Iterator[None]:
    """Adds the other cells' syntax errors to the first. A table from a spreadsheet has a decimal comma in each row."""

    def errors() -> Iterator[Diagnostic]:
        for row in decision.children(s.Row)[1 : DIAGNOSTICS + 1]:
            for cell, argument in zip_longest(row.cells, arguments):
                try:
                    _ = parse_expression(cell.span) if argument is None else _condition(cell, argument, scope)
                except Mistake as mistake:
                    yield mistake.diagnostic

    try:
        yield
    except Mistake as first:
        if first.diagnostic.code == "syntax":
            others = (each for each in errors() if each.code == "syntax" and each.span != first.diagnostic.span)
            first.others = tuple(islice(others, DIAGNOSTICS))
        raise


def _conditions(decision: s.Decision, arguments: list[Value], scope: Scope) -> list[list[_Condition]]:
    rows, defaults = decision.children(s.Row)[1:], decision.children(s.Default)
    is_first = decision.span not in scope.checker.proven_decisions
    scope.checker.proven_decisions.add(decision.span)
    conditions, tests = [], 0
    for row in rows:
        conditions.append([_condition(cell, each, scope) for cell, each in zip(row.cells, arguments, strict=False)])
        tests += sum(max(len(joined), 1) for cell in conditions[-1] for joined in cell.alternatives)
        if tests > DECISION_TESTS:
            hint = msg("Make it an input table, and look its rows up.")
            message = msg("a decision may hold {limit:,} comparisons", limit=DECISION_TESTS)
            raise Mistake("limit", message, decision.name.span, hint)
    if is_first:
        cells = [[Cell(cell.alternatives, cell.takes_missing) for cell in row] for row in conditions]
        check_cases(decision, rows, cells, [key_value(argument).type for argument in arguments], bool(defaults))
    return conditions


def _check_shape(decision: s.Decision) -> None:
    rows, defaults = decision.children(s.Row), decision.children(s.Default)
    names = [argument.name.text for argument in decision.arguments]
    for argument in decision.arguments:
        if argument.type is None:
            raise Mistake("type", msg("a decision's argument needs a type"), argument.span, msg("Write name: type."))
    if len(rows) < 2 or [cell.text for cell in rows[0].cells[:-1]] != names:
        hint = msg("Its first row is | {names} | result |, and at least one more follows.", names=" | ".join(names))
        message = msg("a decision begins with a row of its arguments")
        raise Mistake("decision", message, rows[0].span if rows else decision.span, hint)
    for row in rows:
        if len(row.cells) != len(names) + 1:
            message = msg(
                "this row has {count} cells, and the heading {wanted}", count=len(row.cells), wanted=len(names) + 1
            )
            raise Mistake("decision", message, row.span, msg("Fill every column; `any` fits every value."))
        for cell in row.cells:
            if not cell.text:
                raise Mistake("decision", msg("this row has an empty cell"), row.span, _CELL_HINT)
    if len(defaults) > 1:
        raise Mistake("duplicate", msg("a decision has one `otherwise`"), defaults[1].span)


def _split(tokens: list[Token], separator: str) -> Iterator[list[Token]]:
    cuts = [-1, *(place for place, token in enumerate(tokens) if token.text == separator), len(tokens)]
    return (tokens[start + 1 : end] for start, end in pairwise(cuts))


def _condition(cell: s.Cell, argument: Value, scope: Scope) -> _Condition:
    if cell.text == "any":
        return _Condition(((),), graph.TRUE)
    try:
        return _listed_conditions(cell.span, argument, scope)
    except Mistake as mistake:
        verify = partial(_listed_conditions, argument=argument, scope=scope)
        mistake.diagnostic = cured(mistake.diagnostic, cell.span, "conditions", verify)
        raise


def _listed_conditions(span: Span, argument: Value, scope: Scope) -> _Condition:
    tokens = tokenize(span.source.text, span.start, span.end)
    if mistake := misread_number(span.source, tokens):
        raise mistake
    if len(tokens) > STATEMENT_TOKENS:
        message = msg("a cell may hold {limit:,} words and signs", limit=STATEMENT_TOKENS)
        raise Mistake("limit", message, span, msg("Split its row."))
    written = list(_split(tokens, ","))
    listed = [each for each in written if [token.text for token in each] != ["empty"]]
    takes_missing = len(listed) < len(written)
    if takes_missing and [[token.text for token in each] for each in listed] == [["any"]]:
        return _Condition(((),), graph.TRUE, takes_missing)
    alternatives, nodes = [], []
    for alternative in listed:
        tests = [_test(test, span, argument, scope) for test in _split(alternative, "and")]
        alternatives.append(tuple((sign, bound) for sign, bound, _ in tests))
        nodes.append(graph.all_of(node for _, _, node in tests))
    if any(sign != "=" for tests in alternatives for sign, _ in tests) and overlap(tuple(alternatives)):
        hint = msg("A comma means `or`. Where both must hold, join them with `and`.")
        raise Mistake("decision", msg("the conditions of this list overlap"), span, hint)
    return _Condition(tuple(alternatives), graph.any_of(nodes), takes_missing)


def _test(tokens: list[Token], span: Span, argument: Value, scope: Scope) -> tuple[str, Any, Node]:
    signed = bool(tokens) and tokens[0].text in HOLDS
    sign = tokens[0].text if signed else "="
    written = parse_expression_tokens(span, tokens[signed:]) if tokens[signed:] else None
    literal = written.operand if isinstance(written, e.Unary) else written
    if written is None or not isinstance(literal, e.Number | e.Text | e.Date | e.Flag):
        raise Mistake("decision", msg("this cell is not a condition on written values"), span, _CELL_HINT)
    scope.checker.cell_values[Span(span.source, tokens[signed].start, tokens[-1].end)] = written
    bound = expressions.check(written, scope)
    # The declared type is what counts, even where the call passes a written value.
    subject = evolve(argument, node=graph.node(ops.ARGUMENT, argument.node.kind))
    operators.comparison(sign, subject, bound, [span, written.span])
    test = operators.comparison(sign, argument, bound, [span, written.span]).node
    expressions.observe(written, test, scope)
    scale = key_value(argument).type.declared_scale
    return sign, (place_on(scale, bound.node) if scale else bound.node).constant, test
