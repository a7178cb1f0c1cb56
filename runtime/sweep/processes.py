"""Runs tasks in local processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from .work import Outcome, Outcomes, Task, perform

_MOST_JOBS = 8
_TRIES = 2
_DIED = "The process doing this run died, twice. If memory is short, run fewer at once, with --jobs."


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_JOBS)


def in_processes(tasks: Iterator[Task], jobs: int) -> Outcomes:
    """Each process is a pool of its own, so the death of one is put down to its task and spares the others."""
    if jobs == 1:
        yield from ((task, perform(task)) for task in tasks)
        return
    context = multiprocessing.get_context("spawn")
    threads = os.environ.get("METODIKA_THREADS") or str(max(default_jobs() // jobs, 1))
    lifeline, held = context.Pipe(duplex=False)
    busy: dict[Future[Outcome], tuple[ProcessPoolExecutor, Task, int]] = {}
    pools: set[ProcessPoolExecutor] = set()

    def start(task: Task, pool: ProcessPoolExecutor | None = None, tries: int = 1) -> None:
        pool = pool or ProcessPoolExecutor(1, context, _begin, (lifeline, threads))
        pools.add(pool)
        try:
            busy[pool.submit(perform, task)] = pool, task, tries
        except BrokenProcessPool:  # It died while idle.
            start(task, None, tries)

    try:
        for _, task in zip(range(jobs), tasks, strict=False):
            start(task)
        while busy:
            future = wait(busy, return_when=FIRST_COMPLETED).done.pop()
            pool, task, tries = busy.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            if died and tries < _TRIES:
                start(task, None, tries + 1)
                continue
            yield task, Outcome.failed(_DIED) if died else future.result()
            if following := next(tasks, None):
                start(following, pool)
    finally:
        held.close()
        for pool in pools:
            pool.shutdown(cancel_futures=True)
        lifeline.close()


def _begin(lifeline: Connection, threads: str) -> None:
    """A worker leaves Ctrl+C to its parent, and ends as soon as the parent lets go, even by being killed."""
    os.environ["METODIKA_THREADS"] = threads
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
