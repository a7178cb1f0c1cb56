"""GARCH and GJR: σ²(t) = omega + Σ (alpha + gamma·[ε < 0])·ε²(t−i) + Σ beta·σ²(t−j)."""

import numpy as np

from .lags import Vector, constant_bands, lag_products, lagged, run_backward, run_forward
from .recursion import Coefficients, Path

_LEAST_OMEGA = 1e-9


class Garch:
    """A point is omega, alpha, for GJR alpha + gamma, and beta, so that each sign constraint is a bound."""

    def __init__(self, residuals: Vector, arch_order: int, garch_order: int, asymmetric: bool) -> None:
        squares = residuals**2
        if asymmetric:
            negative = np.where(residuals < 0, squares, 0.0)
            shocks = [lagged(squares - negative, arch_order, before=1.0), lagged(negative, arch_order)]
        else:
            shocks = [lagged(squares, arch_order, before=1.0)]
        self._terms = np.vstack([np.ones(len(residuals)), *shocks])
        self._terms[:, 0] = 0.0  # the first variance is given
        self._sides = len(shocks)
        self._garch_order = garch_order
        shock_shares = np.full(self._sides * arch_order, 1 / self._sides)
        self.persistence: Vector | None = np.concatenate(([0.0], shock_shares, np.ones(garch_order)))
        self.lower = np.concatenate(([_LEAST_OMEGA], np.zeros(len(shock_shares) + garch_order)))
        self.upper = np.concatenate(([100.0], 1 / shock_shares, np.ones(garch_order)))

    def path(self, point: Vector) -> Path | None:
        weights, beta = point[: len(self._terms)], point[len(self._terms) :]
        bands = constant_bands(beta, self._terms.shape[1])
        # The variance less 1 starts from zeros, as `run_forward` does.
        forcing = weights @ self._terms
        forcing[1:] += beta.sum() - 1
        variance = run_forward(bands, forcing) + 1

        def pull_back(slopes: Vector) -> Vector:
            adjoint = run_backward(bands, slopes / variance)
            by_beta = lag_products(variance - 1, adjoint, self._garch_order) + adjoint[1:].sum()
            return np.concatenate((self._terms @ adjoint, by_beta))

        return Path(variance, np.log(variance), pull_back)

    def start(self, shocks: Vector, memory: Vector) -> Vector:
        return np.concatenate(([1 - shocks.sum() - memory.sum()], np.tile(shocks, self._sides), memory))

    def coefficients(self, point: Vector, mean_square: float) -> Coefficients:
        alpha, *negative = np.split(point[1 : len(self._terms)], self._sides)
        gamma = negative[0] - alpha if negative else np.empty(0)
        return Coefficients(point[0] * mean_square, alpha, gamma, point[len(self._terms) :])
