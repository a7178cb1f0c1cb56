"""Built-in functions that read the book in a special way. They need the scope, so the checker does most of the work."""

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.types import WHOLE
from ..ir.values import Value
from .records import Call, function


@function(
    "interpolate",
    "look-up",
    ru="линейная интерполяция между строками, вне их — крайнее значение",
    en="linear between two rows, and flat outside",
    details="The look-up is `TABLE[…, x].column`, and `x` is the key that varies. It is missing if there are no rows.",
)
def _interpolate(call: Call) -> Value:
    return call.interpolated(0)


@function(
    "this", "x", ru="значение в строке, для которой берётся итог", en="the value on the row that the aggregate is for"
)
def _this(call: Call) -> Value:
    return call.outside_aggregate(0)


@function("after", "x", ru="значение после операции", en="the value after the operation")
def _after(call: Call) -> Value:
    return call.after_operation(0)


@function(
    "before",
    "x",
    ru="значение до операции",
    en="the value before the operation",
    details="It keeps that value inside `after`.",
)
def _before(call: Call) -> Value:
    return call.before_operation(0)


@function(
    "given",
    "column",
    ru="значение, как оно задано во входных данных",
    en="the cell as the input holds it",
    details="Its default or formula is not used.",
)
def _given(call: Call) -> Value:
    cell = call.cell(0)
    if cell is None:
        raise Mistake("arguments", msg("given takes an input column, or one declared `given`"), call.spans[0])
    return cell


@function(
    "width",
    "table.column",
    ru="число нумерованных столбцов во входных данных",
    en="how many numbered columns the input has",
)
def _width(call: Call) -> Value:
    column = call.numbered_column(0)
    if column is None:
        raise Mistake("arguments", msg("width takes table.column, of an input column that has an axis"), call.spans[0])
    return Value(graph.node(ops.WIDTH, "number", detail=column), WHOLE)
