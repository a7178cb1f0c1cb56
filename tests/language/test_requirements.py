"""A requirement passes over what is missing, and over nothing else."""

from itertools import product

import pytest

from metodika.runtime import DataError, Rulebook

HEAD = "rulebook bounds\ninput bands\n    key band: text\n    low: number?\n    high: number?\n    require "


def above(value, bound):
    return value is None or bound is None or value > bound


CONDITIONS = {
    "0 < low < high": lambda low, high: above(low, 0) and above(high, low),
    "low > 0 and high > 0": lambda low, high: above(low, 0) and above(high, 0),
    "low is present and high > low and low > 0": lambda low, high: low is not None and above(high, low) and low > 0,
    "low > 0 or high > 0": lambda low, high: above(low, 0) or above(high, 0),
    "high > low and low <> 0 and 1 / low > 0": lambda low, high: (
        above(high, low) and low != 0 and (high is None or above(low, 0))
    ),
    '0 < low < high when band <> "B"': lambda low, high: True,
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_each_part_is_required(condition):
    rulebook = Rulebook.from_text(HEAD + condition)
    for low, high in product([None, -1, 0, 1, 2], repeat=2):
        try:
            rulebook.evaluate({"bands": [{"band": "B", "low": low, "high": high}]}, on="2024-07-01")
        except DataError:
            assert not CONDITIONS[condition](low, high), (low, high)
        else:
            assert CONDITIONS[condition](low, high), (low, high)
