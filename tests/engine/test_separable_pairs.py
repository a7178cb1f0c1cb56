"""A sum with `this` whose two rows come apart makes no pairs, and means and prints what its pairs do."""

import random
from unittest.mock import patch

import numpy as np
import pytest
from engine_sizes import small_thresholds

from metodika.dsl.checking.separable_pairs import SeparablePairs
from metodika.dsl.ir.printing import print_graph
from metodika.runtime import DataError, Rulebook

TABLES = """
rulebook r
axis s = 1 to 4
input u
    key j: text
    g: text
    cap: number
    move[s] = cap * s * s - s
input t
    key k: text
    g: text
    h: text?
    owner -> u
    series -> u
    parent -> t?
    a: number
    b: number
    path[s] = a * s - b / s
function cov(i, j) = covariance(i.move, j.move over s)
function dot(x, y) = sum(s * x * y over s where s > 1)
function peak(x, y) = max(x * y over s)
"""
COVARIANCE = "cov(this(series), series)"
SEPARABLE = [
    "t.x = sum(this(a) * b over all t)",
    "t.x = sum(-(b * this(a)) * a / 3 over t by g)",
    "t.x = sum(this(a) * b over t by h where a > 0.1) otherwise -1",
    "t.x = sum(mine * b over t by g = h where a > 0.1 and mine < 0.3)\n    let mine = a",
    "t.x = sum(this(a) * b over t by parent) otherwise -1",
    "t.x = sum(this(a) * b over t by owner, g)",
    "t.x = sum(this(a) over t by g where b > 1)",
    "t.x = sum(a / this(b) over t by owner where a > 0.3)",
    "t.x = if a > 0.3 then sum(this(a) / b over t by owner) else 0",
    "t.x = sum(this(a) / b over t by g where b > 0)",
    't.x = sum(this(a) * (if b = 0 then error "{k}" else b) over t by owner where this(a) > 0.3)',
    "t.x = sum(if this(a) > 0.2 then this(b) * a else b over t by g)",
    f"t.x = sum({COVARIANCE} * a over t by owner)",
    "t.x = sum(dot(this(path), path) over t by g)",
    "t.v[s] = sum(this(path) * path over t by g where path > 0)\nt.x = sum(v over s)",
    "u.x = sum(this(cap) * a over t by g)",
    f"t.v = sum({COVARIANCE} * a over t by owner)\nu.x = sum(a * v over t by j = owner)",
    f"u.x = sum(sum(this(a) * {COVARIANCE} * a over t by owner) over t by u = owner where b > 0)",
    f"t.v = sum({COVARIANCE} * a over t by owner)\nu.x = sum(a * v over t by u = series)",
    f"t.v = sum({COVARIANCE} * a over t by owner)\nu.x = sum(v * v over t by u = owner)",
    f"t.v = sum({COVARIANCE} * a over t by g)\nt.x = sum(b * v over t by g)",
    "t.v = sum(this(a) * b over t by parent) otherwise 0\nt.x = sum(a * v over t by t = parent)",
]
PAIRED = [
    "t.x = sum(abs(a - this(a)) over all t)",
    "t.x = sum(this(a) * b over all t where a <> this(a))",
    "t.x = sum((a + this(a)) * (b + this(b)) over t by g)",
    "t.x = sum(peak(this(path), path) over t by g)",
    "t.v[s] = sum(path * dot(this(path), path) over t by g)\nt.x = sum(v over s)",
    "t.x = min(sum(this(if a > 0.3 then infinity else a) * (b + 1) over t by g), 100)",
]


def book(seed, size):
    chance = random.Random(seed)
    rows = [
        {
            "k": f"K{at}",
            "g": chance.choice("xy"),
            "h": chance.choice(["x", "z", None]),
            "owner": f"U{chance.randrange(3)}",
            "series": f"U{chance.randrange(3)}",
            "parent": chance.choice([None, "K0", f"K{at // 2}"]),
            "a": chance.randrange(5) / 10,
            "b": chance.choice([0, *[1, 2, 2] * 3]),
        }
        for at in range(size)
    ]
    return {"u": [{"j": f"U{at}", "g": "xyz"[at], "cap": (at + 1) / 10} for at in range(3)], "t": rows}


def rulebook(formula):
    return Rulebook.from_text(f"{TABLES}{formula}\noutput {'u' if 'u.x' in formula else 't'}: x")


def outcome(rules, data):
    try:
        (table,) = rules.evaluate(data, on="2024-07-01").tables.values()
    except DataError:
        return "a fault"
    return table["x"]


@pytest.mark.parametrize("formula", [*SEPARABLE, *PAIRED])
def test_it_means_and_prints_what_the_pairs_do(formula):
    fast = rulebook(formula)
    with patch.object(SeparablePairs, "of", return_value=None):
        plain = rulebook(formula)
        printed = print_graph(plain.program())
    assert print_graph(fast.program()) == printed
    for seed in range(0, 12, 2):
        expected = outcome(plain, data := book(seed, seed))
        assert outcome(fast, data) == expected
        with small_thresholds():
            found = outcome(fast, data)
        assert found == (expected if expected == "a fault" else pytest.approx(expected))


@pytest.mark.parametrize("formula", SEPARABLE)
def test_it_makes_no_pairs(formula, monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "100000")
    data = book(0, 5_000)
    for row in data["t"]:
        row["b"] = 2
    assert len(outcome(rulebook(formula), data)) == len(data["u" if "u.x" in formula else "t"])


def test_a_quadratic_form_has_no_term_for_each_row_and_place(monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "100")
    data = book(1, 5_000)
    weights = np.zeros((3, 3))
    for row in data["t"]:
        weights[int(row["owner"][1]), int(row["series"][1])] += row["a"]
    steps = np.arange(1, 5)
    matrix = np.cov([row["cap"] * steps**2 - steps for row in data["u"]])
    formula = f"t.v = sum({COVARIANCE} * a over t by owner)\nu.x = sum(a * v over t by u = owner)"
    assert outcome(rulebook(formula), data) == pytest.approx([each @ matrix @ each for each in weights])


def test_an_explanation_lists_the_pairs_of_its_own_row_alone(monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "30000")
    data = book(2, 5_000)
    result = rulebook(f"t.x = sum({COVARIANCE} * a over t by owner)").evaluate(data, on="2024-07-01")
    step = result.explain("t.x", "K0").step
    partners = sum(row["owner"] == data["t"][0]["owner"] for row in data["t"])
    assert len(step.parts) - step.first_term + step.omitted == partners
