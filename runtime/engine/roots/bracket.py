"""Narrows an interval in which a function changes sign, for many functions at once.

It is Chandrupatla's method: inverse quadratic interpolation where the last three points allow it, or else halving.
"""

import numpy as np

from ....records import frozen
from ...book import Array

_INTERPOLATED_STEPS = 60
"""After so many steps, each halves the number of floats in the interval. So 64 more always end the search."""
_MAGNITUDE_BITS = np.int64(2**63 - 1)


@frozen
class Bracket:
    """Each of its points is an array of two rows: the arguments, and the function's values there."""

    newest: Array
    opposite: Array
    """The other end of the interval."""
    dropped: Array
    """The end that the newest point has replaced."""
    steps: int = 0

    def subset(self, places: Array) -> "Bracket":
        return Bracket(self.newest[:, places], self.opposite[:, places], self.dropped[:, places], self.steps)

    @property
    def is_closed(self) -> Array:
        """Where the function is 0, or no float is left between the ends."""
        return np.asarray((self.newest[1] == 0) | (np.nextafter(self.newest[0], self.opposite[0]) == self.opposite[0]))

    @property
    def best(self) -> Array:
        is_newest = np.abs(self.newest[1]) <= np.abs(self.opposite[1])
        return np.asarray(np.where(is_newest, self.newest[0], self.opposite[0]))

    def next_argument(self) -> Array:
        """It lies strictly inside an interval that is not closed."""
        a, b = self.newest[0], self.opposite[0]
        argument = a + self._share() * (b - a) if self.steps < _INTERPOLATED_STEPS else _middle_float(a, b)
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.asarray(np.clip(argument, np.nextafter(low, high), np.nextafter(high, low)))

    def with_point(self, point: Array) -> "Bracket":
        is_same_side = np.sign(point[1]) == np.sign(self.newest[1])
        opposite = np.where(is_same_side, self.opposite, self.newest)
        return Bracket(point, opposite, np.where(is_same_side, self.newest, self.opposite), self.steps + 1)

    def _share(self) -> Array:
        """How far to go from the newest point towards the opposite one."""
        (a, fa), (b, fb), (c, fc) = self.newest, self.opposite, self.dropped
        along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        return np.where((up * up < along) & ((1 - up) * (1 - up) < 1 - along) & np.isfinite(share), share, 0.5)


def _middle_float(a: Array, b: Array) -> Array:
    """The float that has as many floats between it and `a` as between it and `b`."""

    def in_order(bits: Array) -> Array:
        return np.where(bits < 0, bits ^ _MAGNITUDE_BITS, bits)

    first, second = (in_order(np.ascontiguousarray(each).view(np.int64)) for each in (a, b))
    return in_order((first >> 1) + (second >> 1) + (first & second & 1)).view(np.float64)
