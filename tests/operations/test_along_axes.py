"""Operations that change figures along axes, held to a fresh evaluation and to figures worked out from the rules."""

from contextlib import nullcontext
from decimal import Decimal
from random import Random
from unittest.mock import patch

import pytest
from engine_sizes import small_thresholds

from metodika.runtime import DataError, Rulebook, RuleError, UsageError
from metodika.runtime.operations.incremental.axis_aggregates import AxisAggregate

ON = "2024-07-01"
RULES = """
rulebook desks

input desks
    key desk: text
    cap: number default 1000
    favourite: integer default 1

input goods
    key good: text
    price: number
    is_curved: flag default false

input shocks
    key good -> goods
    key n: integer
    move: number

optional input lots
    key lot: text
    desk -> desks
    good -> goods
    quantity: number
    due: integer default 1
    is_on: flag default true

axis s = 1 to 5
axis k = 1 to 2

goods.level[s] = price * (1 + (shocks[good, s].move otherwise 0))
lots.worth[s] = quantity * (if good.is_curved then exp(good.level / 10) else good.level)
desks.worth[s] = sum(worth over lots where is_on)

table holdings by desk, good
    from lots where is_on
    worth[s] = sum(lots.worth)
    top[s] = good.level * 2

{declarations}
desks.figure = {figure}

operation look
    desk -> desks
    figure = after(desk.figure)

operation open
    lot: text
    desk -> desks
    good -> goods
    quantity: number
    due: integer
    add lots with lot, desk, good, quantity, due
    figure = after(desk.figure)

operation close
    lot -> lots
    remove lot
    figure = after(before(lot.desk).figure)

operation switch
    lot -> lots
    change lot.is_on = not lot.is_on
    figure = after(lot.desk.figure)

operation hand_over
    lot -> lots
    desk -> desks
    change lot.desk = desk
    once accepted lot.quantity += 1
    check kept = after(desk.figure) <= desk.cap

operation reprice
    good -> goods
    price: number
    change good.price = price

output look: figure
output open: figure
output close: figure
output switch: figure
output desks: figure
"""
FIGURES = [
    ("", "min(worth over s)"),
    ("", "lowest(worth, 2 over s)"),
    ("", "mean_of_lowest(worth, favourite + 1 over s where s > 1) otherwise 0"),
    ("", "worth[s[favourite]] otherwise 0"),
    ("", "count(over s where worth > 30) + sum(floor(worth / 7) over s)"),
    ("", "max(sum(max(worth - top, 0) over holdings) over s)"),
    ("", "sum(max(worth over lots) otherwise 0 over s)"),
    ("", "sum(lowest(worth, 2 over lots) otherwise 0 over s)"),
    ("", "sum(cap + count(over lots) over s)"),
    ("", "sum(sqrt(abs(worth - 3)) / (1 + abs(worth)) over s)"),
    ("", "max((worth - worth[s - 1]) otherwise 0 over s)"),
    ("desks.smooth[s] = mean(worth over last 2 s) otherwise 0", "max(smooth over s)"),
    ("desks.gap[s] = sum(worth over s so far ordered by s)", "min(gap over s)"),
    ("desks.peak[s] = max(worth over s so far ordered by s)", "max(peak - worth over s)"),
    ("desks.both[s, k] = sum(worth * k over lots)", "min(sum(both over k) over s)"),
    ("whole[s] = sum(worth over all lots)", "max(worth - whole over s)"),
    ("holdings.worst = min(worth over s)", "sum(holdings.worst)"),
    ("desks.falling_due[s] = sum(quantity over lots where due = s)", "max(falling_due over s)"),
    ("lots.at_due = worth[s[due]] otherwise 0", "sum(lots.at_due)"),
    ("lots.day -> s? = s[due]\ns.total = sum(quantity over lots by s = day)", "sum(total * worth over s)"),
    (
        "lots.day -> s? = s[due]\ns.total[k] = sum(quantity * k over lots by s = day)",
        "max(sum(total over k) * worth over s)",
    ),
    (
        "axis half by is_late\n    from s with is_late = s > 2\ndesks.part[half] = sum(worth over s)",
        "min(part over half)",
    ),
    ('desks.mood[s] = if worth > 20 then "up" else "down"', 'count(over s where mood = "up")'),
    ('desks.pick[s] = goods[if worth > 20 then "g0" else "g1"].level otherwise 0', "sum(pick over s)"),
]
REFUSED = [
    ("desks.run[s] = worth + (run[s - 1] otherwise 0)", "max(run over s)", "needs a whole axis"),
    ("axis dues by due\n    from lots\ndesks.x[dues] = dues.due * cap", "sum(x over dues)", "rows of the axis dues"),
    ("whole[s] = sum(worth over all lots)\ns.x = rank(over s ordered by whole)", "max(x over s)", "whole axis"),
    ("", "solve(y from -1000 to 1000 such that sum(worth - y over s) = 0)", "needs a whole axis"),
]


def rulebook(declarations="", figure="min(worth over s)", more=""):
    return Rulebook.from_text(RULES.format(declarations=declarations, figure=figure) + more)


def random_lot(chance, name):
    return {
        "lot": name,
        "desk": f"d{chance.choice([0, 0, 0, 1, 2])}",
        "good": f"g{chance.randrange(3)}",
        "quantity": chance.randint(-30, 40) / 10,
        "due": chance.randint(1, 6),
    }


def random_book(chance, is_curved):
    moves = [(f"g{good}", n) for good in range(3) for n in range(1, 6)]
    return {
        "desks": [{"desk": f"d{n}", "favourite": n + 1, "cap": 40} for n in range(4)],
        "goods": [{"good": f"g{n}", "price": 10.1 + n, "is_curved": is_curved and n == 2} for n in range(3)],
        "shocks": [{"good": good, "n": n, "move": chance.randint(-40, 40) / 100} for good, n in moves],
        "lots": [random_lot(chance, f"l{n}") for n in range(chance.choice([0, 18]))],
    }


def random_operation(chance, number, lots):
    kind = chance.choice(["open", "open", "close", "switch", "hand_over", "reprice"] if lots else ["open"])
    arguments = {
        "open": random_lot(chance, f"new{number}"),
        "hand_over": {"lot": chance.choice(lots or [""]), "desk": f"d{chance.randrange(4)}"},
        "reprice": {"good": f"g{chance.randrange(3)}", "price": chance.randint(50, 200) / 10},
    }.get(kind) or {"lot": chance.choice(lots)}
    return {"operation": number, "operation_type": kind, **arguments}


@pytest.mark.parametrize("is_curved", [False, True])
@pytest.mark.parametrize(("declarations", "figure"), FIGURES)
def test_the_ledger_agrees_with_a_fresh_evaluation(declarations, figure, is_curved):
    """Without `exp` and `sqrt` every figure of a small book is exact, so both give the same float."""
    chance = Random(f"{figure} {is_curved}")
    data = random_book(chance, is_curved)
    lots = [row["lot"] for row in data["lots"]]
    is_as_if_large = chance.random() < 0.3
    tolerance = 1e-11 if is_curved or is_as_if_large or "sqrt" in figure else 0
    with small_thresholds(64) if is_as_if_large else nullcontext():
        ledger = rulebook(declarations, figure).evaluate(data, on=ON).ledger()
        for number in range(1, 19):
            operation = random_operation(chance, number, lots)
            ledger.apply(random_operation(chance, -number, lots), dry_run=True)
            ledger.apply(operation)
            if operation["operation_type"] in ("open", "close"):
                lots = sorted(set(lots) ^ {operation["lot"]})
            if number % 6 == 0:
                fresh = {row["desk"]: row["figure"] for row in ledger.result()["desks"].rows()}
                held = {name: ledger.apply({"operation": 0, "desk": name}).figures["figure"] for name in fresh}
                assert held == pytest.approx(fresh, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize(("declarations", "figure", "message"), REFUSED)
def test_refused(declarations, figure, message):
    with pytest.raises(RuleError, match=message):
        rulebook(declarations, figure).program()


def plain_book(count, quantity=1, **good):
    """One good at 0.1, which falls by a half in the second scenario and triples in the third."""
    return {
        "desks": [{"desk": "A", "cap": 3.3}, {"desk": "B"}],
        "goods": [{"good": "g", "price": 0.1, **good}],
        "shocks": [{"good": "g", "n": 2, "move": -0.5}, {"good": "g", "n": 3, "move": 2}],
        "lots": [
            {"lot": f"{desk}{n}", "desk": desk, "good": "g", "quantity": quantity}
            for desk in "AB"
            for n in range(count)
        ],
    }


BUY = """
operation buy
    desk -> desks
    quantity: number
    require quantity > 0
    add lots with lot = "bought", desk, good = "g", quantity
    loss[s] = after(desk.worth) - desk.worth
    most = max(loss over s)
    check within = max(after(desk.worth) over s) <= desk.cap
        cause "It would be {max(after(desk.worth) over s)}."
output buy: most
"""


def buy(quantity, desk="A"):
    return {"operation": "1", "operation_type": "buy", "desk": desk, "quantity": quantity}


@pytest.mark.parametrize("count", [1, 10])
def test_a_tie_in_a_scenario_is_decided_exactly(count):
    """11 units at 0.3 are the cap of 3.3."""
    ledger = rulebook(more=BUY).evaluate(plain_book(count), on=ON).ledger()
    assert not ledger.apply(buy(Decimal("11.000000000001") - count)).accepted
    verdict = ledger.apply(buy(11 - count), explain=True)
    assert (verdict.accepted, verdict.figures["most"]) == (True, float(Decimal("0.3") * (11 - count)))


def test_headroom_goes_through_exact_scenarios():
    ledger = rulebook(more=BUY).evaluate(plain_book(10), on=ON).ledger()
    assert ledger.headroom({"operation_type": "buy", "desk": "A"}).amount == 1


def test_headroom_is_refused_through_floats():
    ledger = rulebook(more=BUY).evaluate(plain_book(10, is_curved=True), on=ON).ledger()
    with pytest.raises(UsageError, match="Headroom needs"):
        ledger.headroom({"operation_type": "buy", "desk": "A"})


def test_a_cause_quotes_figures_as_accepted_operations_have_left_them():
    ledger = rulebook(more=BUY).evaluate(plain_book(10), on=ON).ledger()
    ledger.apply({"operation": "0", "operation_type": "close", "lot": "A0"})
    (reason,) = ledger.apply(buy(5), explain=True).reasons["within"]
    assert [value for each in reason.quotes.values() for value, _ in each.values] == [4.2]


def test_a_huge_term_leaves_no_trace_in_a_sum_of_floats():
    ledger = rulebook().evaluate(plain_book(10, is_curved=True), on=ON).ledger()
    before = ledger.apply({"operation": "0", "desk": "A"}).figures["figure"]
    huge = {"lot": "huge", "desk": "A", "good": "g", "quantity": 1e18, "due": 1}
    ledger.apply({"operation": "1", "operation_type": "open", **huge})
    after = ledger.apply({"operation": "2", "operation_type": "close", "lot": "huge"}).figures["figure"]
    assert after == pytest.approx(before, rel=1e-14)


def test_only_the_changed_terms_of_one_row_are_computed():
    ledger = rulebook().evaluate(plain_book(500, is_curved=True), on=ON).ledger()
    with patch.object(AxisAggregate, "_joined", autospec=True, side_effect=AxisAggregate._joined) as joined:
        ledger.apply({"operation": "1", "operation_type": "switch", "lot": "B7"})
    assert {(call.args[2], *call.args[3]) for call in joined.call_args_list} <= {(1,), (1, 507)}
    assert joined.called


def test_a_fault_names_the_row_and_the_scenario():
    """Desk A holds 3 units, and with 1 more it would be worth 0.2 in the second scenario."""
    book = rulebook("desks.share[s] = 1 / (worth - 0.2)", "max(share over s)", BUY)
    with pytest.raises(DataError, match=r"fault in desks of A / s 2: .*by zero"):
        book.evaluate(plain_book(3), on=ON).ledger().apply(buy(1))


def test_a_requirement_along_an_axis_is_kept():
    book = rulebook('extend desks\n    require worth < 3.2 else "Too much in scenario {s}."', more=BUY)
    ledger = book.evaluate(plain_book(10), on=ON).ledger()
    with pytest.raises(DataError, match="A / s 3: Too much in scenario 3"):
        ledger.apply(buy(1))
    assert ledger.apply(buy(0.5)).accepted


def test_a_fault_in_an_operations_own_formula_along_an_axis():
    more = BUY.replace("    most =", "    part[s] = 1 / (loss - 0.05)\n    most = max(part over s) +")
    with pytest.raises(DataError, match="by zero"):
        rulebook(more=more).evaluate(plain_book(1), on=ON).ledger().apply(buy(1))


def test_a_figure_along_an_axis_that_nothing_rests_on_is_not_followed():
    """So it neither slows operations nor stands in the way of headroom."""
    more = """
operation buy
    desk -> desks
    quantity: number
    add lots with lot = "bought", desk, good = "g", quantity
    check within = after(sum(quantity over all lots)) <= 25
output desks as risks: risk
"""
    book = rulebook("desks.risk = max(1 / worth over s)", "cap", more)
    ledger = book.evaluate(plain_book(10, is_curved=True), on=ON).ledger()
    assert ledger.headroom({"operation_type": "buy", "desk": "A"}).amount == 5
