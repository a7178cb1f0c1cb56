"""The maximum-likelihood fit of an ARMA mean with a GARCH, GJR or EGARCH variance."""

from importlib.util import find_spec
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .result import FitError, FittedModel

__all__ = ["FitError", "FittedModel", "fit_model"]

_MODELS = ("garch", "gjr", "egarch")
_DISTRIBUTIONS = ("normal", "t")
_VALUES_PER_COEFFICIENT = 3
# Differences of evenly rising levels are constant but for rounding.
_ROUNDING_NOISE = 1e-9


def fit_model(
    series: NDArray[Any],
    model: str,
    ar_order: int,
    ma_order: int,
    arch_order: int,
    garch_order: int,
    distribution: str,
) -> FittedModel:
    """Fit ARMA, with no constant, to `series` (oldest first), and then the variance model to its residuals.

    Before the series, values and residuals are 0; a squared residual or a variance is the mean squared residual;
    the terms in gamma, and egarch's in alpha, are 0. The first variance is that mean too.
    `distribution` is that of the second step: the first is Gaussian, which is least squares.
    """
    _check_choice("model", model, _MODELS)
    _check_choice("distribution", distribution, _DISTRIBUTIONS)
    ar_order, ma_order = _whole("ar_order", ar_order), _whole("ma_order", ma_order)
    arch_order, garch_order = _whole("arch_order", arch_order), _whole("garch_order", garch_order)
    shock_terms = arch_order if model == "garch" else 2 * arch_order
    values = np.asarray(series, dtype=np.float64)
    _check_series(values, coefficients=ar_order + ma_order + 1 + shock_terms + garch_order + (distribution == "t"))
    if find_spec("scipy") is None:
        raise UsageError("Fitting a model needs scipy. Install Metodika with its `fit` extra: metodika[fit].")

    from .arma import fit_arma
    from .variance import fit_variance

    with np.errstate(all="ignore"):  # the search visits points that overflow, and rejects them
        ar, ma, residuals = fit_arma(values, ar_order, ma_order)
        variance, nu = fit_variance(residuals, model, arch_order, garch_order, distribution)
    return FittedModel(
        ar=tuple(ar.tolist()),
        ma=tuple(ma.tolist()),
        omega=float(variance.omega),
        alpha=tuple(variance.alpha.tolist()),
        gamma=tuple(variance.gamma.tolist()),
        beta=tuple(variance.beta.tolist()),
        nu=nu,
    )


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise FitError(f"the {name} is {value!r}, but must be one of {', '.join(choices)}")


def _whole(name: str, order: float) -> int:
    if not (isinstance(order, Real) and float(order) >= 0 and float(order).is_integer()):
        raise FitError(f"{name} is {order}, but must be a whole number, 0 or more")
    return int(order)


def _check_series(values: NDArray[np.float64], coefficients: int) -> None:
    if values.ndim != 1:
        raise FitError("the series must have one axis")
    if not np.isfinite(values).all():
        raise FitError("the series has a missing or infinite value")
    if len(values) < (needed := _VALUES_PER_COEFFICIENT * coefficients):
        raise FitError(f"the series has {len(values)} values, and a model of these orders needs at least {needed}")
    largest = np.abs(values).max()
    if largest > 1e100 or 0 < largest < 1e-100:
        raise FitError("the series is too large or too small in magnitude to be squared")
    if np.ptp(values) <= _ROUNDING_NOISE * largest:
        raise FitError("the series is constant, so it has no variance to model")
