"""ARMA with no constant and zeros before the series: ε(t) = x(t) − Σ ar·x(t−i) − Σ ma·ε(t−j)."""

from collections.abc import Iterator

import numpy as np

from ...messages import msg
from .lags import NEARLY_ONE, Vector, constant_bands, from_partials, lag_products, lagged, run_backward, run_forward
from .result import FitError
from .search import Problem, lowest_minimum


def fit_arma(series: Vector, ar_order: int, ma_order: int) -> tuple[Vector, Vector, Vector]:
    """The stationary ar and invertible ma of greatest Gaussian likelihood, and their residuals."""
    if ar_order + ma_order == 0:
        return np.empty(0), np.empty(0), series
    past, total = lagged(series, ar_order), series @ series

    def objective(partials: Vector) -> tuple[float, Vector]:
        ar, ar_jacobian = from_partials(partials[:ar_order])
        minus_ma, ma_jacobian = from_partials(partials[ar_order:])
        bands = constant_bands(minus_ma, len(series))
        residuals = run_forward(bands, series - ar @ past)
        squares = residuals @ residuals
        adjoint = run_backward(bands, residuals)
        by_ar = -(past @ adjoint) @ ar_jacobian
        by_ma = lag_products(residuals, adjoint, ma_order) @ ma_jacobian
        return 0.5 * float(np.log(squares / total)), np.concatenate((by_ar, by_ma)) / squares

    bound = np.full(ar_order + ma_order, NEARLY_ONE)
    best = lowest_minimum(Problem(objective, -bound, bound), _starts(ar_order, ma_order))
    if best is None:
        raise FitError(msg("the ARMA fit did not converge; try lower orders or a longer series"))
    ar, minus_ma = from_partials(best.point[:ar_order])[0], from_partials(best.point[ar_order:])[0]
    return ar, 0.0 - minus_ma, run_forward(constant_bands(minus_ma, len(series)), series - ar @ past)


def _starts(ar_order: int, ma_order: int) -> Iterator[Vector]:
    """Starting points with equal ar and ma polynomials. These cancel to white noise, and local minima lie near them."""
    shared: list[tuple[float, ...]] = [()]
    if min(ar_order, ma_order) >= 1:
        shared += [(root,) for root in (-0.97, -0.7, 0.7, 0.97)]
    if min(ar_order, ma_order) >= 2:
        shared += [(cosine, -0.9) for cosine in (-0.9, -0.6, -0.2, 0.2, 0.6, 0.9)] + [(0.0, 0.8)]
    for partials in shared:
        start = np.zeros(ar_order + ma_order)
        start[: len(partials)] = start[ar_order : ar_order + len(partials)] = partials
        yield start
