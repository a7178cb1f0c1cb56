"""Checks an aggregate over the rows `so far`, or over the `earlier` ones."""

from attrs import evolve

from ...messages import msg
from ..diagnostics import Mistake
from ..functions.aggregates import Aggregate
from ..functions.terms import Part, Rows
from ..ir import graph, ops
from ..ir.prefixes import Prefixes, Side
from ..ir.program import Formula, Terms
from ..ir.values import Value, distinct
from ..syntax import expressions as e
from . import aggregates
from .ordered_rows import ordered_rows
from .scope import Scope

_DECIDED_BY_ONE_TERM = ("min", "max", "any", "all")
"""An explanation of these lists that term first. Of the others it lists the nearest rows first."""


def aggregate(record: Aggregate, call: e.Call, over: e.Over, scope: Scope) -> Value:
    _refuse_misuse(record, over)
    ordered = ordered_rows(over, scope)
    space, mask, inner = ordered.table.space, ordered.mask, ordered.rows.scope
    formulas, values = aggregates.checked_terms(record, call.arguments, over, inner.assuming(mask))
    for formula in formulas:
        ordered.refuse_current_row(formula.value, formula.span)
    prefixes = Prefixes(ordered.order, Side.whole(space), Side.whole(space), over.running == "earlier")
    nodes = [value.node for value in values]
    weight = nodes.pop() if over.weight else None
    part = Part(space, None, None, mask, tuple(nodes), weight, prefixes)
    types = [value.type for value in values[: len(nodes)]]
    total = record.lower(Rows(call, over, [part], types, graph.ONE, not prefixes.is_strict, False))
    in_terms = (
        ordered.with_error_line(prefixes.enclose(hazard.only_if(mask)), hazard)
        for value in values
        for hazard in value.hazards
    )
    value = ordered.on_current_row(evolve(total, hazards=distinct((ordered.tie(), *in_terms, *total.hazards))))
    written = Formula("", call.span, expression=call, locals=scope.formula.locals)
    shown = Terms(ordered.table, space, None, None, mask, formulas, {}, record.name, None, written, prefixes.stretch())
    if record.name not in _DECIDED_BY_ONE_TERM:
        shown.listed_by = graph.arithmetic(ops.NEG, ordered.order.rank)
    scope.show(call.span, value, (shown,))
    shown.whole = scope.formula.uses[-1]
    return value


def _refuse_misuse(record: Aggregate, over: e.Over) -> None:
    if not over.running:
        hint = msg(
            "Write `over {table} so far` for the rows up to the current one, or `over earlier {table}` for those before"
            " it. For all the rows, delete `ordered by`.",
            table=over.table.text,
        )
        raise Mistake("arguments", msg("this does not say which of the rows in order it takes"), over.span, hint)
    if record.is_ranked:
        message = msg("{name} cannot run over the rows in an order", name=record.name)
        hint = msg("Compare each pair of rows instead, as in: where n <= this(n).")
        raise Mistake("arguments", message, over.span, hint)
