"""Built-in functions of a row's place in an order. The checker finds the rows and their order."""

from functools import partial

from ..ir import ops
from ..ir.values import Value
from .records import IN_ORDER, Call, function

_neighbour = partial(
    function,
    optional="x",
    over=IN_ORDER,
    details="Without `x` it is that row itself. See [Rows in an order](#rows-in-an-order).",
)


@function(
    "rank",
    over=IN_ORDER,
    ru="место строки: 1 плюс число строк, стоящих строго раньше",
    en="the row's rank: 1 plus the number of rows strictly before it",
)
def _rank(call: Call) -> Value:
    return call.rank()


@_neighbour("following", ru="значение в следующей строке", en="the value on the following row")
@_neighbour("previous", ru="значение в предыдущей строке", en="the value on the previous row")
def _on_neighbour(call: Call) -> Value:
    return call.on_neighbour(ops.PREVIOUS if call.name == "previous" else ops.FOLLOWING)
