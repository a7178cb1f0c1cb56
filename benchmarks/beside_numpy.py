"""A loaded evaluation beside a script in numpy, at two sizes of book."""

import os
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pyarrow as pa
from attrs import frozen

from metodika.runtime import Result, Rulebook
from metodika.runtime.book import Book
from metodika.runtime.reading import read_book
from metodika.runtime.settings import settle

from .clearing_book import ON, write
from .measuring import EXECUTORS, first_and_later, loaded, race_commands, run_command

MOST_GROWTH = 12


@frozen
class Job:
    rulebook: str
    rows: str
    """What the size of a book counts."""
    generate: Callable[[int], dict[str, pa.Table]]
    by_hand: Callable[[Book], object]
    check: Callable[[Result], None]
    """Stops the run unless the script gives the same figures."""


def run_sizes(job: Job, rounds_by_size: Mapping[int, int]) -> None:
    """Each size is ten times the one before."""
    times = []
    for size, rounds in rounds_by_size.items():
        print(f"{size:,} {job.rows}")
        with tempfile.TemporaryDirectory() as scratch:
            folder = write(job.generate(size), Path(scratch) / "book")
            times.append(_compare(job.rulebook, folder, job.by_hand, rounds))
            job.check(loaded(job.rulebook, folder, ON)())
            seconds, peak = race_commands({"run": run_command(job.rulebook, folder, ON)}, 1)["run"]
        print(f"  whole run: {seconds:.2f} s, {peak:.0f} MB")
    for small, large in pairwise(times):
        verdict = "within" if large <= MOST_GROWTH * small else "OVER"
        print(f"Ten times the rows take {large / small:.1f} times as long, {verdict} the limit of {MOST_GROWTH}")


def _compare(rulebook: str, folder: Path, by_hand: Callable[[Book], object], rounds: int) -> float:
    """Prints the times, and gives that of a later evaluation without the extra `fast`.

    No evaluation takes an array from another. The first makes its plan, and later ones check that it still holds.
    """
    times = []
    for executor in EXECUTORS:
        program = Rulebook.load(rulebook).program(ON)
        book = read_book(program.inputs, folder)
        evaluate = partial(Result, program, book, settle(program, ON, {}))
        entrants = {"ours": partial(_dropped, evaluate), "numpy": partial(_dropped, by_hand, book)}
        with patch.dict(os.environ, METODIKA_EXECUTOR=executor, METODIKA_CACHE=str(folder.with_name("cache"))):
            ours, theirs = first_and_later(entrants, rounds).values()
        runs = {"first": (ours.first, theirs.first), "later": (ours.later, theirs.later)}
        listed = (
            f"{run} {own:.3f} s against {other:.3f}, ratio {own / other:.2f}" for run, (own, other) in runs.items()
        )
        print(f"  loaded, executor {executor}: {'; '.join(listed)}")
        times.append(ours.later)
    return times[0]


def _dropped(work: Callable[..., object], *args: object) -> None:
    """Freeing the outcome counts towards the time."""
    work(*args)
