"""Builds what an operation does to the book: the cells that it changes, and the rows that it adds and removes."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from attrs import evolve

from ...messages import msg
from ..coercion import as_declared, described, expect_present
from ..declared import Declared
from ..diagnostics import Diagnostic, Mistake
from ..ir import graph, ops
from ..ir.effects import Addition, Change, Removal
from ..ir.nodes import Node
from ..ir.program import Effect, Formula, Table
from ..ir.types import FLAG
from ..ir.values import FaultText, Hazard, Value, distinct
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.tokens import one_line
from . import expressions, inputs, lookups, new_rows
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def build(declared: Declared[s.Effect], operation: Table, checker: "Checker") -> Effect:
    statement = declared.statement
    scope = expressions.with_lets(Scope(checker, Formula("", statement.span), operation), statement)
    when = expressions.check_filter(statement.when, scope)
    scope = scope.assuming(when.node)
    match statement:
        case s.Change():
            effect, nodes = _change(statement, operation, scope)
        case s.Addition():
            effect, nodes = _addition(statement, scope)
        case _:
            effect, nodes = _removal(statement, scope)
    nodes.append(when.node)
    if any(set(node.dims) - {operation.space} for node in nodes):
        raise Mistake("table", msg("a change cannot vary along an axis"), statement.span)
    if not statement.once_accepted and any(node.op is ops.AFTER for node in graph.walk(nodes)):
        message = msg("a change cannot depend on its own result")
        raise Mistake("cycle", message, statement.span, msg("Write `once accepted`."))
    made = expressions.branch(Value(graph.TRUE, FLAG, hazards=effect.hazards), when.node, statement.span, scope)
    return evolve(
        effect,
        clause=declared.context.clause,
        hazards=distinct((*when.hazards, *made)),
        once_accepted=statement.once_accepted,
        when=when.node,
    )


def _change(statement: s.Change, operation: Table, scope: Scope) -> tuple[Effect, list[Node]]:
    target = statement.target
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
    change = Change(
        column.full_name,
        statement.span,
        hazards=(*row.hazards, *value.hazards),
        target=column.table,
        column=column,
        keys=tuple(key.node for key in keys),
        row=row.node,
        operator=statement.operator,
        value=value.node,
    )
    return change, [row.node, value.node]


def _addition(statement: s.Addition, scope: Scope) -> tuple[Effect, list[Node]]:
    table = _input_table(scope.checker.table(statement.target), statement.target.span, scope.checker)
    cells, hazards = new_rows.cells(statement, table, scope)
    keys = tuple(cell.value for key in table.keys for cell in cells if cell.column is key)
    addition = Addition(table.name, statement.span, hazards=tuple(hazards), target=table, keys=keys, cells=tuple(cells))
    return addition, list(addition.nodes())


def _removal(statement: s.Effect, scope: Scope) -> tuple[Effect, list[Node]]:
    row, span = expressions.check(statement.target, scope), statement.target.span
    if row.type.table is None:
        message = msg("a row is needed here, but this is {found}", found=described(row.type))
        raise Mistake("type", message, span, msg("Write remove table[key]."))
    table = _input_table(row.type.table, span, scope.checker)
    _expect_removable(table, span, scope.checker)
    text = msg(
        "There is no row {row} to remove. To refuse such an operation, give it a check; to let it pass, end the line "
        "with `when {row} is present`.",
        row=one_line(span.text),
    )
    absent = Hazard(graph.negate(row.presence), span, FaultText.plain(text))
    return Removal(table.name, statement.span, hazards=(*row.hazards, absent), target=table, row=row.node), [row.node]


def _expect_removable(table: Table, span: Span, checker: "Checker") -> None:
    if not table.keys:
        message = msg("{table} has no key to look a row up by", table=table.name)
        raise Mistake("table", message, span, msg("Give it a key, so that an operation can name the row to remove."))
    for column in (each.statement for each in checker.declarations.columns.values()):
        if inputs.has_cells(column) and column.head.axes and column.type and column.type.names[0].text == table.name:
            message = msg("numbered columns refer to {table}, so an operation cannot remove its rows", table=table.name)
            raise Mistake("table", message, span, msg("Keep those references as rows of a table."), (column.span,))


def _input_table(table: Table, span: Span, checker: "Checker") -> Table:
    if not isinstance(checker.declarations.tables[table.name].statement, s.Input):
        message = msg("an operation adds and removes only rows of input tables, and {table} is none", table=table.name)
        raise Mistake("misplaced", message, span, msg("Add or remove the rows that it is made from."))
    return table


def repeated_keys(effects: Iterable[Effect]) -> Iterator[Diagnostic]:
    """Two `add` lines of one operation that would always add the same row."""
    first: dict[object, Effect] = {}
    for effect in effects:
        if isinstance(effect, Addition) and effect.keys:
            other = first.setdefault((effect.target, effect.keys, effect.when, effect.once_accepted), effect)
            if other is not effect:
                message = msg("another line adds a row with the same key to {table}", table=effect.target.name)
                hint = msg("Give each row a key of its own.")
                yield Diagnostic("duplicate", message, effect.span, hint, related=(other.span,))
