"""Random swaps have the schedules, year fractions and values that QuantLib gives them."""

import os
from collections import Counter, defaultdict
from functools import cache

import pytest
import QuantLib as ql
from engine_sizes import small_thresholds

from .market_books import evaluate
from .quantlib_swaps import Market
from .random_swaps import PARAMETERS, generated

SEEDS = range(int(os.environ.get("METODIKA_SEEDS", 6)))
HALF_A_KOPECK = 0.0051


@cache
def evaluated(seed):
    book, on, _, _ = generated(seed)
    tables = evaluate("derivatives-limit", book, on, **PARAMETERS).tables
    return {name: table.rows() for name, table in tables.items()}


def live_flows(market, legs):
    """QuantLib's flows, each with its leg, by the keys of the output `leg_flows`."""
    found = {}
    for leg in legs:
        for flow in market.flows(leg):
            if flow.date() >= market.today:
                found[leg["trade"], leg["leg"], flow.date().ISO(), kind_of(flow)] = leg, flow
    return found


def kind_of(flow):
    return "interest" if ql.as_coupon(flow) else "initial_exchange" if flow.amount() < 0 else "final_exchange"


def has_no_rate(flow):
    """By 30e360 no time passes from a 30th to a 31st, and QuantLib divides the period's interest by that time."""
    coupon = ql.as_floating_rate_coupon(flow)
    return coupon is not None and coupon.accrualPeriod() == 0


def values_of(market, legs, **options):
    """Of the trades that QuantLib can value."""
    values, left_out = defaultdict(float), set()
    for leg in legs:
        flows = market.flows(leg, **options)
        if any(map(has_no_rate, flows)):
            left_out.add(leg["trade"])
        else:
            values[leg["trade"]] += market.value(leg, flows)
    return {trade: value for trade, value in values.items() if trade not in left_out}


def assert_values(rows, key, column, expected):
    found = {row[key]: row[column] for row in rows if row[key] in expected}
    assert len(expected) > 0.8 * len(rows)
    assert found == pytest.approx(expected, abs=HALF_A_KOPECK, rel=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_flow_has_quantlibs_dates_year_fraction_and_value(seed):
    book, on, now, _ = generated(seed)
    market = Market(book, on)
    market.move_to(now)
    ours = {(row["trade"], row["leg"], str(row["date"]), row["kind"]): row for row in evaluated(seed)["leg_flows"]}
    theirs = live_flows(market, book["legs"])
    assert ours.keys() == theirs.keys()
    for key, (leg, flow) in theirs.items():
        row, coupon = ours[key], ql.as_coupon(flow)
        if coupon:
            assert str(row["start"]) == coupon.accrualStartDate().ISO(), key
            assert abs(row["year_fraction"] - coupon.accrualPeriod()) < 1e-14, key
        if not has_no_rate(flow):
            assert abs(row["amount"] - int(leg["sign"]) * flow.amount()) < 1e-13 * float(leg["notional"]), key
            assert abs(row["value"] - market.value(leg, [flow])) < HALF_A_KOPECK, key


@pytest.mark.parametrize("seed", SEEDS)
def test_each_swap_has_quantlibs_value_now_and_after_a_shock(seed):
    book, on, now, shocked = generated(seed)
    market = Market(book, on)
    for levels, table, key, column in ((now, "trades", "trade", "npv"), (shocked, "codes", "code", "hypothetical")):
        market.move_to(levels)
        assert_values(evaluated(seed)[table], key, column, values_of(market, book["legs"]))


def test_the_methods_for_a_large_book_give_quantlibs_values_too():
    book, on, _, shocked = generated(0, swaps=12)
    market = Market(book, on)
    market.move_to(shocked)
    with small_thresholds(terms_at_once=50):
        rows = evaluate("derivatives-limit", book, on, **PARAMETERS)["codes"].rows()
    assert_values(rows, "code", "hypothetical", values_of(market, book["legs"]))


def test_the_first_seeds_reach_every_kind_of_period():
    seen = Counter()
    for seed in range(6):
        book, on, now, _ = generated(seed)
        market = Market(book, on)
        market.move_to(now)
        for (*_, kind), (leg, flow) in live_flows(market, book["legs"]).items():
            seen[kind, leg["currency"]] += 1
            if coupon := ql.as_coupon(flow):
                start, end, rate = coupon.accrualStartDate(), flow.date(), leg["averaging"] if leg["index"] else "fixed"
                seen[rate, leg["day_count"], "running" if start < market.today else "ahead"] += 1
                marks = {
                    (rate, "starts today"): start == market.today,
                    (rate, "ends today"): end == market.today,
                    (leg["day_count"], "leap day"): (end.month(), end.dayOfMonth()) == (2, 29),
                    (leg["day_count"], "31st"): end.dayOfMonth() == 31,
                    (leg["day_count"], "working weekend"): end.weekday() in (ql.Saturday, ql.Sunday),
                }
                seen.update(mark for mark, holds in marks.items() if holds)
    assert len(seen) == 3 * 2 + 4 * 4 * 2 + 4 * 2 + 4 * 3, sorted(seen)
