"""An operation solves an equation with the same result as a run on the book that it leaves."""

import random

import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.errors import UsageError
from metodika.runtime import DataError, Rulebook

RULES = """\
rulebook r
input bonds
    key bond: text
    price: number
    ytm = yield_at(bond, price)
    require ytm < 900%
input flows
    key bond -> bonds
    key years: number
    amount: number
function yield_at(bond, paid) = solve(y from -90% to 1000% such that paid = worth)
    let worth = sum(amount / (1 + y) ^ years over flows by bond)
table book
    total = sum(bonds.ytm)
operation amend
    bond -> bonds
    price: number
    years: number
    amount: number
    change bonds[bond].price = price
    change flows[bond, years].amount = amount
    quoted = solve(y from 0 to 9 such that 100 * y = price)
    before = bond.ytm
    later = after(bond.ytm)
    total = after(book.total)
    check is_high = later >= 10%
output amend: quoted, before, later, total
output bonds: ytm
output book: total
"""


def evaluated(prices, flows, rules=RULES):
    book = {
        "bonds": [{"bond": bond, "price": price} for bond, price in prices.items()],
        "flows": [{"bond": bond, "years": years, "amount": amount} for (bond, years), amount in flows.items()],
    }
    return Rulebook.from_text(rules).evaluate(book, on="2024-07-01")


def amendment(number, bond, price, years, amount):
    return {"operation": str(number), "bond": bond, "price": price, "years": years, "amount": amount}


def test_each_root_is_that_of_a_run_on_the_changed_book():
    rng = random.Random(1)
    prices = {"A": 60, "B": 90}
    flows = {(bond, years): 10 for bond, term in (("A", 12), ("B", 3)) for years in range(1, term + 1)}
    ledger, accepted = evaluated(prices, flows).ledger(), 0
    for number in range(12):
        bond, price, years, amount = rng.choice("AB"), rng.randint(20, 90), rng.randint(1, 16), rng.randint(1, 90)
        changed = {**prices, bond: price}, {**flows, (bond, years): amount}
        before, after = (evaluated(*book) for book in ((prices, flows), changed))
        verdict, place = ledger.apply(amendment(number, bond, price, years, amount)), "AB".index(bond)
        assert verdict.figures == {
            "quoted": price / 100,
            "before": before["bonds"]["ytm"][place],
            "later": after["bonds"]["ytm"][place],
            "total": after["book"]["total"][0],
        }
        if verdict.accepted:
            (prices, flows), accepted = changed, accepted + 1
    assert 2 < accepted < 12


def test_a_root_follows_a_row_that_is_removed_and_is_explained():
    rules = """\
rulebook r
input bonds
    key bond: text
    price: number
input flows
    key bond -> bonds
    key years: number
    amount: number
overall = solve(y from 0 to 9 such that sum(bonds.price) = sum(amount / (1 + y) ^ years over flows))
operation cancel
    bond -> bonds
    years: number
    remove flows[bond, years]
    later = after(overall)
    own = solve(y from 0 to 9 such that after(bond.price) * y = years)
    check is_high = later > 0
output cancel: later, own
"""
    ledger = evaluated({"A": 100}, {("A", 1): 120, ("A", 2): 110, ("A", 3): 5}, rules).ledger()
    ledger.apply({"operation": "1", "bond": "A", "years": 3})
    verdict = ledger.apply({"operation": "2", "bond": "A", "years": 2}, explain=True)
    assert verdict.figures == {"later": 0.2, "own": 0.02}
    assert [part.step.value for part in verdict.explanations[-1].parts] == [2, 2]


def test_a_yield_of_exactly_the_limit_passes():
    ledger = evaluated({"A": 50}, {("A", 1): 10, ("A", 2): 110}).ledger()
    verdicts = [ledger.apply(amendment(price, "A", price, 1, 10)) for price in (100, 100.000000001)]
    assert [verdict.accepted for verdict in verdicts] == [True, False]


def test_an_operation_that_leaves_no_root_is_bad_input():
    ledger = evaluated({"A": 50}, {("A", 1): 110}, RULES.replace("later >= 10%", "price > 0")).ledger()
    with pytest.raises(DataError, match="No y from 0 to 9 was found"):
        ledger.apply(amendment(1, "A", 901, 1, 110))
    with pytest.raises(DataError, match="It would leave a fault in bonds of A: No y from"):
        ledger.apply(amendment(2, "A", 1, 1, 110))


def test_headroom_in_an_amount_that_is_solved_from_is_refused():
    ledger = evaluated({"A": 50}, {("A", 1): 110}).ledger()
    with pytest.raises(UsageError, match="Headroom needs"):
        ledger.headroom({"bond": "A", "price": 50, "years": 1})


def test_the_unknown_cannot_look_up_rows_that_an_operation_adds():
    rules = RULES.replace("paid = worth", "paid = worth + (flows[bond, floor(y)].amount otherwise 0)")
    with pytest.raises(RuleError, match="`amend` changes this figure"):
        evaluated({}, {}, rules)
