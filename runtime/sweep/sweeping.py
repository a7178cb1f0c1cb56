"""Does the runs of a sweep that are not done yet, and keeps each result as it arrives."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from attrs import frozen

from .store import Finished, Store
from .study import Run, Study
from .work import Outcomes, Task

Runner = Callable[[Iterator[Task]], Outcomes]
"""Gives each task with its outcome, in any order."""


@frozen(eq=False)
class Sweep:
    """Its runs' figures stay on disk, and are read one run at a time."""

    runs: list[Finished]
    """In the order planned."""
    store: Store

    @property
    def done(self) -> list[Finished]:
        return [each for each in self.runs if each.error is None]

    @property
    def failed(self) -> list[Finished]:
        return [each for each in self.runs if each.error is not None]


def sweep(study: Study, runs: Sequence[Run], store: Store, runner: Runner, tell: Callable[[Finished], None]) -> Sweep:
    """Even a kept result goes to a worker, which alone reads the book and so can tell whether it has changed."""
    finished: dict[Run, Finished] = {}
    tasks = (Task(study, run, store.fingerprint(run)) for run in runs)
    with _lost_interrupts() as lost, closing(runner(tasks)) as outcomes:
        for task, outcome in outcomes:
            if outcome.content is not None:
                store.save(task.run, outcome.content)
            is_reused = outcome.content is None and outcome.error is None
            finished[task.run] = Finished(task.run, outcome.fingerprint, is_reused, outcome.error)
            tell(finished[task.run])
            if lost:
                raise KeyboardInterrupt
    return Sweep([finished[run] for run in runs], store)


@contextmanager
def _lost_interrupts() -> Iterator[list[object]]:
    """Python drops a Ctrl+C that lands in a finaliser, such as a zip file's. These are collected instead."""
    lost: list[object] = []
    usual = sys.unraisablehook
    sys.unraisablehook = lambda event: lost.append(event) if event.exc_type is KeyboardInterrupt else usual(event)
    try:
        yield lost
    finally:
        sys.unraisablehook = usual
