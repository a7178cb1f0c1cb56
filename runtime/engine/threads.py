"""Cutting work into chunks, and sharing it among threads."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

Outcome = TypeVar("Outcome")

CHUNK_ELEMENTS = 1 << 17
MOST_THREADS = 8
_worker = threading.local()


def thread_count() -> int:
    wanted = os.environ.get("METODIKA_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(int(wanted), 1) if wanted.isdecimal() else min(cores, MOST_THREADS)


def chunks(start: int, stop: int, length: int) -> Iterator[slice]:
    return (slice(at, min(at + length, stop)) for at in range(start, stop, length))


def in_threads(work: Callable[[Any], Outcome], tasks: Sequence[Any]) -> list[Outcome]:
    """A task that shares out work of its own does it in its own thread."""

    def in_worker(task: Any) -> Outcome:
        _worker.is_busy = True
        with np.errstate(all="ignore"):
            return work(task)

    threads = min(thread_count(), len(tasks))
    if threads <= 1 or getattr(_worker, "is_busy", False):
        with np.errstate(all="ignore"):
            return list(map(work, tasks))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(in_worker, tasks))
