"""The processor time of each operation of `trading-day`, with one active order and one trade for ten holdings."""

import datetime
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metodika.runtime import Ledger, Result, Rulebook

from .clearing_book import FOCUS_ACCOUNTS, ON, generate
from .measuring import loaded, race
from .operations import python_calls

_Row = dict[str, Any]
_PEER = "withdrawal under issuer-concentration"
_ROUNDS_COUNTED = 20
_DATES = [ON + datetime.timedelta(days) for days in range(3)]


def _tradable(tables: dict[str, pa.Table]) -> pa.Table:
    """The holdings of securities on codes that may place orders, with their prices."""
    codes = tables["codes"].filter(pc.field("purpose").isin(["own", "client", "pool"]))["code"]
    accounts = tables["accounts"].filter(pc.field("code").isin(codes))["account"]
    held = tables["collateral"].filter(pc.field("account").isin(accounts) & (pc.field("asset") != "RUB"))
    prices = tables["assets"]["price"].take(pc.index_in(held["asset"], tables["assets"]["asset"]))
    return held.append_column("price", prices)


def _orders(holdings: pa.Table, size: int, prefix: str) -> pa.Table:
    random = np.random.default_rng(size)
    drawn = holdings.take(random.integers(len(holdings), size=size))
    columns = {
        "order": [f"{prefix}{number}" for number in range(size)],
        "account": drawn["account"],
        "asset": drawn["asset"],
        "date": pa.array(_DATES).take(random.integers(len(_DATES), size=size)),
        "quantity": (2 + np.floor(random.lognormal(4, 1, size))) * random.choice([-1, 1], size),
        "price": (drawn["price"].to_numpy() * random.uniform(0.98, 1.02, size)).round(2),
    }
    return pa.table(columns)


def day_book(holdings: int) -> tuple[dict[str, pa.Table], pa.Table]:
    tables = generate(holdings, given_limits=False, trades=holdings // 10)
    tradable = _tradable(tables)
    return {**tables, "orders": _orders(tradable, holdings // 10, "Z")}, tradable


def day_operations(holdings: pa.Table) -> Iterator[_Row]:
    """Rounds of six. Of a round's two orders, one is cancelled and one is filled, by turns in part and in full."""
    for batch in count():
        orders = _orders(holdings, 2_000 + 2 * batch, f"N{batch}-").to_pylist()
        for number, (first, second) in enumerate(zip(orders[::2], orders[1::2], strict=True)):
            moved = {"account": first["account"], "asset": first["asset"], "quantity": 1}
            yield {"operation_type": "withdrawal", **moved}
            yield {"operation_type": "order", **second}
            yield {"operation_type": "deposit", **moved}
            yield {"operation_type": "order", **first}
            yield {
                "operation_type": "fill",
                "order": second["order"],
                "quantity": number % 2 or abs(second["quantity"]),
            }
            yield {"operation_type": "cancel", "order": first["order"]}


def _applied(ledger: Ledger[Result], operation: _Row) -> tuple[float, bool]:
    """The milliseconds that it took, and whether it was accepted."""
    start = time.process_time()
    is_accepted = ledger.apply({"operation": "OP", **operation}).accepted
    return 1000 * (time.process_time() - start), is_accepted


def _summary(times: list[float]) -> str:
    middle, tail = np.percentile(times, [50, 99])
    return f"median {middle:.2f} ms, 99th percentile {tail:.2f} ms, worst {max(times):.0f} ms"


def _time_operations(title: str, tables: dict[str, pa.Table], holdings: pa.Table, rounds: int) -> None:
    """The two rulebooks take turns, so that a busy moment slows both alike."""
    ledger = Rulebook.load("trading-day").evaluate(tables, on=ON).ledger()
    without_orders = {name: table for name, table in tables.items() if name != "orders"}
    peer = Rulebook.load("issuer-concentration").evaluate(without_orders, on=ON).ledger()
    times: dict[str, list[float]] = defaultdict(list)
    accepted, operations = 0, day_operations(holdings)
    for operation in islice(operations, 6 * rounds):
        kind = operation["operation_type"]
        for name, judge in ((kind, ledger), (_PEER, peer))[: 2 if kind == "withdrawal" else 1]:
            taken, is_accepted = _applied(judge, operation)
            times[name].append(taken)
            accepted += is_accepted
    print(f"{title}: {accepted / sum(map(len, times.values())):.0%} accepted")
    calls: dict[str, list[int]] = defaultdict(list)
    for operation in islice(operations, 6 * _ROUNDS_COUNTED):
        calls[operation["operation_type"]].append(python_calls(ledger, {"operation": "OP", **operation}))
    for name, each in times.items():
        print(f"  {name}: {_summary(each)}" + (f"; {median(calls[name]):,.0f} Python calls" if name in calls else ""))
    ratio = median(times["order"]) / min(median(times["withdrawal"]), median(times[_PEER]))
    print(f"  an order takes {ratio:.2f} times the faster withdrawal")


def _time_batch(tables: dict[str, pa.Table], tradable: pa.Table) -> None:
    size = len(tables["collateral"])
    entrants = {
        f"{orders:,} orders": loaded("trading-day", {**tables, "orders": _orders(tradable, orders, "Z")}, ON)
        for orders in (0, size // 10, size)
    }
    print(
        "  the whole book, loaded:", "; ".join(f"{name} {seconds:.2f} s" for name, seconds in race(entrants, 3).items())
    )


def run(quick: bool) -> None:
    sizes, rounds = ((5_000,), 20) if quick else ((100_000, 1_000_000), 1_000)
    for size in sizes:
        tables, tradable = day_book(size)
        _time_operations(f"{size:,} holdings, any account", tables, tradable, rounds)
        _time_batch(tables, tradable)
        own = tradable.filter(pc.field("account").isin(tables["accounts"]["account"][:FOCUS_ACCOUNTS]))
        _time_operations(f"{size:,} holdings, a participant with 2,000", tables, own, rounds)
    crowded = {**tables, "orders": pa.concat_tables([tables["orders"], _orders(own[:1], 5 * rounds, "C")])}
    _time_operations(f"{size:,} holdings, one of them with {5 * rounds:,} orders", crowded, own[:1], rounds)
