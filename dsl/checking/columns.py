"""Builds one column: an input with its default, a parameter, a formula or a check."""

from typing import TYPE_CHECKING, Any

from attrs import evolve

from ...messages import Message, msg
from ..coercion import MAY_BE_MISSING, as_declared
from ..declared import Declared
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import Column, Formula, Table
from ..ir.types import CHECK_OUTCOME, NUMBER
from ..ir.values import Hazard, Value, distinct
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, generated, inputs, originals, tables
from .recurrences import Recurring, axes_of
from .row_recurrences import RecurringOverRows
from .scope import Scope
from .type_names import resolve_type

if TYPE_CHECKING:
    from .checker import Checker


def build(table: Table | None, name: str, checker: "Checker") -> Column:
    declared = checker.declarations.columns.get((table.name if table else None, name))
    if table is not None:
        checker.need(table)
        if declared is None and table.parent is not None:
            return generated.inherited_column(table, name, checker)
        if declared is None:
            return tables.stacked_column(table, name, checker)
    assert declared is not None
    statement = declared.statement
    if isinstance(statement, s.Parameter):
        return _parameter(declared, statement, checker)
    column = _blank(declared, statement.head.name, "formula", table)
    column.axes = tuple(_axis(axis, column, statement.head, checker) for axis in statement.head.axes)
    if inputs.has_cells(statement):
        if table is None:
            raise Mistake("misplaced", msg("only a column of an input table can be given"), statement.head.span)
        column.role = "input" if isinstance(statement, s.InputColumn) else "given"
        column.cell = column.value = inputs.cell(table, statement, checker)
    elif statement.type is not None:
        column.value = Value(graph.ZERO, resolve_type(statement.type, checker))
    written = statement.default if isinstance(statement, s.InputColumn) else statement.value
    if written is not None:
        with originals.hinting(declared):
            _define(column, declared, written, checker)
    if declared.original is not None:
        originals.require_fitting_column(column, declared, checker)
    return column


def _blank(declared: Declared[Any], name: e.Name, role: Any, table: Table | None) -> Column:
    """A column whose value is still to be set."""
    clause, value = declared.context.clause, Value(graph.ZERO, NUMBER)
    return Column(name.text, name.span, declared.label, clause, declared.remarks, role=role, table=table, value=value)


def _axis(name: e.Name, column: Column, head: s.Head, checker: "Checker") -> Table:
    axis = checker.table(name)
    if not axis.space.is_axis:
        message = msg("{axis} is not an axis", axis=axis.name)
        raise Mistake("table", message, name.span, msg("Declare it with `axis`, not `table`."))
    if axis is column.table or head.axes.count(name) > 1:
        raise Mistake("duplicate", msg("this column already runs along {axis}", axis=axis.name), name.span)
    return axis


def _parameter(declared: Declared[Any], statement: s.Parameter, checker: "Checker") -> Column:
    column = _blank(declared, statement.name, "parameter", None)
    type = resolve_type(statement.type, checker)
    if type.table is not None:
        hint = msg("Make it a text, and look the row up.")
        raise Mistake("type", msg("a parameter cannot be a row"), statement.type.span, hint)
    present = (graph.node(ops.IS_SET, "flag", detail=column.name),) if statement.type.optional else ()
    column.value = Value(graph.node(ops.PARAMETER, type.node_kind, detail=column.name), type, present)
    if statement.default is not None:
        scope = Scope(checker, Formula(column.name, statement.default.span))
        default = as_declared(expressions.check(statement.default, scope), type, statement.default.span)
        if default.node.op is not ops.CONST or default.present or default.hazards:
            raise Mistake("type", msg("a parameter's default is a written value"), statement.default.span)
        column.formula = scope.formula
        column.formula.value = default
    return column


def _define(column: Column, declared: Declared[Any], written: e.Expression, checker: "Checker") -> None:
    statement: s.InputColumn | s.Definition = declared.statement
    when = statement.when if isinstance(statement, s.Definition) else None
    is_check = isinstance(statement, s.Definition) and statement.mark == "check"
    span = formula_span(statement, written, when)
    formula = Formula(column.name, span, column.label, column.clause, column.remarks, expression=written, when=when)
    scope = expressions.with_lets(originals.with_original(Scope(checker, formula, column.table), declared), statement)
    recurring, work = Recurring(column), checker.open.current
    if axes_of(column) and column.cell is None and not is_check:
        work.along_axis = recurring
    elif column.table is not None and not axes_of(column) and not checker.in_operation:
        work.over_rows = RecurringOverRows(column, statement)
    applies, value, hazards = guarded_formula(written, when, is_check, scope)
    if is_check:
        column.role = "check"
        value = _outcome(value, applies, statement, written.span)
    else:
        value = _typed(value, column, statement, formula)
        value = evolve(value, present=graph.conjuncts(graph.all_of([applies, *value.present])))
    _check_dims(value, column, written.span)
    reader = work.reader.along_axis if work.reader else None
    formula.value = value = evolve(recurring.close(value, reader, written.span), hazards=(), column=None)
    hazards += recurring.hazards()
    if column.cell is not None:
        value, hazards = _with_cell(column.cell, value, hazards, written.span)
    column.value, column.formula, column.hazards = value, formula, distinct(hazards)


def guarded_formula(
    written: e.Expression, when: e.Expression | None, is_check: bool, scope: Scope
) -> tuple[Node, Value, list[Hazard]]:
    """The rows to which a formula applies, its value there, and its hazards on all rows."""
    applies = expressions.check_filter(when, scope)
    inner = scope.assuming(applies.node)
    value = expressions.check_flag(written, inner) if is_check else expressions.check(written, inner)
    hazards = [*applies.hazards, *expressions.branch(value, applies.node, written.span, scope)]
    if when is not None:
        hazards += expressions.branch(Value(graph.ZERO, NUMBER), graph.negate(applies.node), when.span, scope)
    return applies.node, value, hazards


def formula_span(statement: s.Statement, written: e.Expression, when: e.Expression | None) -> Span:
    """The text from the formula to the end of its `when`, with the brackets at either end."""
    if when is None:
        return written.span
    text = statement.span.source.text
    start = text.rindex("=", statement.span.start, written.span.start) + 1
    end = when.span.end
    while text[start:end].count("(") > text[start:end].count(")") and ")" in text[end : statement.span.end]:
        end = text.index(")", end) + 1
    return Span(statement.span.source, end - len(text[start:end].lstrip()), end)


def _outcome(holds: Value, applies: Node, statement: s.InputColumn | s.Definition, span: Span) -> Value:
    if statement.type is not None or statement.head.axes:
        raise Mistake("type", msg("a check has no type or axis: it passes, fails or is skipped"), statement.head.span)
    if holds.present:
        hint = msg("Skip such rows with `when … is present`.")
        raise Mistake("missing", msg("this condition may be missing"), span, hint)
    judged = graph.choose(holds.node, graph.const("pass"), graph.const("fail"))
    return Value(graph.choose(applies, judged, graph.const("skip")), CHECK_OUTCOME)


def _typed(value: Value, column: Column, statement: s.InputColumn | s.Definition, formula: Formula) -> Value:
    span, has_when = formula.span, isinstance(statement, s.Definition) and statement.when is not None
    if statement.type is None:
        if value.type.kind == "nothing":
            hint = msg("Write {column}: type? = ….", column=column.name)
            raise Mistake("type", msg("this formula needs a declared type"), span, hint)
        value = evolve(value, type=evolve(value.type, unit=value.type.unit or ()))
    else:
        value = as_declared(value, column.value.type, span)
        if has_when and not statement.type.optional:
            hint = msg("Declare it as {type}?.", type=statement.type.span.text.lstrip(":-> "))
            raise Mistake("missing", msg("this column is missing where its `when` fails"), statement.type.span, hint)
    if value.present and not (statement.type and statement.type.optional):
        type = f" -> {value.type.table.name}" if value.type.table else f": {value.type}"
        hint = msg(
            "Say what holds then with `otherwise`, or allow it with `{declaration}?`.", declaration=column.name + type
        )
        culprits = (use.span for use in formula.uses if not set(use.value.present).isdisjoint(value.present))
        culprit = max(culprits, key=lambda part: len(part.text), default=span)
        raise Mistake("missing", _why_missing(culprit, formula), culprit, hint)
    return value


def _why_missing(part: Span, formula: Formula) -> Message:
    use = next((use for use in formula.uses if use.span == part), None)
    if use is not None and isinstance(use.target, tuple):
        return msg("this may be missing, as there may be too few rows to aggregate")
    if use is not None and any(flag.op is ops.FOUND for flag in use.value.present):
        return msg("this may be missing, as the row may not be there")
    return MAY_BE_MISSING


def _check_dims(value: Value, column: Column, span: Span) -> None:
    for dim in value.dims:
        if dim not in column.dims:
            hint = msg("Aggregate it `over {dim}`, or declare it as {column}[{dim}].", dim=dim.name, column=column.name)
            message = msg("this varies by {dim}, and `{column}` does not", dim=dim.name, column=column.name)
            raise Mistake("table", message, span, hint)


def _with_cell(cell: Value, fallback: Value, hazards: list[Hazard], span: Span) -> tuple[Value, list[Hazard]]:
    value = expressions.either(cell.presence, evolve(cell, present=()), fallback, [span, span])
    return value, [hazard.only_if(graph.negate(cell.presence)) for hazard in hazards]
