"""A sum of products is planned alike whether or not its formula takes the common factor out."""

from fractions import Fraction

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.engine.plan.printing import print_plan

RULES = """
rulebook factors
input goods
    key good: integer
    price: number
    rate: number
input lots
    key lot: integer
    good -> goods
    x: number
    y: number
    value = {formula}
    check is_even = value = 0
output lots: value, is_even
"""
X = np.arange(3000) % 7
BOOK = {
    "goods": {"good": [0, 1], "price": [0.1, 70.07], "rate": [0.3, 1.1]},
    "lots": {"lot": np.arange(3000), "good": np.arange(3000) % 2, "x": X, "y": X * 3 / 10},
}


def evaluated(formula):
    return Rulebook.from_text(RULES.format(formula=formula)).evaluate(BOOK, on="2024-07-01")


@pytest.mark.parametrize(
    ("written", "factored"),
    [
        ("good.price * x + y * good.price", "good.price * (x + y)"),
        ("good.rate * good.price * x - good.price * y", "good.price * (good.rate * x - y)"),
        ("x * y + x * good.rate - good.price * x", "x * (y + good.rate - good.price)"),
    ],
)
def test_the_plan_is_that_of_the_factored_formula(written, factored):
    assert print_plan(evaluated(written).evaluator.tasks) == print_plan(evaluated(factored).evaluator.tasks)


def test_figures_and_ties_are_those_of_the_written_formula():
    lots = evaluated("good.rate * good.price * x - good.price * y")["lots"]
    prices, rates = ([Fraction(str(each)) for each in BOOK["goods"][name]] for name in ("price", "rate"))
    exact = [rates[at % 2] * prices[at % 2] * x - prices[at % 2] * x * 3 / 10 for at, x in enumerate(X.tolist())]
    assert list(lots["value"]) == pytest.approx(list(map(float, exact)), rel=1e-12)
    assert list(lots["is_even"]) == ["fail" if each else "pass" for each in exact]


def test_a_factor_that_may_be_infinite_stays_in_its_terms():
    formula = "min({}, 5)\n        let top = if x > 3 then infinity else 1"
    written, factored = (evaluated(formula.format(each)) for each in ("top * 2 + top * (y + 1)", "top * (2 + (y + 1))"))
    assert print_plan(written.evaluator.tasks) != print_plan(factored.evaluator.tasks)
