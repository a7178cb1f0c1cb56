"""10,000 swaps of two legs under 2,000 scenarios: given by their terms, as cash flows, and a sample in QuantLib."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.csv

from metodika.runtime import Rulebook
from tests.rules.quantlib_swaps import Market

from .clearing_book import ON, write
from .measuring import must_agree, race_commands, run_command
from .swaps_book import Rows, as_cashflows, as_tables, generate

BOOKS = [(10_000, 10, 500), (10_000, 30, 20), (10_000, 30, 5_000), (20_000, 10, 500)]
"""The number of swaps, the longest tenor in years, and the number of codes."""
SCENARIOS = 2_009
_SAMPLED_SWAPS, _SAMPLED_SCENARIOS = 200, 5
_REGISTERED = 200
_A_KOPECK = 0.0101


def run(quick: bool) -> None:
    for swaps, years, codes in [(200, 10, 20)] if quick else BOOKS:
        print(f"{swaps:,} swaps of up to {years} years, {codes:,} codes:", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            _compare(generate(swaps, years, codes), Path(scratch))


def _compare(book: dict[str, Rows], scratch: Path) -> None:
    flows = as_cashflows(book)
    forms = {"terms": book, "flows": flows}
    folders = {name: write(as_tables(form), scratch / name, "csv") for name, form in forms.items()}
    commands = {name: run_command("derivatives-limit", folder, ON) for name, folder in folders.items()}
    runs = race_commands(commands, 1)
    for table, column in (("codes", "single_limit"), ("trades", "npv"), ("trades", "requirement")):
        must_agree(column, *(_output(scratch / f"{name}-out", table, column) for name in forms), _A_KOPECK)
    seconds, values = _in_quantlib(book)
    must_agree("npv in QuantLib", _output(scratch / "terms-out", "trades", "npv")[: len(values)], values, _A_KOPECK)
    print("  by terms {:.1f} s, {:,.0f} MB;".format(*runs["terms"]), end=" ")
    print("as {:,} flows {:.1f} s, {:,.0f} MB;".format(len(flows["cashflows"]), *runs["flows"]), end=" ")
    print(f"QuantLib {seconds * 1e6:.0f} µs a swap and scenario, or {seconds * len(book['trades']) * SCENARIOS:,.0f} s")
    _register(book, folders["terms"])


def _register(book: dict[str, Rows], folder: Path) -> None:
    ledger, times = Rulebook.load("derivatives-limit").evaluate(folder, on=ON).ledger(), []
    for trade in [row["trade"] for row in book["trades"] if row["order"] == "true"][:_REGISTERED]:
        start = time.perf_counter()
        ledger.apply({"operation": trade, "trade": trade})
        times.append(time.perf_counter() - start)
    print(f"  register: the first {times[0]:.1f} s, then a median of {np.median(times[1:]) * 1e3:.0f} ms")


def _output(folder: Path, table: str, column: str) -> np.ndarray:
    return np.nan_to_num(pyarrow.csv.read_csv(folder / f"{table}.csv")[column].to_numpy())


def _in_quantlib(book: dict[str, Rows]) -> tuple[float, np.ndarray]:
    """The seconds that one swap takes in one scenario, once its coupons are built, and the first swaps' values now."""
    market = Market(book, str(ON))
    legs = [(leg, market.flows(leg)) for leg in book["legs"][: 2 * _SAMPLED_SWAPS]]
    now = {row["factor"]: float(row["value"]) for row in book["history"] if row["date"] == str(ON)}
    times = []
    for shift in range(_SAMPLED_SCENARIOS, -1, -1):
        start = time.perf_counter()
        market.move_to({factor: level + shift / 1000 for factor, level in now.items()})
        values = np.array([market.value(*leg) for leg in legs]).reshape(-1, 2).sum(axis=1)
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / len(values), values
