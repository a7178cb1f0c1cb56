"""The rulebook on factors that come without coefficients."""

import random

import pytest

from metodika.rules import FOLDER
from metodika.runtime import DataError

from .derivatives_oracle import Oracle
from .market_books import ON, SHARED, assert_same, evaluate, needs_shared, read_folder, shifted

pytest.importorskip("scipy")

COEFFICIENTS = ("ar", "ma", "omega", "alpha", "gamma", "beta")
DEMO = {"window": 100, "fhs_window": 250, "fhs_scenarios": 50}


def without_coefficients(book):
    factors = [{name: cell for name, cell in row.items() if name not in COEFFICIENTS} for row in book["factors"]]
    return book | {"factors": factors}


def without_swaps(book):
    """The oracle values only the trades that are given as cash flows."""
    swaps = {leg["trade"] for leg in book["legs"]}
    trades = [trade for trade in book["trades"] if trade["trade"] not in swaps]
    return {name: rows for name, rows in book.items() if name != "legs"} | {"trades": trades}


def with_coefficients(book, result):
    shown = {row["factor"]: row for row in result["factors"].rows()}
    texts = {name: {k: "" if v is None else str(v) for k, v in row.items()} for name, row in shown.items()}
    return book | {"factors": [row | texts[row["factor"]] for row in book["factors"]]}


def one_series(changes, model="garch"):
    """A book whose only factor changes as given."""
    levels = [1.0]
    for change in changes:
        levels.append(levels[-1] + change)
    factor = {"factor": "PILLAR", "kind": "rate", "currency": "RUB", "tenor": "1", "shift": "absolute", "model": model}
    days = enumerate(levels, -len(changes))
    return {
        "codes": [{"code": "C"}],
        "currencies": [{"currency": "RUB"}],
        "collateral": [{"code": "C", "currency": "RUB", "amount": "1"}],
        "trades": [{"trade": "T", "code": "C", "csa_currency": "RUB"}],
        "cashflows": [{"trade": "T", "date": ON, "currency": "RUB", "sign": "1", "notional": "1"}],
        "factors": [factor],
        "history": [{"factor": "PILLAR", "date": shifted(day), "value": f"{level:.10f}"} for day, level in days],
        "hypothetical": [{"scenario": "H", "factor": "PILLAR", "change": "0"}],
    }


@needs_shared
def test_the_acceptance_book_runs_on_its_history_and_its_coefficients_feed_back():
    book = without_coefficients(read_folder(SHARED / "cases" / "derivatives"))
    fitted = evaluate("derivatives-limit", book, on="2024-05-31")
    given = evaluate("derivatives-limit", with_coefficients(book, fitted), on="2024-05-31")
    assert all(fitted["factors"]["omega"])
    assert ["between 2022-02-25 and" in str(warning) for warning in given.warnings] == [True]
    for name in ("codes", "trades", "factors"):
        assert given[name].rows() == fitted[name].rows()


@pytest.mark.parametrize(
    "orders",
    [
        {},
        {"ar_order": 0, "ma_order": 0, "distribution": "t"},
        {"ar_order": 2, "ma_order": 0, "arch_order": 2, "garch_order": 2},
    ],
)
def test_the_coefficients_shown_are_those_used(orders):
    book = without_coefficients(without_swaps(read_folder(FOLDER / "derivatives-limit" / "demo")))
    result = evaluate("derivatives-limit", book, **DEMO, **orders)
    factors = result["factors"].rows()
    assert all(("alpha2" in row) == (orders.get("arch_order") == 2) for row in factors)
    assert all(row["nu"] > 2 if "distribution" in orders else row["nu"] is None for row in factors)
    assert not any(row["ma"] for row in factors if orders)
    for name, expected in Oracle(with_coefficients(book, result), ON, **DEMO).tables().items():
        assert_same(result[name].rows(), expected)


def test_coefficients_without_omega_are_fitted_with_a_warning():
    book = read_folder(FOLDER / "derivatives-limit" / "demo")
    book["factors"][0]["omega"] = ""
    result = evaluate("derivatives-limit", book, **DEMO)
    fitted = evaluate("derivatives-limit", without_coefficients(book), **DEMO)
    assert result["factors"].rows()[0] == fitted["factors"].rows()[0]
    assert result["factors"]["beta"][1:] == [float(row["beta"]) for row in book["factors"][1:]]
    assert ["USD has no omega" in str(warning) for warning in result.warnings] == [True]


@needs_shared
@pytest.mark.parametrize(
    ("model", "mean", "published"),
    [
        ("garch", -0.00619041, {"omega": 0.0107613, "alpha": 0.153134, "gamma": 0, "beta": 0.805974}),
        ("egarch", -0.0116787, {"omega": -0.126339, "alpha": 0.333056, "gamma": -0.0384579, "beta": 0.912654}),
    ],
)
def test_the_published_estimates(model, mean, published):
    changes = [float(cell) - mean for cell in (SHARED / "data" / "history" / "dem2gbp.csv").read_text().split()[1:]]
    settings = {"window": 1, "fhs_window": len(changes), "fhs_scenarios": 1, "ar_order": 0, "ma_order": 0}
    (row,) = evaluate("derivatives-limit", one_series(changes, model), **settings)["factors"].rows()
    assert {name: row[name] for name in published} == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("change", [0, 0.001])
def test_a_constant_series_is_named(change):
    with pytest.raises(DataError, match=r"PILLAR.*constant"):
        evaluate("derivatives-limit", one_series([change] * 100), window=1, fhs_window=100)


def test_a_fit_that_does_not_converge_is_named():
    rng = random.Random(6)
    changes = [rng.gauss(0, 0.001) for _ in range(400)] + [0] * 100
    with pytest.raises(DataError, match=r"PILLAR.*did not converge"):
        evaluate("derivatives-limit", one_series(changes), window=1)
