"""A formula has one meaning: the batch, the ledger and the explanation all agree with an oracle in fractions.

Hypothesis picks seeds, and each seed gives a random rulebook, book and operations. A run goes on after a failure. At
its end it lists the seeds of each kind of failure, with the first few cut down to small examples.

By default the run is short and always the same. For a long one, give the number of rulebooks and a seed:

    METODIKA_LAWS_EXAMPLES=8000 python -m pytest tests/laws --hypothesis-seed=1 -s

To repeat the cases that a run lists:

    METODIKA_LAWS_SEEDS=123,456 python -m pytest tests/laws/test_one_meaning.py -k "not large"
"""

from functools import partial
from random import Random

from laws.operation_generator import random_case
from laws.runs import LONG_RUN, SEEDS, Run

from metodika.runtime.engine.plan import optimiser, regrouping

EXAMPLES = LONG_RUN or 220
LARGE_SUMS = {regrouping.fuse_sums, regrouping.factor_out}


def hold_to_oracle(count, sizes):
    run = Run(lambda seed: random_case(Random(seed), sizes[seed % len(sizes)]))
    run.check_random(count)
    run.finish()


def test_books_of_a_few_rows(monkeypatch):
    """Half of them are computed with the engine's thresholds shrunk, which must lead to the rewrites of large sums."""
    reached = set()

    def noted(rewrite, *args):
        if (rewritten := rewrite(*args)) is not None:
            reached.add(rewrite)
        return rewritten

    for rewrite in LARGE_SUMS:
        monkeypatch.setattr(optimiser, rewrite.__name__, partial(noted, rewrite))
    hold_to_oracle(EXAMPLES, ["small", "as if large"])
    assert SEEDS or reached == LARGE_SUMS


def test_large_books():
    hold_to_oracle(2 + EXAMPLES // 300, ["large"])
