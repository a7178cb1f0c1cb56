"""The likelihood of residuals under a variance model and an error distribution, and its maximum."""

import math

import numpy as np
from scipy.special import digamma

from ...messages import Message, joined, msg
from .egarch import Egarch
from .garch import Garch
from .lags import Vector
from .recursion import Coefficients, Path, Recursion, starting_weights
from .result import FitError
from .search import REJECTED, Minimum, Problem, lowest_minimum

# The search runs on 1/nu, in which the likelihood stays curved as t nears the normal.
_LEAST_NU, _STARTING_NU, _GREATEST_NU = 2.05, 8.0, 500.0
# On residuals of 0 the likelihood grows without end as the variance falls. A fit that takes the variance
# below this share of the mean square has found only the bound on omega.
_COLLAPSED = 1e-7
_MANY_ZEROS = 0.05


def fit_variance(
    residuals: Vector, model: str, arch_order: int, garch_order: int, distribution: str
) -> tuple[Coefficients, float | None]:
    """The coefficients of greatest likelihood, and nu for t errors."""
    mean_square = float(np.mean(residuals**2))
    scaled = residuals / math.sqrt(mean_square)
    recursions: list[Recursion]
    if model == "egarch":
        # With a negative slope the recursion can amplify its own errors, and the likelihood then has no smooth
        # maximum. Only if none is found does the search keep to slopes that are not negative.
        recursions = [Egarch(scaled, arch_order, garch_order, monotone) for monotone in (False, True)]
    else:
        recursions = [Garch(scaled, arch_order, garch_order, asymmetric=model == "gjr")]
    for recursion in recursions:
        best = _maximise(recursion, scaled**2, arch_order, garch_order, distribution)
        if best is None:
            continue
        point = best.point[: len(recursion.lower)]
        path = recursion.path(point)
        if path is not None and path.variance.min() > _COLLAPSED:
            nu = 1 / float(best.point[-1]) if distribution == "t" else None
            return recursion.coefficients(point, mean_square), nu
    raise FitError(_why_not_converged(model, scaled, distribution))


def _why_not_converged(model: str, scaled: Vector, distribution: str) -> Message:
    zeros = int(np.count_nonzero(scaled**2 < _COLLAPSED))
    if zeros < _MANY_ZEROS * len(scaled):
        return msg("the {model} fit did not converge; try lower orders, another model or a longer series", model=model)
    cause = msg(
        "the {model} fit did not converge: {zeros} of the {total} residuals are next to 0, "
        "which draws the variance to 0",
        model=model,
        zeros=zeros,
        total=len(scaled),
    )
    if distribution == "t":
        return joined([cause, msg("try normal errors, or look for a stretch where the series stands still")], "; ")
    return joined([cause, msg("look for a stretch where the series stands still")], "; ")


def _maximise(
    recursion: Recursion, squares: Vector, arch_order: int, garch_order: int, distribution: str
) -> Minimum | None:
    size = len(recursion.lower)

    def objective(point: Vector) -> tuple[float, Vector]:
        path = recursion.path(point[:size])
        if path is not None:
            value, slopes, by_shape = (
                _student(squares, path, point[-1]) if distribution == "t" else _normal(squares, path)
            )
            gradient = np.concatenate((path.pull_back(slopes), by_shape)) / len(squares)
            if value / len(squares) < REJECTED and np.isfinite(gradient).all():
                return value / len(squares), gradient
        return REJECTED, np.zeros(len(point))

    def with_shape(point: Vector, inverse_nu: float) -> Vector:
        return np.append(point, inverse_nu) if distribution == "t" else point

    problem = Problem(
        objective,
        with_shape(recursion.lower, 1 / _GREATEST_NU),
        with_shape(recursion.upper, 1 / _LEAST_NU),
        None if recursion.persistence is None else with_shape(recursion.persistence, 0.0),
    )
    weights = starting_weights(arch_order, garch_order)
    return lowest_minimum(problem, (with_shape(recursion.start(*pair), 1 / _STARTING_NU) for pair in weights))


def _normal(squares: Vector, path: Path) -> tuple[float, Vector, list[float]]:
    """Minus the log-likelihood, its slope in each ln σ², and its slopes in the distribution's own parameters."""
    ratios = squares / path.variance
    value = 0.5 * (path.log_variance.sum() + ratios.sum() + len(squares) * math.log(2 * math.pi))
    return value, 0.5 - 0.5 * ratios, []


def _student(squares: Vector, path: Path, inverse_nu: float) -> tuple[float, Vector, list[float]]:
    """As `_normal`, for Student's t scaled to unit variance."""
    nu, count = 1 / inverse_nu, len(squares)
    half = (nu + 1) / 2
    ratios = squares / (path.variance * (nu - 2))
    logs, shares = np.log1p(ratios).sum(), ratios / (1 + ratios)
    constant = math.lgamma(nu / 2) - math.lgamma(half) + 0.5 * math.log(math.pi * (nu - 2))
    value = count * constant + 0.5 * path.log_variance.sum() + half * logs
    constant_by_nu = 0.5 * (digamma(nu / 2) - digamma(half) + 1 / (nu - 2))
    by_nu = count * constant_by_nu + 0.5 * logs - half * shares.sum() / (nu - 2)
    return value, 0.5 - half * shares, [-by_nu * nu**2]
