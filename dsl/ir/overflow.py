"""A power, an exponential or a recurrence can overflow to infinity, and arithmetic on that can give NaN.

Every comparison takes NaN for false, so a comparison of such a value is an error.
"""

from enum import IntEnum
from weakref import WeakKeyDictionary

from ...messages import msg
from ..source import Span
from . import graph, ops
from .nodes import Exactness, Node
from .values import Value


class _Risk(IntEnum):
    NONE = 0
    INFINITE = 1
    UNDEFINED = 2


_risks: WeakKeyDictionary[Node, _Risk] = WeakKeyDictionary()


def failing_if_undefined(value: Value, span: Span) -> Value:
    if graph.fold(value.node, _risk, _risks) is not _Risk.UNDEFINED:
        return value
    is_nan = graph.negate(graph.compare(ops.EQ, value.node, value.node, in_floats=True))
    message = msg(
        "This cannot be compared: a figure in it has passed 10³⁰⁸ and left no value."
        " Look for an input or a parameter that is far too large."
    )
    return value.failing(is_nan, span, message)


def _risk(node: Node, below: list[_Risk]) -> _Risk:
    worst = max(below, default=_Risk.NONE)
    if node.kind != "number" or node.op.exactness is Exactness.DISCRETE:
        return _Risk.NONE
    if node.op is ops.SCAN or (worst and node.op.exactness is Exactness.RATIONAL):
        return _Risk.UNDEFINED
    return max(worst, _Risk.INFINITE) if node.op in (ops.EXP, ops.POW) else worst
