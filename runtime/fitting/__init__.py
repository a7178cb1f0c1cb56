"""The maximum-likelihood fit of an ARMA mean with a GARCH, GJR or EGARCH variance."""

from importlib.util import find_spec
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from ...messages import msg, msg_plural
from .result import FitError, FittedModel

__all__ = ["FitError", "FittedModel", "fit_model"]

_MODELS = ("garch", "gjr", "egarch")
_VALUES_PER_COEFFICIENT = 3
# A series that varies by less than this share of its size is constant but for rounding errors.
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

    The recursions need values from before the series begins. There, values and residuals count as 0, and so do the
    terms in gamma and egarch's terms in alpha. Squared residuals and variances there, and the first variance, count as
    the mean squared residual. `distribution` applies to the variance model; the ARMA fit is least squares.
    """
    if model not in _MODELS:
        raise FitError(msg("the model is {value!r}, but must be one of {names}", value=model, names=", ".join(_MODELS)))
    if distribution not in ("normal", "t"):
        raise FitError(msg("the distribution is {value!r}, but must be one of normal, t", value=distribution))
    ar_order, ma_order = _whole("ar_order", ar_order), _whole("ma_order", ma_order)
    arch_order, garch_order = _whole("arch_order", arch_order), _whole("garch_order", garch_order)
    shock_terms = arch_order if model == "garch" else 2 * arch_order
    values = np.asarray(series, dtype=np.float64)
    _check_series(values, coefficients=ar_order + ma_order + 1 + shock_terms + garch_order + (distribution == "t"))
    if find_spec("scipy") is None:
        raise UsageError(msg("Fitting a model needs scipy. Install Metodika with its `fit` extra: metodika[fit]."))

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


def _whole(name: str, order: float) -> int:
    if not (isinstance(order, Real) and float(order) >= 0 and float(order).is_integer()):
        raise FitError(msg("{name} is {order}, but must be a whole number, 0 or more", name=name, order=order))
    return int(order)


def _check_series(values: NDArray[np.float64], coefficients: int) -> None:
    if values.ndim != 1:
        raise FitError(msg("the series must have one axis"))
    if not np.isfinite(values).all():
        raise FitError(msg("the series has a missing or infinite value"))
    if len(values) < (needed := _VALUES_PER_COEFFICIENT * coefficients):
        raise FitError(
            msg_plural(
                "the series has {count} value, and a model of these orders needs at least {needed}",
                "the series has {count} values, and a model of these orders needs at least {needed}",
                len(values),
                needed=needed,
            )
        )
    largest = np.abs(values).max()
    if largest > 1e100 or 0 < largest < 1e-100:
        raise FitError(msg("the series is too large or too small in magnitude to be squared"))
    if np.ptp(values) <= _ROUNDING_NOISE * largest:
        raise FitError(msg("the series is constant, so it has no variance to model"))
