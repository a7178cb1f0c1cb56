"""Formulas about one row: missing values, look-ups, and errors that arise only on the rows that take a branch."""

import math
from fractions import Fraction

import pytest
from language.world import Fails


def band(book, tag, value, pick=max):
    """The rate of the latest band or, with `min`, the next."""
    fitting = [each for each in book.bands if each.tag == tag and pick(each.start, value) == value]
    return pick(fitting, key=lambda each: each.start).rate if fitting else None


def interpolated(book, tag, value):
    points = sorted((each.start, each.rate) for each in book.bands if each.tag == tag)
    low = max((point for point in points if point[0] <= value), default=None)
    high = min((point for point in points if point[0] > value), default=None)
    if low and high:
        return low[1] + (high[1] - low[1]) * (value - low[0]) / (high[0] - low[0])
    return (low or high or (0, None))[1]


def deals_of(book, desk):
    return [deal for deal in book.deals if deal.desk is desk]


def fail():
    raise Fails


def half_away(value):
    return math.floor(abs(value) + Fraction(1, 2)) * (1 if value > 0 else -1)


SIGNS = """decision kind(v: number, tag: text)
    | v              | tag      | kind   |
    | < 0            | any      | -1 / v |
    | 0              | "a", "b" | 10     |
    | > 0 and <= 0.3 | <> "a"   | 1 / v  |
    otherwise empty
"""


def kind(v, tag):
    if v is None or v < 0:
        return v and -1 / v
    return 10 if v == 0 and tag in "ab" else 1 / v if 0 < v * 10 <= 3 and tag != "a" else None


VALUES = {
    "deals.r: number? = x + y": lambda b, d: None if d.y is None else d.x + d.y,
    "deals.r: number? = 0 * y": lambda b, d: None if d.y is None else 0,
    "deals.r: number? = max(x, y, unset otherwise 0)": lambda b, d: None if d.y is None else max(d.x, d.y, 0),
    "deals.r: number? = x + unset": lambda b, d: None,
    "deals.r: number? = if y > 0 then 1 else 2": lambda b, d: None if d.y is None else 1 if d.y > 0 else 2,
    "deals.r: number? = if x > 0 then y else empty": lambda b, d: d.y if d.x > 0 else None,
    "deals.r: number? = y when x > 0": lambda b, d: d.y if d.x > 0 else None,
    "deals.r: flag? = x > 0 and y > 0": lambda b, d: d.x > 0 and (None if d.y is None else d.y > 0),
    "deals.r: flag? = x > 0 or y > 0": lambda b, d: d.x > 0 or (None if d.y is None else d.y > 0),
    "deals.r: flag? = y > 0 or x > 0": lambda b, d: None if d.y is None else d.y > 0 or d.x > 0,
    "deals.r: flag? = y not in [0, x]": lambda b, d: None if d.y is None else d.y not in (0, d.x),
    "deals.r = y is empty or y > x": lambda b, d: d.y is None or d.y > d.x,
    "deals.r = if not (y is empty or x < 0) then y else 5": lambda b, d: 5 if d.y is None or d.x < 0 else d.y,
    "deals.r = -0.1 <= x < w - 1": lambda b, d: Fraction(-1, 10) <= d.x < d.w - 1,
    "deals.r = x + 0.2 = w - 1": lambda b, d: d.x + Fraction(2, 10) == d.w - 1,
    "deals.r = floor(x * 3 / 0.3) + 100 * ceil(w / 0.1)": lambda b, d: math.floor(d.x * 10) + 100 * math.ceil(d.w * 10),
    "deals.r = round(x * 1.5, 1)": lambda b, d: Fraction(half_away(d.x * 15), 10),
    "deals.r = round(x * 150, -1)": lambda b, d: half_away(d.x * 15) * 10,
    "deals.r = clip(x, 0, w - 1) + sign(x)": lambda b, d: min(max(d.x, 0), d.w - 1) + (d.x > 0) - (d.x < 0),
    "deals.r = w ^ 11 - w ^ -2 + -x ^ 2": lambda b, d: d.w**11 - d.w**-2 - d.x**2,
    "deals.r: text? = desk.firm.parent.parent.sector": lambda b, d: (
        (parent := d.desk.firm.parent) and parent.parent and parent.parent.sector
    ),
    "firms.r -> firms = parent.parent otherwise parent otherwise firm": lambda b, f: (
        (f.parent and f.parent.parent) or f.parent or f
    ),
    'firms.r: number? = firms["firm1"].size': lambda b, f: next((o.size for o in b.firms if o.firm == "firm1"), None),
    'fees.r: flag? = firm = "firm0"': lambda b, fee: fee.firm and fee.firm.name == "firm0",
    "fees.r: number? = quotes[firm, valuation_date - 2].price": lambda b, fee: next(
        (q.price for q in b.quotes if q.firm is fee.firm and q.date.day == 29), None
    ),
    "deals.r: date? = quotes[desk.firm, latest due - 1].date": lambda b, d: max(
        (q.date for q in b.quotes if q.firm is d.desk.firm and q.date < d.due), default=None
    ),
    "deals.r: date? = quotes[desk.firm, next due].date": lambda b, d: min(
        (q.date for q in b.quotes if q.firm is d.desk.firm and q.date >= d.due), default=None
    ),
    "deals.r: number? = bands[tag, latest x].rate": lambda b, d: band(b, d.tag, d.x),
    "deals.r: number? = bands[tag, next y].rate": lambda b, d: None if d.y is None else band(b, d.tag, d.y, min),
    # In floats these sums fall just short of a band's start, or just past it.
    "deals.r: number? = bands[tag, latest w - 1 + x].rate": lambda b, d: band(b, d.tag, d.w - 1 + d.x),
    "deals.r: number? = bands[tag, next w - 1 + x].rate": lambda b, d: band(b, d.tag, d.w - 1 + d.x, min),
    "deals.r: number? = bands[tag, latest x - 1e-30].rate": lambda b, d: band(b, d.tag, d.x - Fraction(1, 10**30)),
    "deals.r: number? = bands[tag, next x + 1e-30].rate": lambda b, d: band(b, d.tag, d.x + Fraction(1, 10**30), min),
    "deals.r: number? = interpolate(bands[tag, x / 2].rate)": lambda b, d: interpolated(b, d.tag, d.x / 2),
    SIGNS + "deals.r: number? = kind(y, tag)": lambda b, d: kind(d.y, d.tag),
    "function f(a, b) = a - c\n    let c = 2 * b\ndeals.r = f(f(x, w), c)\n    let c = 1": lambda b, d: (
        d.x - 2 * d.w - 2
    ),
}
ERRORS = {
    "deals.r = 1 / x": lambda b, d: 1 / d.x,
    "deals.r = 1 / (x + 0.2 - (w - 1))": lambda b, d: 1 / (d.x + Fraction(2, 10) - (d.w - 1)),
    "deals.r = 0 * (1 / x)": lambda b, d: 0 / d.x,
    "deals.r = 5 < x * (y otherwise infinity)": lambda b, d: (d.x or fail()) > 0 if d.y is None else False,
    "deals.r = x < (y otherwise infinity) - (unset otherwise infinity)": lambda b, d: d.y is None and fail(),
    "deals.r = min(y otherwise infinity, 1) * x": lambda b, d: (1 if d.y is None else d.y) * d.x,
    "deals.c = y otherwise infinity\ndeals.r = 1 < -c + 2 * c": lambda b, d: d.y is None and fail(),
    "deals.c = w + (y otherwise infinity) + 1\ndeals.r = c / c > 0": lambda b, d: d.y is not None or fail(),
    "deals.r = x ^ -1": lambda b, d: 1 / d.x,
    "deals.r: number? = y / x": lambda b, d: None if d.y is None else d.y / d.x,
    "deals.r = if x = 0 then 0 else 1 / x": lambda b, d: d.x and 1 / d.x,
    'deals.r = if tag = "a" then 1 / x else 0': lambda b, d: 1 / d.x if d.tag == "a" else 0,
    "deals.r = x <> 0 and 1 / x > 4": lambda b, d: d.x != 0 and 1 / d.x > 4,
    "deals.r = x = 0 or 1 / x > 4": lambda b, d: d.x == 0 or 1 / d.x > 4,
    "deals.r = y otherwise (1 / x)": lambda b, d: 1 / d.x if d.y is None else d.y,
    "deals.r: number? = 1 / x when x <> 0": lambda b, d: 1 / d.x if d.x else None,
    "deals.r = if x = 0 then 0 else q\n    let q = 1 / x": lambda b, d: d.x and 1 / d.x,
    "function inverse(v) = 1 / v\ndeals.r = if x > 0 then inverse(x) else 0": lambda b, d: 1 / d.x if d.x > 0 else 0,
    "function safe(v, q) = if v = 0 then 0 else q\ndeals.r = safe(x, 1 / x)": lambda b, d: d.x and 1 / d.x,
    "deals.r = if x > 0 then ln(x) + sqrt(x) else 0": lambda b, d: math.log(d.x) + math.sqrt(d.x) if d.x > 0 else 0,
    "deals.r = ln(abs(x + 0.2 - (w - 1)))": lambda b, d: math.log(abs(d.x + Fraction(2, 10) - (d.w - 1)) or fail()),
    'deals.r = if x > 0.7 and tag = "a" then error "no" else x': lambda b, d: (
        fail() if d.x == 1 and d.tag == "a" else d.x
    ),
    "desks.r = sum(1 / x over deals where x <> 0)": lambda b, k: sum(1 / d.x for d in deals_of(b, k) if d.x),
    "desks.r = sum(x / size over deals)": lambda b, k: sum(d.x / k.size for d in deals_of(b, k)),
    "desks.r = if size = 0 then 0 else sum(x / size over deals)": lambda b, k: (
        k.size and sum(d.x / k.size for d in deals_of(b, k))
    ),
    "desks.r = if size > 0.2 then sum(1 / x over deals) else 0": lambda b, k: (
        sum(1 / d.x for d in deals_of(b, k)) if k.size * 10 > 2 else 0
    ),
    "firms.r = if size > 0 then sum(if size > 0 then sum(1 / x over deals) else 0 over desks) else 0": lambda b, f: sum(
        1 / d.x for d in b.deals if d.desk.firm is f and f.size > 0 and d.desk.size > 0
    ),
    "firms.r = sum(1 / x over fees)": lambda b, f: sum(1 / fee.x for fee in b.fees if fee.firm is f),
    "fees.r = sum(1 / x over deals by tag)": lambda b, fee: sum(1 / d.x for d in b.deals if d.tag == fee.tag),
    "fees.r = if x > 0 then (if x < 0.3 then sum(1 / x over deals by tag) else 0) else 0": lambda b, fee: sum(
        1 / d.x for d in b.deals if d.tag == fee.tag and 0 < fee.x * 10 < 3
    ),
    "deals.r = if x > 0.7 then sum(1 / x over all deals) else 0": lambda b, d: (
        sum(1 / other.x for other in b.deals) if d.x == 1 else 0
    ),
    "deals.r = if x <> 0 then count(over deals by k = floor(1 / x)) else 0\n    let k = 1": lambda b, d: (
        sum(math.floor(1 / other.x) == 1 for other in b.deals) if d.x else 0
    ),
    "deals.r = sum(1 / (x - this(x)) over deals by tag where x <> this(x))": lambda b, d: sum(
        1 / (other.x - d.x) for other in b.deals if other.tag == d.tag and other.x != d.x
    ),
    "deals.r = sum(1 / (x - this(x)) over deals by desk where deal <> this(deal))": lambda b, d: sum(
        1 / (other.x - d.x) for other in deals_of(b, d.desk) if other is not d
    ),
    "deals.r = if x = 0 then 0 else sum(w / mine over all deals)\n    let mine = x": lambda b, d: (
        d.x and sum(other.w / d.x for other in b.deals)
    ),
    "firms.r[day] = (1 / level)[day - 1] otherwise 0": lambda b, f, d: 1 / f.level[d - 1] if d else 0,
    "firms.r[day] = if (level[day - 1] otherwise 0) = 0 then 0 else (1 / level)[day - 1] otherwise 0": (
        lambda b, f, d: 1 / f.level[d - 1] if d and f.level[d - 1] else 0
    ),
    "firms.r = (1 / level)[last(day)]": lambda b, f: 1 / f.level[-1] if f.level else fail(),
    "firms.r = sum(1 / level over day where level <> 0)": lambda b, f: sum(1 / level for level in f.level if level),
    "firms.r = if size > 0.3 then sum(1 / level over day) else 0": lambda b, f: sum(
        1 / level for level in f.level if f.size * 10 > 3
    ),
    "firms.r[day] = if before = 0 then level else level / before\n    let before = r[day - 1] otherwise 0": (
        lambda b, f, d: ratio_chain(f.level[: d + 1], guarded=True)
    ),
    "firms.r[day] = level / (r[day - 1] otherwise 1)": lambda b, f, d: ratio_chain(f.level[: d + 1], guarded=False),
    "table g by k\n    from deals where x > 0 with k = floor(1 / x)\n    r = k": lambda b: sorted(
        {math.floor(1 / d.x) for d in b.deals if d.x > 0}
    ),
    "table s\n    from deals where x <> 0 with v = 1 / x\n    from fees with v = 1 / x\n    r = v": lambda b: [
        *(1 / d.x for d in b.deals if d.x),
        *(1 / fee.x for fee in b.fees),
    ],
}


def ratio_chain(levels, guarded):
    value = 1
    for level in levels:
        value = level if guarded and value == 0 else Fraction(level) / value
    return value


@pytest.mark.parametrize("rules", VALUES)
def test_values(holds, rules):
    holds(rules, VALUES[rules])


@pytest.mark.parametrize("rules", ERRORS)
def test_an_error_arises_just_where_plain_code_would_meet_it(holds, rules):
    holds(rules, ERRORS[rules])
