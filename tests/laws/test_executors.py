"""The compiled executor gives the bits of the numpy one. A run is steered as `test_one_meaning.py` says.

Each random rulebook is held to the oracle with every loop compiled. Then all that the two executors have computed for
it is compared: each array, each grouping, and each range that an error bound starts from.
"""

from random import Random

import numpy as np
import pytest
from engine_sizes import small_thresholds
from executors import assert_same_store, compiled_loops, executor
from laws import trial
from laws.aims import aimed_case
from laws.arrow_tables import as_arrow
from laws.operation_generator import random_case
from laws.runs import LONG_RUN, Run

from metodika.runtime import DataError, RuleError

pytest.importorskip("llvmlite")

EXAMPLES = LONG_RUN or 24


def case_of(seed):
    case = aimed_case(seed, "as if large") if seed % 2 else random_case(Random(seed), "as if large")
    return case.without_operations()


def outcome(rulebook, case, name):
    with executor(name), small_thresholds():
        try:
            return rulebook.evaluate({table: as_arrow(rows) for table, rows in case.book.items()}, on="2024-07-01")
        except DataError as error:
            return str(error)


class BothExecutors(Run):
    def check(self, seed):
        with executor("fast"):
            super().check(seed)
        if seed in self.void or self.failures:
            return
        case = case_of(seed)
        try:
            rulebook = trial.loaded(case)
        except RuleError:
            return
        plain, fast = (outcome(rulebook, case, name) for name in ("numpy", "fast"))
        if isinstance(plain, str):
            assert fast == plain, f"seed {seed}"
            return
        assert_same_store(plain, fast, f"seed {seed}")
        assert plain.warnings == fast.warnings, f"seed {seed}"
        for name, table in plain.tables.items():
            for ours, theirs in zip(table.columns, fast[name].columns, strict=True):
                assert np.array_equal(ours.values, theirs.values), f"seed {seed}: {name}.{ours.name}"
                assert (ours.words, ours.digits) == (theirs.words, theirs.digits), f"seed {seed}: {name}.{ours.name}"


def test_every_array_has_the_same_bits():
    run = BothExecutors(case_of)
    with compiled_loops() as loops:
        run.check_random(EXAMPLES)
    run.finish()
    reached = {each.stored if each.name == "total" else each.name for code in loops for each in code}
    assert reached >= {"gather", "where", "floor", "divide", "measure", "store", "sum", "count", "min", "max"}
