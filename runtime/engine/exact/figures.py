"""Clears rounding noise from the figures that people are shown, so that 3 × 0.1 is written as 0.3."""

from contextlib import suppress

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...book import Array
from .. import sizes
from ..numbers import LONG_FORMULA, nearest_float, written_out_terms
from .comparisons import Comparisons, kept_if_accurate
from .limits import PastExactLimit
from .pointwise import Points, TooManyTerms

ACCURACY = 1e-9
"""A figure that may be further than this share from its exact value is worked out again."""
SHORT_DIGITS = 12
"""A short decimal has at most so many digits, and at most 22 decimal places."""
_NOISE = 1e-13
"""A float that is within this share of a short decimal is taken for that decimal."""
_CHANCE = 1e-4
"""The share of sums whose interval may hold a round number by chance, and which are then worked out again in vain."""
_TERMS_A_ROW, _SPARE_TERMS = 10, 5_000_000
_SPARE_TERMS_OF_A_SIMULATION = 2_000
"""A figure made from a sum in each scenario has so loose a bound that most rows are in doubt, with good floats."""


def is_nearest(comparisons: Comparisons, node: Node) -> bool:
    """Whether every float of a number is already the nearest to its exact value."""
    bounds = comparisons.bounds
    return not bounds.precisions.is_approximate(node) or not any(bounds.of(part).error for part in _parts(node))


def cleared(comparisons: Comparisons, node: Node, points: Points, values: Array, decimals: int | None) -> Array:
    """The node's floats at these points, without their noise. Each rounds to `decimals` as its exact value does."""
    bounds, values = comparisons.bounds, values.copy()
    parts = [(bounds.of(part), part) for part in _parts(node)]
    places = np.arange(points.count)
    if all(bound.exact_below for bound, _ in parts):
        places = np.flatnonzero(np.any([bound.errors(points.get(part)) > 0 for bound, part in parts], axis=0))
    is_small = bounds.precisions.widest(node) <= sizes.ALL_EXACT_ELEMENTS and written_out_terms(node) <= LONG_FORMULA
    if len(places) and not is_small:
        points = points.subset(places)
        values[places] = _without_noise(comparisons, node, points, values[places])
        near = places[:0] if decimals is None else _near_half(comparisons, node, points, 10.0**decimals)
        values[places[near]] = nearest(comparisons, node, points.subset(near))
    else:
        with suppress(PastExactLimit):
            values[places] = nearest(comparisons, node, points.subset(places))
    return values


def _parts(node: Node) -> tuple[Node, ...]:
    """A quotient of two exact floats is the float nearest to its exact value."""
    return node.args if node.op is ops.DIV else (node,)


def nearest(comparisons: Comparisons, node: Node, points: Points) -> list[float]:
    if not points.count:
        return []
    return comparisons.exactly(lambda fractions: list(map(nearest_float, points.get(node, fractions))))


def _without_noise(comparisons: Comparisons, node: Node, points: Points, values: Array) -> Array:
    """For a large book, where fractions on every row would take too long.

    A float that is very near a short decimal becomes that decimal. One that cancellation may have spoilt is worked out
    again, unless that takes too many terms.
    """
    has_sums = bool(comparisons.bounds.precisions.depth(node))

    def judge(floats: Array, ends: Array) -> tuple[Array, Array]:
        floats, is_accurate = kept_if_accurate(floats, ends, ACCURACY)
        width, decimals = ends[1] - ends[0], SHORT_DIGITS - 1 - np.floor(np.log10(np.abs(floats)))
        short, may_be_short = _rounded_within(floats, decimals, ends)
        is_short = may_be_short & (np.abs(short - floats) <= _NOISE * np.abs(floats))
        if has_sums:
            # A sum's interval is wide, and holds many short decimals. Only a far rounder one is a sign of noise.
            rounder, may_be_rounder = _rounded_within(floats, np.floor(np.log10(_CHANCE / width)), ends)
            is_noisy = may_be_rounder & ~(is_short & (rounder == short))
        else:
            is_noisy = may_be_short & ~(is_short & (width < 10.0**-decimals))
        return np.where(is_short, short, floats), (width == 0) | (is_accurate & ~is_noisy)

    low, high = ends = points.get_in_blocks(node, comparisons.intervals[0])
    values, is_clear = judge(values, ends)
    if not len(places := np.flatnonzero(~is_clear)):
        return values
    is_simulation = comparisons.bounds.precisions.is_simulation(node)
    may_be_all_noise = ((values != 0) & (low <= 0) & (high >= 0) & np.isfinite(high - low)).any()
    spare_terms = _SPARE_TERMS_OF_A_SIMULATION if is_simulation and not may_be_all_noise else _SPARE_TERMS
    most_terms = _TERMS_A_ROW * len(values) + spare_terms
    doubtful = comparisons.points(points.coordinates_at(places), len(places), most_terms)
    with suppress(TooManyTerms, PastExactLimit):
        if has_sums:
            narrowed = np.empty(len(places))
            left = comparisons.narrow([node], doubtful, lambda at, ends: judge(at.get(node), ends), narrowed)
            values[places], places, doubtful = narrowed, places[left], doubtful.subset(left)
        values[places] = nearest(comparisons, node, doubtful)
    return values


def _rounded_within(values: Array, decimals: Array, ends: Array) -> tuple[Array, Array]:
    """The values rounded, and whether that leaves each in its interval."""
    scale = 10.0 ** decimals.clip(0, 22)
    rounded = np.rint(values * scale) / scale
    return rounded, (ends[0] <= rounded) & (rounded <= ends[1])


def _near_half(comparisons: Comparisons, node: Node, points: Points, scale: float) -> Array:
    def judge(at: Points, ends: Array) -> tuple[Array, Array]:
        steps = np.floor(np.stack([*ends, at.get(node)]) * scale + 0.5)
        return steps[0], (steps == steps[0]).all(axis=0)

    return comparisons.narrow([node], points, judge, np.empty(points.count))
