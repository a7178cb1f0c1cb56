"""The ledger's memory, and the garbage collector's pauses, over a long run of operations."""

import gc
import os
import time
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from metodika.runtime import Ledger, Result, Rulebook

from .clearing_book import ON, generate
from .operations import on_any_holding
from .trading_day import day_book, day_operations

_LONG_PAUSE_MS = 10


def _megabytes() -> float:
    """The memory that the process now holds. Only Linux tells it."""
    try:
        with open("/proc/self/statm", encoding="ascii") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    except OSError:
        return float("nan")


class _Collections:
    """The milliseconds of processor time that each garbage collection takes."""

    def __init__(self) -> None:
        self.times, self._start = array("d"), 0.0

    def __call__(self, phase: str, _: dict[str, int]) -> None:
        if phase == "start":
            self._start = time.thread_time()
        else:
            self.times.append(1000 * (time.thread_time() - self._start))


def _part(ledger: Ledger[Result], operations: Iterable[dict[str, Any]]) -> str:
    """Only what happens inside `apply` counts, and not the making of the operations."""
    collections, times, accepted = _Collections(), array("d"), 0
    for operation in operations:
        gc.callbacks.append(collections)
        start = time.thread_time()
        accepted += ledger.apply(operation).accepted
        times.append(1000 * (time.thread_time() - start))
        gc.callbacks.remove(collections)
    middle, tail = np.percentile(times, [50, 99])
    return (
        f"{accepted / len(times):.0%} accepted; median {middle:.2f} ms, 99th percentile {tail:.2f}, worst "
        f"{max(times):.0f}, {sum(each > _LONG_PAUSE_MS for each in times)} over {_LONG_PAUSE_MS}; "
        f"longest collection {max(collections.times, default=0):.1f} ms"
    )


def _long_run(title: str, ledger: Ledger[Result], operations: Iterator[dict[str, Any]], length: int) -> None:
    ledger.apply(next(operations))
    print(f"{title}, {length:,} operations by tenths; {_megabytes():.0f} MB before", flush=True)
    for _ in range(10):
        summary = _part(ledger, islice(operations, length // 10))
        print(f"  {_megabytes():.0f} MB; {summary}", flush=True)


def withdrawals(holdings: int, length: int) -> None:
    tables = generate(holdings, given_limits=False)
    ledger = Rulebook.load("issuer-concentration").evaluate(tables, on=ON).ledger()
    _long_run(f"issuer-concentration, {holdings:,} holdings", ledger, on_any_holding(tables), length)


def trading(holdings: int, length: int) -> None:
    tables, tradable = day_book(holdings)
    ledger = Rulebook.load("trading-day").evaluate(tables, on=ON).ledger()
    operations = ({"operation": "OP", **each} for each in day_operations(tradable))
    _long_run(f"trading-day, {holdings:,} holdings", ledger, operations, length)


def run(quick: bool) -> None:
    withdrawals(*((5_000, 200) if quick else (1_000_000, 1_000_000)))
    trading(*((5_000, 200) if quick else (100_000, 200_000)))
