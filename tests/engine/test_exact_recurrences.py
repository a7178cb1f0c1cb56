"""A recurrence along an axis has the values and verdicts of exact arithmetic. Each oracle is a loop in fractions."""

import math
from contextlib import nullcontext
from decimal import Decimal, localcontext
from fractions import Fraction as F
from random import Random

import pytest
from engine_sizes import small_thresholds

from metodika.runtime import DataError, Rulebook, UsageError

RULES = """
rulebook exact
unit RUB decimals 2
input accounts
    key account: text
input moves
    key account -> accounts
    key n: integer
    amount: number
    mark: number default 0
input tiers
    key least: number
    rate: number
axis turn by n
    from moves
axis lag = 1 to 3
accounts.a[turn] = moves[account, turn.n].amount otherwise 0
accounts.x[turn] = {step}
    let p = x[turn - 1] otherwise 1
extend moves
    value = account.x[turn[n]] otherwise 0
    money: RUB = value * 1 RUB
    check at_least = value >= mark
    check at_most = value <= mark
output moves: value, money, at_least, at_most
operation probe
    account -> accounts
    n: integer
    mark: number
    found = account.x[turn[n]] otherwise 0
    check reaches = found >= mark
output probe: found
"""
TIERS = [{"least": "-1000000", "rate": "0.1"}, {"least": "0.3", "rate": "-0.2"}, {"least": "1.1", "rate": "-0.7"}]
AMOUNTS = ["0.1", "0.2", "0.3", "-0.1", "-0.2", "-0.3", "0.7", "-0.7", "0.005", "0"]


def rounded(value, places=2):
    return F(math.floor(abs(value) * 10**places + F(1, 2)), 10**places) * (1 if value > 0 else -1)


def tier(value):
    return [F(each["rate"]) for each in TIERS if F(each["least"]) <= value][-1]


# `p` is the value before, or 1. `q` holds the three values before, the nearest first, or 0.
STEPS = {
    "p + a": lambda p, q, a: p + a,
    "p * (1 + a)": lambda p, q, a: p * (1 + a),
    "p / (1 + a) - a": lambda p, q, a: p / (1 + a) - a,
    "1 / (abs(p) + 1) + a": lambda p, q, a: 1 / (abs(p) + 1) + a,
    "p + 0.3 * (a - p)": lambda p, q, a: p + F(3, 10) * (a - p),
    "-(p / 4 - p) - a * p": lambda p, q, a: p * F(3, 4) - a * p,
    "max(min(p + a, 1.1), 0)": lambda p, q, a: max(min(p + a, F(11, 10)), 0),
    "if p + a > 1 then p - 0.3 else p + a": lambda p, q, a: p - F(3, 10) if p + a > 1 else p + a,
    "if p = 0.9 then 1 else if p < 0 then 0.3 else p + a": lambda p, q, a: (
        1 if p == F(9, 10) else F(3, 10) if p < 0 else p + a
    ),
    "if p = 1 then a else a / (p - 1) * 0 + p + a": lambda p, q, a: a if p == 1 else p + a,
    "round(p * 1.05 + a, 2)": lambda p, q, a: rounded(p * F(105, 100) + a),
    "floor((p + a) * 10) / 10 + 0.1": lambda p, q, a: F(math.floor((p + a) * 10) + 1, 10),
    "if a > 0 then p + 1 else 0": lambda p, q, a: p + 1 if a > 0 else 0,
    "if a > 0 then p * 1000 + 1 else p - 1": lambda p, q, a: p * 1000 + 1 if a > 0 else p - 1,
    "min(p + a, if a > 0 then infinity else 1)": lambda p, q, a: p + a if a > 0 else min(p + a, 1),
    "p + a + (tiers[latest p].rate otherwise 0)": lambda p, q, a: p + a + tier(p),
    "1.5 * p - 0.7 * (x[turn - 2] otherwise 0) + a": lambda p, q, a: F(3, 2) * p - F(7, 10) * q[1] + a,
    "a + sum((x[turn - lag] otherwise 0) / 3 over lag)": lambda p, q, a: a + F(sum(q), 3),
    "a + max(x[turn - lag] otherwise 0 over lag)": lambda p, q, a: a + max(q),
    "a + lowest(x[turn - lag] otherwise 0, 2 over lag)": lambda p, q, a: a + sorted(q)[1],
    "a + mean_of_lowest(x[turn - lag] otherwise 0, 2 over lag)": lambda p, q, a: a + F(sum(sorted(q)[:2]), 2),
    "round(a + product(x[turn - lag] otherwise 0 over lag) / 9, 4)": lambda p, q, a: rounded(a + F(math.prod(q), 9), 4),
    "a + count(over lag where (x[turn - lag] otherwise 0) >= 0.3) / 10": lambda p, q, a: (
        a + F(sum(each >= F(3, 10) for each in q), 10)
    ),
    "a + (x[turn - (if p > 0.3 then 2 else 1)] otherwise 0)": lambda p, q, a: a + q[1 if p > F(3, 10) else 0],
}


def series(step, amounts):
    values = [F(0)] * 3
    for amount in amounts:
        values.append(F(step(values[-1] if len(values) > 3 else F(1), values[:-4:-1], F(amount))))
    return values[3:]


def written(value):
    """The value itself if 30 digits write it, and otherwise a decimal very near it."""
    with localcontext(prec=30):
        return f"{Decimal(value.numerator) / value.denominator:f}"


def evaluated(step, amounts, marks=None):
    moves = [
        {"account": name, "n": n, "amount": amount, "mark": marks[name][n] if marks else 0}
        for name, own in amounts.items()
        for n, amount in enumerate(own)
    ]
    book = {"accounts": [{"account": name} for name in amounts], "moves": moves, "tiers": TIERS}
    return Rulebook.from_text(RULES.format(step=step)).evaluate(book, on="2024-07-01")


def verdicts(flags):
    return ["pass" if flag else "fail" for flag in flags]


@pytest.mark.parametrize(("accounts", "sizes"), [(1, nullcontext), (9, nullcontext), (9, small_thresholds)])
@pytest.mark.parametrize("step", STEPS)
def test_figures_and_verdicts_are_exact_in_a_batch_an_explanation_and_an_operation(step, accounts, sizes):
    random = Random(step)
    amounts = {f"A{number}": random.choices(AMOUNTS, k=30) for number in range(accounts)}
    exact = {name: series(STEPS[step], own) for name, own in amounts.items()}
    marks = {name: list(map(written, own)) for name, own in exact.items()}
    pairs = [(value, F(mark)) for name in exact for value, mark in zip(exact[name], marks[name], strict=True)]
    with sizes():
        result = evaluated(step, amounts, marks)
        moves = result["moves"]
        assert moves["at_least"] == verdicts(value >= mark for value, mark in pairs)
        assert moves["at_most"] == verdicts(value <= mark for value, mark in pairs)
        assert moves["money"] == [float(rounded(value)) for value, _ in pairs]
        assert moves["value"] == pytest.approx([float(value) for value, _ in pairs], abs=0, rel=1e-9)
        ledger = result.ledger()
        for n in (7, 29):
            value, mark = pairs[n]
            assert result.explain("moves.value", "A0", str(n)).step.value == pytest.approx(
                float(value), abs=0, rel=1e-9
            )
            probe = {"operation": str(n), "account": "A0", "n": n, "mark": marks["A0"][n]}
            assert ledger.apply(probe).accepted == (value >= mark)


def test_a_small_book_shows_the_nearest_floats():
    amounts = Random(1).choices(AMOUNTS, k=400)
    found = evaluated("p + 0.3 * (a - p)", {"A": amounts})["moves"]["value"]
    assert found == list(map(float, series(STEPS["p + 0.3 * (a - p)"], amounts)))


def test_a_long_running_total_finds_every_zero():
    amounts = ["-1", *["0.3", "-0.1", "-0.2"] * 3_000]
    moves = evaluated("p + a", {"A": amounts})["moves"]
    assert set(moves["at_least"]) == {"pass"}
    assert moves["at_most"] == verdicts(n % 3 == 0 for n in range(len(amounts)))
    assert moves["value"] == [0, *[0.3, 0.2, 0] * 3_000]


@pytest.mark.parametrize("accounts", [1, 5])
def test_a_tie_after_the_fractions_have_grown_long_is_found(accounts):
    """The value is multiplied by 1.07 for 600 steps, and divided by it for as many."""
    step = "if p = 1 and a = 0 then 5 else if a > 0 then p * 1.07 else p / 1.07"
    moves = evaluated(step, {f"A{n}": ["1"] * 600 + ["-1"] * 600 + ["0"] for n in range(accounts)})["moves"]
    assert moves["value"][-2:] == [1, 5]


@pytest.mark.parametrize("accounts", [1, 5])
def test_a_value_that_nears_its_limit_never_reaches_it(accounts):
    names = [f"A{n}" for n in range(accounts)]
    moves = evaluated("p / 2", dict.fromkeys(names, [0] * 1_500))["moves"]
    assert set(moves["at_most"]) == {"fail"}
    moves = evaluated("(p + 2) / 2", dict.fromkeys(names, [0] * 1_500), dict.fromkeys(names, [2] * 1_500))["moves"]
    assert set(moves["at_least"]) == {"fail"}


def test_an_error_bound_that_grows_while_the_value_does_not_spoils_nothing():
    step, amounts = "1.5 * p - 0.7 * (x[turn - 2] otherwise 0) + a", Random(2).choices(AMOUNTS, k=1_500)
    expected = [float(rounded(value)) for value in series(STEPS[step], amounts)]
    assert evaluated(step, dict.fromkeys("ABCDE", amounts))["moves"]["money"] == expected * 5


def logistic(steps):
    with localcontext(prec=1_000):
        values = [Decimal("0.3")]
        for _ in range(steps - 1):
            values.append(Decimal("3.9") * values[-1] * (1 - values[-1]))
    return values


def test_a_chaotic_recurrence_whose_fractions_double_has_its_true_values():
    result = evaluated("if place(turn) = 1 then 0.3 else 3.9 * p * (1 - p)", {"A": [0] * 600})
    assert result["moves"]["value"] == list(map(float, logistic(600)))


def test_an_operation_reads_a_value_whose_fraction_is_too_long():
    result = evaluated("if place(turn) = 1 then 0.3 else 3.9 * p * (1 - p)", {"A": [0] * 60})
    value, ledger = logistic(60)[-1], result.ledger()
    marks = [f"{value + Decimal(off):.25f}" for off in ("-1e-20", "1e-20")]
    verdicts = [ledger.apply({"operation": mark, "account": "A", "n": 59, "mark": mark}) for mark in marks]
    assert [verdict.accepted for verdict in verdicts] == [True, False]
    assert verdicts[0].figures["found"] == float(value)


def test_a_tie_that_needs_too_long_a_fraction_is_refused():
    step = "if p * p - p / 3 * p * 3 = 0 then p * p / 2 + 0.1 else 0"
    with pytest.raises(UsageError, match="x would need exact fractions of over 300,000 digits"):
        evaluated(step, {"A": [0] * 60})["moves"]


def test_too_many_exact_terms_are_refused(monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_EXACT_TERMS", "20")
    with pytest.raises(UsageError, match="would need 30 terms in exact fractions, and the limit is 20"):
        evaluated("if p + a > 1.3 then 0 else p + a", {"A": ["0.1"] * 30})["moves"]


def test_a_division_by_an_exact_zero_is_a_fault():
    with pytest.raises(DataError, match="Division by zero"):
        evaluated("p + a + 0 / p", dict.fromkeys("ABCDE", ("-0.7", "-0.1", "-0.2", "1")))["moves"]
