"""Issuer concentration beside polars and DuckDB, at 1 and 10 million holdings."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of

from . import clearing_peers as peers
from .clearing_book import ON, generate, write
from .measuring import loaded, race_apart, race_commands, run_command

RULEBOOK = "issuer-concentration"


def _polars(folder: Path) -> Callable[[], object]:
    return partial(peers.in_polars, peers.with_integer_keys(folder))


def _duckdb(folder: Path) -> Callable[[], object]:
    return partial(peers.in_duckdb, peers.duckdb_with(peers.with_integer_keys(folder)))


def _loaded(folder: Path, rounds: int) -> float:
    makers = {
        "Metodika": partial(loaded, RULEBOOK, folder, ON),
        "polars": partial(_polars, folder),
        "DuckDB": partial(_duckdb, folder),
    }
    times = race_apart(makers, rounds)
    lead = min(times["polars"], times["DuckDB"]) / times["Metodika"]
    listed = ", ".join(f"{name} {seconds * 1000:.0f} ms" for name, seconds in times.items())
    print(f"  loaded: {listed}; {lead:.2f} times as fast as the faster peer")
    return times["Metodika"]


def run(quick: bool) -> None:
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        for holdings in (20_000,) if quick else (1_000_000, 10_000_000):
            print(f"{holdings:,} holdings")
            folder = write(generate(holdings), Path(scratch) / str(holdings) / "given")
            times.append(_loaded(folder, 1 if quick else 9))
        if not quick:
            print(f"Ten times the rows take {times[1] / times[0]:.1f} times as long")
        demo = demo_of(Rulebook.load(RULEBOOK))
        assert demo is not None
        command = [*run_command(RULEBOOK, demo.folder, demo.on)[:-1], Path(scratch) / "demo"]
        print(
            f"The demo book, start-up included: {race_commands({'demo': command}, 1 if quick else 7)['demo'][0]:.2f} s"
        )
