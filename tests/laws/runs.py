"""Holds many cases to the oracle, and reports all their failures. `test_one_meaning.py` says how to steer a run."""

import os
from collections import defaultdict

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from laws.shrinking import shrunk
from laws.trial import Void, failure_of

LONG_RUN = int(os.environ.get("METODIKA_LAWS_EXAMPLES", 0))
SEEDS = [int(seed) for seed in os.environ.get("METODIKA_LAWS_SEEDS", "").split(",") if seed]
SHRUNK_OF_A_KIND = 4 if LONG_RUN or SEEDS else 1


class Run:
    def __init__(self, case_of_seed):
        self.case_of_seed = case_of_seed
        self.failures, self.tried, self.void = defaultdict(list), [], []
        self.compared = set()
        """The constructs that gave a value which was compared, each as the place of the comparison and its tag."""

    def check(self, seed):
        case = self.case_of_seed(seed)
        self.tried.append(seed)
        try:
            if failure := failure_of(case, self.compared):
                print(f"seed {seed}: {failure.kind}", flush=True)
                self.failures[failure.kind].append((seed, case, failure))
        except Void:
            self.void.append(seed)

    def check_random(self, count):
        @settings(
            max_examples=count,
            derandomize=not LONG_RUN,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.binary(min_size=5, max_size=5).map(int.from_bytes))
        def check_drawn(seed):
            self.check(seed)

        for seed in SEEDS:
            self.check(seed)
        if not SEEDS:
            check_drawn()

    def finish(self):
        failures, tried, void = self.failures, self.tried, self.void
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
