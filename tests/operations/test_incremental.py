"""After any operations, what the ledger holds row by row equals a fresh evaluation of the changed book."""

import csv
import random

import pytest
from operations.stores import ON, RULEBOOK, book, move

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of
from metodika.runtime.operations.incremental import aggregates, compiler, estimator
from metodika.runtime.operations.state import State


@pytest.mark.parametrize(("seed", "items", "filled"), [(0, 4, 0), (1, 4, 0.5), (2, 20, 0.7), (3, 70, 0.9)])
def test_any_rulebook(seed, items, filled):
    chance = random.Random(seed)
    ledger = RULEBOOK.evaluate(book(seed, items=items, filled=filled), on=ON).ledger()
    outcomes = set()
    for number in range(40):
        store, item = chance.randrange(3), chance.randrange(min(items, 6))
        count = chance.choice([-7, -1.1, 0.3, 6, 8, 5000])
        operation = move(str(number), f"s{store}", f"i{item}", count, shelf=chance.choice([None, "top", "low"]))
        fresh = ledger.result()["stores"].rows()[store]
        verdict = ledger.apply(operation, dry_run=number % 7 == 0)
        assert {"store": f"s{store}", **verdict.figures} == pytest.approx(fresh)
        outcomes.add(verdict.accepted)
    assert outcomes == {True, False}


PROBE = """
rulebook probe uses issuer-concentration
extend withdrawal
    single_limit = account.code.single_limit
    concentration = account.code.participant.concentration
    position_allowance: RUB? = account.code.participant.position_allowance
    participant_limit = account.code.participant.participant_limit
    code = account.code
    participant = account.code.participant
since "2024"
    output withdrawal: single_limit, concentration, position_allowance, participant_limit, code, participant
    output codes: single_limit
    output participants: concentration, position_allowance, participant_limit
"""


@pytest.mark.parametrize(("seed", "short", "worth_arrays"), [(0, 8, 40), (1, 0, 40), (2, 0, 1)])
def test_withdrawals_and_transfers(seed, short, worth_arrays, monkeypatch):
    monkeypatch.setattr(aggregates, "SHORT_SUM", short)
    monkeypatch.setattr(aggregates, "_TERMS_WORTH_ARRAYS", worth_arrays)
    monkeypatch.setattr(compiler, "_VALUES_KEPT", 1_000 * seed)
    monkeypatch.setattr(estimator, "_ROWS_A_BLOCK", 1 + 2 * seed)
    chance, demo = random.Random(seed), demo_of(Rulebook.load("issuer-concentration"))
    with (demo.folder / "collateral.csv").open(encoding="utf-8") as file:
        holdings = [row for row in csv.DictReader(file) if float(row["quantity"]) > 0]
    ledger = Rulebook.from_text(PROBE).evaluate(demo.folder, on=demo.on).ledger()
    accepted = 0
    for number in range(16):
        holding, other = chance.sample(holdings, 2)
        operation = {
            "operation": number,
            "account": holding["account"],
            "asset": holding["asset"],
            "quantity": round(float(holding["quantity"]) * chance.random() ** 2, 2) + 0.01,
            "to_account": other["account"] if other["account"] != holding["account"] and number % 3 else None,
        }
        fresh, verdict = ledger.result(), ledger.apply(operation)
        (code,) = (row for row in fresh["codes"].rows() if row["code"] == verdict.figures["code"])
        (owner,) = (row for row in fresh["participants"].rows() if row["participant"] == verdict.figures["participant"])
        assert verdict.figures == {**code, **owner}
        accepted += verdict.accepted
    assert accepted > 3


LOCAL = """
rulebook local
input stores
    key store: text
    cap: number
input stock
    key store -> stores
    key item: text
    count: number
stores.load = sum(count * 1.5 over stock)
operation move
    store -> stores
    item: text
    count: number
    change stock[store, item].count += count
    check room = after(store.load) <= store.cap
"""


def test_snapshots_hold_their_moment_in_whatever_order_they_are_built():
    data = {"stores": [{"store": "s0", "cap": 10**6}], "stock": [{"store": "s0", "item": "i0", "count": 1}]}
    ledger, chance = Rulebook.from_text(LOCAL).evaluate(data, on=ON).ledger(), random.Random(0)
    counts, waiting = {"i0": 1}, []
    for number in range(60):
        item = f"i{chance.randrange(12)}"
        assert ledger.apply(move(str(number), "s0", item, number)).accepted
        counts[item] = counts.get(item, 0) + number
        waiting.append((ledger.snapshot(), dict(counts)))
        while waiting and chance.random() < 0.45:
            build, expected = waiting.pop(chance.randrange(len(waiting)))
            built = build()
            items, values = (built.tables["stock"].columns[name].values.tolist() for name in ("item", "count"))
            assert [(built.texts[code], value) for code, value in zip(items, values, strict=True)] == [
                *expected.items()
            ]


@pytest.fixture
def reads(monkeypatch):
    """The cells that the ledger has read."""
    keys, cell = [], State.cell
    monkeypatch.setattr(State, "cell", lambda state, key: keys.append(key) or cell(state, key))
    return keys


def test_the_work_of_a_transfer_does_not_grow_with_the_other_participants(reads):
    """The transfer adds a holding whose covered sales come from trades, and raises the collateral of a ratio."""
    rulebook = Rulebook.load("issuer-concentration")

    def cells_read(count):
        names, ratio = [f"P{number}" for number in range(count)], {"positions": 0, "largest": 1, "ratio_limit": 0.25}
        codes = [
            {"code": name + kind, "participant": name, "purpose": kind} for name in names for kind in ("own", "pool")
        ]
        data = {
            "participants": [{"participant": name, "category": "Б"} for name in names],
            "codes": codes,
            "accounts": [{"account": row["code"], "code": row["code"]} for row in codes],
            "assets": [{"asset": "S", "kind": "bond", "issuer": "I", "price": 10, "rate1": 0.1}],
            "issuers": [{"issuer": "I"}],
            "limits": [{"issuer": "I", "kind": "bond", "limit": 500}],
            "collateral": [{"account": f"{name}pool", "asset": "S", "quantity": 100} for name in names],
            "trades": [{"account": f"{name}own", "asset": "S", "date": ON, "quantity": -3} for name in names],
            "position_ratios": [{"participant": name, "collateral": 1000, **ratio} for name in names],
        }
        ledger = rulebook.evaluate(data, on="2024-07-01").ledger()
        reads.clear()
        transfer = {"operation": "1", "account": "P0pool", "asset": "S", "quantity": 5, "to_account": "P0own"}
        assert ledger.apply(transfer).accepted
        work, figures = len(reads), ledger.result()["participants"].rows()[0]
        # (95 + 5 − 3) × 9 − 500, and 1000 + 5 × 9 − 1 / 0.25.
        assert (figures["concentration"], figures["position_allowance"]) == (373, 1041)
        return work

    assert cells_read(2) == cells_read(300)


def test_the_work_does_not_grow_with_the_book(reads):
    def cells_read(stores, items):
        data = {
            "stores": [{"store": f"s{store}", "cap": 10**6} for store in range(stores)],
            "stock": [
                {"store": f"s{store}", "item": f"i{item}", "count": 1}
                for store in range(stores)
                for item in range(items)
            ],
        }
        ledger = Rulebook.from_text(LOCAL).evaluate(data, on=ON).ledger()
        reads.clear()
        assert ledger.apply(move("1", "s0", "i1", 2)).accepted
        return len(reads)

    assert cells_read(1, 50) == cells_read(20, 500) < 10
