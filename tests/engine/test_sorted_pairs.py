"""An aggregate with `this` that takes the rows up to a place is sorted, and means and prints what its pairs do."""

import random
from unittest.mock import patch

import pytest
from engine_sizes import small_thresholds

from metodika.dsl.checking.sorted_pairs import SortedPairs
from metodika.dsl.ir.printing import print_graph
from metodika.runtime import DataError, Rulebook

TABLES = """
rulebook r
axis s = 1 to 6
input u
    key j: text
    g: text
    cap: number
input t
    key k: text
    g: text
    h: text?
    owner -> u
    a: number
    b: number
"""
SORTED = [
    "t.x = count(over all t where a * 3 > this(a) * 3)",
    "t.x = sum(b over t by g where this(a) >= a)",
    "t.x = max(a over t by h where a < this(a)) otherwise -1",
    "t.x = sum(b over t by g = h where not (a > this(a)))",
    "t.x = count(over all t where owner = this(owner) and b * 3 = this(b) * 3)",
    "t.x = sum(b over all t where 0 < a <= mine + 0.1 and mine > 0)\n    let mine = a",
    "t.x = sum(b over all t where a < this(a) or a = this(a))",
    "t.x = count(over all t where a > this(a) or this(a) = a and (b < this(b) or b = this(b) and -a <= -this(a)))",
    "t.x = count(over all t where a < this(a) or a = this(a) and b > this(b) or a = this(a) and b = this(b))",
    "t.x = mean(a over t by g where a <= this(a) weighted by b + 1) otherwise 0",
    "t.x = sum(1 / b over t by g where b > 0 and a <= this(a))",
    "t.x = if a < 0.1 then sum(1 / b over t by g where a <= this(a)) else 0",
    't.x = if g = "x" then sum(if b = 0 then error "{k}" else b over t by g where a < this(a)) else 0',
    "t.x = if a > 0.2 then sum(sum(1 / b over t by owner) over t by g where a > this(a)) else 0",
    "t.x = count(over t by g where a > this(a) and 1 / b > 0)",
    "t.x = only(b over t by g where a > this(a) + 0.2) otherwise 0",
    "u.x = sum(b over t by g where a <= cap)",
    "u.x = sum(b over all t where a <= cap)",
    "t.v[s] = sum(a * s over s where s <= this(s))\nt.x = v[last(s)] + (v[s[2]] otherwise 0)",
]
PAIRED = [
    "t.x = count(over all t where a <> this(a))",
    "t.x = count(over all t where a < this(a) and b < this(b))",
    "t.x = count(over all t where a < this(a) or b < this(b))",
    "t.x = count(over all t where a <= this(a) or a = this(a) and b < this(b))",
    "t.x = count(over all t where a < this(a) or b = this(b) and a + b < this(a + b))",
    "t.x = sum(this(b) over all t where a < this(a))",
    "t.x = variance(b over all t where a < this(a)) otherwise 0",
]


def book(seed, size):
    chance = random.Random(seed)
    owners = [{"j": f"U{at}", "g": "xyz"[at], "cap": at / 10} for at in range(3)]
    rows = [
        {
            "k": f"K{at}",
            "g": chance.choice("xy"),
            "h": chance.choice(["x", "z", None]),
            "owner": f"U{chance.randrange(3)}",
            "a": chance.randrange(5) / 10,
            "b": chance.choice([0, *[1, 2, 2] * 3]),
        }
        for at in range(size)
    ]
    return {"u": owners, "t": rows}


def rulebook(formula):
    return Rulebook.from_text(f"{TABLES}{formula}\noutput {formula[0]}: x")


def outcome(rules, data):
    try:
        return [table["x"] for table in rules.evaluate(data, on="2024-07-01").tables.values()]
    except DataError:
        return "a fault"


@pytest.mark.parametrize("formula", [*SORTED, *PAIRED])
def test_it_means_and_prints_what_the_pairs_do(formula):
    fast = rulebook(formula)
    with patch.object(SortedPairs, "of", return_value=None):
        plain = rulebook(formula)
        printed = print_graph(plain.program())
    assert print_graph(fast.program()) == printed
    for seed in range(14):
        expected = outcome(plain, data := book(seed, seed))
        with small_thresholds():
            found = outcome(fast, data)
        assert found == expected if "a fault" in (found, expected) else found[0] == pytest.approx(expected[0])


@pytest.mark.parametrize("formula", SORTED[:-1])
def test_it_makes_no_pairs(formula, monkeypatch):
    monkeypatch.setenv("METODIKA_MAX_TERMS", "1000")
    data = book(0, 40_000)
    for row in data["t"]:
        row["b"] = 2
    assert len(outcome(rulebook(formula), data)[0]) == len(data[formula[0]])
