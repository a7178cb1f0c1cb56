"""Sums, extremes, moments and tails over the rows of a table or axis."""

from collections.abc import Callable
from functools import reduce

from attrs import evolve, frozen

from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node, Reduction
from ..ir.program import Formula, Terms, key_value
from ..ir.types import FLAG, WHOLE, Type, unit_product
from ..ir.values import Hazard, Message, Value, combine, distinct, guarded
from ..schema import Label
from ..syntax import expressions as e
from . import expressions, pairs
from .aggregate_rows import Reach, reaches
from .coercion import expect, expect_plain, expect_present
from .scope import Scope

_RANKED = tuple(f"{prefix}{end}" for prefix in ("", "mean_of_", "sum_of_") for end in ("lowest", "highest"))
ARGUMENTS = {
    **dict.fromkeys(("sum", "product", "min", "max", "mean", "variance", "any", "all", "only"), 1),
    **dict.fromkeys(("covariance", *_RANKED), 2),
    "count": 0,
}
_NEUTRAL = {"sum": graph.ZERO, "product": graph.ONE, "min": graph.INFINITY, "max": graph.const(-float("inf"))}
_OF_NO_ROWS = {
    **dict.fromkeys(("sum", "count", "sum_of_lowest", "sum_of_highest"), graph.ZERO),
    "product": graph.ONE,
    "any": graph.FALSE,
    "all": graph.TRUE,
}


@frozen
class _Part:
    reach: Reach
    mask: Node
    terms: tuple[Node, ...]
    weight: Node | None


@frozen
class _Checked:
    reach: Reach
    mask: Value
    formulas: tuple[Formula, ...]
    values: list[Value]


def spelt_out(call: e.Call) -> e.Call | None:
    """`sum(table.column)` is short for `sum(column over table)`."""
    if call.over is not None:
        return call
    first = call.arguments[0] if len(call.arguments) == 1 else None
    if isinstance(first, e.Name) and call.function.text == "count":
        return e.Call(call.span, call.function, (), e.Over(first.span, first))
    while isinstance(first, e.Attribute) or (isinstance(first, e.Index) and not isinstance(first.base, e.Name)):
        first = first.base
    return (
        e.Call(call.span, call.function, call.arguments, e.Over(first.span, first))
        if isinstance(first, e.Name)
        else None
    )


def aggregate(call: e.Call, scope: Scope) -> Value:
    how, over = call.function.text, call.over
    assert over is not None
    if len(call.arguments) != ARGUMENTS[how]:
        written = ["", "x ", "x, n " if how in _RANKED else "x, y "][ARGUMENTS[how]]
        raise Mistake("arguments", f"this aggregate is written {how}({written}over table)", call.span)
    if over.weight is not None and how not in ("mean", "variance", "covariance"):
        raise Mistake("arguments", "only mean, variance and covariance take weights", over.weight.span)
    rows = _Rows(call, over, scope)
    value = rows.outward(_RULES[how](rows))
    scope.show(call.span, value, tuple(rows.shown))
    for terms in rows.shown:
        terms.whole = scope.formula.uses[-1]
    return value


class _Rows:
    """The checked terms of one aggregate."""

    def __init__(self, call: e.Call, over: e.Over, scope: Scope) -> None:
        self.call, self.over, self.scope, self.how = call, over, scope, call.function.text
        self.parts: list[_Part] = []
        self.shown: list[Terms] = []
        self.hazards: list[Hazard] = []
        checked = [self._checked(reach) for reach in reaches(over, scope)]
        in_pairs = any(pairs.are_needed(each.reach, [each.mask, *each.values]) for each in checked)
        for each in checked:
            self._add(each, in_pairs)
        self.types = [value.type for value in checked[0].values]
        self.reach = self.parts[0].reach

    def _checked(self, reach: Reach) -> _Checked:
        over, inner = self.over, reach.scope
        mask = expressions.check_filter(over.where, inner.within(Formula("", over.span)))
        written = [*self.call.arguments[: 1 if self.how in _RANKED else 2], *filter(None, [over.weight])]
        formulas = tuple(expressions.check_formula("", term, inner.assuming(mask.node)) for term in written)
        values = [self._term(formula.value, term) for formula, term in zip(formulas, written, strict=True)]
        return _Checked(reach, mask, formulas, values)

    def _add(self, checked: _Checked, in_pairs: bool) -> None:
        reach, mask, values = checked.reach, checked.mask, checked.values
        gathers_along_axis = reach.into is not None and reach.into.is_axis and reach.into is not reach.over
        linked = {reach.into: reach.link} if gathers_along_axis and reach.into and reach.link else {}
        nodes = [graph.take(value.node, linked) for value in (mask, *values)]
        pairing = pairs.pair(reach, self.call.span) if in_pairs else None
        enclose = (pairing or reach).enclose
        self.hazards += enclose(mask.hazards, graph.TRUE)
        self.hazards += enclose([hazard for value in values for hazard in value.hazards], mask.node)
        if pairing is None:
            flag, *nodes = (graph.take(node, reach.window) for node in nodes)
        else:
            flag, *nodes = map(pairing.moved, nodes)
            reach, flag = pairing.reach, graph.all_of([pairing.exists, flag])
        weight = nodes.pop() if self.over.weight else None
        self.parts.append(_Part(reach, flag, tuple(nodes), weight))
        table = reach.scope.table
        assert table is not None
        slot = reach.slot.node if reach.slot else graph.row(reach.into) if reach.into else None
        # The current row has a twin only if it is of the table aggregated.
        used = {dim for formula in checked.formulas for use in formula.uses for dim in use.value.dims}
        window = {dim: row for dim, row in reach.window.items() if dim is not reach.scope.own or dim in used}
        self.shown.append(
            Terms(table, reach.over, reach.link, slot, flag, checked.formulas, window, self.how, reach.into)
        )

    def _term(self, value: Value, term: e.Expression) -> Value:
        if value.present:
            hint = "Leave such rows out with `where … is present`, or say what they count as with `otherwise`."
            raise Mistake("missing", "this may be missing on some rows", term.span, hint)
        if self.how in ("any", "all"):
            return expect(value, "flag", term.span)
        if self.how == "only" and value.type.kind not in ("model", "nothing"):
            return value
        if self.how in ("min", "max") and key_value(value).type.kind == "date":
            return key_value(value)
        return expect(value, "number", term.span)

    def total(self, how: str, term: Callable[[_Part], Node]) -> Node:
        totals = []
        for part in self.parts:
            reach, masked = part.reach, graph.choose(part.mask, term(part), _NEUTRAL[how])
            if reach.link is None and masked is graph.ONE and how == "sum":
                totals.append(graph.size(reach.over))
            else:
                links = () if reach.link is None else (reach.link,)
                totals.append(graph.reduce(Reduction(how, reach.over, reach.into), masked, *links))
        return reduce(lambda left, right: graph.arithmetic(ops.JOINS[how].op, left, right), totals)

    def count(self) -> Node:
        return self.total("sum", lambda _: graph.ONE)

    def with_at_least(self, least: Node, node: Node, type: Type) -> Value:
        """Too few rows leave the value missing. A whole axis that is too short is an error."""
        enough = graph.compare(ops.LE, least, self.count())
        if self.over.where is None and self.reach.never_empty and least is graph.ONE:
            return Value(node, type)
        if self.over.where is None and self.reach.is_whole_axis:
            message = f"The axis {self.over.table.text} has too few rows for {self.how}."
            return Value(node, type).failing(graph.negate(enough), self.call.span, message)
        return Value(node, type, (enough,))

    def outward(self, value: Value) -> Value:
        """From the gathering rows to the current one."""
        slot, extra = self.reach.slot, self.reach.extra
        if slot is not None and self.reach.into is not None:
            moved = value.at({self.reach.into: slot.node})
            moved = evolve(moved, hazards=guarded(moved.hazards, slot.presence))
            if self.how in _OF_NO_ROWS:
                value = evolve(moved, node=graph.choose(slot.presence, moved.node, _OF_NO_ROWS[self.how]))
            else:
                value = evolve(moved, present=(*slot.present, *moved.present))
        value = evolve(value, hazards=(*self.hazards, *value.hazards))
        if extra is None:
            return evolve(value, hazards=distinct(value.hazards))
        value = evolve(value, hazards=guarded(value.hazards, extra.presence))
        return combine(value.node, value.type, extra, value)


def _sum(rows: _Rows) -> Value:
    return Value(rows.total("sum", lambda part: part.terms[0]), rows.types[0])


def _product(rows: _Rows) -> Value:
    type = expect_plain(Value(graph.ONE, rows.types[0]), rows.call.arguments[0].span).type
    return Value(rows.total("product", lambda part: part.terms[0]), type)


def _extreme(rows: _Rows) -> Value:
    return rows.with_at_least(graph.ONE, rows.total(rows.how, lambda part: part.terms[0]), rows.types[0])


def _any(rows: _Rows) -> Value:
    def decisive(part: _Part) -> Node:
        return graph.cast(part.terms[0] if rows.how == "any" else graph.negate(part.terms[0]), "number")

    some = graph.compare(ops.LT, graph.ZERO, rows.total("sum", decisive))
    return Value(some if rows.how == "any" else graph.negate(some), FLAG)


def _only(rows: _Rows) -> Value:
    type = rows.types[0]
    ends = [rows.total(how, lambda part: graph.cast(part.terms[0], "number")) for how in ("min", "max")]
    low, high = (Value(graph.cast(end, type.node_kind), type) for end in ends)
    written = " ".join(rows.call.arguments[0].span.text.split()).replace("{", "(").replace("}", ")")
    text = f"Its rows of {rows.over.table.text} disagree on `{written}`: {{one}} and {{other}}. Leave one value."
    message = Message(Label(text, text), {"one": low, "other": high})
    return rows.with_at_least(graph.ONE, low.node, type).failing(
        graph.compare(ops.LT, ends[0], ends[1]), rows.call.span, message
    )


def _moment(rows: _Rows) -> Value:
    """Unweighted variance and covariance divide by n - 1; weighted ones by the sum of the weights."""
    weighted = rows.over.weight is not None

    def weighted_sum(term: Callable[[_Part], Node]) -> Node:
        return rows.total(
            "sum", lambda p: term(p) if p.weight is None else graph.arithmetic(ops.MUL, p.weight, term(p))
        )

    mass = rows.total("sum", lambda part: part.weight or graph.ONE)

    def mean(place: int) -> Node:
        return graph.arithmetic(ops.DIV, weighted_sum(lambda part: part.terms[place]), mass)

    def deviation(part: _Part, place: int) -> Node:
        inward = {part.reach.into: part.reach.link} if part.reach.into and part.reach.link else {}
        return graph.arithmetic(ops.SUB, part.terms[place], graph.take(mean(place), inward))

    if rows.how == "mean":
        value = rows.with_at_least(graph.ONE, mean(0), evolve(rows.types[0], whole=False))
    else:
        products = weighted_sum(lambda part: graph.arithmetic(ops.MUL, deviation(part, 0), deviation(part, -1)))
        divisor = mass if weighted else graph.arithmetic(ops.SUB, mass, graph.ONE)
        type = Type("number", unit_product(rows.types[0].unit, rows.types[ARGUMENTS[rows.how] - 1].unit))
        value = rows.with_at_least(
            graph.const(1 if weighted else 2), graph.arithmetic(ops.DIV, products, divisor), type
        )
    if weighted:
        return value.failing(graph.compare(ops.EQ, mass, graph.ZERO), rows.call.span, "The weights add up to 0.")
    return value


def _tail(rows: _Rows) -> Value:
    written = rows.call.arguments[1]
    rank = expect_present(expect_plain(expressions.check(written, rows.scope), written.span, whole=True), written.span)
    part, reach = rows.parts[0], rows.reach
    if len(rows.parts) > 1:
        hint = "Stack those rows in a table of their own first."
        raise Mistake("table", f"{rows.how} cannot rank rows that come from several `from` lines", rows.over.span, hint)
    if reach.over in rank.dims or (reach.link is not None and rank.dims):
        raise Mistake("table", "this number must be the same for all rows", written.span, "Make it a parameter.")

    def ascending(node: Node) -> Node:
        return graph.arithmetic(ops.NEG, node) if rows.how.endswith("highest") else node

    masked = graph.choose(part.mask, ascending(part.terms[0]), graph.INFINITY)
    reduction = Reduction("mean_of_lowest" if "_of_" in rows.how else "lowest", reach.over, reach.into)
    node = ascending(graph.reduce(reduction, masked, *filter(None, [reach.link]), rank.node))
    type = evolve(rows.types[0], whole=False) if "_of_" in rows.how else rows.types[0]
    if rows.how.startswith("sum"):
        more_than_enough = graph.compare(ops.LT, rank.node, rows.count())
        value = Value(graph.choose(more_than_enough, graph.arithmetic(ops.MUL, node, rank.node), _sum(rows).node), type)
    else:
        value = rows.with_at_least(rank.node, node, type)
    rank = rank.failing(graph.compare(ops.LT, rank.node, graph.ONE), written.span, "Ranks begin at 1.")
    rows.hazards += rank.hazards
    return value


_RULES: dict[str, Callable[[_Rows], Value]] = {
    "sum": _sum,
    "product": _product,
    "count": lambda rows: Value(rows.count(), WHOLE),
    "only": _only,
    **dict.fromkeys(("min", "max"), _extreme),
    **dict.fromkeys(("any", "all"), _any),
    **dict.fromkeys(("mean", "variance", "covariance"), _moment),
    **dict.fromkeys(_RANKED, _tail),
}
