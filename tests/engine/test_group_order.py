"""A standing book's sums in group order have the bits of those in the order of the rows."""

import numpy as np
import pyarrow as pa
import pytest
from executors import executor

from metodika.runtime import Cache, Rulebook
from metodika.runtime.engine import executor as executor_module

ROWS = 150_000
RULES = """
rulebook standing
input goods
    key good: text
    price: number
input shops
    key shop: text
input lots
    shop -> shops
    good -> goods
    count: number
table stock by shop, good
    from lots where count > -900
    worth = {formula}
shops.worth = {formula}
output stock: worth
output shops: worth
"""


def tables(prices, shops=700):
    """The last shop has no lots, and the first has a third of them, which is more than a chunk."""
    random, goods = np.random.default_rng(0), pa.array([f"g{place}" for place in range(len(prices))])
    names = pa.array([f"s{place}" for place in range(shops)])
    lots = {
        "shop": names.take(np.where(random.random(ROWS) < 0.33, 0, random.integers(0, shops - 1, ROWS))),
        "good": goods.take(random.integers(0, len(prices), ROWS)),
        "count": random.integers(-1000, 10**9, ROWS) * (random.random(ROWS) < 0.9) - 950.0,
    }
    return {
        "goods": pa.table({"good": goods, "price": prices}),
        "shops": pa.table({"shop": names}),
        "lots": pa.table(lots),
    }


@pytest.fixture
def ordered(monkeypatch):
    """Lists the tables into which sums were taken in group order."""
    found, in_group_order = [], executor_module.in_group_order

    def noting(steps, task, split):
        if (values := in_group_order(steps, task, split)) is not None:
            found.append(task.node.dims[0].name)
        return values

    monkeypatch.setattr(executor_module, "in_group_order", noting)
    with executor("numpy"):
        yield found


def reprice(formula, cache):
    rulebook = Rulebook.from_text(RULES.format(formula=formula))
    for turn in range(7):
        book = tables(np.random.default_rng(turn).integers(1, 10**7, 9) / 100)
        kept, fresh = (rulebook.evaluate(book, on="2024-07-01", cache=each) for each in (cache, None))
        assert all(table.to_arrow().equals(fresh[name].to_arrow()) for name, table in kept.tables.items())
        for node, values in fresh.evaluator._store.arrays.items():
            assert np.array_equal(values, kept.evaluator._store[node], equal_nan=values.dtype.kind == "f")


@pytest.mark.parametrize(
    "formula",
    [
        "sum(count * good.price over lots)",
        "sum(max(count - 7, 0) * 3 * good.price over lots)",
        "min(count / good.price over lots) otherwise 0",
        "max(good.price over lots) otherwise 0",
    ],
)
def test_a_reduction_that_no_order_can_change_is_taken_in_group_order(formula, ordered):
    reprice(formula, Cache())
    assert set(ordered) == {"stock", "shops"}


def test_a_sum_of_fractions_keeps_to_the_order_of_the_rows(ordered):
    reprice("sum(count / good.price over lots)", Cache())
    assert ordered == []


def test_so_does_a_sum_of_whole_numbers_too_large_to_add_exactly(ordered):
    reprice("sum(count * count * good.price over lots)", Cache())
    assert ordered == []


def test_rows_are_not_ordered_for_a_cache_too_small_to_keep_them(ordered):
    reprice("sum(count * good.price over lots)", Cache(6))
    assert ordered == []
