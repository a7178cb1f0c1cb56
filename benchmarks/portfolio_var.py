"""Portfolio VaR beside hand-written numpy: 10,000 and 100,000 portfolios of 30 positions, 500 factors, 250 days."""

import os
from statistics import NormalDist
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa

from metodika.runtime import Result
from metodika.runtime.book import Book
from metodika.runtime.evaluation import Evaluation

from .beside_numpy import Job, run_sizes
from .derivatives_book import weekdays
from .measuring import must_agree, race

POSITIONS, SHARES, INDICES, BONDS, STRATEGIES, DAYS = 30, 398, 100, 1_000, 20, 251
CURRENCIES = ["USD", "CNY"]


def _history(random: np.random.Generator, names: list[str], level: float, step: float) -> list[Any]:
    dates = weekdays(DAYS)
    moves = step * (random.standard_normal((len(names), DAYS)) + random.standard_normal(DAYS))
    rows = np.arange(moves.size)
    return [
        pa.array(names).take(rows // DAYS),
        dates.take(rows % DAYS),
        (level * np.exp(moves.cumsum(1))).round(6).ravel(),
    ]


def generate(portfolios: int, seed: int = 0) -> dict[str, pa.Table]:
    random = np.random.default_rng(seed)
    shares, indices = [f"SHARE{n:03}" for n in range(SHARES)], [f"INDEX{n:03}" for n in range(INDICES)]
    instruments = pa.array([*shares, *(f"BOND{n:04}" for n in range(BONDS))])
    names, strategies = (
        pa.array([f"ДУ-{n:05}" for n in range(portfolios)]),
        pa.array([f"S{n}" for n in range(STRATEGIES)]),
    )
    is_share, rows = np.arange(len(instruments)) < SHARES, np.arange(portfolios * POSITIONS)

    def terms(count: int) -> dict[str, Any]:
        return {
            "allowed_risk": random.integers(10, 40, count) / 100,
            "confidence": random.choice([0.95, 0.99], count),
            "horizon_days": random.choice([10, 252], count),
        }

    return {
        "strategies": pa.table({"strategy": strategies, **terms(STRATEGIES)}),
        "portfolios": pa.table(
            {
                "portfolio": names,
                "strategy": strategies.take(
                    pa.array(random.integers(0, STRATEGIES, portfolios), mask=random.random(portfolios) < 0.5)
                ),
                **terms(portfolios),
            }
        ),
        "positions": pa.table(
            {
                "portfolio": names.take(rows // POSITIONS),
                "instrument": instruments.take(random.integers(0, len(instruments), len(rows))),
                "value": random.lognormal(13, 1, len(rows)).round(2),
            }
        ),
        "instruments": pa.table(
            {
                "instrument": instruments,
                "class": np.where(is_share, "share", "corporate"),
                "currency": random.choice(["RUB", *CURRENCIES], len(instruments), p=[0.9, 0.05, 0.05]),
                "series": [*shares, *(indices[n % INDICES] for n in range(BONDS))],
                "duration": pa.array(random.integers(1, 80, len(instruments)) / 10, mask=is_share),
                "ytm": pa.array(random.integers(8, 20, len(instruments)) / 100, mask=is_share),
            }
        ),
        "prices": pa.table(_history(random, shares, 100, 0.012), ["series", "date", "price"]),
        "yields": pa.table(_history(random, indices, 0.12, 0.005), ["series", "date", "yield"]),
        "fx": pa.table(_history(random, CURRENCIES, 50, 0.005), ["currency", "date", "rate"]),
    }


def by_hand(book: Book) -> np.ndarray:
    """The VaR of each portfolio and then each strategy, from the same loaded columns, for this book's variant only."""
    t = {name: {column: cells.values for column, cells in table.columns.items()} for name, table in book.tables.items()}
    days = np.unique(np.concatenate([t["prices"]["date"], t["yields"]["date"]]))[-DAYS:]
    factor_of, changes, count = np.full(len(book.texts), -1), [], 0
    for table, key, column in (
        ("prices", "series", "price"),
        ("yields", "series", "yield"),
        ("fx", "currency", "rate"),
    ):
        names, rows = np.unique(t[table][key], return_inverse=True)
        levels = np.full((len(names), DAYS), np.nan)
        levels[rows, np.searchsorted(days, t[table]["date"])] = t[table][column]
        latest = np.maximum.accumulate(np.where(np.isnan(levels), 0, np.arange(DAYS)), axis=1)
        levels = np.take_along_axis(levels, latest, axis=1)
        changes.append(np.diff(levels) if table == "yields" else levels[:, 1:] / levels[:, :-1] - 1)
        factor_of[names], count = count + np.arange(len(names)), count + len(names)
    instruments, positions, portfolios = t["instruments"], t["positions"], t["portfolios"]
    response = np.where(instruments["duration"] > 0, -instruments["duration"] / (1 + instruments["ytm"]), 1)
    owner, held, value, size = (
        positions["portfolio"],
        positions["instrument"],
        positions["value"],
        len(portfolios["portfolio"]),
    )
    currency = factor_of[instruments["currency"]][held]
    foreign = currency >= 0
    cells = np.concatenate(
        [owner * count + factor_of[instruments["series"]][held], owner[foreign] * count + currency[foreign]]
    )
    amounts = np.bincount(cells, np.concatenate([value * response[held], value[foreign]]), size * count).reshape(
        size, count
    )
    results, totals = amounts @ np.concatenate(changes), np.bincount(owner, value, size)
    in_strategy = (portfolios["strategy"] == np.arange(STRATEGIES)[:, None]) & book.tables["portfolios"].columns[
        "strategy"
    ].present
    results, totals = np.concatenate([results, in_strategy @ results]), np.concatenate([totals, in_strategy @ totals])
    confidence, horizon = (
        np.concatenate([portfolios[name], t["strategies"][name]]) for name in ("confidence", "horizon_days")
    )
    levels, places = np.unique(confidence, return_inverse=True)
    quantile = np.array([NormalDist().inv_cdf(level) for level in levels])[places]
    return np.asarray(np.maximum(quantile * results.std(1, ddof=1) - results.mean(1), 0) / totals * np.sqrt(horizon))


def run(quick: bool) -> None:
    job = Job("portfolio-var", "portfolios", generate, by_hand, _check_and_time_var_alone)
    run_sizes(job, {300: 1} if quick else {10_000: 15, 100_000: 3})


def _check_and_time_var_alone(result: Result) -> None:
    """Like the script, it leaves out the requirements, the warnings and the other outputs."""
    ours = np.array(result["portfolios"]["var"] + result["strategies"]["var"])
    must_agree("VaR", ours, by_hand(result.book), 1e-10)
    var = result.program.tables["subjects"].columns["var"]

    def var_alone() -> None:
        Evaluation(result.program, result.book, result.settings).query.column(var.value.node, var.dims)

    with patch.dict(os.environ, METODIKA_EXECUTOR="numpy"):
        own, other = race({"ours": var_alone, "numpy": lambda: by_hand(result.book)}, 5).values()
    print(f"  VaR alone, unchecked, executor numpy: later {own:.3f} s against {other:.3f}, ratio {own / other:.2f}")
