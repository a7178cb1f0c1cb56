"""Resolves names and `row.column`."""

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from ...messages import joined, msg
from ..coercion import described
from ..declared import Declared, heading
from ..diagnostics import CYCLE_HINT, Mistake, with_and
from ..functions import CONSTANTS
from ..ir import graph
from ..ir.graph import Bindings
from ..ir.program import Column, Formula, Table
from ..ir.types import Type
from ..ir.values import Value, combine
from ..observations import NameFromOutside
from ..replacing import ORIGINAL
from ..spelling import nearest, suggestion
from ..syntax import expressions as e
from . import expressions, originals, tables, unknowns
from .scope import Local, Scope
from .type_names import unit_type


def row_of(table: Table) -> Value:
    return Value(graph.row(table.space), Type("row", table=table))


def value_of(column: Column) -> Value:
    return evolve(column.value, column=column)


def resolve(name: e.Name, scope: Scope) -> Value:
    found = _search(name, scope)
    if found is None:
        raise unknown(name, scope)
    value, target, bindings = found
    return value if target is None else scope.show(name.span, value, target, bindings)


def is_visible(name: str, scope: Scope) -> bool:
    """Whether a `let`, an argument or a visible column has this name."""
    return any(
        name in level.locals or (level.table is not None and name in scope.checker.column_names(level.table))
        for level in levels(scope)
    )


def is_figure(name: str, scope: Scope) -> bool:
    """Whether the name is visible, or is that of a parameter or a constant."""
    return is_visible(name, scope) or (None, name) in scope.checker.declarations.columns


def levels(scope: Scope | None) -> Iterator[Scope]:
    while scope is not None:
        yield scope
        scope = scope.outer


def _search(name: e.Name, scope: Scope) -> tuple[Value, Column | Formula | None, Bindings] | None:
    checker, text = scope.checker, name.text
    if text in scope.locals:
        formula = _local(scope.locals[text], name, scope)
        return formula.value, formula, {}
    if scope.table is not None and text in checker.column_names(scope.table):
        if shadowed := next((level.locals[text] for level in levels(scope.outer) if text in level.locals), None):
            message = msg(
                "`{name}` is both a column of {table} and a name given outside the aggregate",
                name=text,
                table=scope.table.name,
            )
            raise Mistake("ambiguous", message, name.span, msg("Rename the latter."), (shadowed.span,))
        refuse_capture(name, declaration_of(scope.table, text, scope), scope)
        column = checker.column(scope.table, name, is_other_row=scope.outer is not None)
        return value_of(column), column, {}
    if scope.table is not None and text == scope.table.name and not checker.is_single_row(text):
        return row_of(checker.table(name)), None, {}
    if scope.outer is not None:
        found = _search(name, scope.outer)
        if found is None:
            return None
        value, target, bindings = found
        is_let = isinstance(target, Formula) and target.name != ORIGINAL
        if isinstance(target, Formula) and is_let and scope.table is not None and not scope.table.space.is_axis:
            checker.observed.names_from_outside.append(NameFromOutside(name.span, target, scope.table))
        return value.at(scope.inward), target, graph.compose(bindings, scope.inward)
    if text == ORIGINAL and scope.original is not None:
        refuse_capture(name, checker.declarations.columns.get((None, text)), scope)
        if (None, text) not in checker.declarations.columns:
            formula = originals.formula_of(scope.original, name, scope)
            return formula.value, formula, {}
    if (None, text) in checker.declarations.columns:
        column = checker.column(None, name)
        return value_of(column), column, {}
    if checker.is_single_row(text):
        return Value(graph.cast(graph.ZERO, "row"), Type("row", table=checker.table(name))), None, {}
    if checker.is_axis(text):
        return row_of(checker.table(name)), None, {}
    if text in checker.declarations.units:
        return Value(graph.ONE, unit_type(name, checker)), None, {}
    return (CONSTANTS[text].value, None, {}) if text in CONSTANTS else None


def declaration_of(table: Table, column: str, scope: Scope) -> Declared[Any] | None:
    """Where a generated table does not declare the column, it has its parent's."""
    declared = scope.checker.declarations.columns.get((table.name, column))
    if declared is None and table.parent is not None and all(key.name != column for key in table.keys):
        return declaration_of(table.parent, column, scope)
    return declared


def refuse_capture(name: e.Name, declared: Declared[Any] | None, scope: Scope) -> None:
    """A new column or function must not change what a name means in the formulas of a used rulebook."""
    user = scope.checker.declarations.book_numbers.get(name.span.source)
    if declared is not None and user is not None and declared.first_book > user:
        message = msg("this would change what `{name}` means in a rulebook that this one uses", name=name.text)
        raise Mistake("ambiguous", message, heading(declared.statement), msg("Give it another name."), (name.span,))


def _local(local: Local, name: e.Name, scope: Scope) -> Formula:
    if local.formula is None:
        if local.in_progress:
            message = msg("`{name}` is defined through itself", name=local.name)
            raise Mistake("cycle", message, name.span, CYCLE_HINT, (local.span,))
        assert local.scope is not None
        local.in_progress = True
        local.formula = expressions.check_formula(local.name, local.expression, local.scope)
    local.formula.local_label = local.label
    scope.formula.locals[name.span] = local.formula
    scope.checker.mention(name.span, local.span, str(local.formula.value.type), local.label)
    return local.formula


def unknown(name: e.Name, scope: Scope) -> Exception:
    checker, text = scope.checker, name.text
    visible = [level.table for level in levels(scope) if level.table is not None]
    owners = [table for table, column in checker.declarations.columns if column == text and table]
    if hint := unknowns.hint_outside_equation(name, scope):
        return Mistake("unknown-name", msg("there is no `{name}` here", name=text), name.span, hint)
    if text in checker.declarations.tables:
        hint = msg("Pick one row with {name}[key], or aggregate: sum({name}.column).", name=text)
        return Mistake("table", msg("`{name}` is a table, and has many rows", name=text), name.span, hint)
    if owners and text not in checker.broken_words:
        hint = msg(
            "Aggregate it, as in sum({table}.{name}), or reach it through a reference.", table=owners[0], name=text
        )
        if checker.is_axis(owners[0]) or checker.is_single_row(owners[0]):
            hint = msg("Did you mean `{name}`?", name=f"{owners[0]}.{text}")
        for table in visible[:1]:
            for step, target in tables.references(table, checker).items():
                hint = msg("Did you mean `{name}`?", name=f"{step}.{text}") if target in owners else hint
        facts = {"name": text, "tables": with_and(owners)}
        if visible:
            message = msg("`{name}` is a column of {tables}, not of {table}", table=visible[0].name, **facts)
        else:
            message = msg("`{name}` is a column of {tables}, and this formula belongs to no table", **facts)
        return Mistake("table", message, name.span, hint)
    known = [
        *(local for level in levels(scope) for local in level.locals),
        *(column for table in visible for column in checker.column_names(table)),
        *checker.declarations.columns_of(None),
        *CONSTANTS,
    ]
    is_member = any(text in choice for choice in checker.choices.values())
    hint = msg('A value of a choice stands in quotes: "{name}".', name=text) if is_member else suggestion(text, known)
    if nearest(text, known) is None and text.upper() == text and not is_member:
        hint = joined([msg('A text stands in quotes: "{name}".', name=text), hint])
    if text == ORIGINAL:
        hint = msg("`original` stands only in a formula that begins with `replace`.")
    hint = checker.name_for_label(text, [*(table.name for table in visible), None]) or hint
    return checker.unknown(name, msg("there is no `{name}` here", name=text), hint)


def attribute(expression: e.Attribute, scope: Scope) -> Value:
    return column_at(expressions.check(expression.base, scope), expression, scope)


def column_at(row: Value, expression: e.Attribute, scope: Scope) -> Value:
    table = row.type.table
    if table is None:
        message = msg("only a row has columns, and this is {found}", found=described(row.type))
        raise Mistake("type", message, expression.base.span, msg("Look a row up with table[key]."))
    column = scope.checker.column(table, expression.name, is_other_row=True)
    bindings = {table.space: row.node}
    cell = value_of(column).at(bindings)
    value = evolve(combine(cell.node, cell.type, row, cell), column=cell.column)
    return scope.show(expression.span, value, column, bindings)
