"""Checks the cells of the row that an `add` line adds."""

from typing import TYPE_CHECKING

from attrs import evolve

from ...messages import msg
from ..coercion import as_declared, as_type, expect_present
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.effects import NewCell
from ..ir.program import Column, Table, stored_key
from ..ir.values import Hazard, Value
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, inputs
from .keys import expect_key
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def cells(statement: s.Addition, table: Table, scope: Scope) -> tuple[list[NewCell], list[Hazard]]:
    found: dict[str, NewCell] = {}
    hazards: list[Hazard] = []
    for binding in statement.bindings:
        if binding.name.text in found:
            raise Mistake("duplicate", msg("`{name}` is defined twice", name=binding.name.text), binding.name.span)
        written = expressions.check(binding.value, scope)
        found[binding.name.text], value = _cell(_column(table, binding.name, scope.checker), written, binding, scope)
        hazards += value.hazards
    names = scope.checker.declarations.columns_of(table.name)
    if lacking := [name for name in names if name not in found and _is_required(table, name, scope.checker)]:
        message = msg("a new row of {table} needs {columns}", table=table.name, columns=", ".join(lacking))
        hint = msg("Add `{column} = …` after `with`.", column=lacking[0])
        raise Mistake("missing", message, statement.target.span, hint)
    return list(found.values()), hazards


def _column(table: Table, name: e.Name, checker: "Checker") -> Column:
    column = checker.column(table, name)
    if column.cell is None:
        message = msg("`{name}` is computed, so a new row gets it by itself", name=name.text)
        raise Mistake("misplaced", message, name.span, msg("Leave it out."))
    if column.axes:
        raise Mistake("misplaced", msg("an operation cannot fill a numbered column"), name.span, msg("Leave it out."))
    return column


def _is_required(table: Table, name: str, checker: "Checker") -> bool:
    statement = checker.declarations.columns[table.name, name].statement
    return inputs.has_cells(statement) and inputs.is_required(statement)


def _cell(column: Column, written: Value, binding: e.Binding, scope: Scope) -> tuple[NewCell, Value]:
    assert column.cell is not None and column.table is not None
    type, span = column.cell.type, binding.value.span
    if _is_required(column.table, column.name, scope.checker):
        expect_present(written, span)
    if column in column.table.keys:
        written = expect_key(written, span)
    value = as_declared(written, type, span)
    is_by_key = type.table is not None and written.type.table is not type.table and value.node.op is ops.FIND
    if is_by_key and type.table is not None:
        # The key may itself be a reference, which has to name a row of the book as it was.
        key = as_type(written, stored_key(type.table, 0).type, span)
        message = msg("This names no row of {table}.", table=type.table.name)
        value = evolve(value, present=written.present).failing(graph.negate(key.presence), span, message)
    return NewCell(column, value.node, written.presence, is_by_key), value
