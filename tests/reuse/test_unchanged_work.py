"""What an evaluation takes from the cache, and what it must not take."""

from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest
from reuse.market import RULES, assets, evaluated, shown, tables, work

from metodika.runtime import Cache, DataError, Result, Rulebook, output_order
from metodika.runtime.engine.executor import Executor
from metodika.runtime.engine.plan import facts
from metodika.runtime.engine.plan.tasks import Scatter

SUM_OF_LOTS = ("Scatter", "lots")


@pytest.fixture
def first():
    return evaluated(tables(), cache=Cache())


def again(first, data=None, rules=RULES, **more):
    return evaluated(data or {}, rules, standing=first, cache=first.cache, **more)


def test_the_first_evaluation_does_all_the_work(first):
    assert ("Group", "positions") in work(first)
    assert work(first).count(SUM_OF_LOTS) == 2


def test_a_book_that_is_read_again_under_rules_that_are_compiled_again_takes_no_work(first):
    assert work(evaluated(tables(), cache=first.cache)) == []


@pytest.mark.parametrize("is_read_again", [False, True])
def test_new_prices_leave_the_grouping_the_requirements_and_the_other_sum(first, is_read_again):
    new = {"assets": assets(1)}
    result = evaluated(tables() | new, cache=first.cache) if is_read_again else again(first, new)
    assert shown(result) != shown(first)
    assert [each for each in work(result) if each[1] == "lots" or each[0] == "Group"] == [SUM_OF_LOTS]
    assert not [task for task in result.evaluator.tasks if task.node.kind == "text"]


def test_the_part_of_a_term_that_has_no_price_is_computed_once(first):
    again(first, {"assets": assets(1)})
    with patch.object(Executor, "run", autospec=True, side_effect=Executor.run) as run:
        Rulebook.from_text(RULES).evaluate({"assets": assets(2)}, on="2024-07-01", standing=first, cache=first.cache)
    tasks = [call.args[1] for call in run.call_args_list]
    (loop,) = [task.loop for task in tasks if isinstance(task, Scatter) and task.loop.dim.name == "lots"]
    assert [step.node.op.name for step in loop.steps if step.how != "read"] == ["take", "mul"]


def test_unchanged_columns_are_not_measured_again_nor_outputs_sorted_again(first):
    evaluate = Rulebook.from_text(RULES).evaluate
    with (
        patch.object(facts, "decimals_and_range", autospec=True, side_effect=facts.decimals_and_range) as measure,
        patch.object(output_order.np, "lexsort", side_effect=np.lexsort) as sort,
    ):
        evaluate({"assets": assets(1)}, on="2024-07-01", standing=first, cache=first.cache)
    assert [call.args[0].tolist() for call in measure.call_args_list] == [assets(1)["price"].tolist()]
    assert not sort.called


def test_a_parameter_or_a_date_changes_only_what_rests_on_it(first):
    result = again(first, parameters={"markup": "0.25"}, on="2024-07-02")
    assert result["owners"]["charge"] != first["owners"]["charge"]
    assert work(result) == []


def test_an_edit_of_one_formula_leaves_the_others(first):
    result = again(first, rules=RULES.replace("sum(count over", "sum(count + sold over"))
    assert work(result) == [SUM_OF_LOTS]


def test_a_grouping_is_the_same_object(first):
    groupings = [
        list(each.evaluator._store.groupings.values()) for each in (first, again(first, {"assets": assets(1)}))
    ]
    assert groupings[0][0] is groupings[1][0]


def test_a_requirement_that_a_new_cell_breaks_is_found(first):
    data = tables()
    data["lots"]["sold"][60_000] = 1000
    for _ in range(2):
        with pytest.raises(DataError) as caught:
            evaluated(data, cache=first.cache)
        assert [fault.line for fault in caught.value.faults] == [60_001]


def test_other_texts_under_the_same_codes_are_told_apart(first):
    data = tables()
    for table in ("owners", "lots"):
        data[table]["owner"] = [name.replace("O", "Z") for name in data[table]["owner"]]
    assert set(evaluated(data, cache=first.cache)["positions"]["owner"]) == set(data["owners"]["owner"])


def test_computed_texts_get_their_codes_in_each_book():
    rules = 'rulebook r\ninput t\n    key id: text\n    tag: text = join(id, "!")\noutput t: tag\n'
    cache = Cache()
    for _ in range(2):
        assert evaluated({"t": {"id": ["a", "b"]}}, rules, cache=cache)["t"]["tag"] == ["a!", "b!"]


def test_digits_that_no_float_shows_decide_a_comparison():
    rules = "rulebook r\ninput t\n    a: number\n    b: number\n"
    rules += "table whole\n    n = count(over t where a > b)\noutput whole: n\n"
    cache, counts = Cache(), []
    for last in "1321":
        data = {
            "t": {
                "a": [f"1.0000000000000000000{last}", *["5"] * 70_000],
                "b": ["1.00000000000000000002", *["7"] * 70_000],
            }
        }
        counts += evaluated(data, rules, cache=cache)["whole"]["n"]
    assert counts == [0, 1, 0, 0]


@pytest.mark.parametrize("wrap", [lambda array: array, pa.array], ids=["numpy", "arrow"])
def test_an_array_that_its_owner_changes_is_read_anew_and_leaves_earlier_books_alone(wrap):
    data, cache = tables(), Cache()
    counts = data["lots"]["count"]
    data["lots"]["count"] = wrap(counts)
    before = evaluated(data, cache=cache)
    counts += 1
    assert sum(evaluated(data, cache=cache)["owners"]["pieces"]) == counts.sum()
    assert shown(again(before)) == shown(before)


def test_writing_to_an_output_changes_no_later_result(first):
    expected = shown(first)
    for column in (column for table in first.tables.values() for column in table.columns):
        column.words[:] = ["spoilt"] * len(column.words)
        if column.values.flags.writeable:
            column.values[:] = 0
    assert shown(again(first)) == expected


def test_threads_share_a_cache_that_is_too_small_for_them_all():
    rulebook, cache = Rulebook.from_text(RULES), Cache(4)
    standing = rulebook.evaluate(tables(), on="2024-07-01")

    def evaluate(seed):
        return rulebook.evaluate({"assets": assets(seed % 3)}, on="2024-07-01", standing=standing, cache=cache)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(evaluate, range(12)))
    expected = [shown(Result(each.program, each.book, each.settings)) for each in results[:3]]
    assert list(map(shown, results)) == expected * 4
    assert 0 < cache.used_megabytes <= 4
