"""Lags of a series, linear recursions over them, and autoregressions that are stationary by construction."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

# Stationarity is a strict inequality; this is how near to 1 a persistence or partial autocorrelation may come.
NEARLY_ONE = 1 - 1e-6


def lagged(series: Vector, order: int, before: float = 0.0) -> Matrix:
    """One row for each lag, lag 1 first, with `before` standing for the values before the series."""
    rows = np.full((order, len(series)), before)
    for lag in range(1, order + 1):
        rows[lag - 1, lag:] = series[:-lag]
    return rows


def lag_products(series: Vector, weights: Vector, order: int) -> Vector:
    """`lagged(series, order) @ weights`, without the copies."""
    return np.array([series[:-lag] @ weights[lag:] for lag in range(1, order + 1)])


def from_partials(partials: Vector) -> tuple[Vector, Matrix]:
    """The autoregression with these partial autocorrelations, and its Jacobian (Durbin–Levinson).

    It is stationary just when each lies within ±1, which turns that condition into plain bounds.
    """
    coefficients, jacobian = partials.copy(), np.eye(len(partials))
    for lag in range(1, len(partials)):
        mirrored = coefficients[:lag][::-1].copy()
        jacobian[:lag] -= partials[lag] * jacobian[:lag][::-1]
        jacobian[:lag, lag] = -mirrored
        coefficients[:lag] -= partials[lag] * mirrored
    return coefficients, jacobian


def constant_bands(coefficients: Vector, length: int) -> Matrix:
    """The bands of y(t) = forcing(t) + Σ coefficient·y(t−lag), for `run_forward` and `run_backward`."""
    bands = np.empty((1 + len(coefficients), length), order="F")
    for lag, coefficient in enumerate(coefficients, 1):
        bands[lag] = -coefficient
    return bands


def run_forward(bands: Matrix, forcing: Vector) -> Vector:
    """y(t) = forcing(t) − Σ bands[lag, t−lag]·y(t−lag), from zeros. Row 0 of the bands is not read.

    A linear recursion is a banded triangular system. Unlike `lfilter`, LAPACK lets its coefficients vary in time.
    """
    solution: Vector = dtbtrs(bands, forcing, uplo="L", diag="U")[0]
    return solution


def run_backward(bands: Matrix, slopes: Vector) -> Vector:
    """Turn a function's slopes in the result of `run_forward` into its slopes in the forcing."""
    solution: Vector = dtbtrs(bands, slopes, uplo="L", trans="T", diag="U")[0]
    return solution
