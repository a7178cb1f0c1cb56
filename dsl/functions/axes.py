"""Built-in functions of the rows of an axis."""

from ...messages import msg
from .. import scales
from ..coercion import expect_axis_row, expect_present
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import Table
from ..ir.types import WHOLE, Type
from ..ir.values import Value, combine
from .records import Call, function

_END_OF_ORDER = msg(
    "For the first row of a table in an order, write "
    "`only(x over table where rank(over table by group ordered by day) = 1)`. For the last, add `descending`."
)


def _row_of_axis(row: Node, axis: Table, call: Call) -> Value:
    is_empty = graph.compare(ops.EQ, graph.size(axis.space), graph.ZERO)
    message = msg("The axis {axis} is empty.", axis=axis.name)
    return Value(row, Type("row", table=axis)).failing(is_empty, call.written.span, message)


@function("last", "axis", ru="последняя строка оси", en="the last row of an axis", cure=_END_OF_ORDER)
@function("first", "axis", ru="первая строка оси", en="the first row of an axis", cure=_END_OF_ORDER)
def _end(call: Call) -> Value:
    axis = call.axis(0)
    place = graph.ZERO if call.name == "first" else graph.arithmetic(ops.SUB, graph.size(axis.space), graph.ONE)
    return _row_of_axis(graph.cast(place, "row"), axis, call)


@function(
    "place",
    "row",
    ru="номер строки на оси или значения на шкале, начиная с 1",
    en="a row's place on its axis, or a value's on its scale, from 1",
    details="A scale is counted from its lowest value.",
)
def _place(call: Call) -> Value:
    row = call.value(0)
    if row.type.scales:
        return scales.as_number(row, scales.scale_of(row.type, call.spans[0]))
    expect_axis_row(row, call.spans[0])
    return combine(graph.arithmetic(ops.ADD, graph.cast(row.node, "number"), graph.ONE), WHOLE, row)


@function(
    "draw",
    *("axis", "seed", "along"),
    repeated="along",
    ru="случайная строка оси, воспроизводимо",
    en="a random row of an axis, repeatable by its seed",
    details="There is one for each row of the axes `along`: numpy's `default_rng(seed).integers(0, rows, shape)`.",
)
def _draw(call: Call) -> Value:
    pool = call.axis(0)
    seed = expect_present(call.plain(1, whole=True), call.spans[1])
    shape = tuple(call.axis(place).space for place in range(2, len(call.spans)))
    if seed.dims or len(set(shape)) < len(shape):
        raise Mistake("arguments", msg("a draw takes one seed, and each axis once"), call.written.span)
    rows = graph.node(ops.DRAW, "row", (seed.node, *map(graph.row, shape)), (pool.space, *shape))
    drawn = _row_of_axis(rows, pool, call)
    negative = graph.compare(ops.LT, seed.node, graph.ZERO)
    return combine(rows, drawn.type, drawn, seed).failing(negative, call.spans[1], msg("A seed cannot be negative."))
