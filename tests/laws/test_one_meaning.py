"""A formula has one meaning: the batch, the ledger and the explanation all agree with an oracle in fractions.

Hypothesis picks seeds, and each seed gives a random rulebook, book and operations. A run goes on after a failure. At
its end it lists the seeds of each kind of failure, with the first few cut down to small examples.

By default the run is short and always the same. For a long one, give the number of rulebooks and a seed:

    METODIKA_LAWS_EXAMPLES=8000 python -m pytest tests/laws --hypothesis-seed=1 -s

To repeat the cases that a run lists:

    METODIKA_LAWS_SEEDS=123,456 python -m pytest tests/laws -k "not large"
"""

import os
from collections import defaultdict
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from laws.comparison import Void, failure_of
from laws.generator import random_case
from laws.shrinking import shrunk

LONG_RUN = int(os.environ.get("METODIKA_LAWS_EXAMPLES", 0))
SEEDS = [int(seed) for seed in os.environ.get("METODIKA_LAWS_SEEDS", "").split(",") if seed]
EXAMPLES = LONG_RUN or 220
SHRUNK_OF_A_KIND = 4 if LONG_RUN or SEEDS else 1


def hold_to_oracle(count, sizes):
    failures, tried, void = defaultdict(list), [], []

    def check(seed):
        case = random_case(Random(seed), sizes[seed % len(sizes)])
        tried.append(seed)
        try:
            if failure := failure_of(case):
                print(f"seed {seed}: {failure.kind}", flush=True)
                failures[failure.kind].append((seed, case, failure))
        except Void:
            void.append(seed)

    @settings(
        max_examples=count,
        derandomize=not LONG_RUN,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.binary(min_size=5, max_size=5).map(int.from_bytes))
    def check_random(seed):
        check(seed)

    for seed in SEEDS:
        check(seed)
    if not SEEDS:
        check_random()
    print(f"{len(tried)} rulebooks: {sum(map(len, failures.values()))} failed, and {len(void)} tested nothing.")
    if failures:
        pytest.fail("\n\n".join(report(kind, found) for kind, found in sorted(failures.items())), pytrace=False)
    assert len(void) <= 2 + len(tried) // 10


def report(kind, found):
    lines = [f"=== {kind}: {len(found)} cases, with the seeds {','.join(str(seed) for seed, *_ in found[:50])}"]
    for seed, case, failure in found[:SHRUNK_OF_A_KIND]:
        case, failure = shrunk(case, failure, most_tries=10 if case.size == "large" else 400)
        lines.append(f"--- seed {seed}: {failure.detail}\n{case}")
    return "\n".join(lines)


def test_books_of_a_few_rows():
    """Half of them are computed with the engine's thresholds shrunk."""
    hold_to_oracle(EXAMPLES, ["small", "as if large"])


def test_large_books():
    hold_to_oracle(2 + EXAMPLES // 300, ["large"])
