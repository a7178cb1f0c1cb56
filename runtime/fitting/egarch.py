"""EGARCH: ln σ²(t) = omega + Σ (alpha·(|z| − √(2/π)) + gamma·z)(t−i) + Σ beta·ln σ²(t−j), where z = ε/σ."""

import math

import numpy as np

from .lags import NEARLY_ONE, Matrix, Vector, from_partials, lag_products, lagged, run_backward, run_forward
from .recursion import Coefficients, Path

_MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)
_NEWTON_STEPS = 30
_LAST_STEP = 1e-6  # convergence is quadratic, so the error after such a step is about its square
_LARGEST_STEP = 3.0
_BOUND = 20.0


class Egarch:
    """A point is omega, the slopes alpha + gamma and alpha − gamma, and beta's partial autocorrelations.

    With `monotone`, the slopes are not negative: a larger shock of either sign never lowers the variance.
    """

    def __init__(self, residuals: Vector, arch_order: int, garch_order: int, monotone: bool) -> None:
        self._sizes = np.array([np.maximum(residuals, 0), np.maximum(-residuals, 0)])
        self._in_series = lagged(np.ones(len(residuals)), arch_order)
        self._arch_order, self._garch_order = arch_order, garch_order
        self._guess = np.zeros(len(residuals))
        self.persistence: Vector | None = None
        self.upper = np.concatenate((np.full(1 + 2 * arch_order, _BOUND), np.full(garch_order, NEARLY_ONE)))
        self.lower = -self.upper
        if monotone:
            self.lower[1 : 1 + 2 * arch_order] = 0.0

    def path(self, point: Vector) -> Path | None:
        slopes, partials = self._split(point)
        beta, beta_jacobian = from_partials(partials)
        constant = point[0] - _MEAN_ABSOLUTE_NORMAL / 2 * (slopes[0] + slopes[1]) @ self._in_series
        constant[0] = 0.0  # the first variance is given
        solved = self._solve(constant, slopes.T @ self._sizes, beta)
        if solved is None:
            return None
        log_variance, bands = solved
        self._guess = log_variance
        inverse_sigma = np.exp(-0.5 * log_variance)

        def pull_back(by_log_variance: Vector) -> Vector:
            adjoint = run_backward(bands, by_log_variance)
            centring = _MEAN_ABSOLUTE_NORMAL / 2 * (self._in_series @ adjoint)
            by_slopes = [lag_products(z, adjoint, self._arch_order) - centring for z in self._sizes * inverse_sigma]
            by_partials = lag_products(log_variance, adjoint, self._garch_order) @ beta_jacobian
            return np.concatenate(([adjoint[1:].sum()], *by_slopes, by_partials))

        return Path(1 / inverse_sigma**2, log_variance, pull_back)

    def _solve(self, constant: Vector, impacts: Matrix, beta: Vector) -> tuple[Vector, Matrix] | None:
        """ln σ² at every step, and the bands of the recursion's Jacobian.

        A loop over steps is slow in Python. Newton's method on the whole path, begun from the last path found,
        takes a few banded solves instead.
        """
        log_variance = self._guess
        for _ in range(_NEWTON_STEPS):
            shocks = impacts * np.exp(-0.5 * log_variance)
            bands = np.zeros((1 + max(self._arch_order, self._garch_order), len(constant)), order="F")
            gap = constant - log_variance
            for lag, shock in enumerate(shocks, 1):
                gap[lag:] += shock[:-lag]
                bands[lag] = 0.5 * shock
            for lag, weight in enumerate(beta, 1):
                gap[lag:] += weight * log_variance[:-lag]
                bands[lag] -= weight
            step = run_forward(bands, gap)
            size = np.abs(step).max()
            if size < _LAST_STEP:
                return log_variance + step, bands
            if not math.isfinite(size):
                break
            log_variance = log_variance + (step if size < _LARGEST_STEP else step.clip(-_LARGEST_STEP, _LARGEST_STEP))
        return None

    def start(self, shocks: Vector, memory: Vector) -> Vector:
        self._guess = np.zeros_like(self._guess)
        return np.concatenate(([0.0], shocks, shocks, memory))

    def coefficients(self, point: Vector, mean_square: float) -> Coefficients:
        (positive, negative), partials = self._split(point)
        beta = from_partials(partials)[0]
        omega = point[0] + (1 - beta.sum()) * math.log(mean_square)
        return Coefficients(omega, (positive + negative) / 2, (positive - negative) / 2, beta)

    def _split(self, point: Vector) -> tuple[Matrix, Vector]:
        end = 1 + 2 * self._arch_order
        return point[1:end].reshape(2, self._arch_order), point[end:]
