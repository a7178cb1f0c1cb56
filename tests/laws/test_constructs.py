"""The constructs of `families/` have one meaning too. A run is steered as `test_one_meaning.py` says.

Every case is also evaluated with its rows in another order.
"""

import pytest
from laws.aims import AIMS, SIZES, aimed_case, seed_of
from laws.runs import LONG_RUN, SEEDS, Run

MOST_ATTEMPTS = 25
TARGETS = [(place, aim) for aim in AIMS for place in aim.places]


@pytest.fixture(scope="module")
def run():
    """The short run has a case for each aim, and then more for those that are not yet compared in all their places."""
    run = Run(aimed_case)
    if LONG_RUN or SEEDS:
        run.check_random(LONG_RUN)
        return run
    for place, aim in enumerate(AIMS):
        run.check(seed_of(aim, SIZES[place % 2], "operation" in aim.places, 0))
    for attempt in range(1, MOST_ATTEMPTS):
        for place, aim in TARGETS:
            if (place, aim.tag) not in run.compared and not run.failures:
                size = place if place in SIZES else SIZES[attempt % 2]
                run.check(seed_of(aim, size, place == "operation", attempt))
    return run


def test_books_of_a_few_rows(run):
    run.finish()


@pytest.mark.skipif(bool(LONG_RUN or SEEDS), reason="only the default run is bound to reach them all")
def test_the_default_run_compares_every_construct(run):
    assert [(place, aim.tag) for place, aim in TARGETS if (place, aim.tag) not in run.compared] == []


def test_large_books():
    """They have 3,000 or 21,000 rows, which is past the size up to which every figure is worked out exactly."""
    run = Run(lambda seed: aimed_case(seed, "large"))
    run.check_random(3 + LONG_RUN // 50)
    run.finish()
