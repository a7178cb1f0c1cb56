"""The plan is plain data: it is made from facts alone, and can be printed."""

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.engine.evaluator import Evaluator
from metodika.runtime.engine.plan.facts import Facts, Question, UnknownFact
from metodika.runtime.engine.plan.float_rows import FloatRows
from metodika.runtime.engine.plan.optimiser import Optimiser
from metodika.runtime.engine.plan.planner import Planner
from metodika.runtime.engine.plan.printing import print_plan
from metodika.runtime.engine.plan.rewrites import REWRITES
from metodika.runtime.reading import read_book

RULES = """
rulebook plan
unit RUB decimals 2
axis day = 1 to 40
input goods
    key good: integer
    price: RUB
    shelf: integer
input lots
    good -> goods
    count: integer
goods.change[day] = 1 / (shelf + day)
goods.level[day] = (level[day - 1] otherwise 1) * (1 + change)
table shelves by shelf
    from lots where good.price > 1 RUB with shelf = good.shelf
    value: RUB = sum(count * good.price * 1.5 over lots)
    swing[day] = sum(count * good.change over lots)
    worst = max(swing over day)
    first_level = goods[shelf].level[last(day)] otherwise 0
    check within = value <= 1_000_000 RUB
output shelves: value, worst, first_level, within
"""
LOTS = np.arange(300_000)
BOOK = {
    "goods": {"good": [0, 1, 2, 3], "price": [0.5, 10.25, 20.01, 7.0], "shelf": [1, 1, 2, 3]},
    "lots": {"good": LOTS % 4, "count": LOTS % 7},
}


def test_the_plan_of_an_evaluation(snapshot):
    result = Rulebook.from_text(RULES).evaluate(BOOK, on="2024-07-01")
    assert result["shelves"]["value"][0] == int((LOTS % 7)[1::4].sum()) * 15.375
    assert print_plan(result.evaluator.tasks) == snapshot


def test_planning_computes_nothing_and_asks_for_what_it_does_not_know():
    program = Rulebook.from_text(RULES).program()
    shelves, facts = program.tables["shelves"], Facts(read_book(program.inputs, BOOK), {})
    optimiser = Optimiser(facts, REWRITES)
    with pytest.raises(UnknownFact) as unknown:
        optimiser(shelves.columns["value"].value.node)
    assert unknown.value.question == Question("size", shelves.space)
    facts.answers[unknown.value.question] = 3
    planner = Planner(optimiser, FloatRows())
    planner.hold(optimiser(shelves.columns["value"].value.node))
    assert [type(task).__name__ for task in planner.tasks] == ["Compute", "Compute", "Scatter", "Compute"]


@pytest.mark.parametrize(("least", "passes"), [(0, 0), (1, 1)])
def test_a_comparison_that_the_ranges_decide_takes_no_pass_over_the_rows(least, passes):
    rules = f"rulebook r\ninput lots\n    count: integer\n    is_many = count >= {least}\noutput lots: is_many"
    program = Rulebook.from_text(rules).program()
    evaluator = Evaluator(read_book(program.inputs, {"lots": {"count": LOTS % 7}}), {})
    column = program.tables["lots"].columns["is_many"]
    assert (evaluator.column(column.value.node, column.dims) == (least <= LOTS % 7)).all()
    assert len(evaluator.tasks) == passes
