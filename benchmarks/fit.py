"""The maximum-likelihood fit beside statsmodels' ARMA followed by arch's variance model, on the same series."""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import NDArray

from metodika.runtime.fitting import fit_model

# Model, distribution, ARMA orders, variance orders.
CASES = [
    ("garch", "normal", 1, 1),
    ("gjr", "normal", 1, 1),
    ("egarch", "normal", 1, 1),
    ("garch", "t", 1, 1),
    ("egarch", "t", 1, 1),
    ("gjr", "t", 2, 2),
    ("egarch", "t", 2, 2),
    ("garch", "normal", 0, 1),
    ("egarch", "normal", 0, 1),
]


def simulate(length: int, seed: int) -> NDArray[np.float64]:
    """ARMA(1,1) with GJR variance and t errors, at the unit scale that arch's optimiser needs."""
    series = np.empty(length)
    value, error, variance = 0.0, 0.0, 1.0
    for step, draw in enumerate(np.random.default_rng(seed).standard_t(7, length) * np.sqrt(5 / 7)):
        variance = 0.05 + (0.06 + 0.08 * (error < 0)) * error**2 + 0.85 * variance
        mean = 0.4 * value - 0.2 * error
        error = draw * np.sqrt(variance)
        series[step] = value = mean + error
    return series


def fit_by_peers(series: NDArray[np.float64], model: str, distribution: str, arma_order: int, order: int) -> None:
    from arch import arch_model
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings(record=True):
        if arma_order:
            series = ARIMA(series, order=(arma_order, 0, arma_order), trend="n").fit(cov_type="none").resid
        kind, asymmetry = "EGARCH" if model == "egarch" else "GARCH", 0 if model == "garch" else order
        arch_model(series, mean="Zero", vol=kind, p=order, o=asymmetry, q=order, dist=distribution).fit(disp="off")


def milliseconds(fit: Callable[[], object]) -> float:
    started = time.perf_counter()
    fit()
    return (time.perf_counter() - started) * 1000


def run(quick: bool) -> None:
    print("Fit, median ms over seeded series")
    print(f"{'points':>6}  {'model':<30}{'metodika':>9}{'statsmodels + arch':>20}{'ratio':>7}")
    for length in (500,) if quick else (500, 2500):
        samples = [simulate(length, seed) for seed in range(3 if quick else 9)]
        for model, distribution, arma, order in CASES[:3] if quick else CASES:
            pairs = [
                (
                    milliseconds(partial(fit_model, series, model, arma, arma, order, order, distribution)),
                    milliseconds(partial(fit_by_peers, series, model, distribution, arma, order)),
                )
                for series in [samples[0], *samples]
            ]
            ours, theirs = (median(times) for times in zip(*pairs[1:], strict=True))  # the first pair pays for imports
            name = f"ARMA({arma},{arma}) {model}({order},{order}) {distribution}"
            print(f"{length:>6}  {name:<30}{ours:>9.1f}{theirs:>20.1f}{ours / theirs:>7.2f}")


if __name__ == "__main__":
    run(quick="--quick" in sys.argv)
