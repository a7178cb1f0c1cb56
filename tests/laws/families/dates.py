"""Functions of dates, and business days, which are counted here a day at a time."""

import calendar
from datetime import date, timedelta

from attrs import frozen
from laws.cases import TRUE, Construct, call, number
from laws.families.family import Family, Function, constant
from laws.families.texts import text_constant
from laws.generator import COMPARISONS
from laws.oracle import Fault, OutOfRange

DAY = timedelta(days=1)
# The days that a book holds lie around these: a leap day, and the ends of a month and of a year.
AROUND = [date(2024, 2, 29), date(2024, 4, 29), date(2024, 12, 31), date(1970, 1, 1)]
CALENDARS = ["A", "AB"]


def from_parts(year, month, day):
    if not (1000 <= year <= 9999 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(int(year), int(month))[1]):
        raise Fault("impossible date")
    return date(int(year), int(month), int(day))


def end_of_month(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def add_months(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + int(months), 12)
    last = end_of_month(date(year, month + 1, 1))
    return last.replace(day=min(day.day, last.day))


YEAR, MONTH, DAY_OF_MONTH, WEEKDAY = PARTS = [
    Function("year", "year({})", lambda day: day.year),
    Function("month", "month({})", lambda day: day.month),
    Function("day", "day({})", lambda day: day.day),
    Function("weekday", "weekday({})", date.isoweekday),
]
FROM_PARTS = Function("date", "date({}, {}, {})", from_parts)
END_OF_MONTH = Function("end_of_month", "end_of_month({})", end_of_month)
ADD_MONTHS = Function("add_months", "add_months({}, {})", add_months)
ADD_DAYS = Function("days added", "({} + {})", lambda day, days: day + DAY * int(days))
DAYS_BETWEEN = Function("days between", "({} - {})", lambda end, start: (end - start).days)


def add_business_days(is_open, day, count):
    for _ in range(abs(int(count))):
        step = DAY if count > 0 else -DAY
        day = nearest_open(is_open, day + step, step)
    return day


def nearest_open(is_open, day, step):
    while not is_open(day):
        day += step
    return day


def business_days(is_open, start, end):
    if end < start:
        return -business_days(is_open, end, start)
    if (end - start).days > 2000:
        raise OutOfRange
    return sum(is_open(start + DAY * place) for place in range(1, (end - start).days + 1))


BY_CALENDAR = {
    "add_business_days": add_business_days,
    "business_days": business_days,
    "is_business_day": lambda is_open, day: is_open(day),
    "next_business_day": lambda is_open, day: nearest_open(is_open, day, DAY),
    "previous_business_day": lambda is_open, day: nearest_open(is_open, day, -DAY),
}


@frozen
class ByCalendar(Construct):
    """Its first argument chooses the calendar in `holidays`. If it is `true`, the calendar is `closures`."""

    tag: str
    has_flag: bool

    def written(self, key, *args):
        table = "closures" if key == "true" else f"holidays[{key}]"
        return f"{self.tag}({', '.join(args)}, {table}{'.open' * self.has_flag})"

    def value(self, oracle, args, scope):
        key, *values = (oracle.value(arg, scope) for arg in args)
        if key is None or None in values:
            return None
        rows = (
            oracle.rows["closures"] if key is True else [r for r in oracle.rows["holidays"] if r.cells["land"] == key]
        )
        listed = {row.cells["dated"]: self.has_flag and row.cells["open"] for row in rows}
        return BY_CALENDAR[self.tag](lambda day: listed.get(day, day.isoweekday() <= 5), *values)


def date_constant(day):
    return constant(str(day), day)


class Dates(Family):
    def by_calendar(self, function, scope, missing, *args):
        g = self.g
        key = g.pick([TRUE, text_constant(g.pick(CALENDARS)), g.typed("text", scope, g.pick([0, 0, 1]), missing)])
        return ByCalendar(function, g.chance(0.6))(key, *args)

    def number(self, scope, depth, missing):
        g = self.g
        day, other = g.typed("date", scope, depth, missing), g.typed("date", scope, depth - 1, missing)
        counted = self.by_calendar("business_days", scope, missing, day, other)
        return g.pick([g.pick(PARTS)(day), g.pick([DAY_OF_MONTH, WEEKDAY])(day), DAYS_BETWEEN(day, other), counted])

    def flag(self, scope, depth, missing):
        g = self.g
        day = g.typed("date", scope, depth, missing)
        if g.chance(0.6):
            return self.by_calendar("is_business_day", scope, missing, day)
        return call(g.pick(COMPARISONS), day, g.typed("date", scope, depth - 1, missing))

    def typed(self, kind, scope, depth, missing):
        if kind != "date":
            return None
        g = self.g
        day = g.typed("date", scope, depth - 1, missing)

        def whole(low, high):
            return g.whole(scope, depth - 1, low, high, missing)

        def of_parts():
            month = g.pick([MONTH(day), whole(1 - g.chance(0.2), 12 + g.chance(0.2))])
            year = g.pick([YEAR(day), YEAR(day), call("+", number(2023), whole(0, 1))])
            return FROM_PARTS(year, month, g.pick([DAY_OF_MONTH(day), call("-", number(31), whole(0, 4))]))

        return g.pick(
            [
                of_parts,
                lambda: END_OF_MONTH(day),
                lambda: g.pick([ADD_DAYS, ADD_MONTHS])(day, whole(-13, 13)),
                lambda: self.by_calendar("add_business_days", scope, missing, day, whole(-7, 12)),
                lambda: self.by_calendar("add_business_days", scope, missing, day, whole(-2, 2)),
                lambda: self.by_calendar(g.pick(["next_business_day", "previous_business_day"]), scope, missing, day),
            ]
        )()
