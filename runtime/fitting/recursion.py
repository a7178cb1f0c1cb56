"""What the variance models have in common. Each works on residuals scaled to a mean square of 1."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from attrs import frozen

from .lags import Vector


@frozen(eq=False)
class Coefficients:
    omega: float
    alpha: Vector
    gamma: Vector
    beta: Vector


@frozen(eq=False)
class Path:
    """The variance at each step, and the chain rule from slopes in its logarithm to slopes in the parameters."""

    variance: Vector
    log_variance: Vector
    pull_back: Callable[[Vector], Vector]


class Recursion(Protocol):
    """A variance model. A point is its parameters as one vector, in the form that suits the search."""

    lower: Vector
    upper: Vector
    persistence: Vector | None

    def path(self, point: Vector) -> Path | None:
        """None where the recursion is not stable."""

    def start(self, shocks: Vector, memory: Vector) -> Vector:
        """A point whose long-run variance is about 1, with these weights on past shocks and past variances."""

    def coefficients(self, point: Vector, mean_square: float) -> Coefficients:
        """The usual coefficients, for residuals of this mean square."""


def starting_weights(arch_order: int, garch_order: int) -> Iterator[tuple[Vector, Vector]]:
    """Weights on past shocks and variances for short, long and very long memory: each can hold a local maximum."""
    for shocks, memory in ((0.1, 0.85), (0.2, 0.2), (0.01, 0.985)) if garch_order else ((0.2, 0.0),):
        yield np.full(arch_order, shocks / max(arch_order, 1)), memory * np.eye(1, garch_order)[0]
    if garch_order > 1:
        yield np.full(arch_order, 0.1 / max(arch_order, 1)), 0.85 * np.eye(garch_order)[-1]
