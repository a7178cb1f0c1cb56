"""Arithmetic and comparison, with their units and the rows on which they fail."""

import re
from fractions import Fraction

from ...messages import msg
from ..coercion import as_places, check_members, comparable, described, expect, expect_plain, found_row, unify
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.overflow import failing_if_undefined
from ..ir.program import key_value
from ..ir.texts import is_assembled
from ..ir.types import DATE, FLAG, NUMBER, WHOLE, Type, unit_product
from ..ir.values import Value, combine
from ..source import Span
from . import infinities

_LARGEST_WRITTEN_OUT_POWER = 1000
_PADDED = re.compile(r"^[\s\u200b-\u200f\u2060\ufeff]|[\s\u200b-\u200f\u2060\ufeff]$")


def arithmetic(operator: str, left: Value, right: Value, spans: list[Span], onward: bool = False) -> Value:
    axis = left.type.table
    if operator in "+-" and axis is not None and axis.space.is_axis and axis.first is None:
        return shifted(left, right, operator, spans[1], onward)
    if operator in "+-":
        return _sum(operator, key_value(left), key_value(right), spans)
    left, right = expect(left, "number", spans[0]), expect(right, "number", spans[1])
    if operator == "^":
        return _power(left, right, spans)
    if operator == "*":
        type = Type("number", unit_product(left.type.unit, right.type.unit), left.type.whole and right.type.whole)
        factors = [factor.node for factor in (left, right) if factor.node is not graph.ONE]
        node = graph.arithmetic(ops.MUL, *factors) if len(factors) == 2 else [*factors, graph.ONE][0]
        return infinities.defined(combine(node, type, left, right), "*", left.node, right.node, spans[1])
    return divide(left, right, spans[1])


def divide(left: Value, right: Value, span: Span) -> Value:
    type = Type("number", unit_product(left.type.unit, right.type.unit, -1))
    if right.node is graph.ZERO:
        raise Mistake("zero", msg("this divides by zero"), span)
    node = left.node if right.node is graph.ONE else graph.arithmetic(ops.DIV, left.node, right.node)
    quotient = infinities.defined(combine(node, type, left, right), "/", left.node, right.node, span)
    if right.node.op is ops.CONST:
        return quotient
    divisor = " ".join(span.text.split())
    message = msg(
        "Division by zero: `{divisor}` is 0. Correct the data, or guard the formula with `if`.", divisor=divisor
    )
    return quotient.failing(graph.compare(ops.EQ, right.node, graph.ZERO), span, message)


def shifted(row: Value, steps: Value, operator: str, span: Span, onward: bool = False) -> Value:
    """The row so many steps along its axis; missing past either end.

    With `onward`, a shift of a shift is one move: `day - n + 1` may exist though `day - n` lies before the first row.
    """
    axis = row.type.table
    assert axis is not None
    steps = expect_plain(steps, span, whole=True)
    offset = steps.node if operator == "+" else graph.arithmetic(ops.NEG, steps.node)
    if onward and row.node.op is ops.SHIFT:
        (start, so_far, _), halfway = row.node.args, graph.found(row.node)
        row = Value(start, row.type, tuple(flag for flag in row.present if flag is not halfway), row.hazards)
        offset = graph.arithmetic(ops.ADD, so_far, offset)
    moved = graph.node(ops.SHIFT, "row", (row.node, offset, graph.size(axis.space)))
    return found_row(moved, axis, row, steps)


def _sum(operator: str, left: Value, right: Value, spans: list[Span]) -> Value:
    op = ops.ADD if operator == "+" else ops.SUB
    if operator == "+" and left.type.kind == right.type.kind == "text":
        raise Mistake("type", msg("texts cannot be added"), spans[0], msg("To join them, write join(a, b)."))
    if left.type.kind == "date":
        between_dates = right.type.kind == "date" and operator == "-"
        right = right if between_dates else expect_plain(right, spans[1], whole=True)
        return combine(graph.arithmetic(op, left.node, right.node), WHOLE if between_dates else DATE, left, right)
    (left, right), type = unify([expect(left, "number", spans[0]), expect(right, "number", spans[1])], spans)
    total = combine(graph.arithmetic(op, left.node, right.node), type, left, right)
    return infinities.defined(total, operator, left.node, right.node, spans[1])


def _power(base: Value, exponent: Value, spans: list[Span]) -> Value:
    exponent = expect_plain(exponent, spans[1])
    count = exponent.node.constant if exponent.node.op is ops.CONST else None
    if isinstance(count, Fraction) and count.denominator == 1 and 1 <= abs(count) <= _LARGEST_WRITTEN_OUT_POWER:
        return _whole_power(base, int(count), spans[0])
    base = expect_plain(base, spans[0])
    power = combine(graph.arithmetic(ops.POW, base.node, exponent.node), NUMBER, base, exponent)
    zero = graph.all_of(
        [graph.compare(ops.EQ, base.node, graph.ZERO), graph.compare(ops.LT, exponent.node, graph.ZERO)]
    )
    power = power.failing(zero, spans[0], msg("Zero has no negative power."))
    if exponent.type.whole:
        return power
    negative = graph.compare(ops.LT, base.node, graph.ZERO)
    return power.failing(negative, spans[0], msg("A negative number has no fractional power."))


def _whole_power(base: Value, count: int, span: Span) -> Value:
    """A whole power is lowered to multiplications, by repeated squaring, so that it stays exact."""
    product = base.node
    for bit in f"{abs(count):b}"[1:]:
        product = graph.arithmetic(ops.MUL, product, product)
        product = graph.arithmetic(ops.MUL, product, base.node) if bit == "1" else product
    type = Type("number", unit_product((), base.type.unit, count), base.type.whole and count > 0)
    if count > 0:
        return combine(product, type, base)
    inverse = combine(graph.arithmetic(ops.DIV, graph.ONE, product), type, base)
    return inverse.failing(graph.compare(ops.EQ, base.node, graph.ZERO), span, msg("Zero has no negative power."))


def comparison(operator: str, left: Value, right: Value, spans: list[Span]) -> Value:
    for value, span in zip((left, right), spans, strict=True):
        if value.type.kind == "nothing":
            raise Mistake("type", msg("nothing compares with this"), span, msg("Write `is empty` or `is present`."))
        is_padded = value.node.op is ops.CONST and value.type.kind == "text" and _PADDED.search(value.node.constant)
        if is_padded and not (is_assembled(left.node) or is_assembled(right.node)):
            message = msg(
                "this text begins or ends with a space or an invisible sign, and cells are read without those"
            )
            raise Mistake("type", message, span, msg("Type it again, with nothing between it and its quotes."))
    is_equality = operator in ("=", "<>")
    if not is_equality:
        left, right = key_value(left), key_value(right)
    (left, right), type = comparable([left, right], spans)
    if not is_equality and type.kind == "text":
        left, right = as_places([left, right], type, spans)
        type = WHOLE
    if type.kind == "model" or (not is_equality and type.kind not in ("number", "date")):
        message = msg("`{operator}` cannot compare this: it is {found}", operator=operator, found=described(type))
        raise Mistake("type", message, spans[0])
    if left.type.members is not None and right.type.members is not None and not _could_match(left, right):
        literal, choice, span = (left, right, spans[0]) if left.node.op is ops.CONST else (right, left, spans[1])
        check_members(literal.type.members or frozenset(), choice.type, span)
    left, right = map(failing_if_undefined, (left, right), spans)
    if is_equality:
        equal = graph.compare(ops.EQ, left.node, right.node)
        return combine(equal if operator == "=" else graph.negate(equal), FLAG, left, right)
    low, high = (left, right) if operator[0] == "<" else (right, left)
    return combine(graph.compare(ops.LE if "=" in operator else ops.LT, low.node, high.node), FLAG, left, right)


def _could_match(left: Value, right: Value) -> bool:
    both_written = left.node.op is right.node.op is ops.CONST
    return both_written or bool((left.type.members or frozenset()) & (right.type.members or frozenset()))
