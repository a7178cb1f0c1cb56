"""A whole `metodika run issuer-concentration` from files, beside the polars and DuckDB scripts."""

import csv
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from . import clearing_peers as peers
from .clearing_book import ON, generate, without_covered_sales, write
from .measuring import EXECUTORS, must_agree, race_commands, run_command

RULEBOOK = "issuer-concentration"
_PEERS = ("polars", "DuckDB")
_COMPARED = {
    "exposures": (["participant", "issuer", "kind"], ["exposure", "excess"]),
    "participants": (["participant"], ["concentration", "free_limit", "requirement", "margin_call"]),
}


def _figures(folder: Path, table: str) -> np.ndarray:
    keys, columns = _COMPARED[table]
    with (folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: [row[key] for key in keys])
    return np.array([[float(row[column]) for column in columns] for row in rows])


def _output(folder: Path, name: str) -> Path:
    return folder.with_name(f"{folder.name}-{name}")


def _cache(folder: Path, executor: str) -> Path:
    return folder.with_name(f"cache-{executor}")


def _ours(folder: Path, executor: str) -> list[str | Path]:
    settings = [f"METODIKA_EXECUTOR={executor}", f"METODIKA_CACHE={_cache(folder, executor)}"]
    return ["env", *settings, *run_command(RULEBOOK, folder, ON)[:-1], _output(folder, executor)]


def _beside_peers(folder: Path, rounds: int) -> float:
    """Gives the seconds of a later run with the numpy executor."""
    ours = {executor: _ours(folder, executor) for executor in EXECUTORS}
    scripts = {name: [sys.executable, peers.__file__, name.lower(), folder, _output(folder, name)] for name in _PEERS}
    for executor in EXECUTORS:
        shutil.rmtree(_cache(folder, executor), ignore_errors=True)
    first, later = race_commands(ours, 1), race_commands(ours | scripts, rounds)
    for table in _COMPARED:
        figures = {name: _figures(_output(folder, name), table) for name in later}
        for name, theirs in figures.items():
            must_agree(f"{table} of {name}", figures["numpy"], theirs, peers.TOLERANCE)
    print("  " + ", ".join(f"{name} {later[name][0]:.2f} s and {later[name][1]:.0f} MB" for name in _PEERS))
    for executor in EXECUTORS:
        for which, (seconds, peak) in (("first run", first[executor]), ("later runs", later[executor])):
            ratio = seconds / later["polars"][0]
            print(
                f"  {executor} executor, {which}: {seconds:.2f} s and {peak:.0f} MB; {ratio:.2f} of the polars script"
            )
    return later["numpy"][0]


def _alone(what: str, folder: Path, rounds: int) -> None:
    seconds, peak = race_commands({what: _ours(folder, "numpy")}, rounds)[what]
    print(f"  {what}: {seconds:.2f} s and {peak:.0f} MB")


def run(quick: bool) -> None:
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        for holdings in (20_000,) if quick else (1_000_000, 10_000_000):
            print(f"{holdings:,} holdings, from Parquet")
            folder = write(generate(holdings), Path(scratch) / str(holdings) / "given")
            times.append(_beside_peers(folder, 1 if quick else 5))
            if holdings < 10_000_000:
                _alone("from CSV", write(generate(holdings), folder.with_name("csv"), "csv"), 1 if quick else 3)
                sold = write(without_covered_sales(generate(holdings, trades=holdings // 10)), folder.with_name("sold"))
                _alone(f"with covered sales taken from {holdings // 10:,} trades", sold, 1 if quick else 3)
            computed = write(
                generate(holdings, given_limits=False, trades=holdings // 10), folder.with_name("computed")
            )
            _alone(f"with computed single limits and {holdings // 10:,} trades", computed, 1 if quick else 3)
    if not quick:
        print(f"Ten times the rows take {times[1] / times[0]:.1f} times as long")
