"""Constrained minimisation from several starts, which trusts a result only where the slope has vanished."""

from collections.abc import Callable, Iterable

import numpy as np
from attrs import frozen
from scipy.optimize import Bounds, minimize, nnls

from .lags import NEARLY_ONE, Vector

# The objective's value where it is undefined: the line search backs away from a large number, but not from infinity.
REJECTED = 1e6

_ITERATIONS = 300
_RESTARTS = 3
_VALUE_TOLERANCE = 1e-11
_SLOPE_TOLERANCE = 1e-3
_ON_BOUND = 1e-9


@frozen(eq=False)
class Problem:
    """Minimise `objective` (a value of order 1 and its gradient) within bounds, with `persistence @ point` below 1."""

    objective: Callable[[Vector], tuple[float, Vector]]
    lower: Vector
    upper: Vector
    persistence: Vector | None = None


@frozen(eq=False)
class Minimum:
    point: Vector
    value: float


def lowest_minimum(problem: Problem, starts: Iterable[Vector]) -> Minimum | None:
    """The lowest of the local minima that the starts lead to; None if no descent converges."""
    minima = [minimum for start in starts if (minimum := _descend(problem, start)) is not None]
    return min(minima, key=lambda minimum: minimum.value, default=None)


def _descend(problem: Problem, point: Vector) -> Minimum | None:
    weights = problem.persistence
    constraints = []
    if weights is not None:
        constraints.append({"type": "ineq", "fun": lambda x: NEARLY_ONE - weights @ x, "jac": lambda _: -weights})
    previous = REJECTED
    for _ in range(_RESTARTS):
        found = minimize(
            problem.objective,
            point,
            jac=True,
            method="SLSQP",
            bounds=Bounds(problem.lower, problem.upper),
            constraints=constraints,
            options={"maxiter": _ITERATIONS, "ftol": _VALUE_TOLERANCE},
        )
        point = np.where(found.x < problem.lower + _ON_BOUND / 1000, problem.lower, np.minimum(found.x, problem.upper))
        value, gradient = problem.objective(point)
        if not value < previous or (weights is not None and weights @ point >= 1):
            return None
        if _free_slope(problem, point, gradient) < _SLOPE_TOLERANCE:
            return Minimum(point, value)
        previous = value
    return None


def _free_slope(problem: Problem, point: Vector, gradient: Vector) -> float:
    """The part of the gradient that no active constraint accounts for: 0 at a minimum (Karush–Kuhn–Tucker)."""
    axes = np.eye(len(point))
    normals = [*axes[point <= problem.lower + _ON_BOUND], *-axes[point >= problem.upper - _ON_BOUND]]
    if problem.persistence is not None and problem.persistence @ point >= NEARLY_ONE - _ON_BOUND:
        normals.append(-problem.persistence)
    return float(nnls(np.transpose(normals), gradient)[1] if normals else np.linalg.norm(gradient))
