"""What accepted operations change is kept in arrays, which are held here to plain dicts and lists."""

import gc
import math
import random
import sys
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

from metodika.runtime import Rulebook
from metodika.runtime.book import RowSet
from metodika.runtime.engine.indexes.members import Members
from metodika.runtime.operations import rankings
from metodika.runtime.operations.added_keys import AddedKeys
from metodika.runtime.operations.incremental.estimates import Estimate, Unknown
from metodika.runtime.operations.links import Link
from metodika.runtime.operations.packed import RowValues

VALUES = [
    *(mpq(0), mpq(-7, 3), mpq(2**63 - 1), mpq(-(2**63)), mpq(2**63), mpq(1, 2**63), mpq(10**40, 7)),
    *(0, -1, 5, 2**70, True, False, math.inf, "", "a", "Ёж\ud800", "x" * 300, (1, 2)),
]


def typed(value):
    return type(value), value


def test_row_values_read_back_as_they_were_set():
    chance, values, model, new, copies = random.Random(0), RowValues(), {}, {}, []
    rows = [0, 1, 1023, 1024, 5_000_000, *range(40, 70)]
    for _ in range(2_000):
        row = chance.choice(rows)
        assert typed(values.get(row)) == typed(model.get(row))
        model[row] = new[row] = chance.choice(VALUES)
        values.set(row, model[row])
        if chance.random() < 0.02:
            copies.append((values.copy(), dict(model)))
            taken_rows, taken = values.take_new()
            assert {row: typed(taken.get(at)) for at, row in enumerate(taken_rows)} == {
                row: typed(value) for row, value in new.items()
            }
            new.clear()
    assert values.get(-1) is None
    assert all(typed(copy.get(row)) == typed(then.get(row)) for copy, then in copies for row in rows)


def test_added_keys_are_found_as_in_a_list():
    chance, added, model = random.Random(0), AddedKeys(), []
    # -1 and -2 have one hash.
    keys = [(number, text, mpq(number, 3)) for number in range(-2, 150) for text in ("", "a")]
    keys += [(number, "", mpq(0)) for number in (-1, -2)]
    for _ in range(4_000):
        key, step = chance.choice(keys), chance.random()
        assert added.find(key) == max((row for row, each in enumerate(model) if each == key), default=-1)
        if step < 0.4:
            added.append(key)
            model.append(key)
        elif step < 0.6 and len(added) > added.kept:
            added.pop()
            model.pop()
        elif step > 0.8:
            added.keep()
    assert [tuple(added.part(row, place) for place in range(3)) for row in range(len(added))] == model


def test_a_link_lists_the_rows_that_came_to_a_target_in_their_order():
    chance, link, later = random.Random(0), Link(Members(np.array([1, 0, 1, -1], np.int32), 2)), {}
    for _ in range(1_000):
        row, target = chance.randrange(12), chance.randrange(-1, 4)
        link.propose(row, -1, target)
        link.proposed.clear()
        link.move(row, target)
        later.pop(row, None)
        later[row] = target
        for target, loaded in enumerate([[1], [0, 2], [], []]):
            come = [row for row, at in later.items() if at == target]
            assert link.candidates(target) == list(dict.fromkeys([*loaded, *come]))
            assert link.candidate_count(target) == len(loaded) + len(come)


def test_a_row_set_is_a_set():
    rows = RowSet.of([5, 1, 5]).with_rows([np.array([3, 0]), np.array([5])])
    assert (rows, list(rows), rows | {9}) == (frozenset({0, 1, 3, 5}), [0, 1, 3, 5], {0, 1, 3, 5, 9})
    assert [row for row in range(-1, 8) if row in rows] == [0, 1, 3, 5]


RULES = """
rulebook desk
input accounts
    key account: text
    cash: number
    rate: number
input marks
    key mark: text
optional input orders
    key order: text
    account -> accounts
    quantity: number
    memo: text?
table sides by account, is_buy
    from orders with is_buy = quantity > 0
    total = sum(orders.quantity)
accounts.reserve = sum(abs(total) over sides) * rate
accounts.largest = max(orders.quantity) otherwise 0
operation pay
    account -> accounts
    amount: number
    change accounts[account].cash -= amount
    left = after(sum(cash / 3 over all accounts))
    largest = account.largest
operation order
    order: text
    account -> accounts
    quantity: number
    add orders with order = order, account = account, quantity = quantity, memo = order
    check covered = after(account.reserve) <= 1e9
operation cancel
    order -> orders
    remove orders[order]
output pay: left, largest
"""
ACCOUNTS = 200


def desk(rules=RULES):
    accounts = [{"account": f"A{at}", "cash": 1000.01, "rate": 0.1} for at in range(ACCOUNTS)]
    return (
        Rulebook.from_text(rules).evaluate({"accounts": accounts, "marks": [{"mark": "M"}]}, on="2024-07-01").ledger()
    )


def apply(ledger, kind, **cells):
    verdict = ledger.apply({"operation": "1", "operation_type": kind, **cells})
    assert verdict.accepted
    return verdict


def test_operations_leave_no_objects_behind_and_no_work_for_the_garbage_collector():
    ledger = desk()

    def blocks_after(numbers):
        for number in numbers:
            account = f"A{number % ACCOUNTS}"
            apply(ledger, "order", order=f"O{number}", account=account, quantity=number % 7 - 3.5)
            apply(ledger, "pay", account=account, amount=0.07)
            if number >= ACCOUNTS:
                apply(ledger, "cancel", order=f"O{number - ACCOUNTS}")
        assert gc.collect() == 0
        return sys.getallocatedblocks()

    apply(ledger, "pay", account="A0", amount=1)
    gc.collect()
    gc.disable()
    try:
        warm = blocks_after(range(600))
        assert blocks_after(range(600, 1_600)) - warm < 300
    finally:
        gc.enable()


def test_rankings_that_were_dropped_are_sorted_anew(monkeypatch):
    monkeypatch.setattr(rankings, "_TERMS_KEPT", 15)
    monkeypatch.setattr(rankings, "_ALWAYS_KEPT", 1)
    ledger, chance, orders = desk(), random.Random(0), {}
    for number in range(500):
        account = f"A{chance.randrange(3)}"
        if len(orders) > 40:
            apply(ledger, "cancel", order=(gone := chance.choice(list(orders))))
            del orders[gone]
        orders[f"O{number}"] = account, chance.randrange(1, 1000)
        apply(ledger, "order", order=f"O{number}", account=account, quantity=orders[f"O{number}"][1])
        if number % 150 < 40:
            largest = max(quantity for owner, quantity in orders.values() if owner == account)
            assert apply(ledger, "pay", account=account, amount=0).figures["largest"] == largest
            assert len(ledger._settled.rankings._kept) <= 2


HALVES = """
table halves by is_first
    from accounts with is_first = starts_with(account, "A1")
    total = sum(cash / rate over accounts)
excess = sum(max(total - 1e6, 0) over all halves)
"""


def test_the_error_of_a_long_sum_cancels_from_one_operation_to_the_next(monkeypatch):
    """Each payment takes a half across its limit, so its error enters or leaves the excess. None may pile up."""
    ledger = desk(
        RULES.replace("after(sum(cash / 3 over all accounts))", "if after(excess) > 1 then 1 else 0") + HALVES
    )
    monkeypatch.setattr(Unknown, "narrow", None)
    lefts = [apply(ledger, "pay", account="A1", amount=20_000 * (-1) ** at).figures["left"] for at in range(61)]
    assert lefts == [0, 1] * 30 + [0]
    shifts = [values.get(0) for values in ledger._settled.shifts.values()]
    assert [len(shift._unknowns) for shift in shifts if isinstance(shift, Estimate)] == [1]


def test_a_snapshot_shares_what_has_not_changed():
    ledger = desk()
    loaded = ledger.book()
    for name in "AB":
        apply(ledger, "order", order=name, account="A1", quantity=1)
    apply(ledger, "cancel", order="A")
    first = ledger.book()
    apply(ledger, "pay", account="A1", amount=1)
    second = ledger.book()
    assert first.tables["accounts"] is loaded.tables["accounts"]
    assert second.tables["marks"] is loaded.tables["marks"]
    assert second.tables["orders"] is first.tables["orders"]
    before, after = (book.tables["accounts"].columns for book in (loaded, second))
    assert [name for name in after if after[name] is not before[name]] == ["cash"]
    assert after["cash"].changed == {1}


@pytest.mark.parametrize("seed", range(3))
def test_a_snapshot_keeps_every_digit_of_a_written_number(seed):
    ledger, chance, cash = desk(), random.Random(seed), [Fraction("1000.01")] * ACCOUNTS
    for step in range(300):
        at, below = chance.randrange(40), chance.choice([1, 3, 2**20, 5**9, *(10**power for power in (2, 14, 15, 17))])
        new = Fraction(chance.choice([-1, 1]) * chance.randrange(10 ** chance.choice([3, 15, 16, 19, 25])), below)
        apply(ledger, "pay", account=f"A{at}", amount=cash[at] - new)
        cash[at] = new
        if step % 50 == 49:
            cells = ledger.book().tables["accounts"].columns["cash"]
            assert list(map(cells.fraction, range(ACCOUNTS))) == cash
            assert cells.values.tolist() == list(map(float, cash))
