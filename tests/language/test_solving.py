"""`solve`: its roots against bisection in long decimals, its faults, and the forms that are refused."""

import math
import random
import re
from contextlib import nullcontext, suppress
from decimal import Decimal, localcontext
from statistics import NormalDist

import pytest
from engine_sizes import small_thresholds

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.ir.printing import print_graph
from metodika.errors import UsageError
from metodika.runtime import DataError, Rulebook

SCHEMA = """\
rulebook r
unit RUB decimals 2
axis step = 1 to 3
input t
    key k: text
    a: number?
    kind: text default "x"
optional input flows
    k -> t
    kind: text default "x"
    years: number
    amount: number
optional input curve
    key x: number
    level: number
"""
YIELD = "solve(y from -99% to 1000% such that a = sum(amount / (1 + y) ^ years over flows))"


def evaluated(formula, values, more="", **tables):
    rules = Rulebook.from_text(f"{SCHEMA}t.root: number? = {formula}\n{more}\noutput t: root\n")
    rows = [{"k": f"K{place}", "a": a} for place, a in enumerate(values)]
    return rules.evaluate({"t": rows, **tables}, on="2024-07-01")


def roots(formula, values, more="", **tables):
    return evaluated(formula, values, more, **tables)["t"]["root"]


def fault(formula, values, more="", **tables):
    with pytest.raises(DataError) as caught:
        roots(formula, values, more, **tables)
    return str(caught.value)


def flows_of(*bonds):
    rows = ((place, *flow) for place, flows in enumerate(bonds) for flow in flows)
    return [{"k": f"K{place}", "years": years, "amount": amount} for place, years, amount in rows]


def bisected(gap, low, high):
    with localcontext(prec=40):
        low, high = Decimal(low), Decimal(high)
        is_rising = gap(high) > 0
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (low, middle) if (gap(middle) > 0) == is_rising else (middle, high)
        return float(low)


def random_bonds(seed, count):
    rng = random.Random(seed)
    bonds = [
        [(round(rng.uniform(0.5, 30), 3), round(rng.uniform(1, 900), 2)) for _ in range(rng.randint(1, 9))]
        for _ in range(count)
    ]
    rates = [rng.choice([-0.3, -0.004, 1e-5, 0.07, 0.5]) * rng.uniform(0.5, 1) for _ in bonds]
    prices = [sum(cash / (1 + rate) ** at for at, cash in flows) for flows, rate in zip(bonds, rates, strict=True)]
    return [round(price, 6) for price in prices], bonds


def yield_of(price, flows):
    flows = [(Decimal(str(years)), Decimal(str(amount))) for years, amount in flows]
    return bisected(lambda y: sum(cash / (1 + y) ** at for at, cash in flows) - Decimal(str(price)), "-0.99", 10)


def test_a_yield_is_as_near_as_floats_allow():
    prices, bonds = random_bonds(1, 12)
    expected = list(map(yield_of, prices, bonds))
    assert roots(YIELD, prices, flows=flows_of(*bonds)) == pytest.approx(expected, rel=0, abs=2e-15)


def test_a_root_is_the_same_float_alone_in_any_order_and_in_small_pieces():
    prices, bonds = random_bonds(2, 30)
    whole, shuffled = roots(YIELD, prices, flows=flows_of(*bonds)), flows_of(*bonds)
    random.Random(3).shuffle(shuffled)
    assert roots(YIELD, prices, flows=shuffled) == whole
    with small_thresholds():
        assert roots(YIELD, prices, flows=shuffled) == whole
    assert [roots(YIELD, [prices[at]], flows=flows_of(bonds[at]))[0] for at in range(5)] == whole[:5]


def test_a_figure_in_the_equation_does_not_carry_the_noise_of_its_book():
    formula = "solve(y from 0 to 9 such that y * y * y = a * 0.1 + 0.2 - sum(amount * 0.3 over flows))"
    flows = flows_of([(1, 0.1), (1, 0.2), (1, 0.07)], [(1, 0.1234567890123456)])
    assert roots(formula, [0.7], flows=flows[:3]) == roots(formula, [0.7, 1.234567890123456], flows=flows)[:1]


@pytest.mark.parametrize("term", [1, 2, 7, 30, 100])
def test_a_bond_at_par_yields_exactly_its_coupon(term):
    coupons = [0, 0.01, 0.25, 3.3, 7.125, 10, 12.3456, 99, 250]
    bonds = [[*((year, coupon) for year in range(1, term + 1)), (term, 100)] for coupon in coupons]
    expected = [float(Decimal(str(coupon)) / 100) for coupon in coupons]
    assert roots(YIELD, [100] * len(bonds), flows=flows_of(*bonds)) == expected


def test_a_verdict_on_a_short_root_is_not_left_to_noise():
    flows = flows_of(*[[(1, 10), (2, 10), (3, 110)]] * 3)
    assert roots(f"if {YIELD} <= 10% then 1 else 0", [100, 99.9999999999, 100.0000000001], flows=flows) == [1, 0, 1]


@pytest.mark.parametrize("bounds", ["10% to 50%", "0 to 10%", "10% to 10%"])
def test_a_root_at_a_bound_counts(bounds):
    formula = YIELD.replace("-99% to 1000%", bounds)
    assert roots(formula, [100], flows=flows_of([(1, 10), (2, 10), (3, 110)])) == [0.1]


@pytest.mark.parametrize("term", ["amount / (1 + y) ^ years", "amount * (1 + y) ^ (-years)"])
def test_a_side_may_be_infinite_at_a_bound(term):
    flows = [(1, 0), *((month, 1) for month in range(1, 601)), (599, 0), (600, 100)]
    assert roots(YIELD.replace("amount / (1 + y) ^ years", term), [100], flows=flows_of(flows)) == [0.01]


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("y * y = a", math.sqrt(2)),
        ("exp(y) = a", math.log(2)),
        ("normal_cdf(y) = 1 - 1 / (10 * a)", NormalDist().inv_cdf(0.95)),
        ("(if y < 1 then y else 3 * y - 2) = a", 4 / 3),
        ("max(y - 5, 0) = a", 7),
        ("y * 1e30 = a", 2e-30),
        ("sum(y * step over step) = a", 1 / 3),
        ("product(y + step over step) = 12 * a", 1),
        ("sum(amount * y over all flows) = a", 0.2),
        ("sum(amount * y over flows by kind) = a", 0.2),
        ("sum(max(amount - y, 0) over flows) = a", 3),
        ("sum(amount - y over flows where amount > y) = a", 3),
        ("(mean(amount * y over flows) otherwise 0) = a", 0.6),
        ("(max(amount * y over flows) otherwise 0) = a", 0.4),
        ("sum_of_lowest(amount * y, 2 over flows) = a", 0.4),
        ("sum(amount * y over all flows where amount > this(a otherwise 0)) = a", 0.25),
        ("sum(sum(amount * y over all flows) * years over flows) = a", 1 / 30),
        ("interpolate(curve[y].level) = a", 1.5),
        ("twice(twice(y)) = a", 0.5),
    ],
)
@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
def test_an_equation_may_hold_any_plain_formula(equation, expected, sizes):
    curve = [{"x": 0, "level": 0}, {"x": 1, "level": 1}, {"x": 20, "level": 39}]
    formula, more = f"solve(y from 0 to 10 such that {equation})", "function twice(x) = 2 * x"
    with sizes():
        result = evaluated(formula, [2], more, flows=flows_of([(1, 2), (2, 3), (3, 5)]), curve=curve)
        assert result["t"]["root"] == [pytest.approx(expected, rel=1e-14)]
        assert result.explain("t.root", "K0").step.value == result["t"]["root"][0]


def test_each_row_has_its_own_unknown_in_rows_that_it_shares_with_others():
    formula = "solve(y from 0 to 10 such that sum(amount * y over flows by kind) + sum(y over all t) = a)"
    assert roots(formula, [6, 12, 3], flows=flows_of([(1, 1)], [(1, 2)])) == [1, 2, 0.5]


def test_lets_serve_several_equations():
    lets = """
    let base = 1 + y
    let worth = sum(amount / base ^ years over flows)
    let first = solve(y from 0 to 9 such that worth = a)
    let second = solve(y from 0 to 9 such that worth = a * first / 4)"""
    assert roots("first + 100 * second" + lets, [5], flows=flows_of([(1, 10)])) == [701]


def test_a_function_may_solve_and_a_root_may_stand_in_another_equation():
    more = "function root_of(x) = solve(y from 0 to 100 such that y * y = x)"
    assert roots("solve(z from 0 to root_of(81) such that 2 * z = root_of(root_of(a)))", [16, 625], more) == [1, 2.5]


def test_the_unknown_has_the_unit_of_its_bounds():
    printed = print_graph(
        Rulebook.from_text(f"{SCHEMA}t.r = solve(p from 0 to 9 RUB such that 3 * p = 10 RUB)").program()
    )
    assert "t.r: RUB, 2 decimals\n    = solve(root: from 0 to 9 such that (3 * unknown) = 10)" in printed


def test_there_is_a_root_for_each_row_of_an_axis():
    more = """
t.each[step] = solve(y from 0 to 99 such that y * y = (a otherwise 0) * step * step)
t.held[step] = solve(y from 0 to 99 such that sum(this(y) * step over step where step <= this(step)) = 6)"""
    assert roots("sum(each * 10 ^ step over step) + held[step[2]]", [1, 4], more) == [3212, 6422]


def test_an_equation_may_read_a_recurrence():
    more = "t.grown[step] = (grown[step - 1] otherwise (a otherwise 0)) * 1.1"
    assert roots("solve(y from 0 to 1 such that a * (1 + y) ^ 3 = grown[last(step)])", [3, 70.7], more) == [0.1, 0.1]


def test_a_missing_side_or_bound_leaves_the_root_missing():
    assert roots("solve(y from 0 to 9 such that y = a)", [None, 2]) == [None, 2]
    assert roots("solve(y from 0 to a such that y = 2)", [None, 2]) == [None, 2]


def test_empty_tables_have_no_roots_to_find():
    assert roots(YIELD, []) == []
    assert roots("solve(y from 0 to 9 such that y + sum(y over flows) + sum(y over flows by kind) = a)", [2]) == [2]


@pytest.mark.parametrize(
    "formula", ["if a > 0 then ROOT else 0", "ROOT when a > 0", "sum(ROOT over all t where (a otherwise 0) > 0)"]
)
def test_a_guard_excuses_the_rows_that_it_leaves_out(formula):
    formula = formula.replace("ROOT", "(solve(y from 1 / a to 9 such that y * y = a) otherwise 0)")
    assert roots(formula.replace("when a > 0", "when (a otherwise 0) > 0"), [-1, 0, 4])[-1] == 2


@pytest.mark.parametrize(
    ("solved", "a", "words"),
    [
        ("0 to 3 such that y * y = a", 10, "At y = 0 the left side is 0 and the right 10; at y = 3 the left is 9"),
        ("-99% to 1000% such that (y - 0.1) * (y - a) = 0", 0.2, "or an even number of them"),
        ("-99% to 1000% such that y = a", 11, "No y from -99% to 1000% was found"),
        ('0 to 9 such that sum(y over all t where k = "none") = 0', 1, "as when its sums have no rows"),
        ("a to 3 such that y = 2", 4, "The bounds of y are 4 and 3."),
        ("0 to exp(a) such that y = 1", 900, "They must be finite"),
        ("0 to 9 such that (y - 1) * (y - a) * (y - 8) = 0", 4, "more than one y from 0 to 9"),
        ("0 to 9 such that (y - 1) * (y - a) = 0", 4, "more than one y"),
        ("-0.99 to 10 such that (y - 0.1) * (y - a) * (y - 0.3) = 0", 0.2, "more than one y"),
        ("0 to 9 such that max(y - a, 0) = 0", 0.1, "more than one y"),
        ("0 to 9 such that floor(y) = a", 2.5, "at y = 3 one side of the equation jumps"),
        ("0 to 9 such that round(y, 2) = a", 2.5, "more than one y"),
        ("0 to 9 such that 1 / (y * y - a) = 0", 2, "jumps past the other"),
        ("0 to 9 such that y + (if y > a then 1e-9 else 0) = a + 5e-10", 2, "jumps past the other"),
        ("0 to 9 such that 1 / (y - a) = 1", 9, "fails at y = 9. Division by zero: `y - a` is 0."),
        ("-1 to 9 such that ln(y) = a", 1, "fails at y = -1. Only a positive number has a logarithm."),
        ("0 to 9 such that y / a = 1", 0, "K0: Division by zero: `a` is 0."),
        ("0 to 900 such that exp(y) - exp(y - 1) = a", 9, "At y = 900 a figure of the equation passes"),
        ("0 to 9 such that (if y > 8 then empty else y) = a", 1, "A side of the equation is missing."),
        ('0 to 9 such that (if y > 8 then error "{y} is over {a}" else y) = a', 1, "9 is over 1"),
    ],
)
def test_a_row_without_one_root_is_named(solved, a, words):
    message = fault(f"solve(y from {solved})", [a])
    assert words in message
    assert "K0" in message


def test_a_quotient_that_rounding_has_ruined_is_not_taken_for_a_root():
    """The formula of an annuity is 0 / 0 at a rate of 0, and near it floats give any value."""
    formula = "solve(y from -0.3 to 1 such that (1 - (1 + y) ^ (-12)) / y = a)"
    assert roots(formula, [11]) == [pytest.approx(bisected(lambda y: (1 - (1 + y) ** -12) / y - 11, "0.001", 1))]
    for low in range(1, 30):
        with suppress(DataError):
            assert abs(roots(formula.replace("-0.3", f"-{low}%"), [12])[0]) < 1e-8


def test_an_aggregate_of_too_many_terms_is_refused(monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "1000000")
    with pytest.raises(UsageError, match="over 10,000 terms"):
        roots("solve(y from 0 to 9 such that sum(y over all t) = a)", [1] * 400)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("solve(a from 0 to 1 such that a = 1)", "`a` is taken"),
        ("solve(-y from 0 to 1 such that y = 1)", "a new name for the unknown"),
        ("solve(y from 0 to 1 such that y <= 1)", "an equation with one `=`"),
        ("solve(y from 0 to 1)", "solve(unknown from low to high such that equation)"),
        ("solve(y from 0 to 1 such that a = 1)", "does not use `y`"),
        ("solve(y from 1 to 0 such that y = 1)", "Write the lower bound first"),
        ("solve(y from 0 to infinity such that y = 1)", "must be finite"),
        ("solve(y from 0 to y such that y = 1)", "only in its equation"),
        ("solve(y from 0 to 1 such that w = 1) + w\n    let w = y", "only in its equation"),
        ('solve(y from 0 to 1 such that w = 1)\n    let w = y\n    cause "{w}"', "only in its equation"),
        ("solve(y from 0 to 1 such that sum(y over all t so far ordered by k) = 1)", "with an order"),
        ("solve(y from 0 to 1 RUB such that y = 1)", "but what it goes with is"),
        ("solve(y from 0 to 1 such that kind = y)", "a number"),
        ("solve(y from 0 to 1 such that solve(z from 0 to 1 such that z = y) = 1)", "the unknown of another"),
        ("solve(y from 1 to 2 such that place(draw(step, floor(y), step)) = 1)", "`y` cannot stand in"),
        ("0\nt.s[step] = solve(y from 0 to 9 such that y = (s[step - 1] otherwise 1))", "recurrence"),
        ("0\nt.s[step] = solve(y from 0 to 9 such that sum(y over step) = step)", "write this(y)"),
        ('solve(y from 0 to 9 such that y = (t["A"].root otherwise 1))', "cannot rest on itself through"),
    ],
)
def test_what_cannot_be_solved_is_refused_when_the_rules_are_checked(formula, words):
    with pytest.raises(RuleError, match=re.escape(words)):
        roots(formula, [])


def test_its_words_still_serve_as_names():
    rules = """\
rulebook r
unit such
unit from
input that
    key such: number
    solve: such
    from: from
function solve(x) = x + 1 such
that.to = solve(solve) + solve(that from 0 such to 9 such such that that = solve) * (from / 2 from)
output that: to
"""
    book = {"that": [{"such": 1, "solve": 3, "from": 4}]}
    assert Rulebook.from_text(rules).evaluate(book, on="2024-07-01")["that"]["to"] == [10]


def test_an_explanation_has_both_sides_at_the_root_down_to_the_inputs():
    tree = evaluated(YIELD, [100], flows=flows_of([(1, 10), (2, 110)])).explain("t.root", "K0", depth=5)
    price, worth = tree.parts
    assert (price.step.value, worth.step.value) == (100, pytest.approx(100))
    assert [term.step.value for term in worth.parts] == pytest.approx([110 / 1.21, 10 / 1.1])
    assert {part.step.name: part.step.value for part in worth.parts[0].parts} == {"flows.amount": 110, "flows.years": 2}


def test_an_explanation_does_not_pair_every_row_with_the_longest_set(monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "70000")
    flows = [{**flow, "kind": flow["k"]} for flow in flows_of([(1, 1)] * 300, *[[(1, 2)]] * 299)]
    formula = "solve(y from 0 to 9 such that sum(amount * y over flows by own = kind) = a)"
    with small_thresholds(terms_at_once=500):
        result = evaluated(formula, [6] * 300, "t.own = text(t)", flows=flows)
        assert [part.step.value for part in result.explain("t.root", "K0", depth=1).parts] == [6, 6]


@pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])
def test_roots_are_added_up_exactly_along_an_axis(sizes):
    """Three floats of 1.1 add up to a little over 3.3."""
    more = "t.each[step] = solve(y from 0 to 5 such that y * step = (a otherwise 0) * step)"
    more += "\nt.total[step] = sum(each over t by kind)"
    formula = "if sum(total over step) <= 3.3 then 1 else 0"
    with sizes():
        assert evaluated(formula, ["1.1"], more)["t"]["root"] == [1]
