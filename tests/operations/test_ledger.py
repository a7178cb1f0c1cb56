from decimal import Decimal

import pytest
from operations.stores import ON, RULEBOOK, RULES, book, move

from metodika.cli.main import main
from metodika.runtime import DataError, Rulebook, UsageError
from metodika.runtime.demo import demo_of


def small_ledger(rulebook=RULEBOOK, items=1):
    """The load is `items` × 0.1 × 3, and the cap leaves room for exactly 7 more."""
    data = {
        "stores": [{"store": "s", "cap": Decimal("0.3") * items + Decimal("0.7")}],
        "items": [{"item": f"i{item}", "weight": 0.1} for item in range(items + 1)],
        "stock": [{"store": "s", "item": f"i{item}", "count": 3} for item in range(items)],
    }
    return rulebook.evaluate(data, on=ON).ledger()


@pytest.mark.parametrize("items", [1, 20, 300])
def test_exactly_the_headroom_passes_and_the_least_more_fails(items):
    ledger = small_ledger(items=items)
    headroom = ledger.headroom({"store": "s", "item": "i0"})
    assert (headroom.amount, headroom.stopped_by) == (7, ("room",))
    assert ledger.headroom({"Store": "s", "ITEM": "i0"}) == headroom
    assert not small_ledger(items=items).apply(move("1", "s", "i0", "7.000000000000000000001")).accepted
    assert ledger.apply(move("2", "s", f"i{items}", 7)).accepted
    assert not ledger.apply(move("3", "s", "i0", "0.000000000000000000001")).accepted
    assert ledger.headroom({"store": "s", "item": "i0"}).amount == 0


@pytest.mark.parametrize(
    ("condition", "step", "amount"),
    [
        ("count <= 2 or 5 <= count < 6", "0.01", Decimal("5.99")),
        ("count * 3 <= 1", "0.001", Decimal("0.333")),
        ("abs(count - 10) >= 1", 1, None),
        ("count = 4", 1, 4),
        ("count <= 9 and floor(count) < 3", "0.5", Decimal("2.5")),
    ],
)
def test_headroom_where_acceptance_comes_and_goes(condition, step, amount):
    ledger = small_ledger(
        Rulebook.from_text(
            RULES.replace("after(store.load) <= store.cap", condition).replace(
                "    second = store.second\n", "    second = 0\n"
            )
        )
    )
    assert ledger.headroom({"store": "s", "item": "i0"}, step=step).amount == amount


def test_headroom_refuses_a_curve_and_a_missing_argument():
    curved = small_ledger(Rulebook.from_text(RULES.replace("after(store.load) <= store.cap", "count * count <= 4")))
    with pytest.raises(UsageError, match="only in sums"):
        curved.headroom({"store": "s", "item": "i0"})
    with pytest.raises(DataError, match="item"):
        small_ledger().headroom({"store": "s"})


def test_a_refusal_and_a_dry_run_change_nothing():
    result = RULEBOOK.evaluate(book(0), on=ON)
    ledger = result.ledger()
    assert not ledger.apply(move("1", "s0", "i0", 10**6)).accepted
    assert ledger.apply(move("2", "s0", "i0", 1), dry_run=True).accepted
    assert ledger.book().tables == result.book.tables


def test_a_file_with_a_bad_operation_applies_none():
    ledger = small_ledger()
    with pytest.raises(DataError) as refusal:
        ledger.apply_all([move("1", "s", "i1", 2), move("2", "s", "i0", -60), move("3", "s", "i1", -70)])
    assert [(fault.line, "far too short" in fault.message) for fault in refusal.value.faults] == [(2, True), (3, True)]
    assert ledger.book().tables["stock"].size == 1
    assert [verdict.accepted for verdict in ledger.apply_all([move("1", "s", "i1", 7), move("2", "s", "i1", 1)])] == [
        True,
        False,
    ]


def test_a_misspelt_optional_argument_is_refused():
    with pytest.raises(DataError, match="Did you mean 'shelf'"):
        small_ledger().apply(move("1", "s", "i0", 1, shelff="top"))
    with pytest.raises(DataError, match="Did you mean 'shelf'"):
        small_ledger().apply_all([move("1", "s", "i0", 1, shelff="top")])


def test_only_the_last_verdict_can_be_committed():
    ledger = small_ledger()
    first, second = ledger.judge(move("1", "s", "i0", 7)), ledger.judge(move("2", "s", "i0", 7))
    with pytest.raises(UsageError, match="out of date"):
        ledger.commit(first)
    ledger.commit(second)
    assert ledger.result()["stores"]["load"] == [pytest.approx(1)]


def test_a_verdict_explains_itself():
    (explanation, *_) = small_ledger().apply(move("1", "s", "i0", 8), explain=True).explanations
    assert [getattr(piece, "value", piece) for piece in explanation.step.filled] == [1.1, " <= ", 1.0]
    assert [(part.step.name, part.step.line) for part in explanation.parts][1] == ("stores.cap", 1)


def test_an_explanation_reads_the_book_before_and_after_even_on_a_new_row():
    condition = "after(stock[store, item].load otherwise 0) <= after(store.load) - store.load"
    ledger = small_ledger(Rulebook.from_text(RULES.replace("after(store.load) <= store.cap", condition)))
    check = ledger.apply(move("1", "s", "i1", 2), explain=True).explanations[0]
    assert [(part.step.name, part.step.value) for part in check.parts] == [
        ("after(stock[store, item].load otherwise 0)", 0.2),
        ("after(store.load)", 0.5),
        ("stores.load", 0.3),
    ]
    assert [(part.step.row, part.step.value) for each in check.parts for part in each.parts] == [
        ("s / i1", 0.2),
        ("s", 0.5),
    ]


def test_an_explanation_shows_constants_aggregates_and_figures_along_an_axis():
    condition = "count <= (store.steps[first(k) + 1] otherwise 0) + sum(weight over all items) + spare_room"
    rules = RULES.replace("after(store.load) <= store.cap", condition)
    ledger = small_ledger(Rulebook.from_text(rules + "axis k = 1 to 3\nstores.steps[k] = cap * k\nspare_room = 5\n"))
    check, *_ = ledger.apply(move("1", "s", "i1", 2), explain=True).explanations
    assert [(part.step.name, part.step.row, part.step.value) for part in check.parts] == [
        ("move.count", "", 2),
        ("stores.steps", "s / k 2", 2),
        ("sum", "", 0.2),
        ("spare_room", "", 5),
    ]


def test_a_fault_is_worded_as_in_a_batch():
    data = {**book(0, stores=1, items=1), "stock": [{"store": "s0", "item": "i0", "count": -60}]}
    with pytest.raises(DataError) as in_batch:
        RULEBOOK.evaluate(data, on=ON)
    with pytest.raises(DataError) as in_ledger:
        RULEBOOK.evaluate({**data, "stock": []}, on=ON).ledger().apply(move("1", "s0", "i0", -60))
    (fault,), (foreseen,) = in_batch.value.faults, in_ledger.value.faults
    assert foreseen.message == f"It would leave a fault in stock of s0 / i0: {fault.message}"
    assert foreseen.rule == fault.rule == "rules:15"


def test_the_headroom_command(capsys):
    rulebook = Rulebook.load("issuer-concentration")
    demo = demo_of(rulebook)
    ledger = rulebook.evaluate(demo.folder, on=demo.on).ledger()
    passed = next(
        verdict
        for verdict in rulebook.evaluate(demo.folder, on=demo.on).ledger().apply_all(demo.operations)
        if verdict.accepted
    )
    place = {name: passed.arguments[name] for name in ("account", "asset")}
    words = [f"{name}={value}" for name, value in place.items()]
    assert main(["headroom", "issuer-concentration", str(demo.folder), *words, "--on", str(demo.on)]) == 0
    amount, stopped_by = (line.partition(": ")[2] for line in capsys.readouterr().out.splitlines())
    assert ledger.apply({"operation": "1", **place, "quantity": amount}, dry_run=True).accepted
    checks = ledger.apply({"operation": "2", **place, "quantity": Decimal(amount) + Decimal("0.01")}).checks
    assert ", ".join(name for name, outcome in checks.items() if outcome == "fail") == stopped_by


def test_a_check_cannot_pass_on_a_faulty_figure_that_a_later_change_would_mend():
    rules = """\
rulebook r
input t
    key k: text
    size: number
    inverse = 1 / size
operation o
    k -> t
    d: number
    change t[k].size += d
    once accepted t[k].size += 1
    check fits = after(k.inverse) <> 7
output t: size
"""
    ledger = Rulebook.from_text(rules).evaluate({"t": [{"k": "K", "size": 2}]}, on="2024-07-01").ledger()
    with pytest.raises(DataError, match="Division by zero"):
        ledger.apply({"operation": "1", "k": "K", "d": -2})
    assert ledger.apply({"operation": "2", "k": "K", "d": -1}).accepted
    assert ledger.result()["t"]["size"] == [2]
