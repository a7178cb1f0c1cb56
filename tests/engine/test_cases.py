"""A large sum along an axis computes each row by its own branch only, and repeats little work."""

from unittest.mock import patch

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.engine import sizes
from metodika.runtime.engine.exact.comparisons import Comparisons
from metodika.runtime.engine.exact.pointwise import Points
from metodika.runtime.engine.plan.printing import print_plan
from metodika.runtime.engine.plan.tasks import WideReduction

RULES = """
rulebook orchards
unit kg decimals 2
axis day = 1 to 400
input orchards
    key orchard: integer
input sorts
    key sort: integer
    pace: number
input grafts
    key graft: integer
    stock -> sorts
    shoot -> sorts
    kind: integer
input trees
    orchard -> orchards?
    sort -> sorts
    graft -> grafts?
    height: number
sorts.size[day] = exp(pace * day / 400)
grafts.gain[day] = if kind = 0 then ratio - 1 else if kind = 1 then ln(ratio) else 2
    let ratio = stock.size / shoot.size
trees.crop[day] = TERM
orchards.crop[day] = sum(trees.crop)
orchards.total = sum(crop * day over day)
output orchards: total
"""
TERM = "if height = 0 then 0 else (graft.gain otherwise (1 / height)) * sort.size"
RANDOM, DAYS = np.random.default_rng(0), np.arange(1, 401)
PACE = RANDOM.integers(-99, 99, 500) / 100
STOCK, SHOOT, KIND = RANDOM.integers(0, 500, 2000), RANDOM.integers(0, 500, 2000), RANDOM.integers(0, 3, 2000)
ORCHARD, SORT, GRAFT = RANDOM.integers(-1, 900, 3000), RANDOM.integers(0, 500, 3000), RANDOM.integers(-999, 2000, 3000)
HEIGHT = RANDOM.integers(0, 5, 3000)
SIZE = np.exp(PACE[:, None] * DAYS / 400)


def references(rows):
    return [None if row < 0 else row for row in rows.tolist()]


def evaluate(term=TERM, more=""):
    book = {
        "orchards": {"orchard": range(1000)},
        "sorts": {"sort": range(500), "pace": PACE},
        "grafts": {"graft": range(2000), "stock": STOCK, "shoot": SHOOT, "kind": KIND},
        "trees": {"orchard": references(ORCHARD), "sort": SORT, "graft": references(GRAFT), "height": HEIGHT},
    }
    return Rulebook.from_text(RULES.replace("TERM", term) + more).evaluate(book, on="2024-07-01")


def crops():
    ratio, kind = SIZE[STOCK] / SIZE[SHOOT], KIND[:, None]
    gain = np.where(kind == 0, ratio - 1, np.where(kind == 1, np.log(ratio), 2))
    share = np.where(GRAFT[:, None] < 0, 1 / HEIGHT.clip(1)[:, None], gain[GRAFT])
    return (HEIGHT > 0)[:, None] * share * SIZE[SORT]


def assert_totals(result, terms):
    expected = np.bincount(ORCHARD + 1, terms @ DAYS, 1001)[1:]
    assert result["orchards"]["total"] == pytest.approx(expected.tolist(), rel=1e-11, abs=1e-6)


def cases_of(result):
    (task,) = (task for task in result.evaluator.tasks if isinstance(task, WideReduction))
    return [{step.node.op.name for step in case.loop.steps if step.how != "read"} for case in task.cases]


def test_the_branches_of_a_huge_value_that_is_looked_up_become_cases(monkeypatch):
    monkeypatch.setattr(sizes, "HUGE_ELEMENTS", 500_000)
    result = evaluate()
    assert_totals(result, crops())
    # The two branches that only scale `sort.size` share a case, and the rows of height 0 have none.
    assert sorted(map(sorted, cases_of(result))) == [
        ["div", "ln", "mul", "take"],
        ["div", "mul", "sub", "take"],
        ["take"],
    ]


@pytest.mark.parametrize(
    ("term", "by_hand", "cases"),
    [
        ("if height > 2 then height else sort.size", np.where(HEIGHT[:, None] > 2, HEIGHT[:, None], SIZE[SORT]), 2),
        ("if height > 2 then day else sort.size", np.where(HEIGHT[:, None] > 2, DAYS, SIZE[SORT]), 2),
        ("if day > 9 then height else sort.size", np.where(DAYS > 9, HEIGHT[:, None], SIZE[SORT]), 1),
        ("if orchard is empty then sort.size else 0", 0 * SIZE[SORT], 0),
    ],
    ids=["by row alone", "by day alone", "a condition on the day", "no row is linked"],
)
def test_a_case_need_not_vary_both_ways_nor_have_rows(term, by_hand, cases):
    result = evaluate(term)
    assert_totals(result, by_hand)
    assert len(cases_of(result)) == cases


@pytest.mark.parametrize(("room", "is_held"), [(200_000, True), (199_999, False)])
def test_a_huge_value_that_many_rows_look_up_is_held_if_there_is_room(monkeypatch, room, is_held):
    monkeypatch.setattr(sizes, "HUGE_ELEMENTS", 150_000)
    monkeypatch.setattr(sizes, "LOOKED_UP_ELEMENTS", room)
    result = evaluate("height * sort.size")
    assert_totals(result, HEIGHT[:, None] * SIZE[SORT])
    assert (", computed" not in print_plan(result.evaluator.tasks)) == is_held


def test_the_logarithm_of_a_ratio_of_exponents_has_no_close_calls(monkeypatch):
    """By the ranges of its parts alone, `size` could be anything from 0 to infinity."""
    monkeypatch.setattr(sizes, "WIDE_ROW_ELEMENTS", 100_000)
    more = "sorts.wild[day] = exp(pace * day * 9 - pace * day * 8.999)\n"
    with patch.object(Comparisons, "settled", autospec=True, side_effect=Comparisons.settled) as settled:
        result = evaluate("ln(sort.wild / graft.stock.wild) otherwise 0", more)
    assert_totals(result, (GRAFT >= 0)[:, None] * (PACE[SORT] - PACE[STOCK[GRAFT]])[:, None] * DAYS / 1000)
    assert not settled.called


def test_the_close_calls_of_a_total_go_through_its_terms_once():
    more = """
orchards.weight: kg = sum((if sort = 0 then 1e15 else 1) * (sqrt(height) - 1.5) * 1 kg over trees where height > 0)
orchards.twice: kg = 2 * weight
orchards.less: kg = weight - 5 kg
output orchards as weights: weight, twice, less where orchard > 0
"""
    with patch.object(Points, "from_terms", autospec=True, side_effect=Points.from_terms) as from_terms:
        assert evaluate(more=more)["weights"]["less"]
    calls = [call.args for call in from_terms.call_args_list if type(call.args[2]).__name__ == "Intervals"]
    rows = [(node, depth, row) for points, node, depth in calls for row in points.coordinates[node.dims[0]].tolist()]
    assert len(set(rows)) == len(rows) > 500
