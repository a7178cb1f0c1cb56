"""`after(x)` and `before(x)`: a value on the book as an operation leaves it, or as it finds it."""

from collections.abc import Callable

from attrs import evolve

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.error_lines import ErrorLine
from ..ir.nodes import Node
from ..ir.reaching import EveryRow
from ..ir.values import Hazard, Value
from ..syntax import expressions as e
from . import expressions, removed_rows
from .scope import Scope


def after(call: e.Call, scope: Scope) -> Value:
    lasting = _lasting(scope)
    formula = expressions.check_formula("", call.arguments[0], lasting)
    value = formula.value
    rows = removed_rows.still_there(value, call.span, scope.checker)
    later = _moved(evolve(value, present=(*value.present, *rows)), _after)
    return scope.show(call.span, later, formula)


def before(call: e.Call, scope: Scope) -> Value:
    operation = scope.table
    if operation is None or not scope.checker.is_operation(operation.name):
        message = msg("`before` stands only in an operation's own formulas, outside aggregates and functions")
        raise Mistake("misplaced", message, call.span, msg("Write it around the whole aggregate or call."))

    def earlier(node: Node) -> Node:
        if _is_lasting(node) or node.op is ops.CONST:
            return node
        return graph.node(ops.BEFORE, node.kind, (node,), dims=(*node.dims, operation.space))

    formula = expressions.check_formula("", call.arguments[0], _lasting(scope))
    return scope.show(call.span, _moved(formula.value, earlier).given(scope.known), formula)


def _is_lasting(flag: Node) -> bool:
    """Whether an operation's argument is filled, and what held before it, are the same at both moments."""
    return flag.op in (ops.FILLED, ops.BEFORE)


def _lasting(scope: Scope) -> Scope:
    return evolve(scope, known=frozenset(filter(_is_lasting, scope.known)))


def _after(node: Node) -> Node:
    return node if node.op in (ops.CONST, ops.BEFORE) else graph.node(ops.AFTER, node.kind, (node,))


def _moved(value: Value, move: Callable[[Node], Node]) -> Value:
    hazards = tuple(_moved_hazard(hazard, move) for hazard in value.hazards)
    return Value(move(value.node), value.type, tuple(map(move, value.present)), hazards)


def _moved_hazard(hazard: Hazard, move: Callable[[Node], Node]) -> Hazard:
    line = hazard.error_line
    line = ErrorLine(move(line.failure)) if line and not line.inward else line
    moved = evolve(hazard, condition=move(hazard.condition), error_line=line)
    # A guard outside the call may be about the book at the other moment, so it excuses no row of the book at this one.
    return moved.behind(EveryRow()) if hazard.inward else moved
