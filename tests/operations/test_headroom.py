"""Headroom where the rules take whole parts of the amount: whole lots, and fees rounded to kopecks."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from metodika.errors import UsageError
from metodika.runtime import DataError, Rulebook
from metodika.runtime.operations.judge import Judge

RULES = """
rulebook orders
input accounts
    key account: text
    cash: number
    lot: number
    held: number default 0
    {book}
input tiers
    key lots: integer
    most: number
operation order
    account -> accounts
    quantity: {type}
    lot = account.lot
    change accounts[account].cash -= {cost}
    change accounts[account].held += quantity
    {own}
output accounts: cash
"""
CASH = "check cash_check = after(account.cash) >= 0"
WHOLE_LOTS = [
    "floor(quantity / lot) = quantity / lot",
    "ceil(quantity / lot) * lot = quantity",
    "round(quantity / lot) * lot = quantity",
    "floor(quantity / lot) = ceil(quantity / lot)",
    "quantity - lot * floor(quantity / lot) <= 0",
    "not (ceil(quantity / lot) > quantity / lot)",
]


def headroom(*own, cash=100_000, lot=10, cost="quantity * 350", book="", type="number", **step):
    rules = RULES.format(own="\n    ".join(own), cost=cost, book=book, type=type)
    data = {
        "accounts": [{"account": "A", "cash": str(cash), "lot": str(lot)}],
        "tiers": [{"lots": 0, "most": 5}, {"lots": 3, "most": 34}],
    }
    return Rulebook.from_text(rules).evaluate(data, on="2024-07-01").ledger().headroom({"account": "A"}, **step)


@pytest.fixture
def trials(monkeypatch):
    """The operations that have been judged."""
    calls, judge = [], Judge.judge
    monkeypatch.setattr(Judge, "judge", lambda *arguments: calls.append(arguments) or judge(*arguments))
    return calls


@pytest.mark.parametrize("whole_lots", WHOLE_LOTS)
@pytest.mark.parametrize(("step", "amount"), [("0.01", 280), (1, 280), (10, 280), (3, 270), ("0.07", 280), (13, 260)])
def test_whole_lots(whole_lots, step, amount):
    assert headroom(f"check lot_check = {whole_lots}", CASH, step=step).amount == amount


@pytest.mark.parametrize(
    ("own", "book"),
    [
        ([f"check lot_check = {WHOLE_LOTS[0]}", CASH], ""),
        ([f"require {WHOLE_LOTS[1]}", CASH], ""),
        ([f"check both = {WHOLE_LOTS[3]} and after(account.cash) >= 0"], ""),
        ([f"check lot_check = {WHOLE_LOTS[2]}"], "require cash >= 0"),
        ([CASH], "require floor(held / lot) = held / lot"),
    ],
)
def test_billions_take_few_trials(own, book, trials):
    cost = "quantity * 3.57 + max(round(quantity * 3.57 * 0.013%, 2), 5)"
    # 7,000,000,000,007 units cost 24,990,000,000,024.99, and their fee is 3,248,700,000.00.
    for cash, amount in (("24993248700024.99", 7_000_000_000_007), ("24993248700024.98", 7_000_000_000_000)):
        assert headroom(*own, book=book, cost=cost, cash=cash, lot=7).amount == amount
    assert len(trials) < 60


def test_what_stops_more_is_what_one_step_more_fails():
    assert headroom(f"check lot_check = {WHOLE_LOTS[0]}", CASH, step=10).stopped_by == ("cash_check",)
    assert headroom(f"check lot_check = {WHOLE_LOTS[0]}", CASH, step=1).stopped_by == ("lot_check",)


@pytest.mark.parametrize(
    ("condition", "amount"),
    [
        (WHOLE_LOTS[0], None),
        (WHOLE_LOTS[3], None),
        (f"quantity < 5 or (quantity > 1e12 and {WHOLE_LOTS[0]})", None),
        (f"quantity < 5 or ({WHOLE_LOTS[0]} and floor(quantity / 5) <> quantity / 5)", Decimal("4.99")),
        ("floor((quantity + 0.005) / lot) = (quantity + 0.005) / lot", 0),
        (f"quantity <= 285 or (1e12 < quantity < 1e12 + 15 and {WHOLE_LOTS[0]})", 10**12 + 10),
        ("quantity < 100 and floor(quantity / lot) * quantity <= 200", Decimal("49.99")),
        ("quantity < 100 and 12 / ceil(quantity / lot) >= 3", 40),
        ("quantity < 100 and sqrt(floor(quantity / lot)) <= 2", Decimal("49.99")),
        ("quantity < 100 and quantity <= (tiers[floor(quantity / lot)].most otherwise 0)", 34),
        ("(quantity - 7) * infinity < 0 when quantity <> 7", 7),
    ],
)
def test_other_uses_of_whole_parts(condition, amount):
    assert headroom(f"check wanted = {condition}").amount == amount


def test_a_whole_number_stays_on_the_grid_of_the_step():
    assert [headroom(CASH, cash=99_500, type="integer", step=step).amount for step in ("0.01", "2.5")] == [284, 280]


def test_a_search_that_would_not_end_is_refused():
    with pytest.raises(UsageError, match="change course over 5,000 times"):
        headroom("check wanted = floor(quantity) * floor(quantity) <= 100")


def half_up(value, places=0):
    return Fraction(math.floor(value * 10**places + Fraction(1, 2)), 10**places)


def random_cost(chance, lot):
    """A formula, and the same in Python. It is never below half the quantity less a lot."""
    price, rate = Fraction(chance.randint(50, 400), 100), Fraction(chance.randint(1, 300), 1000)
    p, r = float(price), float(rate)
    return chance.choice(
        [
            (f"quantity * {p}", lambda q: q * price),
            (f"quantity * {p} + round(quantity * {r}, 2)", lambda q: q * price + half_up(q * rate, 2)),
            (f"quantity * {p} + max(ceil(quantity * {r}), 2)", lambda q: q * price + max(math.ceil(q * rate), 2)),
            (f"ceil(quantity / lot) * lot * {p}", lambda q: math.ceil(q / lot) * lot * price),
            (
                f"round(floor(quantity / lot) * lot * {p}, 1) + round(quantity * {r})",
                lambda q: half_up(q // lot * lot * price, 1) + half_up(q * rate),
            ),
            (f"quantity * {p} + 3 * (quantity - floor(quantity / lot) * lot)", lambda q: q * price + 3 * (q % lot)),
        ]
    )


def random_condition(chance, lot, depth=2):
    if depth and chance.random() < 0.5:
        (left, f), (right, g) = (random_condition(chance, lot, depth - 1) for _ in range(2))
        return chance.choice(
            [
                (f"({left}) and ({right})", lambda q: f(q) and g(q)),
                (f"({left}) or ({right})", lambda q: f(q) or g(q)),
                (f"({left}) and not ({right})", lambda q: f(q) and not g(q)),
            ]
        )
    k = chance.randint(2, 9)
    return chance.choice(
        [
            *[(chance.choice(WHOLE_LOTS), lambda q: q % lot == 0)] * 3,
            (f"floor((quantity + 1) / {k}) * {k} = quantity + 1", lambda q: (q + 1) % k == 0),
            (f"quantity - floor(quantity / lot) * lot < lot / {k}", lambda q: q % lot < lot / k),
            (f"round(quantity / {k}, 1) >= quantity / {k}", lambda q: half_up(q / k, 1) >= q / k),
            (f"floor(floor(quantity / lot) / {k}) = floor(quantity / lot) / {k}", lambda q: q // lot % k == 0),
            (f"floor(quantity / lot) <> {k}", lambda q: q // lot != k),
            (f"ceil(quantity / {k}) > 3", lambda q: math.ceil(q / k) > 3),
        ]
    )


@pytest.mark.parametrize("seed", range(8))
def test_against_trying_every_amount(seed):
    chance = random.Random(seed)
    for _ in range(20):
        lot, step = chance.choice(["1", "2.5", "7", "10", "0.3", "12"]), chance.choice(["0.1", "0.25", "0.7", "1", "3"])
        cash, unit = chance.randint(0, 150), Fraction(step)
        cost, cost_of = random_cost(chance, Fraction(lot))
        condition, holds = random_condition(chance, Fraction(lot))
        amounts = (unit * steps for steps in range(int((2 * cash + 20) / unit), 0, -1))
        expected = next((each for each in amounts if cost_of(each) <= cash and holds(each)), 0)
        lines = [f"{'require' if expected and chance.random() < 0.5 else 'check wanted ='} {condition}", CASH]
        found = headroom(*lines, cost=cost, cash=cash, lot=lot, step=step).amount
        assert found == expected, (lines, cost, cash, lot, step)


def test_a_search_below_zero_gives_the_lowest_amount():
    lots = f"check lot_check = {WHOLE_LOTS[0]}"
    found = headroom(CASH, lots, cost="abs(quantity) * (if quantity > 0 then 350 else 700)", step=1, negative=True)
    assert (found.amount, found.stopped_by) == (-140, ("lot_check",))  # 100,000 / 700 = 142.9
    assert headroom(CASH, negative=True).amount is None
    assert str(headroom("check side_check = quantity > 0", negative=True).amount) == "0.00"
    with pytest.raises(DataError, match="quantity > 0"):
        headroom(CASH, "require quantity > 0", negative=True)
