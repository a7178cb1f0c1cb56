"""Checks a formula and lowers it to the graph, in one walk."""

from itertools import pairwise

from attrs import evolve

from ...messages import msg
from ..coercion import expect, expect_present, unify
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.error_lines import ErrorLine
from ..ir.nodes import Node
from ..ir.program import Formula, Subexpression
from ..ir.types import ANY_UNIT, DATE, FLAG, NOTHING, Type, day_number
from ..ir.values import PLACEHOLDER, FaultText, Hazard, Value, combine, distinct, guarded
from ..limits import GRAPH_DEPTH
from ..observations import Condition
from ..schema import Label
from ..source import Source, Span
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.parser import parse_expression
from . import calls, indexing, names, operators
from .scope import Local, Scope
from .type_names import unit_type

_HAZARDS_PER_TERM = 8
"""So many hazards count as one term towards the limit on a rulebook's size."""


def check(expression: e.Expression, scope: Scope) -> Value:
    with scope.checker.descending(expression.span):
        value = _lower(expression, scope).given(scope.known)
    if any(node.depth > GRAPH_DEPTH for node in (value.node, *value.present)):
        message = msg("a figure may rest on {limit:,} operations, one on another", limit=GRAPH_DEPTH)
        raise Mistake("limit", message, expression.span)
    if value.type.members:
        scope.checker.observed.possible_values.setdefault(expression.span, set()).add(value.type.members)
    if value.type.kind == "flag" and isinstance(expression, e.Compare | e.Membership | e.Binary | e.Call):
        observe(expression, value.node, scope)
    if value.hazards:
        scope.checker.count_terms(len(value.hazards) // _HAZARDS_PER_TERM, expression.span)
    scope.formula.subexpressions[expression.span] = Subexpression(value, scope.guard)
    return value


def observe(written: e.Expression, flag: Node, scope: Scope) -> None:
    scope.checker.observed.conditions.append(Condition(written, flag, scope.checker.open_calls, scope.known))


def check_flag(expression: e.Expression, scope: Scope) -> Value:
    return expect(check(expression, scope), "flag", expression.span)


def check_filter(expression: e.Expression | None, scope: Scope) -> Value:
    """A `where` or `when`: a condition that is never missing."""
    if expression is None:
        return Value(graph.TRUE, FLAG)
    return expect_present(check_flag(expression, scope), expression.span, msg("this condition may be missing"))


def check_formula(name: str, expression: e.Expression, scope: Scope) -> Formula:
    """A part that an explanation shows as a step of its own."""
    formula = Formula(name, expression.span, expression=expression)
    formula.value = check(expression, scope.within(formula))
    return formula


def with_lets(scope: Scope, statement: s.Statement) -> Scope:
    scope = evolve(scope, locals=dict(scope.locals))
    for let in statement.children(s.Let):
        name, span = let.name.text, let.name.span
        if earlier := scope.locals.get(name):
            raise Mistake("duplicate", msg("`{name}` is defined twice", name=name), span, related=(earlier.span,))
        scope.locals[name] = Local(name, span, let.value, scope.without_axis_facts(), label=let.label)
    return scope


def check_message(text: Label, span: Span, scope: Scope) -> FaultText:
    quoted = check_placeholders(text, span, scope)
    return FaultText(text, {written: evolve(formula.value, hazards=()) for written, formula in quoted.items()})


def check_placeholders(text: Label, span: Span, scope: Scope) -> dict[str, Formula]:
    values = {}
    for written in PLACEHOLDER.findall(f"{text.en} {text.ru}"):
        try:
            expression = parse_expression(Span(Source.of(written), 0, len(written)))
            values[written] = check_formula("", expression, scope)
        except Mistake as mistake:
            inner = mistake.diagnostic
            at = span.start + span.text.find(f"{{{written}}}")
            place = Span(span.source, at, at + len(written) + 2) if at >= span.start else span
            raise Mistake(inner.code, msg("in this message, {cause}", cause=inner.message), place, inner.hint) from None
    return values


def branch(value: Value, taken: Node, span: Span, scope: Scope) -> tuple[Hazard, ...]:
    """A branch's hazards, on the rows that take it."""
    scope.checker.count_terms(len(value.hazards), span)
    marks = (Hazard(taken, span, None),) if scope.checker.marks_branches else ()
    return (*guarded(value.hazards, taken), *marks)


def either(condition: Node, then: Value, otherwise: Value, spans: list[Span]) -> Value:
    """The choice between two values, without their hazards."""
    presence = graph.choose(condition, then.presence, otherwise.presence)
    (first, second), type = unify([then, otherwise], spans)
    if "nothing" in (then.type.kind, otherwise.type.kind):
        node = second.node if then.type.kind == "nothing" else first.node
    else:
        node = graph.choose(condition, first.node, second.node)
    return Value(node, type, graph.conjuncts(presence))


def _lower(expression: e.Expression, scope: Scope) -> Value:
    match expression:
        case e.Number(value=number, unit=unit):
            if unit is not None:
                return Value(graph.const(number), unit_type(unit, scope.checker))
            return Value(graph.const(number), Type("number", whole=number.denominator == 1) if number else ANY_UNIT)
        case e.Text(value=text):
            scales = frozenset(scale for scale in scope.checker.scales if text in scale.values)
            return Value(graph.const(text), Type("text", members=frozenset({text}), scales=scales))
        case e.Date(value=date):
            return Value(graph.const(day_number(date)), DATE)
        case e.Flag(value=flag):
            return Value(graph.const(flag), FLAG)
        case e.Empty():
            return Value(graph.ZERO, NOTHING, (graph.FALSE,))
        case e.Failure(message=text):
            message = check_message(text, expression.span, scope)
            hazard = Hazard(graph.TRUE, expression.span, message, error_line=ErrorLine(graph.TRUE))
            return Value(graph.ZERO, NOTHING, hazards=(hazard,))
        case e.Name():
            return names.resolve(expression, scope)
        case e.Attribute():
            return names.attribute(expression, scope)
        case e.Index():
            return indexing.index(expression, scope)
        case e.Call():
            return calls.call(expression, scope)
        case e.Unary(operator="not"):
            operand = check_flag(expression.operand, scope)
            return combine(graph.negate(operand.node), FLAG, operand)
        case e.Unary():
            operand = expect(check(expression.operand, scope), "number", expression.operand.span)
            node = operand.node
            negative = graph.const(-node.constant) if node.op is ops.CONST else graph.arithmetic(ops.NEG, node)
            return combine(negative, operand.type, operand)
        case e.Binary(operator="and" | "or"):
            return _logical(expression, scope)
        case e.Binary(left=left, right=right):
            spans = [left.span, right.span]
            operands = check(left, scope), check(right, scope)
            return operators.arithmetic(expression.operator, *operands, spans, onward=isinstance(left, e.Binary))
        case e.Compare():
            return _compare(expression, scope)
        case e.Membership(value=subject):
            value = check(subject, scope)
            tests = [
                operators.comparison("=", value, check(option, scope), [subject.span, option.span])
                for option in expression.options
            ]
            listed = graph.any_of(test.node for test in tests)
            return combine(graph.negate(listed) if expression.negated else listed, FLAG, *tests)
        case e.Presence():
            value = check(expression.value, scope)
            return Value(
                value.presence if expression.present else graph.negate(value.presence), FLAG, (), value.hazards
            )
        case e.Conditional():
            return _conditional(expression, scope)
        case e.Fallback():
            return _fallback(expression, scope)
    raise AssertionError(expression)


def _compare(expression: e.Compare, scope: Scope) -> Value:
    operands = [(check(operand, scope), operand.span) for operand in expression.operands]
    tests = []
    for operator, (left, right) in zip(expression.operators, pairwise(operands), strict=True):
        _refuse_self_comparison(left[0], right[0], expression.span, scope)
        tests.append(operators.comparison(operator, left[0], right[0], [left[1], right[1]]))
    return combine(graph.all_of(test.node for test in tests), FLAG, *tests)


def _refuse_self_comparison(left: Value, right: Value, span: Span, scope: Scope) -> None:
    """Refuses `client = client` and `due > due - 30` in an aggregate. They always hold: one side lacks its `this`."""
    over = scope.table.space if scope.table and scope.outer else None
    if over is None or over not in left.dims or scope.checker.in_function:
        return
    hint = msg("For the current row's value, write this(…) around one.")
    if over.is_axis and left.node is right.node:
        message = msg("both sides run along {table}, so this compares a value with itself", table=over.name)
        raise Mistake("table", message, span, hint)
    for cell, other in ((left, right), (right, left)):
        # Two columns may share a node in one edition only, which is no mistake.
        is_same = other.node is cell.node and cell.column and other.column is cell.column
        is_moved = other.column is None and other.node.op in (ops.ADD, ops.SUB) and other.node.args[0] is cell.node
        if is_same or (cell.column and is_moved and over not in other.node.args[1].dims):
            message = msg(
                "both sides read the same row of {table}, so this compares a value with itself", table=over.name
            )
            raise Mistake("table", message, span, hint)


def _logical(expression: e.Binary, scope: Scope) -> Value:
    """The right side matters only where the left does not settle the answer."""
    left = check_flag(expression.left, scope)
    unsettled = left.node if expression.operator == "and" else graph.negate(left.node)
    reached = graph.all_of([*left.present, unsettled])
    right = check_flag(expression.right, scope.assuming(reached))
    join = graph.all_of if expression.operator == "and" else graph.any_of
    present = (*left.present, *graph.conjuncts(graph.choose(unsettled, right.presence, graph.TRUE)))
    return Value(join([left.node, right.node]), FLAG, present, (*left.hazards, *guarded(right.hazards, reached)))


def _conditional(expression: e.Conditional, scope: Scope) -> Value:
    condition = check_flag(expression.condition, scope)
    values, hazards = [], list(condition.hazards)
    for part, flag in ((expression.then, condition.node), (expression.otherwise, graph.negate(condition.node))):
        taken = graph.all_of([*condition.present, flag])
        values.append(check(part, scope.assuming(taken)))
        hazards += branch(values[-1], taken, part.span, scope)
    chosen = either(condition.node, values[0], values[1], [expression.then.span, expression.otherwise.span])
    return evolve(chosen, present=(*condition.present, *chosen.present), hazards=distinct(hazards))


def _fallback(expression: e.Fallback, scope: Scope) -> Value:
    _require_brackets(expression)
    first = check(expression.value, scope)
    missing = graph.negate(first.presence)
    second = check(expression.otherwise, scope.assuming(missing))
    spans = [expression.value.span, expression.otherwise.span]
    marks = branch(Value(first.node, first.type), first.presence, spans[0], scope)
    hazards = (*first.hazards, *marks, *branch(second, missing, spans[1], scope))
    chosen = either(first.presence, evolve(first, present=()), second, spans)
    return evolve(chosen, hazards=distinct(hazards))


def _require_brackets(fallback: e.Fallback) -> None:
    """Refuses `limit - used otherwise 0`, which can be read in two ways."""
    first, second, whole = fallback.value, fallback.otherwise, fallback.span
    if isinstance(second, e.Binary) and second.span.end == whole.end:
        hint = msg("Write `… otherwise (a {operator} b)`, or `(… otherwise a) {operator} b`.", operator=second.operator)
    elif isinstance(first, e.Binary) and first.span.start == whole.start:
        if first.operator == "*" and isinstance(second, e.Number) and not second.value:
            return
        hint = msg("Write `(a {operator} b) otherwise …`, or `a {operator} (b otherwise …)`.", operator=first.operator)
    else:
        return
    raise Mistake("ambiguous", msg("brackets must show how far this `otherwise` reaches"), whole, hint)
