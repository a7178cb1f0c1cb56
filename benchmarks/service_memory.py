"""The server's memory, rate and latency over a million operations."""

import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from .clearing_book import generate, write
from .service_client import Server, latencies, operation_requests, running

_PARTS = 20


@contextmanager
def _watching_memory(server: Server) -> Iterator[list[float]]:
    samples, done = [server.megabytes()], threading.Event()

    def watch() -> None:
        while not done.wait(0.25):
            samples.append(server.megabytes())

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()


def measure(holdings: int, operations: int, every: int) -> None:
    """Accepted transfers add rows, so the book itself grows. Its rows are printed beside the memory."""
    tables, part = generate(holdings, given_limits=False), operations // _PARTS
    print(f"Service: {holdings:,} holdings, {operations:,} operations, a checkpoint every {every:,}", flush=True)
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        with running(sys.executable, write(tables, folder / "book"), folder / "state", every) as server:
            print(f"  at the start: {server.megabytes():.0f} MB", flush=True)
            for at in range(_PARTS):
                requests = operation_requests(tables, part, at)
                with _watching_memory(server) as memory:
                    started = time.perf_counter()
                    _, waits = server.ask(*requests)
                    rate = len(waits) / (time.perf_counter() - started)
                print(
                    f"  {(at + 1) * part:>9,}: {median(memory):.0f} MB, peak {max(memory):.0f};"
                    f" {server.holdings():,} holdings; {rate:.0f} a second, {latencies(waits)}",
                    flush=True,
                )
        size = sum(path.stat().st_size for path in (folder / "state").rglob("*") if path.is_file())
        print(f"  state folder: {size / 2**20:.0f} MB")


def run(quick: bool) -> None:
    measure(*((5_000, 2_000, 200) if quick else (1_000_000, 1_000_000, 5_000)))


if __name__ == "__main__":
    run(quick="--quick" in sys.argv)
