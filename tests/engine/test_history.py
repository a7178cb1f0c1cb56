"""An evaluation takes the plans of an earlier one only as far as they are valid for its own book."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from engine_sizes import small_thresholds

from metodika.runtime import Rulebook, UsageError
from metodika.runtime.demo import demo_of
from metodika.runtime.engine.plan.printing import print_plan

RULES = """rulebook r
parameter cap: number default 10
axis step = 1 to 3
input lots
    shelf: text
    price: number
    rebate: number?
    net = if price < 0 then 0 else price * 3 - (rebate otherwise 0)
    grown[step] = net * step
table shelves by shelf
    from lots
    total = sum(lots.net)
    path[step] = sum(lots.grown)
    peak = max(path over step)
    is_over = total > cap
output shelves: total, peak, is_over
"""
LOTS = {"shelf": ["a", "a", "b"], "price": [0.1, 0.2, 5]}


def evaluated(rulebook, lots=LOTS, **parameters):
    return rulebook.evaluate({"lots": lots}, on="2024-07-01", parameters=parameters)


def shown(result):
    return result["shelves"].rows(), print_plan(result.evaluator.tasks)


def test_a_book_of_the_same_kind_is_not_planned_again():
    rulebook = Rulebook.from_text(RULES)
    first = evaluated(rulebook)
    second = evaluated(rulebook, {"shelf": ["a", "a", "b"], "price": [0.3, 0.4, 7]})
    assert second.evaluator.tasks == first.evaluator.tasks
    assert second["shelves"]["total"] == [2.1, 21]


@pytest.mark.parametrize(
    ("changes", "parameters"),
    [
        ({"price": [0.11, 0.2, 5]}, {}),
        ({"price": [-0.1, 0.2, 5]}, {}),
        ({"price": ["0.10000000000000000001", "0.2", "5"]}, {}),
        ({"rebate": [0.5, None, 1]}, {}),
        ({"rebate": [0.5, 0.1, 1]}, {}),
        ({"shelf": ["a", "b", "c"]}, {}),
        ({"shelf": [], "price": []}, {}),
        ({}, {"cap": 0.5}),
    ],
)
def test_other_facts_give_the_plan_and_the_figures_of_a_first_evaluation(changes, parameters):
    rulebook = Rulebook.from_text(RULES)
    first, expected = shown(evaluated(rulebook)), evaluated(Rulebook.from_text(RULES), LOTS | changes, **parameters)
    for _ in range(2):
        assert shown(evaluated(rulebook, LOTS | changes, **parameters)) == shown(expected)
        assert shown(evaluated(rulebook)) == first


def test_other_thresholds_give_another_plan():
    rulebook = Rulebook.from_text(RULES)
    rows, plan = shown(evaluated(rulebook))
    with small_thresholds():
        assert shown(evaluated(rulebook)) == shown(evaluated(Rulebook.from_text(RULES))) != (rows, plan)


def test_a_lower_limit_is_noticed(monkeypatch):
    rulebook = Rulebook.from_text(RULES)
    first = shown(evaluated(rulebook))
    with monkeypatch.context() as patched, pytest.raises(UsageError, match="the limit is 2"):
        patched.setenv("METODIKA_MAX_VALUES", "2")
        evaluated(rulebook)
    assert shown(evaluated(rulebook)) == first


def test_threads_may_share_a_history():
    rulebook = Rulebook.from_text(RULES)
    caps = [0.5, 10, 20] * 12
    with ThreadPoolExecutor(4) as pool:
        verdicts = list(pool.map(lambda cap: evaluated(rulebook, cap=cap)["shelves"]["is_over"], caps))
    assert verdicts == [[cap < 0.9, cap < 15] for cap in caps]


@pytest.mark.parametrize("name", ["issuer-concentration", "portfolio-var", "derivatives-limit"])
def test_the_arrays_of_a_result_are_freed_with_it_and_not_by_the_collector(name):
    rulebook = Rulebook.load(name)
    demo = demo_of(rulebook)
    gc.disable()
    try:
        store = weakref.ref(rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters).evaluator._store)
        assert store() is None
    finally:
        gc.enable()


def test_the_history_holds_no_book_and_is_released_with_the_program():
    rulebook = Rulebook.from_text(RULES)
    result = evaluated(rulebook)
    book, task = weakref.ref(result.book), weakref.ref(result.evaluator.tasks[-1])
    del result
    gc.collect()
    assert book() is None and task() is not None
    del rulebook
    gc.collect()
    assert task() is None
