"""Dates from their parts, and business days, held to the calendar, to numpy and to a loop over the days."""

import calendar
import datetime
import random

import numpy as np
import pytest
from language.small_books import at_both_sizes, evaluated, refusal

from metodika.runtime import DataError

DAY = datetime.timedelta(1)
PARTS = "input t\n    key k: text\n    y: integer\n    m: integer\n    d: integer\n    made = date(y, m, d)\n"
TABLES = """
optional input holidays
    key currency: text
    key date: date
    open: flag default false
input t
    key k: integer
    currency: text
    day: date
    n: integer
"""
FORMULAS = """
    is_open = is_business_day(day, CALENDAR)
    later = next_business_day(day, CALENDAR)
    before = previous_business_day(day, CALENDAR)
    moved = add_business_days(day, n, CALENDAR)
    between = business_days(day, day + n, CALENDAR)
"""
COLUMNS = ("is_open", "later", "before", "moved", "between")


def test_a_date_and_its_parts_agree_with_the_calendar():
    starts = [datetime.date(year, 1, 1) for year in (1000, 1900, 1969, 2000, 2023, 2100, 9998)]
    dates = [start + step * DAY for start in starts for step in range(730)]
    rows = [{"k": str(each), "y": each.year, "m": each.month, "d": each.day} for each in dates]
    rules = f"{PARTS}    number = day(made)\n    end = end_of_month(made)\noutput t: made, number, end\n"
    result = evaluated(rules, t=rows)["t"]
    assert (result["made"], result["number"]) == (dates, [each.day for each in dates])
    assert result["end"] == [each.replace(day=calendar.monthrange(each.year, each.month)[1]) for each in dates]


@pytest.mark.parametrize("parts", [(2023, 2, 29), (2024, 4, 31), (2024, 13, 1), (2024, 0, 5), (2024, 1, 0), (24, 1, 1)])
def test_an_impossible_date_names_its_row(parts):
    rows = [{"k": "good", "y": 2024, "m": 2, "d": 29}, {"k": "wrong", **dict(zip("ymd", parts, strict=True))}]
    with pytest.raises(DataError, match="the year {}, the month {} and the day {}".format(*parts)) as raised:
        evaluated(f"{PARTS}output t: made\n", t=rows)
    assert "wrong" in str(raised.value) and "good" not in str(raised.value)


def random_book(seed, with_working_days):
    """Around 1970, where the days' numbers change sign. Calendar C has no rows, and B hardly a business day."""
    draw, start = random.Random(seed), datetime.date(1969, 11, 20)
    holidays = [
        {"currency": currency, "date": start + step * DAY, "open": with_working_days and draw.random() < 0.3}
        for currency, share in (("A", 0.3), ("B", 0.95), ("D", 0.02))
        for step in range(80)
        if draw.random() < share
    ]
    draw.shuffle(holidays)
    days = [(currency, start + step * DAY) for currency in "ABCD" for step in range(-10, 90)]
    rows = [
        {"k": k, "currency": currency, "day": day, "n": draw.choice([0, 1, -1, draw.randint(-60, 60)])}
        for k, (currency, day) in enumerate(days)
    ]
    return holidays, rows


def by_loop(holidays, currency, day, n, **_):
    listed = {row["date"]: row["open"] for row in holidays if row["currency"] == currency}

    def is_open(date):
        return listed.get(date, date.isoweekday() <= 5)

    def walked(date, step, count):
        while count:
            date += step
            count -= is_open(date)
        return date

    between = sum(is_open(day + step * DAY) for step in range(min(n, 0) + 1, max(n, 0) + 1))
    moved = walked(day, DAY if n > 0 else -DAY, abs(n))
    return is_open(day), walked(day - DAY, DAY, 1), walked(day + DAY, -DAY, 1), moved, between if n > 0 else -between


def computed(calendar, holidays, rows):
    rules = f"{TABLES}{FORMULAS.replace('CALENDAR', calendar)}output t: {', '.join(COLUMNS)}\n"
    table = evaluated(rules, holidays=holidays, t=rows)["t"]
    return list(zip(*(table[name] for name in COLUMNS), strict=True))


@at_both_sizes
@pytest.mark.parametrize("seed", range(4))
def test_business_days_are_those_of_a_loop(seed, sizes):
    holidays, rows = random_book(seed, with_working_days=True)
    holidays = holidays if seed else []
    with sizes():
        assert computed("holidays[currency].open", holidays, rows) == [by_loop(holidays, **row) for row in rows]


@pytest.mark.parametrize("seed", range(3))
def test_without_working_weekends_they_are_numpys(seed):
    holidays, rows = random_book(seed, with_working_days=False)
    for row, found in zip(rows, computed("holidays[currency]", holidays, rows), strict=True):
        own = {"holidays": [each["date"] for each in holidays if each["currency"] == row["currency"]]}
        day, n = row["day"], row["n"]
        start, end = sorted([day + DAY, day + (n + 1) * DAY])
        assert found == (
            np.is_busday(day, **own),
            np.busday_offset(day, 0, "forward", **own),
            np.busday_offset(day, 0, "backward", **own),
            np.busday_offset(day, n, "backward" if n > 0 else "forward", **own) if n else day,
            np.sign(n) * np.busday_count(start, end, **own),
        )


def test_an_operation_counts_business_days_as_a_batch_does():
    holidays, rows = random_book(5, with_working_days=True)
    formulas = FORMULAS.replace("CALENDAR", "holidays[currency].open")
    operation = "operation o\n    currency: text\n    day: date\n    n: integer\n    change t[0].n = n\n"
    rules = f"{TABLES}{operation}{formulas}output o: {', '.join(COLUMNS)}\n"
    ledger = evaluated(rules, holidays=holidays, t=rows).ledger()
    for row in rows[::3]:
        verdict = ledger.apply({"operation": str(row["k"]), **{name: row[name] for name in ("currency", "day", "n")}})
        assert tuple(verdict.figures[name] for name in COLUMNS) == by_loop(holidays, **row)


def test_a_derived_table_joins_two_calendars():
    rules = f"{TABLES}table joint by date\n    from holidays\nt.x = add_business_days(day, 1, joint)\noutput t: x\n"
    holidays = [{"currency": "A", "date": "2024-07-02"}, {"currency": "B", "date": "2024-07-03"}]
    rows = [{"k": 1, "currency": "A", "day": "2024-07-01", "n": 0}]
    assert evaluated(rules, holidays=holidays, t=rows)["t"]["x"] == [datetime.date(2024, 7, 4)]


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("is_business_day(day, holidays)", "holidays[currency]"),
        ("is_business_day(day, holidays[currency, day])", "but its date"),
        ("is_business_day(day, t)", "key date: date"),
        ("is_business_day(day, 5)", "Write holidays"),
        ("is_business_day(day, holidays[n])", "a text is needed"),
        ("is_business_day(day, holidays[currency].date)", "`holidays.working` if a flag"),
        ("КОНМЕСЯЦА(day; 1)", "t.x = end_of_month(add_months(day, 1))"),
        ("РАБДЕНЬ(day; n + 1)", "t.x = add_business_days(day, n + 1, …)"),
        ("ЧИСТРАБДНИ(day; day + 9; holidays.date)", "t.x = business_days(day - 1, day + 9, …)"),
        ("РАБДЕНЬ(day; 2; holidays.date)", "`holidays.working` if a flag"),
        ("ДАТА(ГОД(day); 1; ДЕНЬ(day))", "t.x = date(year(day), 1, day(day))"),
    ],
)
def test_a_wrong_formula_says_what_to_type(formula, cure):
    assert cure in refusal(f"{TABLES}t.x = {formula}\n")


def test_an_operation_cannot_count_by_holidays_that_it_changes():
    operation = """
operation o
    day: date
    change holidays["A", day].open = false
    check soon = after(next_business_day(day, holidays["A"].open)) < day + 3
"""
    assert "business days need a table whose rows operations leave alone" in refusal(TABLES + operation)
