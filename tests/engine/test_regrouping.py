"""Large sums along axes are rearranged, and keep their values."""

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.engine.plan.printing import print_plan

RULES = """
rulebook shops
axis day = 1 to 600
input shops
    key shop: integer
input goods
    key good: integer
    is_fixed: flag
input orders
    key order: integer
    shop -> shops?
    is_open: flag
    fee: number
input lines
    order -> orders?
    good -> goods
    count: integer
    wear: number
goods.price[day] = 10 * good + day / 8
lines.amount[day] = count * wear ^ (day / 600)
lines.cost[day] = if count > 0 then amount * (if good.is_fixed then 1 else good.price) else 0
orders.cost[day] = sum(lines.cost)
shops.cost[day] = sum(TERM over orders where is_open)
shops.total = sum(cost * day over day)
orders.closing = cost[last(day)]
output shops: total
output orders: closing
"""
RANDOM, DAYS = np.random.default_rng(0), np.arange(1, 601)
SHOP, IS_OPEN, FEE = RANDOM.integers(-1, 4, 1000), RANDOM.random(1000) < 0.7, RANDOM.integers(0, 9, 1000)
ORDER, GOOD = RANDOM.integers(-1, 990, 3000), RANDOM.integers(0, 3, 3000)
COUNT, WEAR = RANDOM.integers(-1, 5, 3000), RANDOM.integers(50, 100, 3000) / 100


def references(rows):
    return [None if row < 0 else row for row in rows.tolist()]


def evaluate(term):
    book = {
        "shops": {"shop": range(5)},
        "goods": {"good": range(3), "is_fixed": [True, False, False]},
        "orders": {"order": range(1000), "shop": references(SHOP), "is_open": IS_OPEN, "fee": FEE},
        "lines": {"order": references(ORDER), "good": GOOD, "count": COUNT, "wear": WEAR},
    }
    return Rulebook.from_text(RULES.replace("TERM", term)).evaluate(book, on="2024-07-01")


def order_costs():
    prices = np.where(GOOD[:, None] == 0, 1, 10 * GOOD[:, None] + DAYS / 8)
    lines = COUNT.clip(0)[:, None] * WEAR[:, None] ** (DAYS / 600) * prices
    return np.array([lines[order == ORDER].sum(axis=0) for order in range(1000)])


@pytest.mark.parametrize(
    ("term", "by_hand", "is_fused"),
    [
        ("cost", lambda cost, fee: cost, True),
        ("fee * day - cost", lambda cost, fee: fee * DAYS - cost, True),
        ("(if fee > 4 then fee else cost) + cost", lambda cost, fee: np.where(fee > 4, fee, cost) + cost, True),
        ("if day > 300 then cost else 0", lambda cost, fee: cost * (DAYS > 300), False),
        ("max(cost, 100)", lambda cost, fee: cost.clip(100), False),
    ],
)
def test_a_sum_of_sums_passes_over_the_middle_table(term, by_hand, is_fused):
    result, terms = evaluate(term), by_hand(order_costs(), FEE[:, None]) @ DAYS
    assert result["shops"]["total"] == pytest.approx([terms[IS_OPEN & (shop == SHOP)].sum() for shop in range(5)])
    assert (not large_arrays(result)) == is_fused


def test_a_shared_factor_is_applied_once_to_each_group():
    plan = print_plan(evaluate("cost").evaluator.tasks)
    assert "over lines into kinds of lines" in plan
    assert "over lines into shops" not in plan


def large_arrays(result):
    sizes = result.evaluator.elements
    return [task for task in result.evaluator.tasks if hasattr(task, "node") and sizes(task.node.dims) >= 600_000]


def test_one_place_of_a_large_sum_is_computed_without_the_others():
    result = evaluate("cost")
    assert result["orders"]["closing"] == pytest.approx(order_costs()[:, -1])
    assert not large_arrays(result)


def test_a_few_points_of_a_large_sum_are_computed_without_the_others():
    result = evaluate("cost")
    node = next(column.value.node for column in result.program.columns() if column.full_name == "orders.cost")
    points = result.evaluator.points(dict(zip(node.dims, np.array([[3, 7], [0, 41]]), strict=True)), 2)
    assert points.of(node) == pytest.approx(order_costs()[[3, 7], [0, 41]])
    assert not large_arrays(result)


def test_a_rearranged_sum_of_exact_terms_stays_exact():
    rules = """
rulebook ties
axis day = 1 to 600
input shops
    key shop: integer
input goods
    key good: integer
input orders
    key order: integer
    shop -> shops
input lines
    order -> orders
    good -> goods
    count: number
goods.price[day] = (good + 1) / day
orders.cost[day] = sum((count + day - day) * good.price over lines)
shops.cost[day] = sum(orders.cost)
check shops.tie = cost[last(day)] = 0.25
output shops: tie
"""
    rows = np.arange(1000)
    book = {
        "shops": {"shop": [0]},
        "goods": {"good": [0, 1]},
        "orders": {"order": rows, "shop": rows * 0},
        "lines": {"order": rows, "good": rows % 2, "count": [0.1] * 1000},
    }
    result = Rulebook.from_text(rules).evaluate(book, on="2024-07-01")
    assert result["shops"]["tie"] == ["pass"]
    assert "into kinds of lines" in print_plan(result.evaluator.tasks)
