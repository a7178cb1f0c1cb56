"""After any operations of `trading-day`, the ledger agrees with a fresh evaluation of its book, and with the oracle.

For a long run, set METODIKA_DAYS to the number of seeds.
"""

import cProfile
import os
import pstats
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from metodika.runtime import Rulebook

from .clearing_books import KOPECK
from .day_books import Day
from .test_clearing_oracle import assert_result, assert_row, evaluate

SEEDS = range(1, 1 + int(os.environ.get("METODIKA_DAYS", "3")))
LENGTH = 60
FRESH_EVERY = 1 if "METODIKA_DAYS" in os.environ else 10
"""The book is evaluated afresh before and after one operation in so many. The oracle judges them all."""
CODE_FIGURES = ("valuation", "market_risk", "interest_risk", "spread_discount", "order_reserve", "single_limit")
PARTICIPANT_FIGURES = ("concentration", "free_limit", "position_allowance", "participant_limit", "margin_call")
DAY = Rulebook.load("trading-day")
# The operation `look` changes nothing, and shows the figures as the ledger keeps them.
WATCHED = Rulebook.from_text(
    "rulebook watched uses trading-day\noperation look\n    code -> codes\n"
    + "".join(f"    {name}: RUB? = code.{name}\n" for name in CODE_FIGURES)
    + "".join(f"    {name}: RUB? = code.participant.{name}\n" for name in PARTICIPANT_FIGURES)
    + f"output look: {', '.join(CODE_FIGURES + PARTICIPANT_FIGURES)}\n"
    + f"output participants: {', '.join(PARTICIPANT_FIGURES)}\n"
    + f"output codes: computed_limit, {', '.join(CODE_FIGURES)}\n"
)


def computed_limit(result, code):
    return next(Fraction(row["computed_limit"]) for row in result["codes"].rows() if row["code"] == code)


def assert_figures_are_fresh(ledger, oracle):
    fresh = ledger.result()
    participants = {row["participant"]: row for row in fresh["participants"].rows()}
    for row in fresh["codes"].rows():
        expected = row | participants[oracle.codes[row["code"]]["participant"]]
        kept = ledger.apply({"operation": "look", "operation_type": "look", "code": row["code"]}, dry_run=True).figures
        for name in CODE_FIGURES + PARTICIPANT_FIGURES:
            assert kept[name] == pytest.approx(expected[name], abs=0.011), (row["code"], name)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_sequence_of_operations_leaves_the_figures_of_a_fresh_evaluation(seed):
    day = Day(seed)
    oracle = day.oracle()
    ledger, watched = (evaluate(rulebook, day, day.book).ledger() for rulebook in (DAY, WATCHED))
    operations, verdicts = [], []
    assert_result(ledger.result(), oracle)
    for number in range(LENGTH):
        operation, is_dry = {"operation": f"O{number}", **day.operation(oracle)}, day.chance(0.1)
        code, before = oracle.code_concerned(operation), None if number % FRESH_EVERY else watched.result()
        verdict = ledger.apply(operation, dry_run=is_dry, explain=number % 10 == 0)
        assert_row(verdict.row(), oracle.apply(operation, is_dry), operation)
        assert watched.apply(operation, dry_run=is_dry).row().items() >= verdict.row().items()
        if before and verdict.accepted and not is_dry:
            change = computed_limit(watched.result(), code) - computed_limit(before, code)
            assert abs(Fraction(verdict.figures["limit_change"]) - change) <= 2 * KOPECK, operation
        if before or number == LENGTH - 1:
            assert_figures_are_fresh(watched, oracle)
        if not is_dry:
            operations.append(operation)
            verdicts.append(verdict.row())
    assert_result(ledger.result(), oracle)

    at_once = evaluate(DAY, day, day.shuffled()).ledger()
    assert [verdict.row() for verdict in at_once.apply_all(operations)] == verdicts
    assert_result(at_once.result(), oracle)


def test_the_seeds_reach_every_kind_of_event():
    seen = Counter()
    for day in map(Day, SEEDS[:3]):
        oracle = day.oracle()
        used = set(oracle.orders)
        for _ in range(LENGTH):
            operation, is_dry = day.operation(oracle), day.chance(0.1)
            kind, order, code = operation["operation_type"], operation.get("order"), oracle.code_concerned(operation)
            is_new = kind == "order" and operation["asset"] not in oracle.net_positions(code)
            verdict = oracle.apply(operation, is_dry)
            seen[kind, verdict["accepted"]] += 1
            seen["over the limit"] += kind == "order" and verdict["code_check"] == "fail"
            if verdict["accepted"] and not is_dry:
                seen["id used again"] += kind == "order" and order in used
                seen["filled to zero"] += kind == "fill" and order not in oracle.orders
                seen["new asset"] += is_new
                seen["given limit"] += code in oracle.given
                seen["netting", day.netting] += 1
                used.add(order)
    kinds = ("withdrawal", "deposit", "order", "cancel", "fill", "netting")
    events = ("over the limit", "id used again", "filled to zero", "new asset", "given limit")
    wanted = [*((kind, outcome) for kind in kinds for outcome in (True, False)), *events]
    assert [event for event in wanted if not seen[event]] == []


def calls_of_a_round(ledger, order):
    """How many functions are called to place an order, fill a part of it, and cancel the rest."""
    fill = {"operation_type": "fill", "order": order["order"], "quantity": "0.01"}
    cancel = {"operation_type": "cancel", "order": order["order"]}
    with cProfile.Profile() as profile:
        for operation in ({"operation_type": "order", **order}, fill, cancel):
            assert ledger.apply({"operation": "O", **operation}).accepted
    return pstats.Stats(profile).total_calls


def test_the_work_grows_neither_with_the_active_orders_nor_as_the_day_goes_on():
    calls = []
    for active, rounds in ((50, 12), (2_000, 12), (50, 150)):
        day = Day(1)
        order = day.order("new") | {"account": "P2-T-0", "quantity": "1", "date": day.on}
        day.add("collateral", account="P2-T-0", asset="RUB", quantity=str(10**15), covered_sales="")
        day.book["orders"] = [order | {"order": f"Z{number}"} for number in range(active)]
        ledger = evaluate(DAY, day, day.book).ledger()
        calls.append([calls_of_a_round(ledger, order) for _ in range(rounds)][-1])
    assert max(calls) < 1.1 * min(calls), calls


def brute_force(oracle, operation, step, most):
    """The farthest accepted multiple of the step, among the first `most`."""
    amounts = (count * step for count in range(most, 0, -1))
    accepted = (each for each in amounts if oracle.apply({**operation, "quantity": str(each)}, True)["accepted"])
    return next(accepted, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_headroom_of_an_order_is_what_brute_force_finds(seed):
    day, most = Day(seed), 20
    oracle, ledger = day.oracle(), evaluate(DAY, day, day.book).ledger()
    for number in range(4):
        for operation in (day.operation(oracle) for _ in range(3)):
            assert ledger.apply({"operation": "O", **operation}).accepted == oracle.apply(operation)["accepted"]
        order, sign = {"operation_type": "order", **day.order("new")}, (-1) ** number
        del order["quantity"]
        finest = ledger.headroom(order, negative=sign < 0).amount
        step = Decimal(day.scale if finest is None else abs(finest) // 13 + 1)
        found = ledger.headroom(order, step=step, negative=sign < 0)
        expected = most * step * sign if finest is None else found.amount
        assert expected == brute_force(oracle, order, step * sign, most), order
        if finest is not None:
            assert found.stopped_by == ("code_check",)
            assert brute_force(oracle, order, finest + sign * Decimal("0.01"), 1) == 0
            assert not finest or brute_force(oracle, order, finest, 1) == finest


def test_the_headroom_of_a_fill_is_what_is_left_and_a_deposit_has_no_bound():
    day = Day(0)
    order = day.add("orders", **day.order("sale") | {"quantity": "-700"})
    ledger, fill = evaluate(DAY, day, day.book).ledger(), {"operation_type": "fill", "order": "sale"}
    ledger.apply({"operation": "O", **fill, "quantity": "199.5"})
    for operation, amount in ((fill, Decimal("500.5")), (fill | {"order": "unknown"}, 0)):
        found = ledger.headroom(operation)
        assert (found.amount, found.stopped_by) == (amount, ("order_check",))
    deposit = {"operation_type": "deposit", "account": order["account"], "asset": order["asset"]}
    assert ledger.headroom(deposit).amount is None
