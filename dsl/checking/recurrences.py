"""A formula that uses its own earlier values along an axis."""

from attrs import define, evolve

from ...messages import msg
from ..coercion import as_type, expect_plain, expect_present
from ..diagnostics import Mistake
from ..ir import graph, ops, scans
from ..ir.nodes import Node, Recurrence
from ..ir.program import Column, Table
from ..ir.values import Value, combine
from ..source import Span
from ..syntax import expressions as e
from . import expressions, names, operators
from .scope import Scope


@define
class Recurring:
    """The column being defined, which has axes and so may turn out to be a recurrence."""

    column: Column
    axis: Table | None = None
    prior: Node | None = None

    def close(self, step: Value, span: Span) -> Value:
        if self.prior is None or self.axis is None:
            return step
        if step.type.unit and not self.column.value.type.unit:
            hint = msg(
                "Declare it as {column}[{axis}]: {type}.",
                column=self.column.name,
                axis=self.axis.name,
                type=str(step.type),
            )
            raise Mistake("unit", msg("a recurrence that has a unit needs a declared type"), span, hint)
        step = expect_present(
            as_type(step, self.column.value.type, span), span, msg("a step of this recurrence may be missing")
        )
        for part in graph.walk([step.node], graph.arguments_of):
            whole_axis = part.op is ops.REDUCE and (
                part.reduction.into is not None or part.reduction.over in self.column.dims
            )
            moved_again = part.op is ops.TAKE and bool(part.args[0].priors) and part.args[0] is not self.prior
            if self.prior.recurrence in part.priors and (part.op is ops.FIT or whole_axis or moved_again):
                hint = msg("Sum over a separate axis of lags: sum(x[day - lag] otherwise 0 over lag).")
                raise Mistake("cycle", msg("a recurrence can use only single earlier values of itself"), span, hint)
        scan = graph.node(ops.SCAN, "number", (step.node, self.prior), self.axis.space)
        self.prior.recurrence.scan = scan
        self.prior.recurrence.in_floats = scans.must_be_in_floats(scans.steps_of(scan))
        return evolve(step, node=scan, type=self.column.value.type)


def axes_of(column: Column) -> list[Table]:
    return [table for table in (column.table, *column.axes) if table and table.space.is_axis]


def refuse_second_move(value: Value, span: Span) -> None:
    """Refuses `x[day - 1][…]` in a recurrence: the second index could lead to a value not yet computed."""
    if value.node.priors:
        hint = msg("Look back in one step, as in x[day - 2].")
        raise Mistake("cycle", msg("an earlier value of a recurrence cannot be moved again"), span, hint)


def is_self_reference(name: e.Name, scope: Scope) -> bool:
    current = scope.checker.recurring
    if current is None or current.column.name != name.text:
        return False
    for level in names.levels(scope):
        if name.text in level.locals:
            return False
        if level.table is not None and name.text in scope.checker.column_names(level.table):
            return level.outer is None and level.table is current.column.table
        if level.inward:
            return False
    return current.column.table is None


def earlier_value(expression: e.Index, scope: Scope) -> Value:
    current = scope.checker.recurring
    assert current is not None
    column = current.column
    axes = {axis.name: axis for axis in axes_of(column)}
    moved = [key.value for key in expression.keys if not (isinstance(key.value, e.Name) and key.value.text in axes)]
    step = moved[0] if len(moved) == 1 else None
    axis = axes.get(step.left.span.text) if isinstance(step, e.Binary) and step.operator == "-" else None
    if not isinstance(step, e.Binary) or axis is None or current.axis not in (None, axis):
        hint = msg(
            "A recurrence looks back along one axis, as in {column}[{axis} - 1].",
            column=column.name,
            axis=list(axes)[-1],
        )
        raise Mistake("cycle", msg("`{name}` is defined through itself", name=column.name), expression.span, hint)
    if column.value.type.kind != "number":
        raise Mistake("type", msg("only numbers can form a recurrence"), expression.span)
    if current.prior is None:
        current.axis = axis
        current.prior = graph.node(ops.PRIOR, "number", detail=Recurrence(column.full_name), dims=column.dims)
    back = expect_plain(expressions.check(step.right, scope), step.right.span, whole=True)
    row = operators.shifted(expressions.check(step.left, scope), back, "-", step.right.span)
    bindings = {axis.space: row.node}
    value = combine(graph.take(current.prior, bindings), column.value.type, row)
    too_near = graph.compare(ops.LT, back.node, graph.ONE)
    value = value.failing(too_near, step.right.span, msg("A recurrence must look back by at least 1."))
    return scope.show(expression.span, value, column, bindings)
