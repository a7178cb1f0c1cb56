"""Generates a book of swaps given by their terms, and writes the same book out as cash flows."""

import datetime
import random
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import QuantLib as ql

from tests.rules.quantlib_swaps import DAY_COUNTS, Market

from .clearing_book import ON
from .derivatives_book import CURRENCIES, codes_and_market

Rows = list[dict[str, str]]
INDEXES = {
    "RUB": [("RUONIA", "compounded"), ("KEYRATE", "average"), ("RUB", "term")],
    "USD": [("USD", "compounded")],
    "CNY": [("CNY", "term")],
}
CURVES = [*CURRENCIES, "RUONIA", "KEYRATE"]
TENORS = [0.2, 1.0, 2.0, 5.0, 10.0, 30.0]
_HOLIDAYS = {
    "RUB": [*((1, day) for day in range(1, 9)), (2, 23), (3, 8), (5, 1), (5, 9), (6, 12), (11, 4)],
    "USD": [(1, 1), (6, 19), (7, 4), (11, 11), (12, 25)],
    "CNY": [(1, 1), (5, 1), *((10, day) for day in range(1, 8))],
}
_MOST_DAYS_RUNNING = 3 * 365
_FLOW_COLUMNS = (
    *("trade", "date", "currency", "sign", "notional", "rate", "year_fraction"),
    *("index", "start", "end", "averaging", "day_count"),
)


def generate(swaps: int, most_years: int, codes: int, seed: int = 0) -> dict[str, Rows]:
    """A third of the swaps are unfilled orders. Nine in ten of the others have begun."""
    rng = random.Random(seed)
    market = codes_and_market(np.random.default_rng(seed), codes, CURVES, TENORS)
    book = {
        name: [{column: "" if cell is None else str(cell) for column, cell in row.items()} for row in table.to_pylist()]
        for name, table in market.items()
    }
    trades = [
        {"trade": f"S{n}", "code": rng.choice(book["codes"])["code"], "csa_currency": "RUB"}
        | {"order": "false" if n % 3 else "true"}
        for n in range(swaps)
    ]
    holidays = [
        {"currency": currency, "date": str(datetime.date(year, *day)), "open": "false"}
        for currency, days in _HOLIDAYS.items()
        for year in range(ON.year - 4, ON.year + most_years + 2)
        for day in days
    ]
    # Such terms make the limit rest on each position's current volume too.
    book["currencies"] = [
        {"currency": currency, "accepted": "false" if currency == "CNY" else "true", "covered_sales": "partial"}
        | {"threshold": "10000000", "surcharge": "0.01"}
        for currency in CURRENCIES
    ]
    legs = [leg for trade in trades for leg in _legs(rng, trade, most_years)]
    return book | {"trades": trades, "legs": legs, "holidays": holidays, "fixings": list(_fixings(rng))}


def _legs(rng: random.Random, trade: dict[str, str], most_years: int) -> Rows:
    """A fixed leg against a floating one. One swap in ten is in two currencies, and exchanges its notionals."""
    years, has_begun = rng.randint(1, most_years), trade["order"] == "false" and rng.random() < 0.9
    days = -rng.randint(1, min(365 * years, _MOST_DAYS_RUNNING)) if has_begun else rng.randint(1, 90)
    start = ql.Date.from_date(ON) + days
    is_cross, sign = rng.random() < 0.1, rng.choice([1, -1])
    fixed, floating = ["USD", "RUB"] if is_cross else rng.choices(CURRENCIES, [7, 1, 2]) * 2
    terms = {
        "trade": trade["trade"],
        "notional": str(rng.randint(1, 1000) * 10**5),
        "start": start.ISO(),
        "end": (start + ql.Period(years, ql.Years)).ISO(),
        "exchanges": "true" if is_cross else "false",
    }
    index, averaging = rng.choice(INDEXES[floating])
    legs = [
        {"leg": "fixed", "currency": fixed, "sign": str(sign), "rate": f"{rng.uniform(0.05, 0.2):.4f}"}
        | {"index": "", "averaging": "term"},
        {"leg": "floating", "currency": floating, "sign": str(-sign), "rate": rng.choice(["", "", "0.0025"])}
        | {"index": index, "averaging": averaging},
    ]
    return [
        terms | leg | {"months": str(rng.choice([1, 3, 6, 12])), "day_count": rng.choice(list(DAY_COUNTS))}
        for leg in legs
    ]


def _fixings(rng: random.Random) -> Iterator[dict[str, str]]:
    for curve in CURVES:
        for age in range(_MOST_DAYS_RUNNING + 20):
            day = ON - datetime.timedelta(age)
            if day.weekday() < 5:
                yield {"index": curve, "date": str(day), "rate": f"{rng.gauss(0.1, 0.005):.4f}"}


def as_cashflows(book: dict[str, Rows]) -> dict[str, Rows]:
    """The dates and year fractions are QuantLib's. Settled flows are listed too, as the legs give them."""
    market = Market(book, str(ON))
    flows = [dict.fromkeys(_FLOW_COLUMNS, "") | flow for leg in book["legs"] for flow in _flows(market, leg)]
    return {name: rows for name, rows in book.items() if name not in ("legs", "holidays")} | {"cashflows": flows}


def _flows(market: Market, leg: dict[str, str]) -> Iterator[dict[str, str]]:
    dates, counter = list(market.schedule(leg)), DAY_COUNTS[leg["day_count"]]
    terms = {column: leg[column] for column in ("trade", "currency", "sign", "notional")}
    coupon = terms | {column: leg[column] for column in ("rate", "index", "averaging", "day_count")}
    for start, end in pairwise(dates):
        period = {"start": start.ISO(), "end": end.ISO()} if leg["index"] else {}
        yield coupon | period | {"date": end.ISO(), "year_fraction": repr(counter.yearFraction(start, end))}
    if leg["exchanges"] == "true":
        yield terms | {"date": dates[0].ISO(), "sign": str(-int(leg["sign"]))}
        yield terms | {"date": dates[-1].ISO()}


def as_tables(book: dict[str, Rows]) -> dict[str, pa.Table]:
    return {name: pa.Table.from_pylist(rows) for name, rows in book.items()}
