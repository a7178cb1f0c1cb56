"""Generates a book for derivatives-limit: swaps of 500 codes, under 2,000 scenarios."""

import datetime
from typing import Any

import numpy as np
import pyarrow as pa

from .clearing_book import ON

CODES, FLOWS_A_TRADE, HISTORY_DAYS, HYPOTHESES, EVENTS = 500, 20, 1_002, 5, 3
CURRENCIES = ["RUB", "USD", "CNY"]
CURVES = [*CURRENCIES, "KEYRATE"]
TENORS = [0.25, 1.0, 2.0, 5.0, 10.0]


def weekdays(count: int) -> pa.Array:
    """So many weekdays up to the valuation date, the oldest first."""
    return pa.array(np.busday_offset(ON, np.arange(1 - count, 1), roll="backward"))


def _factors(curves: list[str], tenors: list[float]) -> dict[str, Any]:
    rates = [(curve, tenor) for curve in curves for tenor in tenors]
    count = len(rates) + 2
    return {
        "factor": [*CURRENCIES[1:], *(f"{curve}-{tenor:g}Y" for curve, tenor in rates)],
        "kind": ["fx"] * 2 + ["rate"] * len(rates),
        "currency": [*CURRENCIES[1:], *(curve if curve in CURRENCIES else "RUB" for curve, _ in rates)],
        "curve": [None, None, *(curve for curve, _ in rates)],
        "tenor": [None, None, *(tenor for _, tenor in rates)],
        "shift": ["relative"] * 2 + ["absolute"] * len(rates),
        "ar": [0.05] * count,
        "ma": [-0.02] * count,
        "omega": [3e-6] * 2 + [1e-8] * len(rates),
        "alpha": [0.1] * count,
        "beta": [0.85] * count,
    }


def _cashflows(random: np.random.Generator, trades: pa.Array) -> dict[str, Any]:
    """Each trade pays a fixed leg and receives a floating one, half-yearly for five years from a day of its own."""
    rows = np.arange(len(trades) * FLOWS_A_TRADE)
    trade, period, floating = rows // FLOWS_A_TRADE, rows % FLOWS_A_TRADE // 2, rows % 2 == 1
    start = random.integers(0, 730, len(trades))[trade] + 182 * period
    currency = random.choice(len(CURRENCIES), len(trades), p=[0.6, 0.2, 0.2])[trade]
    dates = pa.array([ON + datetime.timedelta(days) for days in range(start.max() + 183)])
    return {
        "trade": trades.take(trade),
        "date": dates.take(start + 182),
        "currency": pa.array(CURRENCIES).take(currency),
        "sign": random.choice([-1, 1], len(trades))[trade] * np.where(floating, 1, -1),
        "notional": (random.integers(1, 100, len(trades)) * 1e5)[trade],
        "rate": pa.array(random.integers(5, 15, len(trades))[trade] / 100, mask=floating),
        "year_fraction": np.full(len(rows), 0.49863),
        "index": pa.array(CURVES).take(pa.array(np.where(currency == 0, len(CURRENCIES), currency), mask=~floating)),
        "start": dates.take(pa.array(start, mask=~floating)),
        "end": dates.take(pa.array(start + 182, mask=~floating)),
    }


def generate(flows: int, seed: int = 0) -> dict[str, pa.Table]:
    random = np.random.default_rng(seed)
    tables = codes_and_market(random, CODES, CURVES, TENORS)
    trades = pa.array([f"T{n}" for n in range(flows // FLOWS_A_TRADE)])
    codes = tables["codes"]["code"].take(random.integers(0, CODES, len(trades)))
    return tables | {
        "trades": pa.table({"trade": trades, "code": codes, "csa_currency": ["RUB"] * len(trades)}),
        "cashflows": pa.table(_cashflows(random, trades)),
    }


def codes_and_market(
    random: np.random.Generator, code_count: int, curves: list[str], tenors: list[float]
) -> dict[str, pa.Table]:
    """Every table but the trades and their flows."""
    codes, factors = pa.array([f"{n:05}" for n in range(code_count)]), _factors(curves, tenors)
    names, is_fx = pa.array(factors["factor"]), np.array(factors["kind"])[:, None] == "fx"
    walks = random.standard_normal((len(names), HISTORY_DAYS)).cumsum(axis=1)
    days = weekdays(HISTORY_DAYS)
    cells, held = np.arange(walks.size), np.arange(code_count * len(CURRENCIES))

    def scenarios(count: int) -> dict[str, Any]:
        rows = np.arange(count * len(names))
        changes = (random.standard_normal((len(names), count)) * np.where(is_fx, 0.03, 0.003)).T.ravel().round(5)
        return {
            "scenario": [f"S{row // len(names)}" for row in rows],
            "factor": names.take(rows % len(names)),
            "change": changes,
        }

    tables = {
        "codes": {"code": codes},
        "currencies": {"currency": CURRENCIES},
        "collateral": {
            "code": codes.take(held // len(CURRENCIES)),
            "currency": CURRENCIES * code_count,
            "amount": random.lognormal(13, 1, len(held)).round(2),
        },
        "factors": factors,
        "history": {
            "factor": names.take(cells // HISTORY_DAYS),
            "date": days.take(cells % HISTORY_DAYS),
            "value": np.where(is_fx, 50 * np.exp(0.007 * walks), 0.1 + 0.0005 * walks).round(6).ravel(),
        },
        "hypothetical": scenarios(HYPOTHESES),
        "events": {**scenarios(EVENTS), "kind": ["expert"] * EVENTS * len(names)},
    }
    return {name: pa.table(columns) for name, columns in tables.items()}
