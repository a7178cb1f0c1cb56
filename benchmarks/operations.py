"""The time and the Python calls of one withdrawal or transfer through `Ledger.apply`, with computed single limits.

METODIKA_BENCH_RELEASE names the `python` of an earlier release. Each ledger has a process, and the two take turns.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metodika.runtime import Ledger, Rulebook

from .clearing_book import FOCUS_ACCOUNTS, ON, generate

_Row = dict[str, Any]
OURS, RELEASE = "Metodika", "the release"
_ANY, _FOCUS = "withdrawals from any holding", "a participant with 2,000 holdings, half of them transfers"
_COUNTED = 50
"""In so many operations of each turn, the calls are counted and the time is not."""


def on_any_holding(tables: dict[str, pa.Table]) -> Iterator[_Row]:
    """Withdrawals of up to a fifth of a holding, without end."""
    random, numbers = np.random.default_rng(1), count()
    while True:
        for holding in tables["collateral"].take(random.integers(len(tables["collateral"]), size=200)).to_pylist():
            yield _withdrawal(next(numbers), holding, random)


def _of_one_participant(tables: dict[str, pa.Table]) -> Iterator[_Row]:
    """Most transfers go to an account that does not hold the asset yet."""
    accounts = tables["accounts"]["account"][:FOCUS_ACCOUNTS].combine_chunks()
    holdings = tables["collateral"].filter(pc.is_in(tables["collateral"]["account"], accounts)).to_pylist()
    random, names = np.random.default_rng(1), accounts.to_pylist()
    for number in count():
        holding = holdings[random.integers(len(holdings))]
        others = [name for name in names if name != holding["account"]]
        to_account = others[random.integers(len(others))] if number % 2 else None
        yield {**_withdrawal(number, holding, random), "to_account": to_account}


def _withdrawal(number: int, holding: _Row, random: np.random.Generator) -> _Row:
    quantity = int(holding["quantity"] * random.random() * 0.2) + 1
    return {"operation": f"OP{number}", "account": holding["account"], "asset": holding["asset"], "quantity": quantity}


def python_calls(ledger: Ledger, operation: _Row) -> int:
    """How many Python functions run, or go on running, to apply the operation."""
    events: list[str] = []
    sys.setprofile(lambda frame, event, argument: events.append(event))
    ledger.apply(operation)
    sys.setprofile(None)
    return events.count("call")


def _serve(holdings: int, length: int) -> None:
    """Takes a turn of so many operations for each line that it reads, and prints what it has measured."""
    tables = generate(holdings, given_limits=False)
    result = Rulebook.load("issuer-concentration").evaluate(tables, on=ON)
    streams = {_ANY: on_any_holding(tables), _FOCUS: _of_one_participant(tables)}
    start = time.perf_counter()
    ledger = result.ledger()
    print(time.perf_counter() - start, flush=True)
    for line in sys.stdin:
        operations, times, verdicts = streams[line.strip()], [], []
        for operation in list(islice(operations, length)):
            start = time.perf_counter()
            verdict = ledger.apply(operation)
            times.append(1000 * (time.perf_counter() - start))
            verdicts.append(verdict.row())
        calls = [python_calls(ledger, operation) for operation in islice(operations, _COUNTED)]
        print(json.dumps({"times": times, "calls": calls, "verdicts": verdicts}), flush=True)


def _race(title: str, workers: dict[str, Any], turns: int) -> None:
    found: dict[str, dict[str, list[Any]]] = {name: {"times": [], "calls": [], "verdicts": []} for name in workers}
    for _ in range(turns):
        for name, worker in workers.items():
            print(title, file=worker.stdin, flush=True)
            for key, values in json.loads(worker.stdout.readline()).items():
                found[name][key] += values
    verdicts = found[OURS]["verdicts"]
    if any(each["verdicts"] != verdicts for each in found.values()):
        raise SystemExit(f"{title}: the verdicts differ")
    print(f"  {title}; {np.mean([verdict['accepted'] for verdict in verdicts]):.0%} accepted")
    for name, each in found.items():
        (middle, tail), first = np.percentile(each["times"], [50, 99]), each["times"][0]
        print(f"    {name}: median {middle:.2f} ms, 99th percentile {tail:.2f} ms, first {first:.1f} ms;", end=" ")
        print(f"{np.mean(each['calls']):,.0f} Python calls")
    if RELEASE in found:
        ratio = np.median(found[RELEASE]["times"]) / np.median(found[OURS]["times"])
        print(f"    {ratio:.1f} times as fast as the release")


def measure(holdings: int, turns: int, length: int) -> None:
    pythons = {OURS: sys.executable}
    if release := os.environ.get("METODIKA_BENCH_RELEASE"):
        pythons[RELEASE] = os.path.abspath(release)
    with ExitStack() as stack:
        workers, seconds = {}, []
        for name, python in pythons.items():
            command, pipe = [python, "-m", __name__, str(holdings), str(length)], subprocess.PIPE
            worker = subprocess.Popen(command, cwd=Path(__file__).parents[1], stdin=pipe, stdout=pipe, text=True)
            workers[name] = stack.enter_context(worker)
            seconds.append(f"{name} {float(worker.stdout.readline()):.2f} s")
        print(f"{holdings:,} holdings; making the ledger: {', '.join(seconds)}", flush=True)
        for title in (_ANY, _FOCUS):
            _race(title, workers, turns)


def run(quick: bool) -> None:
    for holdings in (5_000,) if quick else (100_000, 1_000_000, 10_000_000):
        measure(holdings, *((1, 50) if quick else (4, 500)))


if __name__ == "__main__":
    _serve(int(sys.argv[1]), int(sys.argv[2]))
