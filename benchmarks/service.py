"""The service under load, with its journal on: rate, latency and memory, beside a bare insert into SQLite."""

import http.client
import json
import queue
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil

from .clearing_book import ON, generate, write
from .measuring import METODIKA

RATE, CLIENTS = 200, 4
_HEADERS = {"Content-Type": "application/json"}


def _bodies(tables: dict, count: int) -> list[bytes]:
    """Holdings are drawn from the whole book. Half are transfers, nearly all of which add a row."""
    random = np.random.default_rng(1)
    holdings = tables["collateral"].take(random.integers(len(tables["collateral"]), size=count)).to_pylist()
    targets = tables["accounts"]["account"].take(random.integers(len(tables["accounts"]), size=count)).to_pylist()
    return [
        json.dumps(
            {
                "operation": f"OP{number}",
                "account": holding["account"],
                "asset": holding["asset"],
                "quantity": int(holding["quantity"] * random.random() * 0.2) + 1,
                "to_account": target if number % 2 and target != holding["account"] else None,
            }
        ).encode()
        for number, (holding, target) in enumerate(zip(holdings, targets, strict=True))
    ]


@contextmanager
def _server(folder: Path, every: int) -> Iterator[tuple[psutil.Process, str, float]]:
    """Its process, its address and the seconds that it took to start. It ends by a kill."""
    words = ["serve", "issuer-concentration", folder / "book", "--on", ON, "--state", folder / "state", "--port", 0]
    started = time.perf_counter()
    command = [*METODIKA, *map(str, words), "--checkpoint-every", str(every)]
    with (folder / "log").open("a") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            line = process.stdout.readline().decode()
            if not line:
                raise SystemExit((folder / "log").read_text())
            yield psutil.Process(process.pid), line.split("//")[1].strip(), time.perf_counter() - started
        finally:
            process.kill()


def _ask(connection: http.client.HTTPConnection, method: str, path: str, body: bytes | None = None) -> bytes:
    connection.request(method, path, body, _HEADERS)
    answer = connection.getresponse()
    content = answer.read()
    if answer.status != 200:
        raise SystemExit(f"{method} {path}: {answer.status} {content.decode()}")
    return content


def _timed(address: str, method: str, path: str, body: bytes | None = None) -> float:
    with closing(http.client.HTTPConnection(address)) as connection:
        started = time.perf_counter()
        _ask(connection, method, path, body)
        return time.perf_counter() - started


def _load(address: str, bodies: list[bytes], rate: float | None) -> tuple[list[float], int]:
    """Each operation's milliseconds, and how many were accepted.

    At a set rate, time counts from when an operation was due, so a stall is charged to all that queue behind it.
    """
    waiting: queue.SimpleQueue = queue.SimpleQueue()
    for item in [*enumerate(bodies), *[None] * CLIENTS]:
        waiting.put(item)
    started = time.perf_counter()

    def client(_: int) -> list[tuple[float, bool]]:
        answers = []
        with closing(http.client.HTTPConnection(address)) as connection:
            for number, body in iter(waiting.get, None):
                due = started + number / rate if rate else time.perf_counter()
                time.sleep(max(due - time.perf_counter(), 0))
                content = _ask(connection, "POST", "/operations", body)
                answers.append((1000 * (time.perf_counter() - due), b'"accepted":true' in content))
        return answers

    with ThreadPoolExecutor(CLIENTS) as pool:
        answers = [answer for each in pool.map(client, range(CLIENTS)) for answer in each]
    return [answer[0] for answer in answers], sum(answer[1] for answer in answers)


@contextmanager
def _watching_memory(process: psutil.Process) -> Iterator[list[float]]:
    samples, done = [process.memory_info().rss / 2**20], threading.Event()

    def watch() -> None:
        while not done.wait(0.25):
            samples.append(process.memory_info().rss / 2**20)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _latencies(times: list[float]) -> str:
    middle, tail = np.percentile(times, [50, 99])
    return f"median {middle:.1f} ms, 99th percentile {tail:.1f} ms, longest {max(times):.0f} ms"


def _bare_inserts(path: Path, bodies: list[bytes]) -> list[float]:
    """The floor that the disk sets for any durable answer."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE entries (body)")
        times = []
        for body in bodies:
            started = time.perf_counter()
            database.execute("INSERT INTO entries VALUES (?)", (body,))
            times.append(1000 * (time.perf_counter() - started))
    return times


def measure(holdings: int, operations: int, every: int) -> None:
    """A fifth of the operations arrive at `RATE`, and the rest as fast as they are answered."""
    tables = generate(holdings, given_limits=False)
    bodies, paced = _bodies(tables, operations + every // 2), operations // 5
    prices = [{"asset": row["asset"], "price": round(row["price"] + 0.01, 2)} for row in tables["assets"].to_pylist()]
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        write(tables, folder / "book")
        print(f"Service: {holdings:,} holdings, {operations:,} operations, a checkpoint every {every:,}", flush=True)
        print(f"  bare SQLite insert, synced: {_latencies(_bare_inserts(folder / 'bare', bodies[:1000]))}")
        with _server(folder, every) as (process, address, seconds):
            print(f"  first start: {seconds:.1f} s", flush=True)
            with _watching_memory(process) as memory:
                started, used = time.perf_counter(), _cpu_seconds(process)
                times, accepted = _load(address, bodies[: operations - paced], None)
                rate = len(times) / (time.perf_counter() - started)
                print(f"  flat out, {CLIENTS} clients: {rate:.0f} a second; {_latencies(times)}; {accepted:,} accepted")
                cost = 1000 * (_cpu_seconds(process) - used) / len(times)
                print(f"  the server's CPU time, checkpoints included: {cost:.1f} ms an operation", flush=True)
                times, _ = _load(address, bodies[operations - paced : operations], RATE)
                print(f"  then at {RATE} a second: {_latencies(times)}")
            fifths = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(memory, min(5, len(memory))))
            print(f"  memory, MB: {memory[0]:.0f} at the start; by fifths {fifths}; peak {max(memory):.0f}", flush=True)
            print(f"  outputs after an operation: {_timed(address, 'GET', '/tables/participants'):.2f} s")
            print(f"  new prices: {_timed(address, 'PATCH', '/tables/assets', json.dumps(prices[1:]).encode()):.2f} s")
            _load(address, bodies[operations:], None)
        with _server(folder, every) as (_, _, seconds):
            resumed = next(line for line in (folder / "log").read_text().splitlines() if "Resumed" in line)
            print(f"  restart after a kill: {seconds:.1f} s ({resumed.split(maxsplit=2)[2]})")
        size = sum(path.stat().st_size for path in (folder / "state").rglob("*") if path.is_file())
        print(f"  state folder: {size / 2**20:.0f} MB")


def run(quick: bool) -> None:
    measure(*((5_000, 500, 200) if quick else (1_000_000, 100_000, 5_000)))


if __name__ == "__main__":
    run(quick="--quick" in sys.argv)
