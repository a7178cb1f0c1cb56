"""Built-in functions of business days. Each takes a table of holidays as its last argument."""

from ..ir import days, graph, ops
from ..ir.nodes import Node
from ..ir.types import DATE, FLAG, WHOLE
from ..ir.values import Value, combine
from .records import Call, function


@function(
    "is_business_day",
    *("date", "holidays"),
    ru="день рабочий по этому календарю",
    en="whether it is a business day by that calendar",
    details="See [Dates](#dates).",
)
def _is_business_day(call: Call) -> Value:
    date, (calendar, keys) = call.of_kind(0, "date"), call.calendar(1)
    result = combine(calendar.is_business_day(date.node), FLAG, date, *keys)
    return call.show_holidays(1, calendar, date.node, date.node, result)


@function(
    "previous_business_day",
    *("date", "holidays"),
    ru="сам день, если он рабочий, иначе ближайший рабочий день до него",
    en="the day itself if it is a business day, or else the last one before it",
)
@function(
    "next_business_day",
    *("date", "holidays"),
    ru="сам день, если он рабочий, иначе ближайший рабочий день после него",
    en="the day itself if it is a business day, or else the first one after it",
)
def _nearest(call: Call) -> Value:
    date, (calendar, keys) = call.of_kind(0, "date"), call.calendar(1)
    if call.name == "next_business_day":
        number = days.total(calendar.number(days.total(date.node, graph.const(-1))), graph.ONE)
    else:
        number = calendar.number(date.node)
    result = combine(calendar.day(number), DATE, date, *keys)
    return call.show_holidays(1, calendar, *_in_order(date.node, result.node), result)


@function(
    "add_business_days",
    *("date", "n", "holidays"),
    ru="n-й рабочий день после даты, а при n < 0 — до неё, где n — второй аргумент",
    en="the n-th business day after the date, or before it if n is negative",
    details="With 0 it is the date itself.",
)
def _add_business_days(call: Call) -> Value:
    date, count, (calendar, keys) = call.of_kind(0, "date"), call.plain(1, whole=True), call.calendar(2)
    # Backwards, the count starts from the first business day on or after the date.
    back = graph.cast(graph.compare(ops.LT, count.node, graph.ZERO), "number")
    start = days.total(calendar.number(graph.arithmetic(ops.SUB, date.node, back)), back)
    moved = calendar.day(days.total(start, count.node))
    stays = graph.compare(ops.EQ, count.node, graph.ZERO)
    result = combine(graph.choose(stays, date.node, moved), DATE, date, count, *keys)
    # The way leaves out the date itself, which is the earlier end or, backwards, the later.
    first, last = (graph.arithmetic(ops.SUB, end, back) for end in _in_order(date.node, result.node))
    return call.show_holidays(2, calendar, days.total(first, graph.ONE), last, result)


@function(
    "business_days",
    *("start", "end", "holidays"),
    ru="число рабочих дней после первой даты по вторую включительно",
    en="the number of business days after the first date, up to and including the second",
    details="With the dates swapped, it changes its sign.",
)
def _business_days(call: Call) -> Value:
    start, end, (calendar, keys) = call.of_kind(0, "date"), call.of_kind(1, "date"), call.calendar(2)
    count = graph.arithmetic(ops.SUB, calendar.number(end.node), calendar.number(start.node))
    first, last = _in_order(start.node, end.node)
    return call.show_holidays(2, calendar, days.total(first, graph.ONE), last, combine(count, WHOLE, start, end, *keys))


def _in_order(one: Node, other: Node) -> tuple[Node, Node]:
    return graph.arithmetic(ops.MIN, one, other), graph.arithmetic(ops.MAX, one, other)
