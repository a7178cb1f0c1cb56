"""Recurrences and roots are computed once for the same exact inputs."""

from unittest.mock import patch

import pytest
from reuse.market import evaluated, shown

from metodika.runtime import Cache, Rulebook
from metodika.runtime.engine.recurrences.cells import Cells
from metodika.runtime.engine.roots import columns
from metodika.runtime.engine.scans.bounded import BoundedStepper

HEAD = "rulebook r\naxis step = 1 to 4\ninput t\n    key n: integer\n    a: number\n    b: number\n    other: number\n"
KINDS = {
    "over rows": ("x: number = a + (previous(x over t ordered by n) otherwise 0) / 3 - b", Cells, "value"),
    "along an axis": ("x[step]: number = a + (x[step - 1] otherwise 0) / 3 - b", BoundedStepper, "run"),
    "a root": ("x = solve(y from 0 to 100 such that y * y * 3 = a + b)", columns, "search"),
}


def book(a="2.5", b="1.5", other="0"):
    return {"t": {"n": list(range(9)), "a": [a, *["3.5"] * 8], "b": [b] * 9, "other": [other] * 9}}


def rules(formula):
    return f"{HEAD}    {formula}\noutput t: x, other\n"


@pytest.mark.parametrize(("formula", "owner", "name"), KINDS.values(), ids=KINDS)
def test_it_is_not_computed_again_for_a_change_elsewhere(formula, owner, name):
    cache, calls = Cache(), []
    for data in (book(), book(other="1"), book(a="2.6")):
        with patch.object(owner, name, autospec=True, side_effect=getattr(owner, name)) as work:
            result = Rulebook.from_text(rules(formula)).evaluate(data, on="2024-07-01", cache=cache)
        assert shown(result) == shown(evaluated(data, rules(formula)))
        calls.append(work.called)
    assert calls == [True, False, True]


@pytest.mark.parametrize("formula", [formula for formula, *_ in KINDS.values()], ids=KINDS)
def test_another_formula_is_computed(formula):
    cache = Cache()
    texts = (formula, formula.replace(" 3 ", " 7 "), formula.replace("a +", "a *"))
    assert len({str(shown(evaluated(book(), rules(text), cache=cache))) for text in texts}) == 3


@pytest.mark.parametrize("kind", ["over rows", "along an axis"])
def test_digits_that_no_float_shows_are_not_lost(kind):
    cache = Cache()
    found = [
        evaluated(book(a=f"1.500000000000000000000{last}"), rules(KINDS[kind][0]), cache=cache)["t"]["x"][0]
        for last in "12"
    ]
    assert found == [1e-22, 2e-22]
