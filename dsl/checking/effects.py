"""Builds what an operation changes."""

from typing import TYPE_CHECKING

from ...messages import msg
from ..coercion import as_declared, expect_present
from ..declarations import Declared
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.program import Effect, Formula, Table
from ..ir.values import distinct, guarded
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, lookups
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def build(declared: Declared[s.Effect], operation: Table, checker: "Checker") -> Effect:
    statement, target = declared.statement, declared.statement.target
    scope = expressions.with_lets(Scope(checker, Formula("", statement.span), operation), statement)
    when = expressions.check_filter(statement.when, scope)
    scope = scope.assuming(when.node)
    column = expressions.check(target, scope).column if isinstance(target, e.Attribute) else None
    if not isinstance(target, e.Attribute) or column is None or column.cell is None or column.table is None:
        hint = msg("Write table[key].column, for a column of an input table.")
        raise Mistake("misplaced", msg("an operation can change only input cells"), target.span, hint)
    if column in column.table.keys or column.axes or column.table is operation:
        raise Mistake("misplaced", msg("an operation cannot change a key, a numbered column or itself"), target.span)
    if statement.operator != "=" and column.cell.type.kind != "number":
        raise Mistake("type", msg("`{operator}` needs a column of numbers", operator=statement.operator), target.span)
    row = expressions.check(target.base, scope)
    keys = []
    if row.present and isinstance(target.base, e.Index) and not target.base.keys[-1].mode:
        # A row that is not there yet is added, so it is enough to know its keys.
        written = [expressions.check(key.value, scope) for key in target.base.keys]
        keys = [key.given(scope.known) for key in lookups.stored_keys(column.table, written, target.base)]
    for part in keys or [row]:
        expect_present(part, target.base.span, msg("the row to change may be missing"))
    span = statement.value.span
    value = expect_present(as_declared(expressions.check(statement.value, scope), column.cell.type, span), span)
    nodes = [when.node, row.node, value.node]
    if any(set(node.dims) - {operation.space} for node in nodes):
        raise Mistake("table", msg("a change cannot vary along an axis"), statement.span)
    if not statement.once_accepted and any(node.op is ops.AFTER for node in graph.walk(nodes)):
        message = msg("a change cannot depend on its own result")
        raise Mistake("cycle", message, statement.span, msg("Write `once accepted`."))
    made = expressions.branch(value, when.node, statement.span, scope)
    return Effect(
        column.full_name,
        statement.span,
        clause=declared.context.clause,
        hazards=distinct((*when.hazards, *guarded(row.hazards, when.node), *made)),
        once_accepted=statement.once_accepted,
        column=column,
        keys=tuple(key.node for key in keys),
        row=row.node,
        operator=statement.operator,
        value=value.node,
        when=when.node,
    )
