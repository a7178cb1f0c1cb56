"""Built-in functions of numbers."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

from attrs import evolve

from ...messages import msg
from ..coercion import as_places, described, unify
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node, Op
from ..ir.overflow import failing_if_undefined
from ..ir.program import key_value
from ..ir.types import NUMBER, WHOLE, Type
from ..ir.values import Value, combine
from ..scales import as_text, scale_of
from .records import ORDERED_TOO, Call, function


def _picked(call: Call, pick: Callable[..., Node]) -> Value:
    """One of the arguments, which are numbers, dates or values of an ordered choice."""
    values, type = unify([key_value(call.value(place)) for place in range(len(call.spans))], call.spans)
    if type.kind == "text":
        places = as_places(values, type, call.spans)
        picked = combine(pick(*(place.node for place in places)), WHOLE, *places)
        return as_text(picked, scale_of(type, call.written.span), type)
    if type.kind not in ("number", "date"):
        message = msg("{name} takes numbers or dates, but this is {found}", name=call.name, found=described(type))
        raise Mistake("type", message, call.spans[0])
    return combine(pick(*(value.node for value in values)), type, *values)


@function("max", "x", "y", repeated="y", ru="наибольшее значение", en="the largest value", details=ORDERED_TOO)
@function("min", "x", "y", repeated="y", ru="наименьшее значение", en="the smallest value", details=ORDERED_TOO)
def _extreme(call: Call) -> Value:
    join = partial(graph.arithmetic, ops.JOINS[call.name].op)
    return _picked(call, lambda *nodes: reduce(join, nodes))


@function(
    "clip",
    *("x", "low", "high"),
    ru="значение, ограниченное снизу и сверху",
    en="the value, kept between a lower and an upper bound",
    details="It is `min(max(x, low), high)`.",
)
def _clip(call: Call) -> Value:
    return _picked(call, lambda x, low, high: graph.arithmetic(ops.MIN, graph.arithmetic(ops.MAX, x, low), high))


@function("abs", "x", ru="модуль числа", en="the absolute value")
def _absolute(call: Call) -> Value:
    value = call.of_kind(0, "number")
    return combine(graph.arithmetic(ops.ABS, value.node), value.type, value)


def _sign_of(node: Node) -> Node:
    negative = graph.choose(graph.compare(ops.LT, node, graph.ZERO), graph.const(-1), graph.ZERO)
    return graph.choose(graph.compare(ops.LT, graph.ZERO, node), graph.ONE, negative)


@function("sign", "x", ru="знак числа: −1, 0 или 1", en="the sign: −1, 0 or 1")
def _sign(call: Call) -> Value:
    value = failing_if_undefined(call.of_kind(0, "number"), call.spans[0])
    return combine(_sign_of(value.node), WHOLE, value)


@function("ceil", "x", ru="округление вверх до целого", en="the whole number at or above")
@function("floor", "x", ru="округление вниз до целого", en="the whole number at or below")
def _whole_part(call: Call) -> Value:
    value = call.of_kind(0, "number")
    if call.name == "floor":
        node = graph.arithmetic(ops.FLOOR, value.node)
    else:
        node = graph.arithmetic(ops.NEG, graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.NEG, value.node)))
    return combine(node, Type("number", value.type.unit, whole=True), value)


@function(
    "round",
    "x",
    optional="places",
    ru="округление, половина — от нуля",
    en="rounded, half away from zero",
    details="The places are a written number from −15 to 15.",
)
def _round(call: Call) -> Value:
    value = call.of_kind(0, "number")
    places = call.plain(1, whole=True).node if len(call.spans) > 1 else graph.ZERO
    if places.op is not ops.CONST or abs(places.constant) > 15:
        raise Mistake("arguments", msg("the places are a written number from -15 to 15"), call.spans[1])
    scale = graph.const(Fraction(10) ** int(places.constant))
    scaled = graph.arithmetic(ops.MUL, graph.arithmetic(ops.ABS, value.node), scale)
    steps = graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.ADD, scaled, graph.const(Fraction(1, 2))))
    signed = graph.arithmetic(ops.MUL, _sign_of(value.node), steps)
    if places.constant < 0:
        node = graph.arithmetic(ops.MUL, signed, graph.const(1 / scale.constant))
    else:
        node = graph.arithmetic(ops.DIV, signed, scale)
    return combine(node, evolve(value.type, whole=places.constant <= 0), value)


@function("sqrt", "x", ru="квадратный корень", en="the square root", details="It halves the powers of a unit.")
def _square_root(call: Call) -> Value:
    value = call.of_kind(0, "number")
    if any(power % 2 for _, power in value.type.unit or ()):
        raise Mistake("unit", msg("{unit} has no square root", unit=str(value.type)), call.spans[0])
    unit = value.type.unit and tuple((name, power // 2) for name, power in value.type.unit)
    root = combine(graph.arithmetic(ops.SQRT, value.node), Type("number", unit), value)
    negative = graph.compare(ops.LT, value.node, graph.ZERO)
    return root.failing(negative, call.written.span, msg("A negative number has no square root."))


def _applied(op: Op, value: Value) -> Value:
    return combine(graph.arithmetic(op, value.node), NUMBER, value)


@function("exp", "x", ru="экспонента", en="the exponential", details="`x` has no unit.")
def _exponential(call: Call) -> Value:
    return _applied(ops.EXP, call.plain(0))


@function("ln", "x", ru="натуральный логарифм", en="the natural logarithm", details="`x` has no unit.")
def _logarithm(call: Call) -> Value:
    value = call.plain(0)
    message = msg("Only a positive number has a logarithm.")
    return _applied(ops.LN, value).failing(graph.compare(ops.LE, value.node, graph.ZERO), call.written.span, message)


@function(
    "normal_cdf",
    "x",
    ru="функция стандартного нормального распределения",
    en="the standard normal distribution function",
)
def _normal_cdf(call: Call) -> Value:
    return _applied(ops.NORMAL_CDF, call.plain(0))


@function(
    "normal_quantile", "x", ru="квантиль стандартного нормального распределения", en="the standard normal quantile"
)
def _normal_quantile(call: Call) -> Value:
    value = call.plain(0)
    # A probability just below 1 can have 1 as its nearest float.
    too_high = [graph.compare(ops.LE, graph.ONE, value.node, in_floats) for in_floats in (True, False)]
    outside = graph.any_of([graph.compare(ops.LE, value.node, graph.ZERO), *too_high])
    message = msg("A quantile needs a probability above 0 and below 1.")
    return _applied(ops.NORMAL_QUANTILE, value).failing(outside, call.written.span, message)
