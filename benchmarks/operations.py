"""The time of one withdrawal or transfer, for a participant with 2,000 holdings in books of very different sizes."""

import time
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from metodika.runtime import Rulebook

from .clearing_book import FOCUS_ACCOUNTS, ON, generate


def _operations(tables: dict, count: int) -> Iterator[dict[str, object]]:
    """Half are transfers, some of them to an account that does not hold the asset yet."""
    accounts = tables["accounts"]["account"][:FOCUS_ACCOUNTS].combine_chunks()
    holdings = tables["collateral"].filter(pc.is_in(tables["collateral"]["account"], accounts)).to_pylist()
    random, names = np.random.default_rng(1), accounts.to_pylist()
    for number in range(count):
        holding = holdings[random.integers(len(holdings))]
        others = [name for name in names if name != holding["account"]]
        yield {
            "operation": f"OP{number}",
            "account": holding["account"],
            "asset": holding["asset"],
            "quantity": int(holding["quantity"] * random.random() * 0.2) + 1,
            "to_account": others[random.integers(len(others))] if number % 2 else None,
        }


def run(quick: bool) -> None:
    for holdings in (5_000,) if quick else (100_000, 10_000_000):
        tables = generate(holdings, given_limits=False)
        operations = list(_operations(tables, 50 if quick else 2_000))
        start = time.perf_counter()
        result = Rulebook.load("issuer-concentration").evaluate(tables, on=ON)
        del tables
        evaluated = time.perf_counter()
        ledger = result.ledger()
        indexed = time.perf_counter()
        times, accepted = [], 0
        for operation in operations:
            before = time.perf_counter()
            accepted += ledger.apply(operation).accepted
            times.append(1000 * (time.perf_counter() - before))
        middle, tail = np.percentile(times, [50, 99])
        print(
            f"{holdings:,} holdings: median {middle:.2f} ms, 99th percentile {tail:.2f} ms, first {times[0]:.0f} ms;",
            end=" ",
        )
        print(f"{accepted} of {len(times)} accepted; reading and evaluating all {evaluated - start:.2f} s,", end=" ")
        print(f"indexing {indexed - evaluated:.2f} s")
