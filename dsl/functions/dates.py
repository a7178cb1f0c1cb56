"""Built-in functions of dates."""

from attrs import evolve

from ...messages import msg
from ..ir import days, graph, ops
from ..ir.graph import arithmetic
from ..ir.types import DATE, WHOLE
from ..ir.values import FaultText, Value, combine
from .records import Call, function


@function("month", "date", ru="номер месяца", en="the number of the month")
@function("year", "date", ru="год", en="the year")
def _date_part(call: Call) -> Value:
    date = call.of_kind(0, "date")
    return combine(arithmetic(ops.YEAR if call.name == "year" else ops.MONTH, date.node), WHOLE, date)


@function("day", "date", ru="число месяца", en="the day of the month")
def _day(call: Call) -> Value:
    date = call.of_kind(0, "date")
    passed = arithmetic(ops.SUB, date.node, days.first_day(days.month_of(date.node)))
    return combine(days.total(passed, graph.ONE), WHOLE, date)


@function(
    "weekday",
    "date",
    ru="номер дня недели, от 1 в понедельник до 7 в воскресенье",
    en="the day of the week, from 1 on Monday to 7 on Sunday",
)
def _weekday(call: Call) -> Value:
    date = call.of_kind(0, "date")
    return combine(days.weekday(date.node), WHOLE, date)


@function(
    "date",
    *("year", "month", "day"),
    ru="дата по году, месяцу и числу",
    en="the date with this year, month and day",
    details="An impossible one is an error, and so is a year that has not four digits.",
)
def _date(call: Call) -> Value:
    year, month, day = parts = [call.plain(place, whole=True) for place in range(3)]
    count = days.month_count(year.node, month.node)
    date = days.total(days.first_day(count), day.node, graph.const(-1))
    ascending = [
        *((graph.const(1000), year.node), (year.node, graph.const(9999))),
        *((graph.ONE, month.node), (month.node, graph.const(12))),
        *((graph.ONE, day.node), (date, days.last_day(count))),
    ]
    exists = graph.all_of(graph.compare(ops.LE, low, high) for low, high in ascending)
    quoted = {name: evolve(part, hazards=()) for name, part in zip(("year", "month", "day"), parts, strict=True)}
    message = msg(
        "There is no date with the year {year}, the month {month} and the day {day}. Correct the data, or use "
        "add_months or end_of_month in the formula.",
        year="{year}",
        month="{month}",
        day="{day}",
    )
    text = FaultText.plain(message, **quoted)
    return combine(date, DATE, *parts).failing(graph.negate(exists), call.written.span, text)


@function("end_of_month", "date", ru="последний день месяца", en="the last day of the date's month")
def _end_of_month(call: Call) -> Value:
    date = call.of_kind(0, "date")
    return combine(days.last_day(days.month_of(date.node)), DATE, date)


@function(
    "add_months",
    *("date", "months"),
    ru="то же число через столько месяцев или последний день того месяца",
    en="the same day so many months on, or that month's last day",
)
def _add_months(call: Call) -> Value:
    date, months = call.of_kind(0, "date"), call.plain(1, whole=True)
    return combine(days.months_later(date.node, months.node), DATE, date, months)
