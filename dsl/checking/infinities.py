"""Arithmetic on `infinity` that has no answer. Floats would give NaN, which every comparison takes for false."""

import math
from weakref import WeakKeyDictionary

from ...messages import joined, msg
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.values import Value
from ..source import Span

_NEITHER: frozenset[int] = frozenset()
_BOTH = frozenset({1, -1})
_KEEPING = (ops.TAKE, ops.AFTER, ops.BEFORE, ops.FLOOR, ops.SQRT)
_HINT = msg("Test with `if` for the case that `infinity` stands for.")
_known: WeakKeyDictionary[Node, frozenset[int]] = WeakKeyDictionary()


def defined(result: Value, operator: str, left: Node, right: Node, span: Span) -> Value:
    """The result of + - * or /, failing on the rows where it is undefined."""
    if operator == "*":
        pairs = [(one, other) for one, other in ((left, right), (right, left)) if _signs(one)]
        cases = [graph.all_of([_is_infinite(one), graph.compare(ops.EQ, other, graph.ZERO)]) for one, other in pairs]
        message = msg("Infinity times 0 has no value.")
    elif operator == "/":
        cases = [graph.all_of(map(_is_infinite, (left, right)))] if _signs(left) and _signs(right) else []
        message = msg("Infinity divided by infinity has no value.")
    else:
        turn = 1 if operator == "-" else -1
        signs = sorted(sign for sign in _signs(left) if sign * turn in _signs(right))
        cases = [graph.all_of([_is_at(left, sign), _is_at(right, sign * turn)]) for sign in signs]
        message = msg("Infinity less infinity has no value.")
    return result.failing(graph.any_of(cases), span, joined([message, _HINT])) if cases else result


def _is_at(node: Node, sign: int) -> Node:
    return graph.compare(ops.EQ, node, graph.const(sign * math.inf), in_floats=True)


def may_be_infinite(node: Node) -> bool:
    return bool(_signs(node))


def _is_infinite(node: Node) -> Node:
    return graph.any_of(_is_at(node, sign) for sign in sorted(_signs(node)))


def _signs(node: Node) -> frozenset[int]:
    """The signs of the infinities that a node can hold because `infinity` is written somewhere under it."""
    return graph.fold(node, _derived, _known, _operands)


def _operands(node: Node) -> tuple[Node, ...]:
    if node.op is ops.RANK:
        return ()
    if node.op not in ops.AGGREGATING:
        return node.args if node.kind == "number" else ()
    term = node.args[0]
    # Rows that an extreme or a rank leaves out are given an infinity, which never becomes its value.
    is_masked = node.reduction.how != "sum" and term.op is ops.IF and term.args[2].op is ops.CONST
    return (term.args[1] if is_masked else term,)


def _derived(node: Node, parts: list[frozenset[int]]) -> frozenset[int]:
    if node.op is ops.CONST:
        return frozenset(sign for sign in _BOTH if node.constant == sign * math.inf)
    if node.op is ops.RECURRED and node.kind == "number":
        return _BOTH  # Its formula may not have been checked yet.
    some = _NEITHER.union(*parts)
    if not some or node.op in (ops.IF, ops.ADD, ops.SCAN, *ops.AGGREGATING):
        return some
    if node.op in (ops.MIN, ops.MAX):
        yielding = 1 if node.op is ops.MIN else -1
        return some if all(yielding in part for part in parts) else some - {yielding}
    if node.op is ops.NEG:
        return frozenset(-sign for sign in some)
    if node.op in _KEEPING:
        return parts[0]
    return _NEITHER if node.op is ops.DIV and not parts[0] else _BOTH
