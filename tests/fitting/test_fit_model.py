import csv
import itertools
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from attrs import asdict, evolve
from fitting.plain_models import log_likelihood, residuals, simulate

from metodika.errors import MetodikaError
from metodika.runtime.fitting import FitError, FittedModel, fit_model

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared data")
MODELS = ["garch", "gjr", "egarch"]
TRUTH = {
    "garch": FittedModel((0.6,), (0.3,), 0.1, (0.15,), (), (0.75,), None),
    "gjr": FittedModel((-0.5,), (), 0.1, (0.2,), (-0.12,), (0.75,), None),
    "egarch": FittedModel((), (-0.4,), -0.05, (0.15,), (-0.2,), (0.9,), None),
}
SECOND_ORDER_TRUTH = {
    "garch": FittedModel((0.5, -0.4), (0.3, 0.4), 0.1, (0.1, 0.2), (), (0.2, 0.4), None),
    "gjr": FittedModel((0.5, -0.4), (), 0.1, (0.1, 0.15), (0.1, 0.1), (0.15, 0.4), None),
    "egarch": FittedModel((), (0.3, 0.4), -0.05, (0.3, 0.2), (-0.15, 0.1), (0.4, 0.45), None),
}


def fit_like(truth, series, model):
    orders = map(len, (truth.ar, truth.ma, truth.alpha, truth.beta))
    return fit_model(series, model, *orders, "t" if truth.nu else "normal")


def neighbours(fit, names, step):
    for name, change in itertools.product(names, (-step, step)):
        value = getattr(fit, name)
        if isinstance(value, float):
            yield evolve(fit, **{name: value + change})
        elif value:
            for lag in range(len(value)):
                yield evolve(fit, **{name: (*value[:lag], value[lag] + change, *value[lag + 1 :])})


def is_stationary(coefficients):
    return all(abs(np.roots([1, *(-c for c in coefficients)])) < 1)


def is_allowed(fit, model):
    if not (is_stationary(fit.ar) and is_stationary([-c for c in fit.ma]) and (fit.nu is None or fit.nu > 2)):
        return False
    if model == "egarch":
        return is_stationary(fit.beta)
    after_falls = np.add(fit.alpha, fit.gamma or 0)
    persistence = sum(fit.alpha) + sum(fit.gamma) / 2 + sum(fit.beta)
    return fit.omega > 0 and min([0, *fit.alpha, *after_falls, *fit.beta]) == 0 and persistence < 1


@needs_shared
@pytest.mark.parametrize(
    ("model", "mean", "published"),
    [
        ("garch", -0.00619041, [0.0107613, 0.153134, 0.805974]),
        ("egarch", -0.0116787, [-0.126339, 0.333056, -0.0384579, 0.912654]),
    ],
)
def test_the_published_benchmark(model, mean, published):
    series = np.loadtxt(SHARED / "data/history/dem2gbp.csv", skiprows=1) - mean
    fit = fit_model(series, model, 0, 0, 1, 1, "normal")
    assert [fit.omega, *fit.alpha, *fit.gamma, *fit.beta] == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("nu", [None, 6.0])
@pytest.mark.parametrize(("truths", "tolerance"), [(TRUTH, 0.035), (SECOND_ORDER_TRUTH, 0.07)])
def test_known_coefficients_are_recovered(model, nu, truths, tolerance):
    truth = evolve(truths[model], nu=nu)
    fit = asdict(fit_like(truth, simulate(model, truth, 15_000, seed=1), model))
    assert fit.pop("nu") == (nu and pytest.approx(nu, rel=0.15))
    assert sum(fit["beta"]) == pytest.approx(sum(truth.beta), abs=tolerance)
    # Two betas are nearly collinear: each alone has a standard error of about 0.08.
    assert fit.pop("beta") == pytest.approx(truth.beta, abs=0.2)
    for name, value in fit.items():
        assert value == pytest.approx(getattr(truth, name), abs=tolerance), name


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("distribution", ["normal", "t"])
@pytest.mark.parametrize("orders", [(1, 1, 1, 1), (2, 2, 2, 2), (0, 0, 0, 0), (3, 0, 3, 0), (0, 3, 1, 3), (0, 0, 0, 1)])
def test_no_neighbour_is_likelier_by_the_plain_loop(model, distribution, orders):
    # Short, and opening with large falls, so that the start-up values matter.
    series = np.r_[-4, -3, simulate(model, evolve(SECOND_ORDER_TRUTH[model], nu=6.0), 300, seed=2)]
    fit = fit_model(series, model, *orders, distribution)
    assert tuple(map(len, (fit.ar, fit.ma, fit.alpha, fit.beta))) == orders
    assert len(fit.gamma) == (0 if model == "garch" else orders[2])
    assert is_allowed(fit, model)
    least_squares, likelihood = np.square(residuals(series, fit)).sum(), log_likelihood(series, model, fit)
    for other in neighbours(fit, ["ar", "ma"], 2e-4):
        assert not is_allowed(other, model) or np.square(residuals(series, other)).sum() > least_squares
    for other in neighbours(fit, ["omega", "alpha", "gamma", "beta", "nu"], 2e-4):
        assert not is_allowed(other, model) or log_likelihood(series, model, other) < likelihood + 1e-6


@pytest.mark.parametrize("model", MODELS)
def test_the_fit_is_repeatable_and_free_of_scale(model):
    truth = TRUTH[model]
    series = simulate(model, truth, 500, seed=3)
    fit, small = fit_like(truth, series, model), fit_like(truth, series * 1e-5, model)
    assert fit == fit_like(truth, series, model)
    assert small.alpha + small.beta == pytest.approx(fit.alpha + fit.beta, abs=1e-4)
    shift = -len(series) * np.log(1e-5)
    assert log_likelihood(series * 1e-5, model, small) == pytest.approx(log_likelihood(series, model, fit) + shift)


@pytest.mark.parametrize("model", MODELS)
def test_an_explosive_series_gets_a_stationary_fit(model):
    noise = np.random.default_rng(4).standard_normal(500)
    assert is_allowed(fit_model(np.cumsum(noise * 1.01 ** np.arange(500)), model, 1, 0, 1, 1, "normal"), model)


@cache
def acceptance_series():
    folder = SHARED / "cases/derivatives"
    history = sorted(csv.DictReader((folder / "history.csv").read_text().splitlines()), key=lambda row: row["date"])
    days = sorted({row["date"] for row in history if row["date"] <= "2024-05-31"})[-501:]
    changes = []
    for factor in csv.DictReader((folder / "factors.csv").read_text().splitlines()):
        rows = [row for row in history if row["factor"] == factor["factor"]]
        latest = np.searchsorted([row["date"] for row in rows], days, side="right") - 1
        levels = np.array([float(row["value"]) for row in rows])[latest]
        changes.append(np.diff(levels) / (levels[:-1] if factor["shift"] == "relative" else 1))
    return changes


@needs_shared
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("distribution", ["normal", "t"])
@pytest.mark.parametrize("order", [1, 2])
def test_every_acceptance_series_converges(model, distribution, order):
    for series in acceptance_series():
        fit = fit_model(series, model, order, order, order, order, distribution)
        constant_variance = np.mean(np.square(residuals(series, fit)))
        assert is_allowed(fit, model)
        assert log_likelihood(series, model, fit) > -250 * (np.log(2 * np.pi * constant_variance) + 1) - 0.5


@pytest.mark.parametrize("model", MODELS)
def test_rare_steps_fit_normal_errors_but_have_no_maximum_under_t(model):
    rng = np.random.default_rng(5)
    steps = np.where(rng.random(500) < 0.9, 0, rng.choice([-1, -0.5, 0.25, 0.5, 1], 500))
    assert is_allowed(fit_model(steps, model, 1, 1, 1, 1, "normal"), model)
    with pytest.raises(FitError, match=r"did not converge.*try normal errors"):
        fit_model(steps, model, 0, 0, 1, 1, "t")


@pytest.mark.parametrize(
    ("series", "reason"),
    [
        (np.zeros(500), "constant"),
        (np.diff(0.1 + 0.0001 * np.arange(500)), "constant"),
        (np.r_[np.arange(50.0), np.nan], "missing"),
        (np.arange(5.0), "has 5 values"),
        (np.empty(0), "has 0 values"),
        (np.arange(50.0) * 1e200, "too large"),
        (np.r_[np.random.default_rng(6).standard_normal(400), np.zeros(100)], "did not converge.*stands still"),
    ],
)
def test_a_series_that_cannot_be_fitted_gets_its_reason(series, reason):
    with pytest.raises(FitError, match=reason):
        fit_model(series, "garch", 1, 0, 1, 1, "normal")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("figarch", 1, 1, 1, 1, "t"), "one of garch, gjr, egarch"),
        (("garch", 1, 1, 1, 1, "cauchy"), "one of normal, t"),
        (("garch", -1, 1, 1, 1, "t"), "ar_order is -1"),
        (("garch", 1, 1, 1.5, 1, "t"), "arch_order is 1.5"),
    ],
)
def test_a_wrong_specification_is_named(arguments, reason):
    with pytest.raises(FitError, match=reason):
        fit_model(np.arange(100.0), *arguments)


def test_without_scipy_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(MetodikaError, match=r"metodika\[fit\]"):
        fit_model(np.arange(100.0), "garch", 1, 1, 1, 1, "normal")


def test_scipy_is_not_imported_before_a_fit():
    script = "import sys, metodika.runtime.fitting; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scale", [1e-99, 1, 1e90])
def test_a_fit_raises_nothing_where_the_caller_has_numpy_raise(model, scale):
    series = np.random.default_rng(0).standard_t(3, 200) * scale
    with warnings.catch_warnings(action="error"), np.errstate(all="raise"):
        assert np.isfinite(fit_model(series, model, 1, 1, 1, 1, "t").omega)
