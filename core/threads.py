"""Sharing work among threads. `METODIKA_THREADS` sets their number."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MOST_THREADS = 8
SWITCH_SECONDS = 0.0002
_in_worker = ContextVar("in_worker", default=False)


def usable_cores() -> int:
    """The cores that this process may run on, up to the number that is worth using."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def thread_count() -> int:
    wanted = os.environ.get("METODIKA_THREADS", "")
    return max(int(wanted), 1) if wanted.isdecimal() else usable_cores()


def in_threads(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    """The outcome of each task, in order. A task that shares out work of its own does it in its own thread.

    The caller takes tasks too. If several fail, it raises the error of the first.
    Workers see the caller's context variables, and so numpy's settings for floating-point errors.
    """
    threads = min(thread_count(), len(tasks))
    if threads <= 1 or _in_worker.get():
        return list(map(work, tasks))
    context = copy_context()
    context.run(_in_worker.set, True)
    waiting = deque(enumerate(tasks))
    outcomes: dict[int, Outcome] = {}
    failures: dict[int, Exception] = {}

    def take_tasks() -> None:
        with suppress(IndexError):  # No task is left.
            while not failures:
                place, task = waiting.popleft()
                try:
                    outcomes[place] = work(task)
                except Exception as error:
                    failures[place] = error

    started = [_pool(threads - 1).submit(context.copy().run, take_tasks) for _ in range(threads - 1)]
    try:
        context.run(take_tasks)
    finally:
        waiting.clear()
        wait([each for each in started if not each.cancel()])
    if failures:
        raise failures[min(failures)]
    return [outcomes[place] for place in range(len(tasks))]


def _pool(threads: int) -> ThreadPoolExecutor:
    return _pool_of(os.getpid(), max(threads, MOST_THREADS))


@cache
def _pool_of(process: int, threads: int) -> ThreadPoolExecutor:
    """Its threads start when first needed, and are kept. A forked process has none of them, and needs its own."""
    return ThreadPoolExecutor(threads, "metodika")


def meanwhile(background: Callable[[], Task], work: Callable[[], Outcome]) -> tuple[Task, Outcome]:
    """The outcomes of both. `background` runs on a second thread, so it should be work that frees Python's lock."""
    if thread_count() == 1:
        return background(), work()
    with _prompt_switching(), ThreadPoolExecutor(1) as pool:
        started = pool.submit(copy_context().run, background)
        outcome = work()
        return started.result(), outcome


@contextmanager
def _prompt_switching() -> Iterator[None]:
    """After each call that frees Python's lock, a thread would wait 5 ms to get it back from one that runs Python."""
    usual = sys.getswitchinterval()
    if usual <= 2 * SWITCH_SECONDS:  # whoever shortened it also restores it
        yield
        return
    sys.setswitchinterval(SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
