"""Formulas that use earlier values along an axis: their own, those of other rows, or each other's.

When a formula reads a column along an axis that is still being checked, that column's value becomes a `prior`. Once
every column of the circle has been checked, each becomes a `scan`.
"""

from attrs import field

from ...messages import msg
from ...records import define
from ..coercion import as_type, expect_plain, expect_present
from ..diagnostics import AlreadyReported, Mistake
from ..ir import graph, ops
from ..ir.nodes import Node, Recurrence
from ..ir.program import Column, Table
from ..ir.values import Hazard, Value, combine
from ..source import Span
from ..syntax import expressions as e
from . import expressions, names, operators, recurrence_steps
from .open_items import OpenItem
from .scope import Scope


@define(eq=False)
class Recurring:
    """A column being defined, which has axes and so may turn out to be a recurrence."""

    column: Column
    prior: Node | None = None
    steps: dict[Column, recurrence_steps.Step] = field(factory=dict)
    """Those of the finished columns of its circle."""
    earlier_rows: dict[Node, Table] = field(factory=dict)
    """The rows written as `day - n` in their formulas and its own, each with its axis."""

    def stand_in(self, span: Span) -> Value:
        column = self.column
        if column.value.type.kind != "number":
            raise Mistake("type", msg("only numbers can form a recurrence"), span)
        self.prior = self.prior or graph.node(ops.PRIOR, "number", (), Recurrence(column.full_name), column.dims)
        column.value = Value(self.prior, column.value.type)
        return column.value

    def close(self, step: Value, reader: "Recurring | None", span: Span) -> Value:
        """The column's value, given that of its formula. `reader` is the column before it in its circle."""
        if self.prior is None and reader is None:
            return step
        stand_in = self.stand_in(span)
        self.steps[self.column] = recurrence_steps.Step(stand_in.node, self._as_declared(step, span).node, span)
        if reader is not None:
            reader.steps |= self.steps
            reader.earlier_rows |= self.earlier_rows
            return stand_in
        for column, scan in recurrence_steps.closed(self.steps, self.earlier_rows).items():
            column.value = Value(scan, column.value.type)
            if column.formula is not None:
                column.formula.value = column.value
        return self.column.value

    def hazards(self) -> list[Hazard]:
        """Those of the column's own step, once it is closed."""
        step = self.steps.get(self.column)
        return [recurrence_steps.reading_ahead(step, self.earlier_rows)] if step else []

    def _as_declared(self, step: Value, span: Span) -> Value:
        column = self.column
        if step.type.kind != "number" and step.type.table is None:
            raise Mistake("type", msg("only numbers can form a recurrence"), span)
        if step.type.unit and not column.value.type.unit:
            axis = next(iter(self.earlier_rows.values()), axes_of(column)[-1])
            hint = msg(
                "Declare it as {column}[{axis}]: {type}.", column=column.name, axis=axis.name, type=str(step.type)
            )
            raise Mistake("unit", msg("a recurrence that has a unit needs a declared type"), span, hint)
        step = as_type(step, column.value.type, span)
        return expect_present(step, span, msg("a step of this recurrence may be missing"))


def unfinished(circle: list[OpenItem], span: Span) -> Column | None:
    """The first column of the circle, if it runs along an axis. Its value becomes a `prior`."""
    first = circle[0].along_axis
    if first is None:
        return None
    first.stand_in(span)
    return first.column


def finished(column: Column) -> Column:
    """A column whose circle was never closed, because of a mistake in another, has no value."""
    if column.value.node.op is ops.PRIOR and column.formula is not None:
        raise AlreadyReported
    return column


def axes_of(column: Column) -> list[Table]:
    return [table for table in (column.table, *column.axes) if table and table.space.is_axis]


def is_self_reference(name: e.Name, scope: Scope) -> bool:
    current = scope.checker.recurring
    if current is None or scope.checker.in_function or current.column.name != name.text:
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
    """`x[day - 1]` in the formula of `x` itself."""
    current = scope.checker.recurring
    assert current is not None
    column, step = current.column, _step_back(expression, current.column)
    stand_in = current.stand_in(expression.span)
    back = expect_plain(expressions.check(step.right, scope), step.right.span, whole=True)
    start = expressions.check(step.left, scope)
    if start.type.table not in axes_of(column):  # Something else has the axis's name here.
        raise recurrence_steps.not_looking_back(column, step.left.span.text, expression.span)
    row = operators.shifted(start, back, "-", step.right.span)
    assert row.type.table is not None
    bindings = {row.type.table.space: row.node}
    value = combine(graph.take(stand_in.node, bindings), stand_in.type, row)
    return scope.show(expression.span, _looking_back(value, row, step, current), column, bindings)


def read_earlier(value: Value, moved: Value, rows: list[Value], expression: e.Index, scope: Scope) -> Value:
    """`moved` is `value` at these rows. If that is part of a recurrence, they must be earlier ones."""
    current, node = scope.checker.recurring, value.node
    if current is None or not node.priors:
        return moved
    if node.op is ops.TAKE and any(space.is_axis for space in node.spaces):
        hint = msg("Look back in one step, as in x[day - 2].")
        raise Mistake("cycle", msg("an earlier value of a recurrence cannot be moved again"), expression.span, hint)
    if value.column is None or (node.args[0] if node.op is ops.TAKE else node).op is not ops.PRIOR:
        raise recurrence_steps.not_single_values(expression.span)
    step = _step_back(expression, value.column)
    row = next(row for row, key in zip(rows, expression.keys, strict=True) if key.value is step)
    return _looking_back(moved, row, step, current)


def _step_back(expression: e.Index, column: Column) -> e.Binary:
    """The one key that moves, which must be of the form `day - n`."""
    axes = [axis.name for axis in axes_of(column)]
    moved = [key.value for key in expression.keys if not (isinstance(key.value, e.Name) and key.value.text in axes)]
    step = moved[0] if len(moved) == 1 else None
    if not (isinstance(step, e.Binary) and step.operator == "-" and step.left.span.text in axes):
        raise recurrence_steps.not_looking_back(column, axes[-1], expression.span)
    return step


def _looking_back(value: Value, row: Value, step: e.Binary, current: Recurring) -> Value:
    assert row.type.table is not None
    current.earlier_rows[row.node] = row.type.table
    (back,) = row.node.args[1].args
    too_near = graph.compare(ops.LT, back, graph.ONE)
    return value.failing(too_near, step.right.span, msg("A recurrence must look back by at least 1."))
