"""Issuer concentration on a loaded book beside polars and DuckDB, at 1 and 10 million holdings."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import clearing_peers as peers
from .clearing_book import ON, generate, write
from .measuring import EXECUTORS, first_and_later_apart, loaded, must_agree, with_executor

RULEBOOK = "issuer-concentration"
_WARMING_ROUNDS = 12
"""The compiled executor takes on a short loop only once that has run several times."""


def _metodika(folder: Path) -> Callable[[], object]:
    evaluate = loaded(RULEBOOK, folder, ON)
    return lambda: sorted(evaluate()["participants"]["concentration"])


def _polars(folder: Path) -> Callable[[], object]:
    frames = peers.with_integer_keys(folder)
    return lambda: sorted(peers.in_polars(frames)[1]["concentration"])


def _duckdb(folder: Path) -> Callable[[], object]:
    connection = peers.duckdb_with(peers.with_integer_keys(folder))

    def evaluate() -> list[float]:
        peers.in_duckdb(connection)
        return sorted(connection.table("results").fetchnumpy()["concentration"])

    return evaluate


def beside_peers(folder: Path, rounds: int, warming: int) -> dict[str, float]:
    """Gives the seconds of a later evaluation with each executor."""
    makers = {name: partial(with_executor, name, folder.with_name("cache"), _metodika, folder) for name in EXECUTORS}
    timings = first_and_later_apart(
        {**makers, "polars": partial(_polars, folder), "DuckDB": partial(_duckdb, folder)}, rounds, warming
    )
    for name, timing in timings.items():
        must_agree(f"the concentration of {name}", timings["numpy"].outcome, timing.outcome, peers.TOLERANCE)
    peer = min(timings["polars"].later, timings["DuckDB"].later)
    for name, timing in timings.items():
        first, later = timing.first, timing.later
        lead = f"; {peer / later:.2f} times as fast as the faster peer" if name in EXECUTORS else ""
        print(f"  {name}: first {first * 1000:.0f} ms, later {later * 1000:.0f} ms{lead}")
    return {name: timings[name].later for name in EXECUTORS}


def run(quick: bool) -> None:
    times = []
    for holdings in (20_000,) if quick else (1_000_000, 10_000_000):
        print(f"{holdings:,} holdings")
        with tempfile.TemporaryDirectory() as scratch:
            folder = write(generate(holdings), Path(scratch) / "book")
            times.append(beside_peers(folder, *((1, 1) if quick else (15, _WARMING_ROUNDS))))
    for name in () if quick else EXECUTORS:
        print(f"{name}: ten times the rows take {times[1][name] / times[0][name]:.1f} times as long")
