"""Runs tasks in local processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from ...messages import msg
from ...threads import usable_cores
from .memory import WorkerMemory
from .work import Outcome, Outcomes, Task, perform

_TRIES = 2
_DIED = msg("The process doing this run died, twice. If memory is short, run fewer at once, with --jobs.")


def in_processes(tasks: Iterator[Task], jobs: int) -> Outcomes:
    """Each process has a pipe of its own, so if it dies, only its own task is affected.

    A `ProcessPoolExecutor` would wait for ever on a process that dies in the middle of an answer.
    """
    if jobs == 1:
        memory = WorkerMemory()
        yield from ((task, perform(task, memory)) for task in tasks)
        return
    context = multiprocessing.get_context("spawn")
    threads = os.environ.get("METODIKA_THREADS") or str(max(usable_cores() // jobs, 1))
    lifeline, held = context.Pipe(duplex=False)
    busy: dict[Any, tuple[Task, int]] = {}
    workers: dict[Any, BaseProcess] = {}

    def start(task: Task, pipe: Any = None, tries: int = 1) -> None:
        if pipe is None:
            pipe, theirs = context.Pipe()
            with theirs:
                worker = context.Process(target=_work, args=(theirs, lifeline, threads, jobs))
                worker.start()
            workers[pipe] = worker
        busy[pipe] = task, tries
        with suppress(OSError):  # It has died, which the wait for its answer will show.
            pipe.send(task)

    try:
        for task in islice(tasks, jobs):
            start(task)
        while busy:
            pipe: Any = wait(list(busy))[0]
            task, tries = busy.pop(pipe)
            try:
                outcome = pipe.recv()
            except (EOFError, OSError):
                if tries < _TRIES:
                    start(task, None, tries + 1)
                    continue
                outcome, pipe = Outcome.failed(_DIED), None
            yield task, outcome
            if following := next(tasks, None):
                start(following, pipe)
    finally:
        for pipe, worker in workers.items():
            worker.kill()
            worker.join()
            pipe.close()
        held.close()
        lifeline.close()


def _work(pipe: Connection, lifeline: Connection, threads: str, jobs: int) -> None:
    """A worker leaves Ctrl+C to its parent, and exits when the parent closes `lifeline` or is killed."""

    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    os.environ["METODIKA_THREADS"] = threads
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    memory = WorkerMemory(sharers=jobs)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(perform(pipe.recv(), memory))
