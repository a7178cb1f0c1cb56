"""Resolves names, `row.column` and `thing[key]`."""

import math
from collections.abc import Iterator

from attrs import evolve

from .. import graph
from ..diagnostics import Mistake
from ..graph import Bindings
from ..program import Column, Formula, Table
from ..source import Span
from ..spelling import nearest, suggestion
from ..syntax import expressions as e
from ..syntax import statements as s
from ..types import ANY_UNIT, DATE, NUMBER, Type
from ..values import Place, Value, combine
from . import expressions, lookups, operators, recurrences
from .coercion import described
from .scope import Local, Scope

CONSTANTS = {
    "valuation_date": Value(graph.node("parameter", "number", detail="valuation_date"), DATE),
    "infinity": Value(graph.INFINITY, ANY_UNIT),
    "pi": Value(graph.const(math.pi), NUMBER),
}


def row_of(table: Table) -> Value:
    return Value(graph.row(table.space), Type("row", table=table))


def value_of(column: Column) -> Value:
    return evolve(column.value, place=Place(column, {}))


def resolve(name: e.Name, scope: Scope) -> Value:
    found = _search(name, scope)
    if found is None:
        raise unknown(name, scope)
    value, target, bindings = found
    return value if target is None else scope.show(name.span, value, target, bindings)


def is_visible(name: str, scope: Scope) -> bool:
    """Whether a `let`, an argument or a column in sight has this name."""
    return any(
        name in level.locals or (level.table is not None and name in scope.checker.column_names(level.table))
        for level in _levels(scope)
    )


def _levels(scope: Scope | None) -> Iterator[Scope]:
    while scope is not None:
        yield scope
        scope = scope.outer


def _search(name: e.Name, scope: Scope) -> tuple[Value, Column | Formula | None, Bindings] | None:
    checker, text = scope.checker, name.text
    if text in scope.locals:
        formula = _local(scope.locals[text], name, scope)
        return formula.value, formula, {}
    if scope.table is not None and text in checker.column_names(scope.table):
        if shadowed := next((level.locals[text] for level in _levels(scope.outer) if text in level.locals), None):
            message = f"`{text}` is both a column of {scope.table.name} and a name given outside the aggregate"
            raise Mistake("ambiguous", message, name.span, "Rename the latter.", (shadowed.span,))
        column = checker.column(scope.table, name)
        return value_of(column), column, {}
    if scope.table is not None and text == scope.table.name:
        return row_of(checker.table(name)), None, {}
    if scope.outer is not None:
        found = _search(name, scope.outer)
        if found is None:
            return None
        value, target, bindings = found
        if scope.hidden in value.dims:
            message = f"`{text}` belongs to a row of {scope.hidden}, which this aggregate cannot see"
            raise Mistake("table", message, name.span, "Use it outside the aggregate, or match on it with `by`.")
        return value.given(scope.outer.known).at(scope.inward), target, graph.compose(bindings, scope.inward)
    if (None, text) in checker.declarations.columns:
        column = checker.column(None, name)
        return value_of(column), column, {}
    if checker.is_axis(text):
        return row_of(checker.table(name)), None, {}
    if text in checker.declarations.units:
        return Value(graph.ONE, checker.unit_type(name)), None, {}
    return (CONSTANTS[text], None, {}) if text in CONSTANTS else None


def _local(local: Local, name: e.Name, scope: Scope) -> Formula:
    if local.formula is None:
        if local.in_progress:
            raise Mistake("cycle", f"`{local.name}` is defined through itself", name.span, related=(local.span,))
        assert local.scope is not None
        local.in_progress = True
        local.formula = expressions.check_formula(local.name, local.expression, local.scope)
    scope.checker.mention(name.span, local.span, str(local.formula.value.type))
    return local.formula


def unknown(name: e.Name, scope: Scope) -> Exception:
    checker, text = scope.checker, name.text
    tables = [level.table for level in _levels(scope) if level.table is not None]
    owners = [table for table, column in checker.declarations.columns if column == text and table]
    if text in checker.declarations.tables:
        hint = f"Pick one row with {text}[key], or aggregate: sum({text}.column)."
        return Mistake("table", f"`{text}` is a table, and has many rows", name.span, hint)
    if owners and text not in checker.broken_words:
        where = f"not of {tables[0].name}" if tables else "and this formula belongs to no table"
        hint = f"Aggregate it, as in sum({owners[0]}.{text}), or reach it through a reference."
        for table in tables[:1]:
            for step, target in checker.references(table).items():
                hint = f"Did you mean `{step}.{text}`?" if target in owners else hint
        return Mistake("table", f"`{text}` is a column of {' and '.join(owners)}, {where}", name.span, hint)
    known = [
        *(local for level in _levels(scope) for local in level.locals),
        *(column for table in tables for column in checker.column_names(table)),
        *checker.declarations.columns_of(None),
        *CONSTANTS,
    ]
    is_member = any(text in choice for choice in checker.choices.values())
    hint = f'A value of a choice stands in quotes: "{text}".' if is_member else suggestion(text, known)
    if nearest(text, known) is None and text.upper() == text and not is_member:
        hint = f'A text stands in quotes: "{text}". {hint}'
    return checker.unknown(name, f"there is no `{text}` here", hint)


def attribute(expression: e.Attribute, scope: Scope) -> Value:
    return column_at(expressions.check(expression.base, scope), expression, scope)


def column_at(row: Value, expression: e.Attribute, scope: Scope) -> Value:
    table, name, checker = row.type.table, expression.name, scope.checker
    if table is None:
        message = f"only a row has columns, and this is {described(row.type)}"
        raise Mistake("type", message, expression.base.span, "Look a row up with table[key].")
    if name.text not in checker.column_names(table):
        hint = suggestion(name.text, checker.column_names(table))
        raise checker.unknown(name, f"{table.name} has no column `{name.text}`", hint)
    column = checker.column(table, name)
    bindings = {table.space: row.node}
    cell = value_of(column).at(bindings)
    value = evolve(combine(cell.node, cell.type, row, cell), place=cell.place)
    return scope.show(expression.span, value, column, bindings)


def index(expression: e.Index, scope: Scope) -> Value:
    base, checker = expression.base, scope.checker
    if isinstance(base, e.Name):
        if recurrences.is_self_reference(base, scope):
            return recurrences.earlier_value(expression, scope)
        if base.text in checker.declarations.tables and not _varies_along_axis(base.text, scope):
            return lookups.look_up(checker.table(base), expression, scope)
    first_use = len(scope.formula.uses)
    value = expressions.check(base, scope)
    last_use = len(scope.formula.uses)
    rows = [_axis_row(key, value, scope) for key in expression.keys]
    bindings = {row.type.table.space: row.node for row in rows if row.type.table}
    _rebind_uses(scope.formula, range(first_use, last_use), bindings, base.span, expression.span, rows)
    moved = value.at(bindings)
    return evolve(combine(moved.node, moved.type, *rows, moved), place=moved.place)


def _varies_along_axis(name: str, scope: Scope) -> bool:
    columns = scope.checker.declarations.columns
    declared = (columns.get((level.table.name, name)) for level in _levels(scope) if level.table)
    return any(each and isinstance(each.statement, s.Definition) and each.statement.head.axes for each in declared)


def _position(written: e.Expression, scope: Scope) -> Value:
    """In brackets, `step - 1` is a row even where the axis is one of numbers."""
    if not (isinstance(written, e.Binary) and written.operator in "+-"):
        return expressions.check(written, scope)
    with scope.checker.descending(written.span):
        left, right = _position(written.left, scope), expressions.check(written.right, scope)
    if left.type.table is not None and left.type.table.space.is_axis:
        return operators.shifted(left, right, written.operator, written.right.span)
    return operators.arithmetic(written.operator, left, right, [written.left.span, written.right.span])


def _axis_row(key: e.Key, value: Value, scope: Scope) -> Value:
    row = _position(key.value, scope)
    axis = row.type.table
    if axis is None or not axis.space.is_axis or key.mode:
        hint = "Write a row of the axis, such as day - 1, first(day) or day[latest date]."
        raise Mistake("type", f"a row of an axis is needed here, but this is {described(row.type)}", key.span, hint)
    if axis.space not in value.dims and not (value.place and axis in value.place.column.axes):
        axes = ", ".join(dim.name for dim in value.dims if dim.is_axis)
        raise Mistake("table", f"this value does not vary by {axis.name}", key.span, axes and f"It varies by {axes}.")
    return row


def _rebind_uses(
    formula: Formula, places: range, bindings: Bindings, base: Span, whole: Span, rows: list[Value]
) -> None:
    for place in places:
        use = formula.uses[place]
        moved = use.value.at(bindings)
        formula.uses[place] = evolve(
            use,
            span=whole if use.span == base else use.span,
            value=combine(moved.node, moved.type, *rows, moved),
            guard=graph.take(use.guard, bindings),
            bindings=graph.compose(use.bindings, bindings),
        )
