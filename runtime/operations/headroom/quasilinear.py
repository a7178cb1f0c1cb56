"""Functions of a whole number that are linear but for whole parts, such as 3n − 10·floor(n / 10), and their bounds."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from ..state import Exact

Signs: TypeAlias = frozenset[int]
"""Some of −1, 0 and 1."""
ANY_SIGN: Signs = frozenset({-1, 0, 1})


def sign(value: Exact) -> int:
    return int(value > 0) - int(value < 0)


class Progression(NamedTuple):
    """The whole numbers `first`, `first + stride` and so on, up to `last`."""

    first: int
    last: int | None = None
    """One of the numbers; None if they have no end."""
    stride: int = 1

    @property
    def is_empty(self) -> bool:
        return self.last is not None and self.last < self.first

    def at_least(self, least: int) -> "Progression":
        return self if least <= self.first else self._replace(first=least + (self.first - least) % self.stride)

    def at_most(self, most: int) -> "Progression":
        if self.last is not None and self.last <= most:
            return self
        return self._replace(last=most - (most - self.first) % self.stride)

    def where_whole(self, slope: Exact, constant: Exact) -> "Progression":
        """The numbers n for which `slope * n + constant` is whole. This solves a linear congruence."""
        start, rise = slope * self.first + constant, slope * self.stride
        period = int(rise.denominator)
        if (start * period).denominator != 1:
            return self.at_most(self.first - 1)
        skipped = int(-start * period) * pow(int(rise.numerator), -1, period) % period
        found = Progression(self.first + skipped * self.stride, None, self.stride * period)
        return found if self.last is None else found.at_most(self.last)


class QuasiLinear(NamedTuple):
    """`slope * n + constant`, plus multiples of the whole parts of other such functions."""

    slope: Exact
    constant: Exact
    floors: frozenset[tuple["QuasiLinear", Exact]] = frozenset()
    """Each function whose whole part is taken, with the multiple. No multiple is 0."""

    def plus(self, other: "QuasiLinear") -> "QuasiLinear":
        floors = self.floors or other.floors
        if self.floors and other.floors:
            multiples = dict(self.floors)
            for inner, multiple in other.floors:
                multiples[inner] = multiples.get(inner, 0) + multiple
            floors = frozenset(pair for pair in multiples.items() if pair[1])
        return QuasiLinear(self.slope + other.slope, self.constant + other.constant, floors)

    def times(self, factor: Exact) -> "QuasiLinear":
        floors = frozenset((inner, multiple * factor) for inner, multiple in self.floors if factor)
        return QuasiLinear(self.slope * factor, self.constant * factor, floors)

    def floor(self) -> "QuasiLinear":
        return QuasiLinear(mpq(0), mpq(0), frozenset({(self, mpq(1))}))

    def at(self, n: int) -> Exact:
        return sum((multiple * (inner.at(n) // 1) for inner, multiple in self.floors), self.slope * n + self.constant)

    def trend(self) -> Exact:
        """The mean slope."""
        return sum((multiple * inner.trend() for inner, multiple in self.floors), self.slope)

    def period(self) -> int:
        """After this many numbers, the function repeats its distance from its trend."""
        return math.lcm(*(int(inner.trend().denominator) for inner in self._nested()))

    def _nested(self) -> Iterator["QuasiLinear"]:
        for inner, _ in self.floors:
            yield inner
            yield from inner._nested()

    def possible_zeros(self, numbers: Progression) -> Progression:
        """At a zero, the linear part cancels the whole parts, so it is a multiple of what divides their multiples."""
        if not self.floors:
            return numbers
        divisor = mpq(
            math.gcd(*(int(multiple.numerator) for _, multiple in self.floors)),
            math.lcm(*(int(multiple.denominator) for _, multiple in self.floors)),
        )
        return numbers.where_whole(self.slope / divisor, self.constant / divisor)

    def bounds(self, numbers: Progression) -> "Bounds":
        """They are exact on a single number."""
        slope, low, high = self.slope, self.constant, self.constant
        for inner, multiple in self.floors:
            whole = inner._bounds_of_floor(numbers)
            least, most = sorted((multiple * whole.low, multiple * whole.high))
            slope, low, high = slope + multiple * whole.slope, low + least, high + most
        return Bounds(slope, low, high)

    def _bounds_of_floor(self, numbers: Progression) -> "Bounds":
        own = self.bounds(numbers)
        least, most = own.extremes(numbers)
        if least is not None and most is not None and least // 1 == most // 1:
            return Bounds(mpq(0), mpq(least // 1), mpq(least // 1))
        exact = QuasiLinear(own.slope, own.low) if own.low == own.high else self
        # The function's fractional parts differ from each other by multiples of `grain`.
        rises = (exact.slope * numbers.stride, *(multiple for _, multiple in exact.floors))
        grain = mpq(1, math.lcm(*(int(rise.denominator) for rise in rises)))
        least_fraction = (exact.slope * numbers.first + exact.constant) % grain
        return Bounds(own.slope, own.low - (least_fraction + 1 - grain), own.high - least_fraction)


class Bounds(NamedTuple):
    """A function lies between `slope * n + low` and `slope * n + high`."""

    slope: Exact
    low: Exact
    high: Exact

    def extremes(self, numbers: Progression) -> tuple[Exact, Exact]:
        """The least and the greatest possible value. Each is None if there is none."""
        if not self.slope:
            return self.low, self.high
        lowest_at, highest_at = (numbers.first, numbers.last) if self.slope > 0 else (numbers.last, numbers.first)
        return (
            None if lowest_at is None else self.slope * lowest_at + self.low,
            None if highest_at is None else self.slope * highest_at + self.high,
        )

    def signs(self, numbers: Progression) -> Signs:
        least, most = self.extremes(numbers)
        return frozenset(range(-1 if least is None else sign(least), (1 if most is None else sign(most)) + 1))

    def crossing(self) -> tuple[int, int]:
        """The first and the last whole number at which the function may be 0. The slope must not be 0."""
        start, end = sorted((-self.low / self.slope, -self.high / self.slope))
        return -int(-start // 1), int(end // 1)
