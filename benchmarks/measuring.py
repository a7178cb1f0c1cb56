"""Timing and memory, the same way for every benchmark."""

import datetime
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from metodika.runtime import Result, Rulebook
from metodika.runtime.reading import read_book
from metodika.runtime.settings import settle

METODIKA = (sys.executable, "-m", "metodika.cli")
EXECUTORS = ("numpy", "auto")
"""Without the extra `fast`, and with it."""
_entered: list[Callable[[], object]] = []
# A child's peak memory starts from its parent's, so a small go-between starts the command and measures it.
_GO_BETWEEN = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""


class Timing(NamedTuple):
    warming: list[float]
    """Of each round that warms up."""
    later: float
    """The median."""
    outcome: Any

    @property
    def first(self) -> float:
        return self.warming[0]


def race(entrants: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Median seconds of each. They take turns, so that a busy moment slows all alike; a first round warms up."""
    return {name: timing.later for name, timing in first_and_later(entrants, rounds).items()}


def first_and_later(entrants: Mapping[str, Callable[[], object]], rounds: int, warming: int = 1) -> dict[str, Timing]:
    """As `race`, with so many rounds to warm up."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    outcomes = {}
    for _ in range(warming + rounds):
        for name, entrant in entrants.items():
            time.sleep(0.05)  # The last entrant's idle threads stop spinning.
            start = time.perf_counter()
            outcome = entrant()
            times[name].append(time.perf_counter() - start)
            outcomes[name] = outcome
    return {name: Timing(each[:warming], median(each[warming:]), outcomes[name]) for name, each in times.items()}


def first_and_later_apart(
    makers: Mapping[str, Callable[[], Callable[[], object]]], rounds: int, warming: int = 1
) -> dict[str, Timing]:
    """As `first_and_later`, with each entrant in a process of its own, so that none disturbs another's heap.

    An entrant's outcome comes back only if it is a list of figures.
    """
    with ExitStack() as stack:
        entrants = {}
        for name, make in makers.items():
            pool = stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"), _enter, (make,)))
            pool.submit(int).result()  # It is made now, outside the timing.
            entrants[name] = lambda pool=pool: pool.submit(_take_turn).result()
        return first_and_later(entrants, rounds, warming)


def with_executor(
    name: str, cache: Path, make: Callable[..., Callable[[], object]], *args: Any
) -> Callable[[], object]:
    """For an entrant that has its own process. `cache` is the folder for compiled code."""
    os.environ.update(METODIKA_EXECUTOR=name, METODIKA_CACHE=str(cache))
    return make(*args)


def _enter(make: Callable[[], Callable[[], object]]) -> None:
    _entered.append(make())


def _take_turn() -> object:
    outcome = _entered[0]()
    return np.array(outcome) if isinstance(outcome, list) else None


def race_commands(commands: Mapping[str, Sequence[str | Path]], rounds: int) -> dict[str, tuple[float, float]]:
    """Median seconds and the highest peak of memory in MB, for each command as a process of its own."""
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            words = [sys.executable, "-c", _GO_BETWEEN, *map(os.fspath, command)]
            done = subprocess.run(words, check=False, capture_output=True, text=True)  # Warnings are not printed.
            if done.returncode:
                raise SystemExit(f"{name} failed:\n{done.stderr}")
            seconds, peak = done.stdout.split()
            runs[name].append((float(seconds), int(peak) / (1 << 20 if sys.platform == "darwin" else 1 << 10)))
    return {name: (median(run[0] for run in each), max(run[1] for run in each)) for name, each in runs.items()}


def loaded(rulebook: str, data: Any, on: datetime.date) -> Callable[[], Result]:
    """Reads a book now, and gives a function that checks and evaluates it from scratch."""
    program = Rulebook.load(rulebook).program(on)
    return partial(Result, program, read_book(program.inputs, data), settle(program, on, {}))


def run_command(rulebook: str, folder: Path, on: datetime.date) -> list[str | Path]:
    return [*METODIKA, "run", rulebook, folder, "--on", str(on), "--out", folder.with_name(f"{folder.name}-out")]


def must_agree(what: str, ours: Any, theirs: Any, tolerance: float) -> None:
    gap = abs(ours - theirs).max() if len(ours) == len(theirs) else float("inf")
    if not gap <= tolerance:
        raise SystemExit(f"{what}: the results differ by {gap}")
