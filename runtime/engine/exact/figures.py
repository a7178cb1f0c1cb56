"""Clears rounding noise from the figures that people are shown, so that 3 × 0.1 is written as 0.3."""

from contextlib import suppress

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...book import Array
from .. import sizes
from ..numbers import LONG_FORMULA, nearest_float, written_out_terms
from .comparisons import Comparisons, kept_if_accurate
from .pointwise import Points, TooManyTerms

ACCURACY = 1e-9
"""A figure that may be further than this share from its exact value is worked out again."""
_SHORT_DIGITS = 12
_NOISE = 1e-13
_TERMS_A_ROW, _SPARE_TERMS = 10, 2_000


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
        values[places[near]] = _nearest(comparisons, node, points.subset(near))
    else:
        values[places] = _nearest(comparisons, node, points.subset(places))
    return values


def _parts(node: Node) -> tuple[Node, ...]:
    """A quotient of two exact floats is the float nearest to its exact value."""
    return node.args if node.op is ops.DIV else (node,)


def _nearest(comparisons: Comparisons, node: Node, points: Points) -> list[float]:
    return list(map(nearest_float, points.get(node, comparisons.fractions))) if points.count else []


def _without_noise(comparisons: Comparisons, node: Node, points: Points, values: Array) -> Array:
    """For a large book, where fractions on every row would take too long.

    A value within a hair of a short decimal becomes that decimal. One that cancellation may have spoilt is worked out
    again, unless that takes many more terms than there are rows.
    """
    ends = points.get(node, comparisons.intervals[0])
    values, is_accurate = kept_if_accurate(values, ends, ACCURACY)
    scale = 10.0 ** (_SHORT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))).clip(0, 22)
    short = np.rint(values * scale) / scale
    may_be_short = (ends[0] <= short) & (short <= ends[1])
    is_short = may_be_short & (np.abs(short - values) <= _NOISE * np.abs(values))
    values = np.where(is_short, short, values)
    has_sums = bool(comparisons.bounds.precisions.depth(node))
    places = np.flatnonzero(~is_accurate if has_sums else ~is_accurate | (may_be_short & ~is_short))
    most_terms = _SPARE_TERMS + _TERMS_A_ROW * points.count
    doubtful = comparisons.points(points.coordinates_at(places), len(places), most_terms)
    with suppress(TooManyTerms):
        values[places] = _nearest(comparisons, node, doubtful)
    return values


def _near_half(comparisons: Comparisons, node: Node, points: Points, scale: float) -> Array:
    def judge(at: Points, ends: Array) -> tuple[Array, Array]:
        steps = np.floor(np.stack([*ends, at.get(node)]) * scale + 0.5)
        return steps[0], (steps == steps[0]).all(axis=0)

    return comparisons.narrow([node], points, judge, np.empty(points.count))
