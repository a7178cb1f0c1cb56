"""A result is the same with a cache as without, bit for bit, whatever the cache has been used for before.

Each random rulebook and book goes through a series of edits. For a long run, set `METODIKA_LAWS_EXAMPLES`.
"""

from contextlib import nullcontext
from random import Random

import pytest
from engine_sizes import small_thresholds
from laws.aims import aimed_case
from laws.arrow_tables import as_arrow, padded
from laws.edits import Situation, edited
from laws.operation_generator import random_case
from laws.runs import LONG_RUN, SEEDS
from laws.trial import compiled
from reuse.market import workings

from metodika.runtime import Cache, MetodikaError, Result, RuleError

EDITS = 7


def outcome(evaluate):
    """The result, and all that a user sees of it or of its refusal."""
    try:
        result = evaluate()
    except MetodikaError as error:
        return None, str(error)
    columns = [column for table in result.tables.values() for column in table.columns]
    cells = [(each.name, repr(each.cells()), each.digits) for each in columns]
    return result, (cells, sorted(map(str, result.warnings)))


def follow_edits(case, random, cache, edits=EDITS):
    """Gives how many tasks the evaluations carried out with the cache, and how many without."""
    situation = Situation(case.rules(), case.replacements(), case.book)
    rulebooks, standing, last, counts = {}, None, situation, [0, 0]
    for step in range(edits + 1):
        new = edited(random, situation) if step else situation
        try:
            rulebook = rulebooks[new.rules] = rulebooks.get(new.rules) or compiled(new.rules, new.replacements)
        except RuleError:
            continue
        tables = {table: as_arrow(rows) for table, rows in new.book.items()}
        tables = padded(tables, case.copies) if case.size == "large" else tables
        settings = {"on": "2024-07-01", "parameters": {"rate": new.rate}}
        _, expected = outcome(lambda: rulebook.evaluate(tables, **settings))  # noqa: B023
        if standing is not None and random.random() < 0.5:
            tables = {name: table for name, table in tables.items() if new.book[name] != last.book[name]}
            settings["standing"] = standing
        result, found = outcome(lambda: rulebook.evaluate(tables, cache=cache, **settings))  # noqa: B023
        if "standing" in settings and result is None:
            assert isinstance(expected, str)  # Faults of kept tables may be worded otherwise.
        else:
            assert found == expected, f"edit {step}:\n{new}"
        if result is not None:
            afresh = Result(result.program, result.book, result.settings)
            assert workings(result) == workings(afresh), f"edit {step}:\n{new}"
            counts = [counts[0] + len(result.evaluator.tasks), counts[1] + len(afresh.evaluator.tasks)]
            situation, standing, last = new, result, new
        assert cache.used_megabytes <= cache.megabytes
    return counts


def case_of(seed, size):
    return (aimed_case(seed, size) if seed % 2 else random_case(Random(seed), size)).without_operations()


@pytest.mark.parametrize(("megabytes", "first", "count"), [(100, 0, 30), (0.03, 10**6, 4)])
def test_small_books_as_if_large(megabytes, first, count):
    """All the cases share one cache, so each also meets what the others have left."""
    cache, done, planned = Cache(megabytes), 0, 0
    for seed in SEEDS or range(first, first + (LONG_RUN * count // 500 or count)):
        print(f"seed {seed}")
        with small_thresholds() if seed % 6 else nullcontext():
            counts = follow_edits(case_of(seed, "small"), Random(seed), cache)
        done, planned = done + counts[0], planned + counts[1]
    assert done < planned * (0.6 if megabytes > 1 else 1)


def test_large_books():
    for seed in range(1, 2 + LONG_RUN // 100, 2):
        print(f"seed {seed}")
        follow_edits(case_of(seed, "large"), Random(seed), Cache(), edits=3)
