"""New prices on a standing book of issuer concentration, beside polars and DuckDB on the same book, loaded.

Every round moves the price of every security, so no round repeats another. Metodika reads and checks the new table of
assets, checks the requirements and builds its outputs. The peers replace one column and run their whole query.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from metodika.runtime import Cache, Result, Rulebook

from . import clearing_peers as peers
from .clearing_book import ON, generate, write
from .concentration import RULEBOOK
from .measuring import EXECUTORS, first_and_later_apart, must_agree, with_executor

_WARMING_ROUNDS = 8


def price_moves(folder: Path) -> Iterator[np.ndarray]:
    """The same series in every process. The rouble keeps its price of 1."""
    prices, random = pq.read_table(folder / "assets.parquet")["price"].to_numpy(), np.random.default_rng(1)
    while True:
        yield np.where(prices == 1, 1, (prices * random.uniform(0.97, 1.03, len(prices))).round(2))


def _metodika(folder: Path) -> Callable[[], object]:
    """The first round has an empty cache."""
    rulebook, cache, moves = Rulebook.load(RULEBOOK), Cache(), price_moves(folder)
    assets, latest = pq.read_table(folder / "assets.parquet"), [rulebook.evaluate(folder, on=ON)]

    def evaluate() -> list[float]:
        new = assets.set_column(assets.column_names.index("price"), "price", pa.array(next(moves)))
        latest[0] = rulebook.evaluate({"assets": new}, on=ON, standing=latest[0], cache=cache)
        return sorted(latest[0]["participants"]["concentration"])

    return evaluate


def _polars(folder: Path) -> Callable[[], object]:
    frames, moves = peers.with_integer_keys(folder), price_moves(folder)

    def evaluate() -> list[float]:
        frames["assets"] = frames["assets"].with_columns(price=next(moves))
        return sorted(peers.in_polars(frames)[1]["concentration"])

    return evaluate


def _duckdb(folder: Path) -> Callable[[], object]:
    frames, moves = peers.with_integer_keys(folder), price_moves(folder)
    connection, assets = peers.duckdb_with(frames), frames["assets"]

    def evaluate() -> list[float]:
        connection.execute("drop table assets")
        connection.from_arrow(assets.with_columns(price=next(moves)).to_arrow()).create("assets")
        peers.in_duckdb(connection)
        return sorted(connection.table("results").fetchnumpy()["concentration"])

    return evaluate


def _check_against_scratch(folder: Path) -> None:
    rulebook, cache, moves = Rulebook.load(RULEBOOK), Cache(), price_moves(folder)
    assets, result = pq.read_table(folder / "assets.parquet"), rulebook.evaluate(folder, on=ON, cache=cache)
    for _ in range(3):
        new = assets.set_column(assets.column_names.index("price"), "price", pa.array(next(moves)))
        result = rulebook.evaluate({"assets": new}, on=ON, standing=result, cache=cache)
    afresh = Result(result.program, result.book, result.settings)
    if not all(table.to_arrow().equals(afresh[name].to_arrow()) for name, table in result.tables.items()):
        raise SystemExit("The results with a cache differ from those without.")
    print(f"  the same tables as without a cache, which holds {cache.used_megabytes:.0f} MB after four evaluations")


def beside_peers(folder: Path, rounds: int, warming: int) -> None:
    makers = {name: partial(with_executor, name, folder.with_name("cache"), _metodika, folder) for name in EXECUTORS}
    timings = first_and_later_apart(
        {**makers, "polars": partial(_polars, folder), "DuckDB": partial(_duckdb, folder)}, rounds, warming
    )
    peer = min(timings["polars"].later, timings["DuckDB"].later)
    for name, timing in timings.items():
        must_agree(f"the concentration of {name}", timings["numpy"].outcome, timing.outcome, peers.TOLERANCE)
        early = ", ".join(f"{seconds * 1000:.0f}" for seconds in timing.warming[:3])
        lead = f"; {peer / timing.later:.2f} times as fast as the faster peer" if name in EXECUTORS else ""
        print(f"  {name}: the first rounds {early} ms, later {timing.later * 1000:.0f} ms{lead}")


def run(quick: bool) -> None:
    for holdings in (100_000,) if quick else (1_000_000, 10_000_000):
        print(f"{holdings:,} holdings")
        with tempfile.TemporaryDirectory() as scratch:
            folder = write(generate(holdings), Path(scratch) / "book")
            beside_peers(folder, *((1, 3) if quick else (15, _WARMING_ROUNDS)))
            _check_against_scratch(folder)
