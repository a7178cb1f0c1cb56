"""Builds what a rulebook shows: its output tables and charts."""

from typing import TYPE_CHECKING

from ...messages import msg
from ..coercion import expect, unify
from ..declared import Declared
from ..diagnostics import Mistake
from ..ir import graph
from ..ir.orders import ONE_GROUP, SortKey, rows_before
from ..ir.program import Chart, Column, Formula, Output, Table
from ..ir.types import WHOLE
from ..ir.values import Value, combine, guarded
from ..spelling import suggestion
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions
from .scope import Scope
from .sort_keys import check_sort_key

if TYPE_CHECKING:
    from .checker import Checker

_CHARTS = {
    "use": msg("used, allowed"),
    "bars": msg("value, mark"),
    "parts": msg("sum(table.column)"),
    "distribution": msg("value, mark"),
    "series": msg("value, limit"),
}
_RESERVED = ("verdicts", "manifest", "report")


def output(declared: Declared[s.Output], checker: "Checker") -> Output:
    statement = declared.statement
    name = statement.alias or statement.table
    is_operation = checker.is_operation(statement.table.text)
    table = checker.table_named(statement.table.text, name.span) if is_operation else checker.table(statement.table)
    if name.text.lower() in _RESERVED:
        message = msg("`{name}` is a name that every run uses", name=name.text)
        raise Mistake("duplicate", message, name.span, msg("Rename it with `as`."))
    if is_operation and (statement.where or statement.alias or statement.order):
        raise Mistake("misplaced", msg("every operation is listed, in `verdicts`"), statement.span)
    scope = Scope(checker, Formula("", statement.span), table)
    where = expressions.check_filter(statement.where, scope)
    if set(where.dims) - {table.space}:
        raise Mistake("table", msg("the rows of an output cannot vary along an axis"), statement.span)
    columns: dict[str, Column] = {}
    for shown in statement.columns:
        column = _shown_column(shown.column, table, checker)
        heading = (shown.alias or shown.column).text
        hides_key = any(key.name == heading and key is not column for key in table.keys)
        if hides_key or columns.setdefault(heading, column) is not column:
            raise Mistake("duplicate", msg("two columns of this output have one name"), shown.span)
    label = declared.label or table.label
    totals, by = _totals(statement, table, checker)
    rank = _rank(statement.order, table, scope.assuming(where.node)) if statement.order else None
    hazards = (*where.hazards, *guarded(rank.hazards if rank else (), where.node))
    return Output(
        *(name.text, name.span, label, declared.context.clause, (), hazards),
        table=table,
        columns=columns,
        where=where.node,
        totals=totals,
        totals_by=by,
        rank=rank.node if rank else None,
    )


def _rank(order: tuple[e.SortKey, ...], table: Table, scope: Scope) -> Value:
    """How many rows come strictly before each. A missing key comes last, whatever the direction."""
    values, keys = [], []
    for written in order:
        value, parts = check_sort_key(written, table, scope)
        values.append(value)
        keys += [SortKey(graph.negate(value.presence))] if value.present else []
        keys += [
            SortKey(graph.choose(value.presence, node, graph.BLANK[node.kind]), is_down) for node, is_down in parts
        ]
    return combine(rows_before(table.space, ONE_GROUP, keys), WHOLE, *values)


def _totals(statement: s.Output, table: Table, checker: "Checker") -> tuple[tuple[Column, ...], Column | None]:
    lines = statement.children(s.Total)
    if not lines:
        return (), None
    if checker.is_operation(table.name):
        raise Mistake("misplaced", msg("operations are not added up"), lines[0].span, msg("Delete it."))
    if len(lines) > 1:
        hint = msg("List all the columns on one line.")
        raise Mistake("duplicate", msg("an output has one `total`"), lines[1].span, hint)
    totals: dict[Column, None] = {}
    for name in lines[0].columns:
        column = checker.column(table, name)
        if column.axes or column.value.type.kind != "number":
            raise Mistake("type", msg("only a column with one number a row can be added up"), name.span)
        totals[column] = None
    if lines[0].by is None:
        return tuple(totals), None
    return tuple(totals), grouping_column(lines[0].by, table, checker)


def grouping_column(name: e.Name, table: Table, checker: "Checker") -> Column:
    by = checker.column(table, name)
    if by.axes or by.value.type.kind != "text":
        raise Mistake("type", msg("totals are kept apart by a column of texts or of a choice"), name.span)
    return by


def _shown_column(name: e.Name, table: Table, checker: "Checker") -> Column:
    column = checker.column(table, name)
    numbered = len(column.axes) == 1 and column.axes[0].first is not None
    if (column.axes and not numbered) or column.value.type.kind == "model":
        message = msg("this column has no single value to write")
        raise Mistake("table", message, name.span, msg("Output an aggregate of it."))
    return column


def chart(declared: Declared[s.Chart], checker: "Checker") -> Chart:
    statement, kind = declared.statement, declared.statement.kind.text
    if kind not in _CHARTS:
        raise checker.unknown(statement.kind, msg("there is no chart `{kind}`", kind=kind), suggestion(kind, _CHARTS))
    table = checker.table(statement.table)
    scope = Scope(checker, Formula("", statement.span), table)
    where = expressions.check_filter(statement.where, scope)
    formulas = tuple(expressions.check_formula("", value, scope.assuming(where.node)) for value in statement.values)
    spans = [formula.span for formula in formulas]
    unify([expect(formula.value, "number", formula.span) for formula in formulas], spans)
    axes = [set(formula.value.dims) - {table.space} for formula in formulas]
    shape = [len(each) for each in axes]
    first = statement.values[0]
    fits = {
        "use": shape == [0, 0],
        "bars": shape == [0, 0],
        "parts": shape == [0] and isinstance(first, e.Call) and first.function.text == "sum",
        "distribution": shape == [1, 0],
        "series": len(shape) == 2 and shape[0] == 1 and axes[1] <= axes[0],
    }
    mixed = kind != "series" and any(len(flag.dims) > 1 for flag in graph.conjuncts(where.node))
    if not fits[kind] or mixed or set(where.dims) - {table.space} - axes[0]:
        message = msg("this chart is written: chart {kind} table: {values}", kind=kind, values=_CHARTS[kind])
        raise Mistake("arguments", message, statement.span)
    clause = declared.context.clause
    hazards = (*where.hazards, *guarded((each for f in formulas for each in f.value.hazards), where.node))
    return Chart(
        kind, statement.span, declared.label, clause, (), hazards, table=table, formulas=formulas, where=where.node
    )
