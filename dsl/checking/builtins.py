"""The built-in functions that are not aggregates. All are general mathematics."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from attrs import evolve, frozen

from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import InputColumn, Node
from ..ir.program import Table, key_value
from ..ir.types import DATE, NUMBER, TEXT, WHOLE, Type, TypeKind
from ..ir.values import Value, combine
from ..source import Span
from ..syntax import expressions as e
from . import dates, expressions, lookups, names
from .coercion import check_members, described, expect, expect_plain, expect_present, unify
from .scope import Scope

_OPS = {op.name: op for op in ops.ALL}
_COEFFICIENTS = Type("text", members=frozenset({"ar", "ma", "omega", "alpha", "gamma", "beta", "nu"}))


@frozen
class _Call:
    written: e.Call
    scope: Scope

    @property
    def name(self) -> str:
        return self.written.function.text

    @property
    def spans(self) -> list[Span]:
        return [argument.span for argument in self.written.arguments]

    def value(self, place: int) -> Value:
        return expressions.check(self.written.arguments[place], self.scope)

    def of_kind(self, place: int, kind: TypeKind) -> Value:
        return expect(self.value(place), kind, self.spans[place])

    def plain(self, place: int, whole: bool = False) -> Value:
        return expect_plain(self.value(place), self.spans[place], whole)

    def written_text(self, place: int) -> str:
        argument = self.written.arguments[place]
        if not isinstance(argument, e.Text):
            raise Mistake("arguments", "a text in quotes is needed here", argument.span)
        return argument.value

    def axis(self, place: int) -> Table:
        argument = self.written.arguments[place]
        if not (isinstance(argument, e.Name) and self.scope.checker.is_axis(argument.text)):
            raise Mistake("arguments", "the name of an axis is needed here", argument.span)
        return self.scope.checker.table(argument)

    def ordered(self) -> tuple[list[Value], Type]:
        values, type = unify([key_value(self.value(place)) for place in range(len(self.spans))], self.spans)
        if type.kind not in ("number", "date"):
            raise Mistake("type", f"{self.name} takes numbers or dates, but this is {described(type)}", self.spans[0])
        return values, type


def call(expression: e.Call, scope: Scope) -> Value:
    name = expression.function.text
    signature, rule = BUILT_INS[name]
    inside = signature.partition(" over ")[0]
    least = inside.count(",") + 1 - inside.count("…") - inside.count("[")
    most = len(expression.arguments) if "…" in inside else inside.count(",") + 1
    if not least <= len(expression.arguments) <= most or (expression.over is None) == (" over " in signature):
        raise Mistake("arguments", f"this function is called as {name}({signature})", expression.span)
    return rule(_Call(expression, scope))


def _extreme(call: _Call) -> Value:
    values, type = call.ordered()
    return combine(
        reduce(lambda a, b: graph.arithmetic(_OPS[call.name], a, b), (v.node for v in values)), type, *values
    )


def _clip(call: _Call) -> Value:
    (value, low, high), type = call.ordered()
    node = graph.arithmetic(ops.MIN, graph.arithmetic(ops.MAX, value.node, low.node), high.node)
    return combine(node, type, value, low, high)


def _absolute(call: _Call) -> Value:
    value = call.of_kind(0, "number")
    return combine(graph.arithmetic(ops.ABS, value.node), value.type, value)


def _sign_of(node: Node) -> Node:
    negative = graph.choose(graph.compare(ops.LT, node, graph.ZERO), graph.const(-1), graph.ZERO)
    return graph.choose(graph.compare(ops.LT, graph.ZERO, node), graph.ONE, negative)


def _sign(call: _Call) -> Value:
    value = call.of_kind(0, "number")
    return combine(_sign_of(value.node), WHOLE, value)


def _whole_part(call: _Call) -> Value:
    value = call.of_kind(0, "number")
    if call.name == "floor":
        node = graph.arithmetic(ops.FLOOR, value.node)
    else:
        node = graph.arithmetic(ops.NEG, graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.NEG, value.node)))
    return combine(node, Type("number", value.type.unit, whole=True), value)


def _round(call: _Call) -> Value:
    """Half away from zero."""
    value = call.of_kind(0, "number")
    places = call.plain(1, whole=True).node if len(call.spans) > 1 else graph.ZERO
    if places.op is not ops.CONST or abs(places.constant) > 15:
        raise Mistake("arguments", "the places are a written number from -15 to 15", call.spans[1])
    scale = graph.const(Fraction(10) ** int(places.constant))
    scaled = graph.arithmetic(ops.MUL, graph.arithmetic(ops.ABS, value.node), scale)
    steps = graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.ADD, scaled, graph.const(Fraction(1, 2))))
    signed = graph.arithmetic(ops.MUL, _sign_of(value.node), steps)
    if places.constant < 0:
        node = graph.arithmetic(ops.MUL, signed, graph.const(1 / scale.constant))
    else:
        node = graph.arithmetic(ops.DIV, signed, scale)
    return combine(node, evolve(value.type, whole=places.constant <= 0), value)


def _square_root(call: _Call) -> Value:
    value = call.of_kind(0, "number")
    if any(power % 2 for _, power in value.type.unit or ()):
        raise Mistake("unit", f"{value.type} has no square root", call.spans[0])
    unit = value.type.unit and tuple((name, power // 2) for name, power in value.type.unit)
    root = combine(graph.arithmetic(ops.SQRT, value.node), Type("number", unit), value)
    negative = graph.compare(ops.LT, value.node, graph.ZERO, in_floats=True)
    return root.failing(negative, call.written.span, "A negative number has no square root.")


def _transcendental(call: _Call) -> Value:
    value = call.plain(0)
    result = combine(graph.arithmetic(_OPS[call.name], value.node), NUMBER, value)

    def at_most(left: Node, right: Node) -> Node:
        return graph.any_of(graph.compare(ops.LE, left, right, in_floats) for in_floats in (True, False))

    too_low, too_high = at_most(value.node, graph.ZERO), at_most(graph.ONE, value.node)
    if call.name == "ln":
        return result.failing(too_low, call.written.span, "Only a positive number has a logarithm.")
    if call.name == "normal_quantile":
        message = "A quantile needs a probability above 0 and below 1."
        return result.failing(graph.any_of([too_low, too_high]), call.written.span, message)
    return result


def _date_part(call: _Call) -> Value:
    date = call.of_kind(0, "date")
    return combine(graph.arithmetic(_OPS[call.name], date.node), WHOLE, date)


def _add_months(call: _Call) -> Value:
    date, months = call.of_kind(0, "date"), call.plain(1, whole=True)
    return combine(dates.add_months(date.node, months.node), DATE, date, months)


def _retext(call: _Call) -> Value:
    text = call.of_kind(0, "text")
    written = tuple(call.written_text(place) for place in range(1, len(call.spans)))
    if "" in written[:-1]:
        raise Mistake("arguments", "an empty text cannot be replaced", call.written.span)
    return combine(graph.node(ops.RETEXT, "text", (text.node,), (call.name, *written)), TEXT, text)


def _place(call: _Call) -> Value:
    row = call.value(0)
    if row.type.table is None or not row.type.table.space.is_axis:
        raise Mistake("type", f"a row of an axis is needed here, but this is {described(row.type)}", call.spans[0])
    return combine(graph.arithmetic(ops.ADD, graph.cast(row.node, "number"), graph.ONE), WHOLE, row)


def _on_filled_axis(row: Node, axis: Table, call: _Call) -> Value:
    is_empty = graph.compare(ops.EQ, graph.size(axis.space), graph.ZERO)
    return Value(row, Type("row", table=axis)).failing(is_empty, call.written.span, f"The axis {axis.name} is empty.")


def _end(call: _Call) -> Value:
    axis = call.axis(0)
    place = graph.ZERO if call.name == "first" else graph.arithmetic(ops.SUB, graph.size(axis.space), graph.ONE)
    return _on_filled_axis(graph.cast(place, "row"), axis, call)


def _draw(call: _Call) -> Value:
    pool = call.axis(0)
    seed = expect_present(call.plain(1, whole=True), call.spans[1])
    shape = tuple(call.axis(place).space for place in range(2, len(call.spans)))
    if seed.dims or len(set(shape)) < len(shape):
        raise Mistake("arguments", "a draw takes one seed, and each axis once", call.written.span)
    rows = graph.node(ops.DRAW, "row", (seed.node, *map(graph.row, shape)), (pool.space, *shape))
    drawn = _on_filled_axis(rows, pool, call)
    negative = graph.compare(ops.LT, seed.node, graph.ZERO)
    return combine(rows, drawn.type, drawn, seed).failing(negative, call.spans[1], "A seed cannot be negative.")


def _fit(call: _Call) -> Value:
    over = call.written.over
    assert over is not None
    axis = call.scope.checker.table(over.table).space
    settings = [call.of_kind(1, "text"), *(call.plain(at, whole=True) for at in range(2, 6)), call.of_kind(6, "text")]
    values = [expect_present(value, span) for value, span in zip([call.plain(0), *settings], call.spans, strict=True)]
    if not axis.is_axis or over != e.Over(over.span, over.table) or any(axis in value.dims for value in settings):
        raise Mistake("arguments", "a fit runs along one whole axis, with settings that do not vary on it", over.span)
    dims = {dim for value in values for dim in value.dims} - {axis}
    # Only the rows that reach this branch are fitted.
    wanted = graph.all_of(flag for flag in graph.conjuncts(call.scope.guard) if dims.issuperset(flag.dims))
    fitted = graph.node(ops.FIT, "model", (wanted, *(value.node for value in values)), axis, dims)
    return combine(fitted, Type("model"), *values)


def _coefficient(call: _Call) -> Value:
    model, name = call.of_kind(0, "model"), call.written_text(1)
    check_members(frozenset({name}) - (_COEFFICIENTS.members or frozenset()), _COEFFICIENTS, call.spans[1])
    lag = call.plain(2, whole=True) if len(call.spans) > 2 else Value(graph.ONE, WHOLE)
    return combine(graph.node(ops.COEFFICIENT, "number", (model.node, lag.node), name), NUMBER, model, lag)


def _width(call: _Call) -> Value:
    match call.written.arguments[0]:
        case e.Attribute(base=e.Name() as table, name=column) if call.scope.checker.is_family(table.text, column.text):
            return Value(
                graph.node(ops.WIDTH, "number", detail=InputColumn(call.scope.checker.table(table).space, column.text)),
                WHOLE,
            )
    raise Mistake("arguments", "width takes table.column, of an input column that has an axis", call.spans[0])


def _given(call: _Call) -> Value:
    """The cell as the data holds it, without the formula that stands in for an empty one."""
    argument, checker = call.written.arguments[0], call.scope.checker
    row, table = None, call.scope.table
    if isinstance(argument, e.Attribute):
        row = expressions.check(argument.base, call.scope)
        argument, table = argument.name, row.type.table
    cell = checker.cell(table, argument) if table and isinstance(argument, e.Name) else None
    if cell is None or table is None:
        raise Mistake("arguments", "given takes an input column, or one declared `given`", call.spans[0])
    if row is None:
        return cell
    cell = cell.at({table.space: row.node})
    return combine(cell.node, cell.type, row, cell)


def _after(call: _Call) -> Value:
    if not call.scope.checker.in_operation:
        hint = "Move this formula under the `operation`."
        raise Mistake("misplaced", "only an operation's formulas have an `after`", call.written.span, hint)
    formula = expressions.check_formula("", call.written.arguments[0], evolve(call.scope, known=_lasting(call.scope)))
    value = formula.value

    def later(node: Node) -> Node:
        return node if node.op is ops.CONST else graph.node(ops.AFTER, node.kind, (node,))

    hazards = tuple(evolve(hazard, condition=later(hazard.condition)) for hazard in value.hazards)
    moved = Value(later(value.node), value.type, tuple(map(later, value.present)), hazards)
    return call.scope.show(call.written.span, moved, formula)


def _lasting(scope: Scope) -> frozenset[Node]:
    """The known flags that no operation can alter: those about which of its own arguments are filled."""
    return frozenset(flag for flag in scope.known if flag.op is ops.FILLED)


BUILT_INS: dict[str, tuple[str, Callable[[_Call], Value]]] = {
    "min": ("x, y, …", _extreme),
    "max": ("x, y, …", _extreme),
    "clip": ("x, low, high", _clip),
    "abs": ("x", _absolute),
    "sign": ("x", _sign),
    "floor": ("x", _whole_part),
    "ceil": ("x", _whole_part),
    "round": ("x[, places]", _round),
    "sqrt": ("x", _square_root),
    **dict.fromkeys(("exp", "ln", "normal_cdf", "normal_quantile"), ("x", _transcendental)),
    **dict.fromkeys(("year", "month"), ("date", _date_part)),
    "add_months": ("date, months", _add_months),
    "upper": ("text", _retext),
    "latin": ("text", _retext),
    "replace": ("text, old, …, new", _retext),
    "text": ("row", lambda call: evolve(call.of_kind(0, "text"), type=TEXT)),
    "place": ("row", _place),
    "first": ("axis", _end),
    "last": ("axis", _end),
    "draw": ("axis, seed, along, …", _draw),
    "interpolate": ("look-up", lambda call: lookups.interpolate(call.written, call.scope)),
    "fit": ("series, model, ar_order, ma_order, arch_order, garch_order, distribution over axis", _fit),
    "coefficient": ("fit, name[, lag]", _coefficient),
    "width": ("table.column", _width),
    "given": ("column", _given),
    "this": ("x", lambda call: names.this(call.written, call.scope)),
    "after": ("x", _after),
}
