"""Chunks, lanes, threads, hashing and piecewise arrays give what whole small arrays do."""

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of
from metodika.runtime.engine import grouping
from metodika.runtime.engine.indexes import keys
from metodika.runtime.engine.indexes.numbering import numbered


def near(cell):
    return pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell


def evaluate(name, **parameters):
    rulebook = Rulebook.load(name)
    demo = demo_of(rulebook)
    result = rulebook.evaluate(demo.folder, on=demo.on, parameters={**demo.parameters, **parameters})
    tables = {name: table.rows() for name, table in result.tables.items()}
    # A book of very many texts does not sort a group by its text keys.
    tables.get("factor_history", []).sort(key=lambda row: (row["series"], row["base"]))
    return tables


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("single-limit", {"interest_netting": True}),
        ("issuer-concentration", {}),
        ("portfolio-var", {}),
        ("portfolio-var", {"correlation": "perfect", "weighting": "ewma", "clip_sigmas": 2}),
        ("var-backtest", {"backtest_days": 4, "window": 10}),
        (
            "derivatives-limit",
            {"window": 10, "fhs_window": 10, "fhs_scenarios": 10, "measure": "es", "confidence": 0.9},
        ),
    ],
)
def test_a_demo_gives_the_same_in_pieces(name, parameters, as_if_large):
    whole = evaluate(name, **parameters)
    as_if_large()
    for table, rows in evaluate(name, **parameters).items():
        assert rows
        assert rows == [{name: near(cell) for name, cell in row.items()} for row in whole[table]]


def test_keys_too_many_to_combine_in_one_word(monkeypatch):
    whole = evaluate("issuer-concentration")
    monkeypatch.setattr(grouping, "_MOST_DENSE_SLOTS", 1)
    monkeypatch.setattr(grouping, "MOST_COMBINED_KEYS", 1)
    monkeypatch.setattr(keys, "_LARGEST_CODE", 64)
    assert evaluate("issuer-concentration") == whole


@pytest.mark.parametrize("bound", [1, 63, 64, 65, 5_000, 10**12])
def test_distinct_codes_are_numbered_in_order(bound, as_if_large):
    as_if_large()
    codes = np.append(np.random.default_rng(bound).integers(-1, bound, 3000), [-1, 0, bound - 1])
    distinct, places = numbered(codes, bound)
    assert distinct.tolist() == sorted(set(codes.tolist()) - {-1})
    assert np.append(distinct, -1)[places].tolist() == codes.tolist()


SUMS = """
rulebook sums
input groups
    key group: text
input terms
    group -> groups
    amount: number
groups.total = sum(amount * 1.1 over terms)
output groups: total
"""


def totals(amounts, groups):
    data = {
        "groups": {"group": ["a", "b", "c"]},
        "terms": {"group": np.array(["a", "b", "c"])[groups], "amount": amounts},
    }
    return Rulebook.from_text(SUMS).evaluate(data, on="2024-07-01")["groups"]["total"]


def test_the_thread_count_changes_no_bit(monkeypatch, as_if_large):
    as_if_large()
    random = np.random.default_rng(0)
    amounts, groups = random.normal(size=2000) * 10.0 ** random.integers(-3, 9, 2000), random.integers(0, 3, 2000)
    found = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("METODIKA_THREADS", threads)
        found.append(totals(amounts, groups))
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("least", [0, -(10**9)])
def test_a_sum_of_many_terms_in_trillions_keeps_its_hundredths(least):
    hundredths = np.random.default_rng(1).integers(least, 3 * 10**9, 600_000)
    found = totals(hundredths / 100, np.zeros(len(hundredths), int))[0]
    assert found > 5e12
    assert abs(found - int(hundredths.sum()) * 11 / 1000) < 0.004
