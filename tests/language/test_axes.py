"""Lags, windows, aggregates along an axis, and recurrences. In the oracles a day is its place, from 0."""

import math
from fractions import Fraction

import numpy as np
import pytest
from language.world import Fails


def at(values, place, otherwise=None):
    value = values[place] if 0 <= place < len(values) else None
    return otherwise if value is None else value


def window(values, day, length):
    return values[day - length + 1 : day + 1] if day >= length - 1 else None


def filled(values):
    return [value for value in values if value is not None]


def whole(values, least=1):
    if len(values) < least:
        raise Fails
    return values


def recurrence(step):
    def oracle(book, firm, day):
        values = []
        for place in range(day + 1):
            values.append(step(firm, place, values))
        return values[-1]

    return oracle


def drawn(book, step):
    return whole(book.dates)[np.random.default_rng(7).integers(0, len(book.dates), 3)[step - 1]]


CASES = {
    "firms.r[day]: number? = level[day - 1]": lambda b, f, d: at(f.level, d - 1),
    "firms.r[day]: number? = quote[day + n]": lambda b, f, d: at(f.quote, d + 2),
    "firms.r[day]: number? = (quote otherwise 5)[day - 1]": lambda b, f, d: at(f.quote, d - 1, 5) if d else None,
    "firms.r[day]: number? = level[day - 1][day + 1]": lambda b, f, d: f.level[d] if d + 1 in b.day else None,
    "firms.r[day]: number? = level[day - n + 1]": lambda b, f, d: at(f.level, d - 1),
    "firms.r[step]: number? = (step * size)[step + n - 1]": lambda b, f, s: (s + 1) * f.size if s < 3 else None,
    "day.r: date? = (day - n + 1).date": lambda b, d: at(b.dates, d - 1),
    "firms.r[day]: number? = parent.level[day - 1]": lambda b, f, d: f.parent and at(f.parent.level, d - 1),
    "firms.r[day, step]: number? = level[day - step]": lambda b, f, d, s: at(f.level, d - s),
    "firms.r = level[last(day)] - level[first(day)]": lambda b, f: whole(f.level)[-1] - f.level[0],
    "deals.r: number? = desk.firm.level[day[latest due]]": lambda b, deal: at(
        deal.desk.firm.level, sum(date <= deal.due for date in b.dates) - 1
    ),
    "deals.r: date? = day[next due].date": lambda b, deal: min((d for d in b.dates if d >= deal.due), default=None),
    "v[step] = step * 10\nr: number? = v[step[n]]": lambda b: 20,
    "v[step] = step * 10\nr: number? = v[step[4]]": lambda b: None,
    "day.r: integer? = date - (day - 1).date": lambda b, d: (b.dates[d] - b.dates[d - 1]).days if d else None,
    "day.r: number? = total[day - 1]": lambda b, d: at(b.total, d - 1),
    "day.r = sum(quotes.price)": lambda b, d: sum(firm.quote[d] or 0 for firm in b.firms),
    "day.r = sum(firm.level over quotes)": lambda b, d: sum(firm.quote[d] or 0 for firm in b.firms),
    "r[step]: date = draw(day, 7, step).date": drawn,
    # What is known of one day says nothing of another.
    "firms.r[day] = if quote is present then quote[day - 1] otherwise 9 else 8": lambda b, f, d: (
        8 if f.quote[d] is None else at(f.quote, d - 1, 9)
    ),
    "firms.r[day] = if quote is present then sum(quote otherwise 9 over day) else 8": lambda b, f, d: (
        8 if f.quote[d] is None else sum(at(f.quote, other, 9) for other in b.day)
    ),
    "firms.r[day] = if quote is present then count(over day where quote is present) else -1": lambda b, f, d: (
        -1 if f.quote[d] is None else len(filled(f.quote))
    ),
    "function before(v) = v[day - 1] otherwise 9\n"
    "firms.r[day] = if quote is present then before(quote) else 8": lambda b, f, d: (
        8 if f.quote[d] is None else at(f.quote, d - 1, 9)
    ),
    "function gaps(v) = count(over day where u is empty)\n    let u = v\n"
    "firms.r[day] = if quote is present then gaps(quote) else -1": lambda b, f, d: (
        -1 if f.quote[d] is None else f.quote.count(None)
    ),
    "firms.r[day] = if quote[day - 1] is present then quote[day - 1] else 8": lambda b, f, d: at(f.quote, d - 1, 8),
    "firms.r = max(level over day)": lambda b, f: max(whole(f.level)),
    "firms.r = lowest(level, n over day)": lambda b, f: sorted(whole(f.level, 2))[1],
    "firms.r = sum_of_highest(level, n over day)": lambda b, f: sum(sorted(f.level)[-2:]),
    "firms.r[step]: number? = highest(quote, step over day where quote is present)": lambda b, f, s: at(
        sorted(filled(f.quote), reverse=True), s - 1
    ),
    "firms.r: number? = min(quote over day where quote is present)": lambda b, f: min(filled(f.quote), default=None),
    "firms.r[day] = level - mean(level over day)": lambda b, f, d: f.level[d] - Fraction(sum(f.level), len(f.level)),
    "firms.r = sum(v over day)\n    let v = level * day.total": lambda b, f: sum(
        f.level[d] * b.total[d] for d in b.day
    ),
    "firms.r = sum(sum(level * step over step) over day)": lambda b, f: 6 * sum(f.level),
    "firms.r[day] = sum(x * level over deals)": lambda b, f, d: sum(
        deal.x * f.level[d] for deal in b.deals if deal.desk.firm is f
    ),
    "firms.r[day] = sum(size * level over firms by firm = parent)": lambda b, f, d: sum(
        child.size * child.level[d] for child in b.firms if child.parent is f
    ),
    "firms.r[day] = count(over all firms where level > this(level))": lambda b, f, d: sum(
        other.level[d] > f.level[d] for other in b.firms
    ),
    "firms.r[day] = sum(level over day where day <= this(day))": lambda b, f, d: sum(f.level[: d + 1]),
    "day.r = sum(total over day where date <= this(date))": lambda b, d: sum(b.total[: d + 1]),
    "day.r = count(over day where total > this(total))": lambda b, d: sum(total > b.total[d] for total in b.total),
    "day.m = month(date)\nday.r = sum(total over day by m)": lambda b, d: sum(
        b.total[other] for other in b.day if b.dates[other].month == b.dates[d].month
    ),
    "day.m = month(date)\nday.r = sum(total over day by m where date <= this(date))": lambda b, d: sum(
        b.total[other] for other in range(d + 1) if b.dates[other].month == b.dates[d].month
    ),
    "day.m = month(date)\nfirms.r[day] = sum(level over day by now = m)\n    let now = day.m": lambda b, f, d: sum(
        f.level[other] for other in b.day if b.dates[other].month == b.dates[d].month
    ),
    "table months by m\n    from day with m = month(date)\n    r = sum(day.total)": lambda b: [
        sum(b.total[d] for d in b.day if b.dates[d].month == m) for m in sorted({date.month for date in b.dates})
    ],
    "axis late\n    from day where place(day) > 1\nfirms.r = sum(level[late.day] over late)": lambda b, f: sum(
        f.level[1:]
    ),
    "table held\n    from desks with v = size * firm.level\nfirms.r[day] = sum(held.v)": lambda b, f, d: sum(
        desk.size * f.level[d] for desk in b.desks if desk.firm is f
    ),
    "firms.r[day]: number? = sum(level over last n day)": lambda b, f, d: (w := window(f.level, d, 2)) and sum(w),
    "firms.r[day]: number? = max(level over last 3 day)": lambda b, f, d: (w := window(f.level, d, 3)) and max(w),
    "firms.r[day]: number? = sum(level over last 99 day)": lambda b, f, d: None,
    "firms.r[day]: number? = lowest(level, 2 over last 3 day)": lambda b, f, d: (
        (w := window(f.level, d, 3)) and sorted(w)[1]
    ),
    "firms.r[day]: number? = variance(level over last 2 day)": lambda b, f, d: (
        (w := window(f.level, d, 2)) and (w[0] - w[1]) ** 2 / 2
    ),
    "firms.r[day]: number? = min(quote over last 2 day where quote is present)": lambda b, f, d: (
        (w := window(f.quote, d, 2)) and min(filled(w), default=None)
    ),
    "firms.r[day]: number? = count(over last 3 day where level < this(level))": lambda b, f, d: (
        (w := window(f.level, d, 3)) and sum(level < f.level[d] for level in w)
    ),
    "firms.r[day]: number? = sum(sum(level over last 2 day) otherwise 0 over last 2 day)": lambda b, f, d: (
        sum(sum(window(f.level, other, 2) or []) for other in (d - 1, d)) if d else None
    ),
    "firms.r[day] = (r[day - 1] otherwise size) / 2 + level": recurrence(
        lambda f, d, r: at(r, d - 1, f.size) / 2 + f.level[d]
    ),
    "firms.r[day] = quote otherwise r[day - 1] otherwise 0": lambda b, f, d: f.level[d],
    "firms.r[day] = max(r[day - 1] otherwise 0, level)": lambda b, f, d: max([0, *f.level[: d + 1]]),
    "firms.r[day] = 1 + sum((r[day - step] otherwise 0) * step over step)": recurrence(
        lambda f, d, r: 1 + sum(at(r, d - step, 0) * step for step in (1, 2, 3))
    ),
    "firms.r[day] = before + level\n    let before = r[day - n] otherwise 1": recurrence(
        lambda f, d, r: at(r, d - 2, 1) + f.level[d]
    ),
    "firms.r[day] = if r[day - 1] is present then 1 else 2": lambda b, f, d: 1 if d else 2,
    "firms.r[day] = (r[day - 1] otherwise 0) + sum(x * level over deals)": lambda b, f, d: (
        sum(f.level[: d + 1]) * sum(deal.x for deal in b.deals if deal.desk.firm is f)
    ),
    "firms.r[day, step] = (r[step - 1] otherwise level) * 2": lambda b, f, d, s: f.level[d] * 2**s,
    "day.r: RUB = (r[day - 1] otherwise 0) + total * 1 RUB": lambda b, d: sum(b.total[: d + 1]),
    "r[step] = (r[step - 1] otherwise 1) * step": lambda b, step: math.factorial(step),
}


@pytest.mark.parametrize("rules", CASES)
def test_along_an_axis(holds, rules):
    holds(rules, CASES[rules])
