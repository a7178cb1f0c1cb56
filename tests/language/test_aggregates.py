"""Every aggregate, on every way of finding its rows, against plain Python in fractions."""

import math

import pytest
from language.world import Fails


def mean(values):
    return sum(values) / len(values) if values else None


def weighted_mean(rows, term):
    return sum(row.w * term(row) for row in rows) / sum(row.w for row in rows)


def covariance(rows, first, second):
    if len(rows) < 2:
        return None
    centres = [mean([term(row) for row in rows]) for term in (first, second)]
    return sum((first(row) - centres[0]) * (second(row) - centres[1]) for row in rows) / (len(rows) - 1)


def weighted_variance(rows):
    centre = weighted_mean(rows, x_of)
    return weighted_mean(rows, lambda row: (row.x - centre) ** 2)


def only(values):
    if len(set(values)) > 1:
        raise Fails
    return next(iter(values), None)


def x_of(row):
    return row.x


def ranked(rows, reverse=False):
    return sorted(map(x_of, rows), reverse=reverse)[:2]


AGGREGATES = {
    "sum(x {})": lambda rows: sum(map(x_of, rows)),
    "product(x {})": lambda rows: math.prod(map(x_of, rows)),
    "count({})": len,
    "min(x {})": lambda rows: min(map(x_of, rows), default=None),
    "max(x {})": lambda rows: max(map(x_of, rows), default=None),
    "mean(x {})": lambda rows: mean([row.x for row in rows]),
    "mean(x {} weighted by w)": lambda rows: weighted_mean(rows, x_of) if rows else None,
    "variance(x {})": lambda rows: covariance(rows, x_of, x_of),
    "variance(x {} weighted by w)": lambda rows: weighted_variance(rows) if rows else None,
    "covariance(x, w {})": lambda rows: covariance(rows, x_of, lambda row: row.w),
    "(if any(x < 0 {}) then 1 else 0)": lambda rows: int(any(row.x < 0 for row in rows)),
    "(if all(x > 0 {}) then 1 else 0)": lambda rows: int(all(row.x > 0 for row in rows)),
    "only(sign(w) {})": lambda rows: only([1 for _ in rows]),
    "only(x {})": lambda rows: only([row.x for row in rows]),
    "lowest(x, n {})": lambda rows: ranked(rows)[1] if len(rows) > 1 else None,
    "highest(x, n {})": lambda rows: ranked(rows, True)[1] if len(rows) > 1 else None,
    "mean_of_lowest(x, n {})": lambda rows: mean(ranked(rows)) if len(rows) > 1 else None,
    "mean_of_highest(x, n {})": lambda rows: mean(ranked(rows, True)) if len(rows) > 1 else None,
    "sum_of_lowest(x, n {})": lambda rows: sum(ranked(rows)),
    "sum_of_highest(x, n {})": lambda rows: sum(ranked(rows, True)),
}
# The column, its `over`, and whether a deal is among the rows of the current one.
REACHES = [
    ("r", "over deals", lambda deal: True),
    ("desks.r", "over deals", lambda deal, desk: deal.desk is desk),
    ("firms.r", "over deals where x <> size", lambda deal, f: deal.desk.firm is f and deal.x != f.size),
    ("firms.r", "over all deals where x > size", lambda deal, firm: deal.x > firm.size),
    ("fees.r", "over deals by tag", lambda deal, fee: deal.tag == fee.tag),
    ("fees.r", "over deals by tag where x >= this(x)", lambda deal, fee: deal.tag == fee.tag and deal.x >= fee.x),
    ("deals.r", "over deals by desk, tag", lambda deal, own: (deal.desk, deal.tag) == (own.desk, own.tag)),
    ("deals.r", "over all deals where due < this(due)", lambda deal, own: deal.due < own.due),
    ("deals.r", "over deals by tag where deal <> this(deal)", lambda d, own: d.tag == own.tag and d is not own),
    ("desks.r[step]", "over deals where w * step > 2.2", lambda d, desk, step: d.desk is desk and d.w * step * 10 > 22),
]


@pytest.mark.parametrize(("column", "over", "counts"), REACHES, ids=[f"{each[0]} {each[1]}" for each in REACHES])
@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_aggregate_on_each_reach(holds, aggregate, column, over, counts):
    def oracle(book, *at):
        return AGGREGATES[aggregate]([deal for deal in book.deals if counts(deal, *at)])

    holds(f"{column}: number? = {aggregate.format(over)}", oracle)


def deals_of(book, firm):
    return [deal for deal in book.deals if deal.desk.firm is firm]


def tags(*tables):
    return sorted({row.tag for table in tables for row in table})


BOTH = "table flows\n    from deals where x > 0\n    from fees with w = 1\n"
ROWS = {
    "firms.r = sum(size over firms by firm = parent)": lambda b, f: sum(c.size for c in b.firms if c.parent is f),
    "firms.r = sum(size - mine over firms by firms = parent)\n    let mine = size": lambda b, f: sum(
        c.size - f.size for c in b.firms if c.parent is f
    ),
    "firms.r: number? = sum(size over firms by sector)": lambda b, f: (
        f.sector and sum(c.size for c in b.firms if c.sector == f.sector)
    ),
    "firms.r: number? = sum(size over firms by parent)": lambda b, f: (
        f.parent and sum(c.size for c in b.firms if c.parent is f.parent)
    ),
    "firms.r = sum(fees.x)": lambda b, f: sum(fee.x for fee in b.fees if fee.firm is f),
    "firms.r = count(deals)": lambda b, f: len(deals_of(b, f)),
    "firms.r = sum(size - this(size) over desks)": lambda b, f: sum(d.size - f.size for d in b.desks if d.firm is f),
    "firms.r: date? = max(deals.due)": lambda b, f: max((deal.due for deal in deals_of(b, f)), default=None),
    "firms.r = sum(y over deals where y is present)": lambda b, f: sum(deal.y or 0 for deal in deals_of(b, f)),
    "firms.r = sum(sum(x * size over deals) over desks)": lambda b, f: sum(d.x * d.desk.size for d in deals_of(b, f)),
    "firms.r = sum(sum(this(this(size)) over deals) over desks)": lambda b, f: f.size * len(deals_of(b, f)),
    "deals.r = x - max(x over all deals)": lambda b, d: d.x - max(other.x for other in b.deals),
    "deals.r = x - min(x over deals by desk)": lambda b, d: d.x - min(o.x for o in b.deals if o.desk is d.desk),
    "deals.r = count(over all deals where x > mine)\n    let mine = x": lambda b, d: sum(o.x > d.x for o in b.deals),
    "deals.r = count(over all deals where x + w = this(x + w))": lambda b, d: sum(
        other.x + other.w == d.x + d.w for other in b.deals
    ),
    "deals.r = count(over all deals where y is present and this(y) is present and y > this(y))": lambda b, d: sum(
        None not in (other.y, d.y) and other.y > d.y for other in b.deals
    ),
    "deals.r = if y is present then count(over all deals where y is present) else -1": lambda b, d: (
        -1 if d.y is None else sum(other.y is not None for other in b.deals)
    ),
    "deals.r = sum(bands[tag, latest this(x)].rate otherwise 9 over all deals)": lambda b, d: sum(
        max(((band.start, band.rate) for band in b.bands if band.tag == o.tag and band.start <= d.x), default=(0, 9))[1]
        for o in b.deals
    ),
    # A let from outside keeps its own row, though a nested aggregate runs over the same table.
    "deals.r = sum(sum(mine over deals) over all desks)\n    let mine = x": lambda b, d: d.x * len(b.deals),
    "deals.r = sum(count(over deals where x > mine) * size over all desks)\n    let mine = x": lambda b, d: sum(
        other.desk.size for other in b.deals if other.x > d.x
    ),
    "deals.r = count(over all deals where count(over all deals where x > this(x)) < this(n))": lambda b, d: sum(
        sum(third.x > other.x for third in b.deals) < 2 for other in b.deals
    ),
    "function above(tag, bar) = count(over deals by tag where x > bar)\ndeals.r = above(tag, x)": lambda b, d: sum(
        other.tag == d.tag and other.x > d.x for other in b.deals
    ),
    "function above(bar) = count(over all deals where x > bar)\n"
    "deals.r = sum(above(x + this(x)) over all deals)": lambda b, d: sum(
        third.x > other.x + d.x for other in b.deals for third in b.deals
    ),
    'firms.r = sum(x over deals by tag)\n    let tag = "a"': lambda b, f: sum(d.x for d in b.deals if d.tag == "a"),
    'firms.r = sum(x over deals by firm = desk.firm, kind = tag)\n    let kind = sector otherwise "c"': lambda b, f: (
        sum(d.x for d in deals_of(b, f) if d.tag == (f.sector or "c"))
    ),
    "table g by tag\n    from deals\n    from fees where x > 0\n    r = sum(deals.x) - count(fees)": lambda b: [
        sum(d.x for d in b.deals if d.tag == tag) - sum(fee.x > 0 and fee.tag == tag for fee in b.fees)
        for tag in tags(b.deals, [fee for fee in b.fees if fee.x > 0])
    ],
    'table g by tag\n    from deals\n    from deals where x > 0 with tag = "a"\n    r = mean(deals.x)': lambda b: [
        mean([d.x for d in b.deals if d.tag == tag] + [d.x for d in b.deals if d.x > 0 and tag == "a"])
        for tag in sorted({*tags(b.deals), *("a" for deal in b.deals if deal.x > 0)})
    ],
    "table g by y\n    from deals where y is present\n    r = sum(y over deals)": lambda b: [
        sum(d.y for d in b.deals if d.y == y) for y in sorted({deal.y for deal in b.deals} - {None})
    ],
    "table g by k\n    from deals where x <> 0 with k = round(w / x, 1) > 4\n    r = count(deals)": lambda b: [
        count for flag in (False, True) if (count := sum((d.w / d.x * 100 >= 405) == flag for d in b.deals if d.x != 0))
    ],
    "table g by k\n    from deals with k = round(x + w, 1)\n    r = count(deals)": lambda b: [
        sum(d.x + d.w == k for d in b.deals) for k in sorted({deal.x + deal.w for deal in b.deals})
    ],
    "table g by firm, tag\n    from deals with firm = desk.firm\n    v = sum(deals.x)\n"
    "firms.r = sum(abs(v) over g)": lambda b, f: sum(
        abs(sum(deal.x for deal in deals_of(b, f) if deal.tag == tag)) for tag in "abc"
    ),
    BOTH + "    r = x * w": lambda b: [d.x * d.w for d in b.deals if d.x > 0] + [fee.x for fee in b.fees],
    BOTH + "    r: date? = deals.due": lambda b: [d.due for d in b.deals if d.x > 0] + [None for _ in b.fees],
    BOTH + "deals.r: number? = flows[deal].w": lambda b, deal: deal.w if deal.x > 0 else None,
    BOTH + "fees.r = sum(flows.x)": lambda b, fee: fee.x,
    # The two sources reach a firm by chains of different lengths.
    BOTH + "firms.r = sum(flows.x)": lambda b, f: (
        sum(deal.x for deal in deals_of(b, f) if deal.x > 0) + sum(fee.x for fee in b.fees if fee.firm is f)
    ),
    "table legs\n    from deals with v = x\n    from deals where y is present with v = -y\n"
    "desks.r = sum(legs.v)": lambda b, desk: sum(d.x - (d.y or 0) for d in b.deals if d.desk is desk),
    "table book\n    v = sum(deals.x)\nfirms.r = size + book.v": lambda b, f: f.size + sum(map(x_of, b.deals)),
    "table book\n    r = count(deals) + count(over fees where x > 0)": lambda b: [
        len(b.deals) + sum(fee.x > 0 for fee in b.fees)
    ],
}


@pytest.mark.parametrize("rules", ROWS)
def test_rows_found(holds, rules):
    holds(rules, ROWS[rules])
