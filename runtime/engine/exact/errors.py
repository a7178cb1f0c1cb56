"""A bound on how far a node's floats can be from its exact values, and the arithmetic of such bounds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from ....dsl.ir import ops
from ....dsl.ir.nodes import Op
from ....records import frozen
from ...book import Array
from ..kernels import function_of

ROUNDING = 2.0**-53
"""The most that one operation loses, as a share of its result."""
SLACK = 1.01
"""Covers the rounding of the bounds themselves."""
FUNCTION_ROUNDING = 16 * ROUNDING
"""The most by which a library's function, such as `exp`, strays from a monotone one."""
EXACT_WHOLES = 2.0**53
"""A whole number below this is a float."""


@frozen
class Bound:
    low: float
    high: float
    """The floats lie between these."""
    largest: float
    """Of the finite magnitudes. Infinities are written ones, and exact."""
    error: float
    relative: float = math.inf
    """The error as a share of the float, where that is known."""
    smallest: float = 0
    """Of the magnitudes other than zero, where that is known."""
    exact_below: float = 0
    """A float of a smaller magnitude is exact. Only whole numbers have such a limit."""

    @property
    def has_one_sign(self) -> bool:
        return self.low >= 0 or self.high <= 0

    def errors(self, values: Array) -> Array:
        """The bound for each of these floats of the node."""
        magnitudes = np.abs(values)
        return np.where(magnitudes < self.exact_below, 0, np.fmin(self.error, self.relative * magnitudes) * SLACK)

    def tightened(self, is_whole: bool) -> "Bound":
        """With all that each field implies about the others."""
        low, high = (
            default if math.isnan(end) else end for end, default in ((self.low, -math.inf), (self.high, math.inf))
        )
        gap, largest = max(low, -high, 0), _least(self.largest, max(-low, high))
        error, exact_below = _least(self.error, self.relative * largest), self.exact_below if is_whole else 0
        if largest < exact_below:
            return Bound(low, high, largest, 0, 0, max(self.smallest, gap, 1), math.inf)
        relative = _least(self.relative, error / gap if gap else math.inf)
        # An error as large as the float leaves the sign open, and the rules for `min` and `max` rely on the sign.
        relative = relative if relative < 0.5 else math.inf
        return Bound(low, high, largest, error, relative, max(self.smallest, gap), exact_below)


UNKNOWN = Bound(-math.inf, math.inf, math.inf, math.inf)


def _least(*numbers: float) -> float:
    """NaN is passed over, since it is never less than another number."""
    return min(math.inf, *numbers)


def stored(low: float, high: float, largest: float, smallest: float = 0) -> Bound:
    """Of floats that are each the nearest to an exact value."""
    return Bound(low, high, largest, largest * ROUNDING, ROUNDING, smallest, EXACT_WHOLES)


def either(*parts: Bound) -> Bound:
    return Bound(
        min(part.low for part in parts),
        max(part.high for part in parts),
        max(part.largest for part in parts),
        max(part.error for part in parts),
        max(part.relative for part in parts),
        min(part.smallest for part in parts),
        min(part.exact_below for part in parts),
    )


def _extreme(pick: Callable[[float, float], float]) -> Callable[[Bound, Bound], Bound]:
    return lambda a, b: evolve(either(a, b), low=pick(a.low, b.low), high=pick(a.high, b.high))


def _negative(part: Bound) -> Bound:
    return evolve(part, low=-part.high, high=-part.low)


def _sum(left: Bound, right: Bound) -> Bound:
    low, high, largest = left.low + right.low, left.high + right.high, left.largest + right.largest
    bound = Bound(low, high, largest, left.error + right.error + _least(largest, max(-low, high)) * ROUNDING)
    if either(left, right).has_one_sign:
        exact_below = min(left.exact_below, right.exact_below, EXACT_WHOLES)
        return evolve(bound, relative=max(left.relative, right.relative) + ROUNDING, exact_below=exact_below)
    exact, other = (left, right) if not left.error else (right, left)
    if not exact.error and other.exact_below > 2 * exact.largest:
        # Wherever `other` is inexact, it is too large to cancel.
        exact_below = min(other.exact_below - exact.largest, EXACT_WHOLES) / SLACK
        return evolve(bound, relative=2 * other.relative + ROUNDING, exact_below=exact_below)
    return bound


def _product(left: Bound, right: Bound) -> Bound:
    corners = [a * b if a and b else 0 for a in (left.low, left.high) for b in (right.low, right.high)]
    largest = left.largest * right.largest
    error = left.error * (right.largest + right.error) + right.error * left.largest + largest * ROUNDING
    relative = _least((1 + min(left.relative, right.relative)) * (left.relative + right.relative) + ROUNDING)
    exact_below = min(left.exact_below, right.exact_below, EXACT_WHOLES) if relative < 1 else 0
    return Bound(min(corners), max(corners), largest, error, relative, left.smallest * right.smallest, exact_below)


def _quotient(left: Bound, right: Bound) -> Bound:
    if not (right.relative < 1e-3 and right.smallest > 0):
        return UNKNOWN
    largest, smallest = SLACK / right.smallest, 1 / (SLACK * right.largest) if right.largest else 0
    low, high = (0 if right.low >= 0 else -largest), (0 if right.high <= 0 else largest)
    relative = right.relative / (1 - right.relative)
    return _product(left, Bound(low, high, largest, largest * relative, relative, smallest))


def _floor(part: Bound) -> Bound:
    """Its close calls are settled, so it is exact as far as floats reach."""
    return stored(part.low - part.error - 1, part.high + part.error, part.largest + part.error + 1)


RULES: dict[Op, Callable[..., Bound]] = {
    ops.ADD: _sum,
    ops.SUB: lambda left, right: _sum(left, _negative(right)),
    ops.MUL: _product,
    ops.DIV: _quotient,
    ops.NEG: _negative,
    ops.ABS: lambda part: evolve(part, low=max(part.low, -part.high, 0), high=max(-part.low, part.high)),
    ops.MIN: _extreme(min),
    ops.MAX: _extreme(max),
    ops.IF: either,
    ops.TAKE: either,
    ops.FLOOR: _floor,
}


def has_exact_multiples(count: float, largest: float, split: float) -> bool:
    """Whether the multiples of `split` in so many terms, of at most this magnitude, add up exactly in any order."""
    return count * (largest + split) < EXACT_WHOLES * split / 4


def of_product(term: Bound, count: float) -> Bound:
    """Of products of up to `count` terms. That of none is 1."""
    relative = float(np.expm1(count * (term.relative + ROUNDING)))
    largest = float(np.float_power(max(-term.low, term.high, 1) * (1 + 4 * ROUNDING), count)) * SLACK
    least = float(np.float_power(min(term.low, 1) * (1 - 4 * ROUNDING), count)) / SLACK if term.low >= 0 else -largest
    return (
        Bound(least, largest, largest, math.inf, relative) if largest < math.inf else evolve(UNKNOWN, relative=relative)
    )


def of_running_sum(term: Bound, count: int, largest: float, is_whole: bool) -> Bound:
    """Of sums of up to `count` terms, none of which is larger than `largest`.

    Each partial sum on the way is the difference of two of them, and a term passes through few roundings.
    """
    roundings = 2 * count.bit_length()
    bound = Bound(count * min(term.low, 0), count * max(term.high, 0), largest, 0)
    if is_whole and not term.error and 4 * largest < EXACT_WHOLES:
        return evolve(bound, relative=0, exact_below=EXACT_WHOLES)
    added = count * min(2 * largest, roundings * term.largest) * ROUNDING * SLACK
    relative = term.relative + roundings * ROUNDING if term.has_one_sign else math.inf
    return evolve(bound, error=count * term.error + added, relative=relative)


def _logarithm(part: Bound) -> float:
    return (
        max(abs(math.log(end)) for end in (part.smallest, part.largest)) if part.smallest and part.largest else math.inf
    )


def _power(base: Bound, exponent: Bound) -> tuple[float, float]:
    in_logarithm = (exponent.largest + exponent.error) * base.relative + _logarithm(base) * exponent.error
    return math.inf, np.expm1(in_logarithm * SLACK) if base.relative < 1e-3 else math.inf


_SPREADS: dict[Op, Callable[..., tuple[float, float]]] = {
    ops.SQRT: lambda part: (math.sqrt(part.error), part.relative),
    ops.EXP: lambda part: (math.inf, np.expm1(part.error)),
    ops.LN: lambda part: (part.relative * SLACK if part.relative < 1e-3 else math.inf, math.inf),
    ops.NORMAL_CDF: lambda part: (0.4 * part.error, math.inf),
    ops.POW: _power,
}
"""The error and the relative error that a function's arguments pass on. Any other's are found row by row."""
_POSITIVE_ONLY = (ops.SQRT, ops.LN, ops.POW, ops.NORMAL_QUANTILE)


def of_function(op: Op, parts: Sequence[Bound], are_faithful: bool) -> Bound:
    """Of an inexact function. Rows outside its domain are ruled out by a guard, and need no bound."""
    ranges: list[Any] = [(part.low, part.high) for part in parts]
    if op in _POSITIVE_ONLY and (op is not ops.POW or parts[0].low >= 0):
        ranges[0] = (max(parts[0].low, parts[0].smallest if op is ops.LN else 0), parts[0].high)
    elif len(parts) > 1:
        ranges[0] = (math.nan, math.nan)
    corners = function_of(op)(*np.meshgrid(*ranges)) if op.is_monotone else np.array([math.nan])
    low, high = float(corners.min()), float(corners.max())
    largest = _least(max(-low, high) * SLACK)
    bound = stored(low - abs(low) * FUNCTION_ROUNDING, high + abs(high) * FUNCTION_ROUNDING, largest)
    if are_faithful:
        return bound
    # The function's own argument is the float nearest to the exact one, which adds a rounding.
    moved = [
        evolve(part, error=part.error + part.largest * ROUNDING, relative=part.relative + ROUNDING) for part in parts
    ]
    error, relative = _SPREADS[op](*moved) if op in _SPREADS else (math.inf, math.inf)
    return evolve(bound, error=error + largest * FUNCTION_ROUNDING, relative=float(relative) + FUNCTION_ROUNDING)
