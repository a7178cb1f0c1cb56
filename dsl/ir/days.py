"""Arithmetic of dates as nodes of the graph, where a date is a number of days."""

from fractions import Fraction

from . import graph, ops
from .graph import arithmetic
from .nodes import Node

_MARCH_OF_YEAR_0 = -719468
_A_MONDAY = -3  # Day 0 is Thursday, 1 January 1970.


def weekday(day: Node) -> Node:
    """From 1 on Monday to 7 on Sunday."""
    days = total(day, graph.const(-_A_MONDAY))
    return total(days, times(-7, _whole_times(days, 7)), graph.ONE)


def weekdays_through(day: Node) -> Node:
    """How many of the days from a fixed Monday up to this day, both included, are Mondays to Fridays."""
    weeks = _whole_times(total(day, graph.const(-_A_MONDAY)), 7)
    return total(times(5, weeks), arithmetic(ops.MIN, weekday(day), graph.const(5)))


def nth_weekday(count: Node) -> Node:
    """The first day on which `weekdays_through` reaches the count."""
    before = total(count, graph.const(-1))
    return total(before, times(2, _whole_times(before, 5)), graph.const(_A_MONDAY))


def month_count(year: Node, month: Node) -> Node:
    """Months count from March of year 0, which puts each leap day at the end of a year."""
    return total(times(12, year), month, graph.const(-3))


def month_of(day: Node) -> Node:
    return month_count(arithmetic(ops.YEAR, day), arithmetic(ops.MONTH, day))


def first_day(month: Node) -> Node:
    """Of the month with this `month_count`."""
    year = _whole_times(month, 12)
    in_year = _whole_times(total(times(153, total(month, times(-12, year))), graph.const(2)), 5)
    leap_days = total(_whole_times(year, 4), times(-1, _whole_times(year, 100)), _whole_times(year, 400))
    return total(times(365, year), leap_days, in_year, graph.const(_MARCH_OF_YEAR_0))


def last_day(month: Node) -> Node:
    return total(first_day(total(month, graph.ONE)), graph.const(-1))


def months_later(day: Node, months: Node) -> Node:
    month = month_of(day)
    target = total(month, months)
    same_day = total(first_day(target), arithmetic(ops.SUB, day, first_day(month)))
    return arithmetic(ops.MIN, same_day, last_day(target))


def total(first: Node, *rest: Node) -> Node:
    return arithmetic(ops.ADD, first, total(*rest)) if rest else first


def times(factor: int, node: Node) -> Node:
    return arithmetic(ops.MUL, graph.const(factor), node)


def _whole_times(whole: Node, divisor: int) -> Node:
    """Division of whole numbers, rounded down. With a half added, no quotient is whole, so floats suffice."""
    quotient = arithmetic(ops.DIV, total(whole, graph.const(Fraction(1, 2))), graph.const(divisor))
    return graph.node(ops.FLOOR, "number", (quotient,), graph.IN_FLOATS)
