"""The built-in that solves an equation."""

from ..ir.values import Value
from .records import Call, function


@function(
    "solve",
    *("unknown", "low", "high", "equation"),
    words=("from", "to", "such that"),
    ru="значение неизвестной в заданных границах, при котором обе части уравнения равны",
    en="the value of the unknown, between the bounds, at which the two sides of the equation are equal",
    details="See [Solving an equation](#solving-an-equation).",
)
def _solve(call: Call) -> Value:
    return call.solved()
