"""`thing[key]`: a table's row, a choice's value, or a value at another row of an axis."""

from attrs import evolve

from ...messages import NO_MESSAGE, msg
from ..coercion import expect_axis_row
from ..diagnostics import Mistake
from ..ir import graph
from ..ir.graph import Bindings
from ..ir.program import Formula, Subexpression, Use
from ..ir.values import Value, combine, guarded
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, lookups, names, operators, recurrences
from .scope import Scope


def index(expression: e.Index, scope: Scope) -> Value:
    base, checker = expression.base, scope.checker
    if isinstance(base, e.Name):
        if recurrences.is_self_reference(base, scope):
            return recurrences.earlier_value(expression, scope)
        if base.text in checker.declarations.tables and not _varies_along_axis(base.text, scope):
            return lookups.look_up(checker.table(base), expression, scope)
        if base.text in checker.choices and not names.is_figure(base.text, scope):
            return lookups.choice_value(base, expression, scope)
    _refuse_own_key(expression, scope)
    moving = Formula("", base.span)
    value = expressions.check(base, scope.without_axis_facts().within(moving))
    rows = [_axis_row(key, value, scope) for key in expression.keys]
    bindings = {row.type.table.space: row.node for row in rows if row.type.table}
    if len(bindings) < len(rows):
        raise Mistake("duplicate", msg("two of these are rows of the same axis"), expression.span)

    def moved(use: Use) -> Use:
        span = expression.span if use.span == base.span else use.span
        guard = graph.all_of([scope.guard, graph.take(use.guard, bindings)])
        return Use(span, _moved(use.value, bindings, rows), guard, use.target, graph.compose(use.bindings, bindings))

    scope.formula.uses += map(moved, moving.uses)
    scope.formula.listings += map(moved, moving.listings)
    if not isinstance(base, e.Name | e.Attribute):
        for span, part in moving.subexpressions.items():
            guard = graph.all_of([scope.guard, graph.take(part.guard, bindings)])
            scope.formula.subexpressions[span] = Subexpression(_moved(part.value, bindings, rows), guard)
    return recurrences.read_earlier(value, _moved(value, bindings, rows), rows, expression, scope)


def _refuse_own_key(expression: e.Index, scope: Scope) -> None:
    """Refuses `balance[n - 1]` in a table that has the key `n`, before `balance` can be taken for a circle."""
    written, table = expression.keys[0].value, scope.table
    if table is None or not (isinstance(written, e.Binary) and isinstance(expression.base, e.Name)):
        return
    key = next((key for key in table.keys if key.name == written.left.span.text), None)
    if key is None or key.name in scope.locals or key.value.type.table is not None:
        return
    if table.space.is_axis or expression.base.text not in scope.checker.column_names(table):
        return
    group = ", ".join(each.name for each in table.keys if each is not key)
    rows = f"{table.name} by {group}" if group else table.name
    form = f"{expression.base.text} over {rows} ordered by {key.name}"
    hint = msg("For the row before, write `previous({form})`; for the row after, `following(…)`.", form=form)
    message = msg("`{name}` is a key of {table}, not an axis", name=key.name, table=table.name)
    raise Mistake("type", message, expression.span, hint)


def _moved(value: Value, bindings: Bindings, rows: list[Value]) -> Value:
    moved = value.at(bindings)
    moved = evolve(moved, hazards=guarded(moved.hazards, graph.all_of(row.presence for row in rows)))
    return evolve(combine(moved.node, moved.type, *rows, moved), column=moved.column)


def _varies_along_axis(name: str, scope: Scope) -> bool:
    declared = (names.declaration_of(level.table, name, scope) for level in names.levels(scope) if level.table)
    return any(each and isinstance(each.statement, s.Definition) and each.statement.head.axes for each in declared)


def _position(written: e.Expression, scope: Scope) -> Value:
    """In brackets, `step - 1` is a row even where the axis is one of numbers."""
    if not (isinstance(written, e.Binary) and written.operator in "+-"):
        return expressions.check(written, scope)
    with scope.checker.descending(written.span):
        left, right = _position(written.left, scope), expressions.check(written.right, scope)
    if left.type.table is not None and left.type.table.space.is_axis:
        return operators.shifted(left, right, written.operator, written.right.span, isinstance(written.left, e.Binary))
    return operators.arithmetic(written.operator, left, right, [written.left.span, written.right.span])


def _axis_row(key: e.Key, value: Value, scope: Scope) -> Value:
    row = _position(key.value, scope)
    hint = msg("Write a row of the axis, such as day - 1, first(day) or day[latest date].")
    axis = expect_axis_row(row, key.span, hint)
    if key.mode:
        message = msg("`{mode}` goes only with the last key, a date or a number", mode=key.mode)
        raise Mistake("type", message, key.span, hint)
    if axis.space not in value.dims and not (value.column and axis in value.column.axes):
        axes = ", ".join(dim.name for dim in value.dims if dim.is_axis)
        hint = msg("It varies by {axes}.", axes=axes) if axes else NO_MESSAGE
        raise Mistake("table", msg("this value does not vary by {axis}", axis=axis.name), key.span, hint)
    return row
