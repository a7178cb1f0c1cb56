"""Checks the call of an aggregate: its terms on the rows that it runs over, and its value on the current row."""

from functools import partial

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..coercion import expect, expect_plain, expect_present
from ..diagnostics import Mistake
from ..functions.aggregates import Aggregate
from ..functions.terms import Part, Rows
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.prefixes import Prefixes
from ..ir.program import Formula, Terms, key_value
from ..ir.separable import sum_of_separated
from ..ir.types import WHOLE
from ..ir.values import Hazard, Value, combine, distinct, guarded
from ..syntax import expressions as e
from . import expressions, pairs, running
from .aggregate_rows import AggregatedRows, aggregated_rows
from .scope import Scope
from .separable_pairs import SeparablePairs
from .sorted_pairs import SortedPairs


@frozen
class _Checked:
    """An aggregate's `where`, terms and weight, checked for one set of its rows. A group has a set a `from` line."""

    rows: AggregatedRows
    mask: Value
    formulas: tuple[Formula, ...]
    values: list[Value]


@frozen
class _Lowered:
    rows: AggregatedRows
    part: Part
    shown: Terms
    hazards: list[Hazard]


def aggregate(record: Aggregate, call: e.Call, scope: Scope) -> Value:
    over = call.over
    assert over is not None
    if not record.signature.fits(call):
        raise Mistake("arguments", msg("this aggregate is written {usage}", usage=record.usage), call.span)
    if over.weight is not None and not record.takes_weights:
        raise Mistake("arguments", msg("only mean, variance and covariance take weights"), over.weight.span)
    if over.running or over.order:
        return running.aggregate(record, call, over, scope)
    terms = call.arguments[:-1] if record.is_ranked else call.arguments
    checked = [_checked(record, terms, over, rows) for rows in aggregated_rows(over, scope)]
    in_pairs = any(pairs.are_needed(each.rows, [each.mask, *each.values]) for each in checked)
    lowered = [_lowered(each, record, call, in_pairs) for each in checked]
    rows, parts = lowered[0].rows, [each.part for each in lowered]
    rank = _rank(call, over, parts, scope) if record.is_ranked else Value(graph.ONE, WHOLE)
    types = [value.type for value in checked[0].values[: len(terms)]]
    total = record.lower(Rows(call, over, parts, types, rank.node, rows.never_empty, rows.is_whole_axis))
    hazards = [*(hazard for each in lowered for hazard in each.hazards), *rank.hazards]
    value = scope.show(call.span, _on_current_row(total, hazards, rows, record), tuple(each.shown for each in lowered))
    for each in lowered:
        each.shown.whole = scope.formula.uses[-1]
    return value


def _checked(record: Aggregate, terms: tuple[e.Expression, ...], over: e.Over, rows: AggregatedRows) -> _Checked:
    mask = expressions.check_filter(over.where, rows.scope.within(Formula("", over.span)))
    return _Checked(rows, mask, *checked_terms(record, terms, over, rows.scope.assuming(mask.node)))


def checked_terms(
    record: Aggregate, terms: tuple[e.Expression, ...], over: e.Over, scope: Scope
) -> tuple[tuple[Formula, ...], list[Value]]:
    """The terms and then the weight, if there is one."""
    written = [*terms, *filter(None, [over.weight])]
    formulas = tuple(expressions.check_formula("", term, scope) for term in written)
    return formulas, [_term(record, formula.value, term) for formula, term in zip(formulas, written, strict=True)]


def _term(record: Aggregate, value: Value, term: e.Expression) -> Value:
    if value.present:
        hint = msg("Leave such rows out with `where … is present`, or say what they count as with `otherwise`.")
        raise Mistake("missing", msg("this may be missing on some rows"), term.span, hint)
    if record.takes == "anything" and value.type.kind not in ("model", "nothing"):
        return value
    if record.takes == "ordered" and key_value(value).type.kind in ("date", "text"):
        return key_value(value)
    return expect(value, "flag" if record.takes == "flag" else "number", term.span)


def _rank(call: e.Call, over: e.Over, parts: list[Part], scope: Scope) -> Value:
    written = call.arguments[-1]
    rank = expect_present(expect_plain(expressions.check(written, scope), written.span, whole=True), written.span)
    if len(parts) > 1:
        message = msg("{name} cannot rank rows that come from several `from` lines", name=call.function.text)
        raise Mistake("table", message, over.span, msg("Stack those rows in a table of their own first."))
    if parts[0].over in rank.dims or (parts[0].link is not None and rank.dims):
        message = msg("this number must be the same for all rows")
        raise Mistake("table", message, written.span, msg("Make it a parameter."))
    return rank.failing(graph.compare(ops.LT, rank.node, graph.ONE), written.span, msg("Ranks begin at 1."))


def _lowered(checked: _Checked, record: Aggregate, call: e.Call, in_pairs: bool) -> _Lowered:
    rows, mask, values = checked.rows, checked.mask, checked.values
    nodes = [graph.take(value.node, rows.along_axis) for value in (mask, *values)]
    can_run = not record.is_ranked and not record.is_spread
    in_order = SortedPairs.of(rows, mask.node, nodes[1:]) if can_run else None
    is_sum, plain = record.name == "sum", nodes
    apart = SeparablePairs.of(rows, *plain) if is_sum and in_pairs and in_order is None else None
    pairing = pairs.pair(rows, call.span, is_limited=not (in_order or apart)) if in_pairs else None
    enclose = partial(_enclosed, pairing or rows, in_order or apart)
    hazards = [enclose(hazard, graph.TRUE) for hazard in mask.hazards]
    hazards += [enclose(hazard, mask.node) for value in values for hazard in value.hazards]
    if pairing is None:
        flag, *nodes = (graph.take(node, rows.window) for node in nodes)
    else:
        flag, *nodes = map(pairing.moved, nodes)
        rows, flag = pairing.rows, graph.all_of([pairing.exists, flag])
    weight = nodes.pop() if call.over and call.over.weight else None
    table = rows.scope.table
    assert table is not None
    target = rows.group.node if rows.group else graph.row(rows.into) if rows.into else None
    # An explanation needs the row of the table's alias only if some term reads it.
    used = {dim for formula in checked.formulas for use in formula.uses for dim in use.value.dims}
    window = {dim: row for dim, row in rows.window.items() if dim is not rows.scope.alias or dim in used}
    written = Formula("", call.span, expression=call, locals=rows.scope.formula.locals)
    how = call.function.text
    shown = Terms(table, rows.over, rows.link, target, flag, checked.formulas, window, how, rows.into, written)
    lowered = _Lowered(rows, Part(rows.over, rows.into, rows.link, flag, tuple(nodes), weight), shown, hazards)
    if is_sum:
        _separate(lowered.part, apart.total(*plain) if apart else None)
    prefixes = in_order and in_order.prefixes(mask.node)
    return _with_shortcut(lowered, prefixes, values) if prefixes else lowered


def _separate(part: Part, shortcut: Node | None) -> None:
    """Records the shortcut of a sum over pairs whose rows come apart, or of a plain sum of such sums."""
    total = part.total("sum", lambda each: each.terms[0])
    if total.op is ops.REDUCE and (shortcut := shortcut or sum_of_separated(total)):
        part.over.shortcuts[total] = shortcut
        part.over.separated.add(total)


def _enclosed(
    rows: AggregatedRows | pairs.Pairing, unpaired: SortedPairs | SeparablePairs | None, hazard: Hazard, mask: Node
) -> Hazard:
    whole, faster = rows.enclose(hazard, mask), unpaired and unpaired.enclose(hazard, mask)
    return evolve(faster, error_line=whole.error_line) if faster else whole


def _with_shortcut(lowered: _Lowered, prefixes: Prefixes, values: list[Value]) -> _Lowered:
    source, nodes = prefixes.source, [value.node for value in values]
    weight = nodes.pop() if lowered.part.weight else None
    shortcut = Part(source.space, None, None, graph.TRUE, tuple(nodes), weight, prefixes)
    shown = lowered.shown
    shown.over, shown.mask, shown.bindings, shown.stretch = source.space, source.mask, {}, prefixes.stretch()
    return evolve(lowered, part=evolve(lowered.part, shortcut=shortcut))


def _on_current_row(total: Value, hazards: list[Hazard], rows: AggregatedRows, record: Aggregate) -> Value:
    """With `by`, there is a total for each group, and the current row reads that of its own."""
    target, precondition = rows.group, rows.precondition
    if target is not None and rows.into is not None:
        total = total.at({rows.into: target.node})
        total = evolve(total, hazards=guarded(total.hazards, target.presence))
        if record.of_no_rows is None:
            total = evolve(total, present=(*target.present, *total.present))
        else:
            total = evolve(total, node=graph.choose(target.presence, total.node, record.of_no_rows))
    hazards = [*hazards, *total.hazards]
    if precondition is None:
        return evolve(total, hazards=distinct(hazards))
    return combine(total.node, total.type, precondition, evolve(total, hazards=guarded(hazards, precondition.presence)))
