"""The float arithmetic of an equation. It differs from numpy's in two ways.

A sum or a product is the same in any order of its terms. And a figure too small for a float stays apart from 0, so that
dividing by it gives an infinity of the right sign, where dividing by a true 0 is a fault.
"""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Op
from ...book import Array
from ..segments import fold_segments

_TINY = math.ulp(0.0)
_MAY_UNDERFLOW = (ops.MUL, ops.DIV, ops.POW, ops.EXP)
_GRIDS = [1.5 * 2.0 ** (52 - bits) for bits in (26, 52, 78)]
"""Adding one of these and taking it away rounds a number below 1 to so many bits. 2²⁷ such numbers add up exactly."""


def applied(op: Op, kernel: Callable[..., Array], args: list[Array]) -> Array:
    result = np.asarray(kernel(*args))
    if op not in _MAY_UNDERFLOW or not result.size:
        return result
    if not result.all():
        factors = args if op is ops.MUL else [] if op is ops.EXP else args[:1]
        is_lost = reduce(np.logical_and, [factor != 0 for factor in factors], result == 0)
        result = np.where(is_lost, np.copysign(_TINY, result), result)
    if op is ops.MUL and not np.isfinite(result).all():
        least = np.minimum(*np.abs(args))
        result = np.where(least == 0, 0, np.where(least == _TINY, np.where(np.isinf(result), np.nan, result), result))
    if op is ops.DIV and (is_tiny := np.abs(args[1]) == _TINY).any():
        result = np.where(is_tiny & np.isfinite(result) & (args[0] != 0), np.nan, result)
    return result


class Segments:
    """Tells which terms belong to each of `count` results. The terms of one result lie side by side."""

    def __init__(self, owners: Array, count: int) -> None:
        self._owners, self._count = owners, count
        self._starts = np.flatnonzero(np.diff(owners, prepend=-1))
        self._lengths = np.diff(self._starts, append=len(owners))

    def folded(self, how: str, terms: Array, ranks: Array | None) -> Array:
        if how == "sum":
            return self._sum(terms)
        if how == "mean_of_lowest":
            assert ranks is not None
            last = self.folded("lowest", terms, ranks)
            return np.asarray(last + self._sum(np.minimum(terms - last[self._owners], 0)) / ranks)
        in_order = terms[np.lexsort((terms, self._owners))] if how == "product" else terms
        return fold_segments(how, in_order, self._owners, self._count, ranks)

    def _sum(self, terms: Array) -> Array:
        """Each term is cut into three parts, by the size of its sum's largest term. Like parts add up exactly."""
        sums, starts = np.zeros(self._count), self._starts
        if not terms.any():
            return sums
        largest = np.maximum.reduceat(np.abs(terms), starts)
        scale = np.ldexp(1.0, -np.frexp(largest)[1].clip(-1000))
        rest, totals = terms * np.repeat(scale, self._lengths), []
        for grid in _GRIDS:
            part = rest + grid
            part -= grid
            rest -= part
            totals.append(np.add.reduceat(part, starts))
        total = (totals[0] + (totals[1] + totals[2])) / scale
        if not (is_finite := np.isfinite(largest)).all():
            total = np.where(is_finite, total, np.add.reduceat(np.where(np.isfinite(terms), 0, terms), starts))
        sums[self._owners[starts]] = total
        return sums
