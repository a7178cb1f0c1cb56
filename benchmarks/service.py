"""Operations and new prices over HTTP, with the journal synced, beside the server of an earlier release.

METODIKA_BENCH_RELEASE names the `python` of that release. The two servers hold the same book and take turns.
"""

import json
import os
import sqlite3
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

from attrs import frozen

from .clearing_book import generate, write
from .service_client import CLIENTS, Server, latencies, operation_requests, request, running

OURS, RELEASE = "Metodika", "the release"
_OPERATIONS_BETWEEN_PRICES = 200


@frozen
class Turn:
    seconds: float
    cpu_seconds: float
    waits: list[float]
    """The seconds of each request."""


def take_turns(servers: Mapping[str, Server], *requests: Sequence[bytes], compared: slice) -> dict[str, Turn]:
    """Stops unless the servers agree in the `compared` answers."""
    turns, answers = {}, []
    for name, server in servers.items():
        used, started = server.cpu_seconds(), time.perf_counter()
        bodies, waits = server.ask(*requests)
        seconds = time.perf_counter() - started
        server.wait_until_idle()
        turns[name] = Turn(seconds, server.cpu_seconds() - used, waits)
        answers.append([row for each in map(json.loads, bodies[compared]) for row in each.get("rows", [each])])
    for ours, theirs in zip(answers[0], answers[-1], strict=True):
        if ours.keys() != theirs.keys() or not all(_agree(ours[name], theirs[name]) for name in ours):
            raise SystemExit(f"The answers differ:\n{ours}\n{theirs}")
    return turns


def _agree(ours: object, theirs: object) -> bool:
    """Release 302ca7a may round an amount that ends in half a kopeck the wrong way."""
    are_amounts = isinstance(ours, float) and isinstance(theirs, float)
    return abs(ours - theirs) < 0.015 if are_amounts else ours == theirs


def operations(servers: Mapping[str, Server], tables: dict, count: int, rounds: int) -> None:
    print(f"  operations, {CLIENTS} clients, {rounds} turns of {count:,}:", flush=True)
    turns = [take_turns(servers, *operation_requests(tables, count, at), compared=slice(None)) for at in range(rounds)]
    rates = {}
    for name in servers:
        own = [each[name] for each in turns]
        waits = [wait for turn in own for wait in turn.waits]
        rates[name] = len(waits) / sum(turn.seconds for turn in own)
        by_turn = ", ".join(f"{len(turn.waits) / turn.seconds:.0f}" for turn in own)
        cost = 1000 * sum(turn.cpu_seconds for turn in own) / len(waits)
        print(f"    {name}: {rates[name]:.0f} a second ({by_turn}); {latencies(waits)}; {cost:.2f} ms of CPU each")
    if RELEASE in servers:
        print(f"    {rates[OURS] / rates[RELEASE]:.1f} times the release's rate; the aim is 3", flush=True)


def new_prices(servers: Mapping[str, Server], tables: dict, rounds: range, operations_between: int) -> None:
    """From sending a price for every security to having the participants' new results."""
    title = f"each after {operations_between} operations" if operations_between else "on a standing book"
    print(f"  new prices to new results, {title}:", flush=True)
    turns, assets = [], tables["assets"].to_pylist()[1:]
    for at in rounds:
        if operations_between:
            take_turns(servers, *operation_requests(tables, operations_between, at), compared=slice(None))
        prices = [{"asset": row["asset"], "price": round(row["price"] * (1 + at % 97 / 1000), 2)} for row in assets]
        requests = [request("PATCH", "/tables/assets", prices), request("GET", "/tables/participants")]
        turns.append(take_turns(servers, requests, compared=slice(1, None)))
    times = {name: (turns[0][name].seconds, median(each[name].seconds for each in turns[1:])) for name in servers}
    for name, (first, later) in times.items():
        print(f"    {name}: first {first:.2f} s, later {later:.2f} s")
    if RELEASE in servers:
        first, later = (theirs / ours for ours, theirs in zip(times[OURS], times[RELEASE], strict=True))
        print(f"    first {first:.1f} times as fast as the release, later {later:.1f}; the aim is 4", flush=True)


def _bare_inserts(path: Path) -> list[float]:
    """The floor that the disk sets for any durable answer."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE entries (body)")
        times = []
        for _ in range(500):
            started = time.perf_counter()
            database.execute("INSERT INTO entries VALUES (?)", (bytes(500),))
            times.append(time.perf_counter() - started)
    return times


def measure(holdings: int, turn: int, every: int) -> None:
    tables, pythons = generate(holdings, given_limits=False), {OURS: sys.executable}
    if release := os.environ.get("METODIKA_BENCH_RELEASE"):
        pythons[RELEASE] = os.path.abspath(release)
    print(f"Service: {holdings:,} holdings, a checkpoint every {every:,} operations", flush=True)
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        book = write(tables, folder / "book")
        print(f"  bare SQLite insert, synced: {latencies(_bare_inserts(folder / 'bare'))}")
        with ExitStack() as stack:
            servers = {
                name: stack.enter_context(running(python, book, folder / name, every))
                for name, python in pythons.items()
            }
            new_prices(servers, tables, range(101, 107), 0)
            operations(servers, tables, turn, rounds=2)
            new_prices(servers, tables, range(111, 115), _OPERATIONS_BETWEEN_PRICES)
            for name, server in servers.items():
                print(f"  {name}: started in {server.start_seconds:.1f} s, and ends with {server.megabytes():.0f} MB")
        with running(sys.executable, book, folder / OURS, every) as server:
            print(f"  restart after a kill: {server.start_seconds:.1f} s")


def run(quick: bool) -> None:
    measure(*((5_000, 240, 200) if quick else (1_000_000, 6_000, 5_000)))


if __name__ == "__main__":
    run(quick="--quick" in sys.argv)
