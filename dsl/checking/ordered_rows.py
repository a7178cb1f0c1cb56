"""Checks `over … ordered by …`: the rows around the current one, their order, and the ties in it."""

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node, Op
from ..ir.orders import ONE_GROUP, Order, SortKey, rows_before
from ..ir.prefixes import Prefixes, Side
from ..ir.program import Formula, Table
from ..ir.types import WHOLE, Type
from ..ir.values import FaultText, Hazard, Value, combine, distinct, guarded
from ..source import Span
from ..syntax import expressions as e
from ..syntax.tokens import one_line
from . import expressions, listings, names, pairs
from .aggregate_rows import AggregatedRows, aggregated_rows
from .scope import Scope
from .sort_keys import check_sort_key


@frozen(eq=False)
class OrderedRows:
    table: Table
    over: e.Over
    rows: AggregatedRows
    """The current row's whole group."""
    mask: Node
    """The rows that the `where` lets count. The current row need not be one of them."""
    keys: list[SortKey]
    first_key: Value
    order: Order
    placed: Value
    """It is missing where the current row has no place in the order, and fails where a key or the `where` does."""

    def on_current_row(self, value: Value) -> Value:
        hazards = guarded(value.hazards, self.placed.presence)
        return combine(value.node, value.type, self.placed, evolve(value, hazards=hazards))

    def tie(self) -> Hazard:
        """The current row has the same place as another that counts."""
        counted = graph.all_of(flag for flag in graph.conjuncts(self.mask) if set(flag.dims) <= {self.table.space})
        other, order = self.order.tied_row(counted), self.over.order
        span = Span(order[0].span.source, order[0].span.start, order[-1].span.end)
        message = msg(
            "In {table}, '{one}' and '{other}' tie in the order by `{keys}`: both have `{key}` = {value}.",
            one="{one}",
            other="{other}",
            table=self.table.name,
            keys=one_line(span.text),
            key=one_line(order[0].value.span.text),
            value="{value}",
        )
        rows = {"one": names.row_of(self.table), "other": Value(other, Type("row", table=self.table))}
        cure = msg("Correct the data, or add a sort key that tells them apart.")
        return Hazard(graph.found(other), span, FaultText(message, {**rows, "value": self.first_key}, cure))

    def refuse_current_row(self, value: Value, span: Span) -> None:
        """Refuses a term or a `where` that would differ with the row for which it is asked."""
        _refuse_current_row(self.rows, value, span)

    def with_error_line(self, moved: Hazard, original: Hazard) -> Hazard:
        """A term's hazard on the current row, printed as it would be for an aggregate over the whole group."""
        return evolve(moved, error_line=original.error_line and self.rows.enclose(original, self.mask).error_line)


def ordered_rows(over: e.Over, scope: Scope) -> OrderedRows:
    table = scope.checker.table(over.table)
    _refuse_misuse(over, table, scope)
    (rows,) = aggregated_rows(evolve(over, every_row=True), scope)
    mask = expressions.check_filter(over.where, rows.scope.within(Formula("", over.span)))
    _refuse_current_row(rows, mask, over.span)
    group = rows.precondition or Value(graph.ZERO, WHOLE)
    values, keys = _sort_keys(over, table, rows, scope, {*group.present, *graph.conjuncts(mask.node)})
    hazards = [rows.enclose(hazard, graph.TRUE) for hazard in mask.hazards]
    for hazard in (hazard for value in values for hazard in value.hazards):
        hazards += [hazard, rows.enclose(hazard, mask.node)]
    keyed = evolve(combine(graph.ZERO, WHOLE, *values), hazards=guarded(hazards, group.presence))
    order = Order.by(table.space, rows.link or ONE_GROUP, keys)
    placed = combine(graph.ZERO, WHOLE, group, keyed)
    return OrderedRows(table, over, rows, mask.node, keys, evolve(values[0], hazards=()), order, placed)


def _refuse_misuse(over: e.Over, table: Table, scope: Scope) -> None:
    if not over.order:
        hint = msg("After `by` and `where`, write `ordered by` and the columns to sort by.")
        raise Mistake("arguments", msg("this needs the order of the rows"), over.span, hint)
    if scope.row_table is not table and not table.space.is_axis:
        message = msg("only a row of {table} has a place in the order of {table}", table=table.name)
        hint = msg("Make this a column of {table}, and use that column here.", table=table.name)
        raise Mistake("table", message, over.span, hint)
    if len(table.keys) > 1 and not (over.by or over.every_row or table.space.is_axis):
        first = table.parent.keys[0].name if table.parent and len(table.parent.keys) == 1 else table.keys[0].name
        message = msg("{table} has several keys, so say which of its rows are in one order", table=table.name)
        hint = msg(
            "Write `by {key}` for an order within each {key}, or `all {table}` for one order of all the rows.",
            key=first,
            table=table.name,
        )
        raise Mistake("table", message, over.span, hint)
    for binding in over.by:
        if binding.value != binding.name:
            hint = msg("Make the formula a column of {table}, and name that column here.", table=table.name)
            raise Mistake("table", msg("rows in an order are grouped by their own columns"), binding.span, hint)


def _refuse_current_row(rows: AggregatedRows, value: Value, span: Span) -> None:
    if pairs.are_needed(rows, [value, Value(value.presence, WHOLE)]):
        message = msg("among rows in an order, this cannot use `this` or a `let` of the current row")
        hint = msg(
            "Write a `let` out here, or make it a column. Use the current row's own values outside the brackets."
        )
        raise Mistake("table", message, span, hint)


def _sort_keys(
    over: e.Over, table: Table, rows: AggregatedRows, scope: Scope, known: set[Node]
) -> tuple[list[Value], list[SortKey]]:
    """`known` holds on every row that counts. A key is read on all of those, whatever holds on the current one."""
    inner = _scope_of_keys(table, rows, scope)
    inner = inner.within(Formula("", over.span)) if over.running else inner
    values, keys = [], []
    for written in over.order:
        value, parts = check_sort_key(written, table, inner)
        if value.type.members and not value.type.scales:
            hint = msg(
                "Declare the choice `from lowest to highest`, with its values in the order wanted. To sort by the"
                " alphabet, write text(…) around this."
            )
            raise Mistake("type", msg("these values have no order"), written.value.span, hint)
        if not known.issuperset(value.present):
            hint = msg("Leave such rows out with `where … is present`, or say what they count as with `otherwise`.")
            raise Mistake("missing", msg("this may be missing on some rows"), written.value.span, hint)
        values.append(value)
        keys += parts
    return values, keys


def _scope_of_keys(table: Table, rows: AggregatedRows, scope: Scope) -> Scope:
    """In the formula's own scope a `let` means each row's own value, as it must in a sort key."""
    is_own_row = scope.table is table and scope.outer is None
    return evolve(scope if is_own_row else rows.scope.within(Formula("", scope.formula.span)), known=frozenset())


def _around_current_row(call: e.Call, scope: Scope) -> OrderedRows:
    """The rows of `rank`, `previous` or `following`."""
    over, name = call.over, call.function.text
    assert over is not None
    if over.running or over.weight or over.last:
        message = msg("{name} takes no `so far`, `earlier`, `last` or `weighted by`", name=name)
        raise Mistake("arguments", message, over.span, msg("Delete it."))
    ordered = ordered_rows(over, scope)
    if over.where and set(ordered.mask.dims) - {ordered.table.space}:
        raise Mistake("table", msg("the rows of {name} cannot vary along an axis", name=name), over.where.span)
    return ordered


def rank(call: e.Call, scope: Scope) -> Value:
    ordered = _around_current_row(call, scope)
    table, inner = ordered.table, _scope_of_keys(ordered.table, ordered.rows, scope)
    before = rows_before(table.space, ordered.order.group, ordered.keys, ordered.mask)
    value = ordered.on_current_row(Value(graph.arithmetic(ops.ADD, before, graph.ONE), WHOLE))
    keys = [expressions.check_formula("", key.value, inner) for key in ordered.over.order]
    stretch = Prefixes(ordered.order, Side.whole(table.space), Side.whole(table.space), True).stretch()
    listings.show_rows_before(call, value, table, keys, ordered.mask, stretch, scope)
    return value


def on_neighbour(call: e.Call, side: Op, scope: Scope) -> Value:
    """`previous` or `following`. The order matters at the current row and at its neighbour, so neither may tie."""
    ordered = _around_current_row(call, scope)
    row, tie = ordered.order.neighbour(side, ordered.mask), ordered.tie()
    there, exists = {ordered.table.space: row}, graph.found(row)
    ties = (tie, tie.pinned().at(there).only_if(exists))
    neighbour = Value(row, Type("row", table=ordered.table), (exists,), ties)
    if not call.arguments:
        return ordered.on_current_row(neighbour)
    formula = expressions.check_formula("", call.arguments[0], ordered.rows.scope.assuming(ordered.mask))
    term = formula.value
    ordered.refuse_current_row(term, formula.span)
    hazards = (ordered.with_error_line(each.pinned().at(there), each).only_if(exists) for each in term.hazards)
    moved = evolve(evolve(term, hazards=()).at(there), hazards=distinct(hazards))
    value = ordered.on_current_row(combine(moved.node, moved.type, neighbour, moved))
    return scope.show(call.span, value, formula, there)
