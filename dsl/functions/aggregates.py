"""The built-in aggregates: sums, extremes, moments and tails. The checker finds their rows and checks their terms."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..coercion import expect_plain
from ..ir import graph, ops
from ..ir.nodes import Node, Reduction
from ..ir.types import FLAG, WHOLE, Type, unit_product
from ..ir.values import FaultText, Value
from ..scales import as_text, place_on, scale_of
from ..schema import Label
from .records import ORDERED_TOO, BuiltIn, Signature
from .terms import Part, Rows

Lowering: TypeAlias = Callable[[Rows], Value]


@frozen
class Aggregate(BuiltIn):
    lower: Lowering
    takes: Literal["number", "flag", "ordered", "anything"] = "number"
    of_no_rows: Node | None = None
    """Its value over no rows. None if that value is missing."""
    is_ranked: bool = False
    """Its last argument is a rank, which is checked outside the aggregate."""
    takes_weights: bool = False
    is_spread: bool = False
    """It takes its rows twice: for their mean, and then for their deviations from it."""


AGGREGATES: dict[str, Aggregate] = {}


def aggregate(
    name: str, *required: str, ru: str, en: str, details: str = "", **rest: Any
) -> Callable[[Lowering], Lowering]:
    """Declares an aggregate by decorating its lowering. `rest` holds the other fields of its record."""

    def declare(lower: Lowering) -> Lowering:
        AGGREGATES[name] = Aggregate(name, Signature(required, over="table"), Label(ru, en), details, lower, **rest)
        return lower

    return declare


@aggregate("sum", "x", of_no_rows=graph.ZERO, ru="сумма по строкам", en="the sum over rows")
def _sum(rows: Rows) -> Value:
    return Value(rows.total("sum"), rows.types[0])


@aggregate("product", "x", of_no_rows=graph.ONE, ru="произведение по строкам", en="the product over rows")
def _product(rows: Rows) -> Value:
    return expect_plain(Value(rows.total("product"), rows.types[0]), rows.call.arguments[0].span)


@aggregate("count", of_no_rows=graph.ZERO, ru="число строк", en="the number of rows", details="Also `count(TABLE)`.")
def _count(rows: Rows) -> Value:
    return Value(rows.count(), WHOLE)


_of_flags = partial(aggregate, takes="flag")


@_of_flags("all", "x", of_no_rows=graph.TRUE, ru="условие верно для всех строк", en="whether it holds on every row")
@_of_flags(
    "any", "x", of_no_rows=graph.FALSE, ru="условие верно хотя бы для одной строки", en="whether it holds on some row"
)
def _any_or_all(rows: Rows) -> Value:
    def decisive(part: Part) -> Node:
        return graph.cast(part.terms[0] if rows.how == "any" else graph.negate(part.terms[0]), "number")

    some = graph.compare(ops.LT, graph.ZERO, rows.total("sum", decisive))
    return Value(some if rows.how == "any" else graph.negate(some), FLAG)


def _also_on_scales(lower: Lowering) -> Lowering:
    """Lets an aggregate that picks one of its terms pick a value of an ordered choice, by its place."""

    def lowered(rows: Rows) -> Value:
        if rows.types[0].kind != "text":
            return lower(rows)
        scale = scale_of(rows.types[0], rows.call.arguments[0].span)
        parts = [part.with_term(partial(place_on, scale)) for part in rows.parts]
        return as_text(lower(evolve(rows, parts=parts, types=[WHOLE])), scale, rows.types[0])

    return lowered


@aggregate("max", "x", takes="ordered", ru="наибольшее значение", en="the largest value", details=ORDERED_TOO)
@aggregate("min", "x", takes="ordered", ru="наименьшее значение", en="the smallest value", details=ORDERED_TOO)
@_also_on_scales
def _extreme(rows: Rows) -> Value:
    return rows.with_at_least(graph.ONE, rows.total(rows.how), rows.types[0])


@aggregate(
    "only",
    "x",
    takes="anything",
    ru="значение, общее для всех строк",
    en="the one value that all the rows share",
    details="It is an error if they differ.",
)
def _only(rows: Rows) -> Value:
    type = rows.types[0]
    ends = [rows.total(how, lambda part: graph.cast(part.terms[0], "number")) for how in ("min", "max")]
    low, high = (Value(graph.cast(end, type.node_kind), type) for end in ends)
    message = msg(
        "Its rows of {table} disagree on `{formula}`: {one} and {other}. Leave one value.",
        table=rows.over.table.text,
        formula=" ".join(rows.call.arguments[0].span.text.split()),
        one="{one}",
        other="{other}",
    )
    text = FaultText.plain(message, one=low, other=high)
    differ = graph.compare(ops.LT, ends[0], ends[1])
    return rows.with_at_least(graph.ONE, low.node, type).failing(differ, rows.call.span, text)


_moment = partial(aggregate, takes_weights=True)


@_moment(
    "covariance",
    *("x", "y"),
    is_spread=True,
    ru="ковариация с делителем n − 1, а при весах — с их суммой",
    en="the covariance, with divisor n − 1, or the sum of the weights",
    details="Without weights, it is missing below 2 rows.",
)
@_moment(
    "variance",
    "x",
    is_spread=True,
    ru="дисперсия с делителем n − 1, а при весах — с их суммой",
    en="the variance, with divisor n − 1, or the sum of the weights",
    details="Without weights, it is missing below 2 rows.",
)
@_moment("mean", "x", ru="среднее", en="the mean")
def _mean_or_spread(rows: Rows) -> Value:
    weighted = rows.over.weight is not None

    def weighted_sum(term: Callable[[Part], Node]) -> Node:
        return rows.total("sum", lambda p: graph.arithmetic(ops.MUL, p.weight, term(p)) if p.weight else term(p))

    mass = rows.total("sum", lambda part: part.weight or graph.ONE)

    def mean(place: int) -> Node:
        return graph.arithmetic(ops.DIV, weighted_sum(lambda part: part.terms[place]), mass)

    def deviation(part: Part, place: int) -> Node:
        inward = {part.into: part.link} if part.into and part.link else {}
        return graph.arithmetic(ops.SUB, part.terms[place], graph.take(mean(place), inward))

    def product_of_deviations(part: Part) -> Node:
        return graph.arithmetic(ops.MUL, deviation(part, 0), deviation(part, -1))

    def from_running_sums() -> Node:
        """Each row has its own mean, so the sum of the products is Σxy − Σx · mean y."""
        products = weighted_sum(lambda part: graph.arithmetic(ops.MUL, part.terms[0], part.terms[-1]))
        excess = graph.arithmetic(ops.MUL, weighted_sum(lambda part: part.terms[0]), mean(-1))
        return graph.arithmetic(ops.SUB, products, excess)

    if rows.how == "mean":
        value = rows.with_at_least(graph.ONE, mean(0), evolve(rows.types[0], whole=False))
    else:
        products = from_running_sums() if rows.over.running else weighted_sum(product_of_deviations)
        spread = graph.arithmetic(ops.DIV, products, mass if weighted else graph.arithmetic(ops.SUB, mass, graph.ONE))
        type = Type("number", unit_product(rows.types[0].unit, rows.types[-1].unit))
        value = rows.with_at_least(graph.const(1 if weighted else 2), spread, type)
    if weighted:
        return value.failing(graph.compare(ops.EQ, mass, graph.ZERO), rows.call.span, msg("The weights add up to 0."))
    return value


def _ranked(name: str, ru: str, en: str, of_no_rows: Node | None = None) -> Callable[[Lowering], Lowering]:
    ru, en = f"{ru}, где k — второй аргумент", f"{en}; k is the second argument"
    details = "With fewer than k rows, it adds them all." if of_no_rows else "It is missing below k rows."
    takes = "number" if "_of_" in name else "ordered"
    return aggregate(name, "x", "k", ru=ru, en=en, details=details, takes=takes, is_ranked=True, of_no_rows=of_no_rows)


@_ranked("sum_of_highest", "сумма k наибольших значений", "the sum of the k highest", of_no_rows=graph.ZERO)
@_ranked("sum_of_lowest", "сумма k наименьших значений", "the sum of the k lowest", of_no_rows=graph.ZERO)
@_ranked("mean_of_highest", "среднее k наибольших значений", "the mean of the k highest")
@_ranked("mean_of_lowest", "среднее k наименьших значений", "the mean of the k lowest")
@_ranked("highest", "k-е сверху значение", "the k-th highest value")
@_ranked("lowest", "k-е снизу значение", "the k-th lowest value")
@_also_on_scales
def _tail(rows: Rows) -> Value:
    def ascending(node: Node) -> Node:
        return graph.arithmetic(ops.NEG, node) if rows.how.endswith("highest") else node

    (part,) = rows.parts
    masked = graph.choose(part.mask, ascending(part.terms[0]), graph.INFINITY)
    reduction = Reduction("mean_of_lowest" if "_of_" in rows.how else "lowest", part.over, part.into)
    node = ascending(graph.reduce(reduction, masked, *filter(None, [part.link]), rows.rank))
    type = evolve(rows.types[0], whole=False) if "_of_" in rows.how else rows.types[0]
    if not rows.how.startswith("sum"):
        return rows.with_at_least(rows.rank, node, type)
    more_than_enough = graph.compare(ops.LT, rows.rank, rows.count())
    return Value(graph.choose(more_than_enough, graph.arithmetic(ops.MUL, node, rows.rank), rows.total("sum")), type)
