"""Comparisons give the answer of exact arithmetic, which plain Python fractions work out here."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from metodika.runtime import DataError, Rulebook
from metodika.runtime.demo import demo_of

BOOK = """
rulebook ties
input groups
    key group: text
    bound: number
input terms
    group -> groups
    a: number
    b: number
    c: number
"""


def formula(chance, depth):
    """Text that reads the same as a rule and as Python."""
    if not depth:
        return chance.choice("abc")
    left, right = formula(chance, depth - 1), formula(chance, chance.randrange(depth))
    shapes = ["({} + {})", "({} - {})", "({} * {})", "min({}, {})", "max({}, {})", "(abs({}) - {})", "({} / 4 + {})"]
    return chance.choice([*shapes, "({} / 3 * (3 * {}))", "({} / b * b + {})"]).format(left, right)


def written(value):
    return f"{Decimal(value.numerator) / value.denominator:f}"


@pytest.mark.parametrize("seed", range(40))
def test_ties_and_near_ties(seed, as_if_large):
    chance = random.Random(seed)
    if seed % 2:
        as_if_large()
    term, how = formula(chance, 2), chance.choice(["sum", "sum", "min", "max"])
    scale = chance.choice([10, 10**4])
    terms = [
        {
            "group": f"g{number % 12}",
            **{name: Fraction(chance.randint(1, 9 * scale) * chance.choice([1, -1]), 100) for name in "abc"},
        }
        for number in range(60)
    ]
    fold = {"sum": sum, "min": min, "max": max}[how]
    totals = [fold(eval(term, {}, row) for row in terms if row["group"] == f"g{group}") for group in range(12)]
    bounds = [total + chance.choice([0, 0, 1, -1]) * Fraction(1, 10**12) for total in totals]
    rules = f"""{BOOK}
extend groups
    total = {how}({term} over terms) otherwise 0
    below = total < bound
    within = total <= bound
    equal = total = bound
    whole = floor(total - bound)
output groups: below, within, equal, whole
"""
    data = {
        "groups": [{"group": f"g{group}", "bound": written(bound)} for group, bound in enumerate(bounds)],
        "terms": chance.sample([{**row, **{name: written(row[name]) for name in "abc"}} for row in terms], len(terms)),
    }
    bounds = [Fraction(row["bound"]) for row in data["groups"]]
    rows = Rulebook.from_text(rules).evaluate(data, on="2024-07-01")["groups"].rows()
    assert [(row["below"], row["within"], row["equal"], row["whole"]) for row in rows] == [
        (total < bound, total <= bound, total == bound, math.floor(total - bound))
        for total, bound in zip(totals, bounds, strict=True)
    ]


def test_a_divisor_that_is_zero_only_in_exact_arithmetic_is_a_fault():
    rules = f"{BOOK}\nterms.share = 1 / (a + b - c)\noutput terms: share"
    data = {"groups": [{"group": "g", "bound": 0}], "terms": [{"group": "g", "a": 0.1, "b": 0.2, "c": 0.3}]}
    with pytest.raises(DataError, match="Division by zero"):
        Rulebook.from_text(rules).evaluate(data, on="2024-07-01")


def test_amounts_round_half_away_from_zero_from_their_exact_value():
    rules = f"{BOOK}\nunit RUB decimals 2\nterms.amount = a * b * 1 RUB\noutput terms: amount"
    pairs = [(1.005, 1), (-1.005, 1), (0.35, 0.1), (1.15, 1.1), (-0.001, 1)]
    data = {"groups": [{"group": "g", "bound": 0}], "terms": [{"group": "g", "a": a, "b": b, "c": 0} for a, b in pairs]}
    amounts = Rulebook.from_text(rules).evaluate(data, on="2024-07-01")["terms"]["amount"]
    assert list(map(str, amounts)) == ["1.01", "-1.01", "0.04", "1.27", "0.0"]


@pytest.mark.parametrize("name", ["single-limit", "issuer-concentration"])
def test_every_float_lies_within_its_bound_and_interval_of_the_exact_value(name):
    rulebook = Rulebook.load(name)
    demo = demo_of(rulebook)
    result = rulebook.evaluate(demo.folder, on=demo.on)
    evaluator, compared = result.evaluator, 0
    for column in result.program.columns():
        if column.value.type.kind != "number" or result.program.is_operation(column.table):
            continue
        node, (space,) = evaluator.prepared(column.value.node, exactly=True), column.dims
        rows, comparisons = np.flatnonzero(evaluator.column(column.value.presence, (space,))), evaluator.comparisons
        if comparisons.bounds.precisions.is_approximate(node) and len(rows):
            points = comparisons.points({space: rows}, len(rows))
            with np.errstate(all="ignore"):
                exact, bound = points.get(node, comparisons.fractions), comparisons.bounds.of(node)
                for intervals in comparisons.intervals:
                    low, high = points.get(node, intervals)
                    assert (low <= exact).all() and (exact <= high).all(), column.full_name
                floats = points.get(node)
                assert (abs([Fraction(each) for each in floats] - exact) <= bound.errors(floats)).all(), (
                    column.full_name
                )
            assert math.isfinite(bound.error), column.full_name
            compared += 1
    assert compared > 10
