"""Constrained minimisation from several starts, which accepts a result only where the gradient is 0."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
from attrs import frozen
from scipy.optimize import Bounds, minimize, nnls

from .lags import NEARLY_ONE, Vector

Objective = Callable[[Vector], tuple[float, Vector]]

# The objective's value where it is undefined: the line search backs away from a large number, but not from infinity.
REJECTED = 1e6

_ITERATIONS = 300
_RESTARTS = 3
_REJECTIONS = 25
_SAME_VALUE, _SAME_POINT = 1e-3, 0.02
_VALUE_TOLERANCE = 1e-10
_SLOPE_TOLERANCE = 1e-3
_ON_BOUND = 1e-9
_ROUNDING = 1e-12


@frozen(eq=False)
class Problem:
    """Minimise `objective` (a value of order 1 and its gradient) within bounds, with `persistence @ point` below 1."""

    objective: Objective
    lower: Vector
    upper: Vector
    persistence: Vector | None = None


@frozen(eq=False)
class Minimum:
    point: Vector
    value: float


class _Abandoned(Exception):
    """A descent that is not worth finishing."""


def lowest_minimum(problem: Problem, starts: Iterable[Vector]) -> Minimum | None:
    """The lowest of the local minima that the starts lead to; None if no descent converges."""
    # SLSQP may step a hair outside a bound. scipy then clips the point, which is right, and warns, which is no use.
    warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning, "scipy")
    minima: list[Minimum] = []
    for start in starts:
        with suppress(_Abandoned):
            if (minimum := _descend(problem, _watched(problem.objective, minima), start)) is not None:
                minima.append(minimum)
    return min(minima, key=lambda minimum: minimum.value, default=None)


def _watched(objective: Objective, minima: list[Minimum]) -> Objective:
    """The objective, but it ends a descent that keeps leaving the domain or is about to reach a known minimum."""
    rejections = 0

    def watched(point: Vector) -> tuple[float, Vector]:
        nonlocal rejections
        value, gradient = objective(point)
        rejections += value == REJECTED
        if rejections > _REJECTIONS or any(
            0 <= value - known.value < _SAME_VALUE and np.abs(point - known.point).max() < _SAME_POINT
            for known in minima
        ):
            raise _Abandoned
        return value, gradient

    return watched


def _descend(problem: Problem, objective: Objective, point: Vector) -> Minimum | None:
    weights = problem.persistence
    constraints = []
    if weights is not None:
        constraints.append({"type": "ineq", "fun": lambda x: NEARLY_ONE - weights @ x, "jac": lambda _: -weights})
    previous = REJECTED
    for _ in range(_RESTARTS):
        found = minimize(
            objective,
            point,
            jac=True,
            method="SLSQP",
            bounds=Bounds(problem.lower, problem.upper),
            constraints=constraints,
            options={"maxiter": _ITERATIONS, "ftol": _VALUE_TOLERANCE},
        )
        point = np.where(found.x < problem.lower + _ROUNDING, problem.lower, np.minimum(found.x, problem.upper))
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
