"""Sets of whole numbers on which some comparisons have given outcomes, and the first and last number of such a set."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .quasilinear import ANY_SIGN, Progression, QuasiLinear, Signs


class Condition(NamedTuple):
    """Holds where the function has one of the signs."""

    function: QuasiLinear
    signs: Signs

    def negated(self) -> "Condition":
        return Condition(self.function, ANY_SIGN - self.signs)

    def possible_signs(self, numbers: Progression) -> Signs:
        return self.function.bounds(numbers).signs(numbers)


class Region(NamedTuple):
    """The numbers on which all the conditions hold. If the numbers have no end, every condition is periodic."""

    numbers: Progression
    conditions: tuple[Condition, ...] = ()

    def from_first(self, least: int, on_step: Callable[[], None]) -> "Region | None":
        """Its part from `least` on, with numbers that begin at a member. None if that part has no member."""
        numbers = self._thinned(self.numbers.at_least(least))
        period = self._period(numbers)
        first = self._search(numbers.at_most(numbers.first + period) if period else numbers, False, on_step)
        return None if first is None else Region(numbers.at_least(first), self.conditions)

    def last(self, on_step: Callable[[], None]) -> int | None:
        """The last member of a region that has some. None if they have no end."""
        return None if self.numbers.last is None else self._search(self._thinned(self.numbers), True, on_step)

    def split(self, path: Iterable[Condition]) -> tuple["Region", list["Region"]]:
        """`path` holds on the first number. Gives a part on which it holds, and the other parts, the highest last."""
        numbers, undecided = self.numbers, []
        for condition in path:
            bounds = condition.function.bounds(numbers)
            if bounds.slope and not bounds.signs(numbers) <= condition.signs:
                start, end = bounds.crossing()
                numbers = numbers.at_most(start - 1 if numbers.first < start else end)
            if not bounds.signs(numbers) <= condition.signs and condition not in self.conditions:
                undecided.append(condition)
        others = [
            Region(numbers, (*self.conditions, *undecided[:place], condition.negated()))
            for place, condition in enumerate(undecided)
        ]
        if numbers.last is not None:
            others.append(Region(self.numbers.at_least(numbers.last + 1), self.conditions))
        return Region(numbers, (*self.conditions, *undecided)), others

    def _thinned(self, numbers: Progression) -> Progression:
        """An equation, such as that for whole lots, holds only on a progression with a longer stride."""
        for condition in self.conditions:
            if not numbers.is_empty and condition.possible_signs(numbers) & condition.signs == {0}:
                numbers = condition.function.possible_zeros(numbers)
        return numbers

    def _period(self, numbers: Progression) -> int | None:
        functions = [condition.function for condition in self.conditions]
        if any(function.trend() for function in functions):
            return None
        return math.lcm(numbers.stride, *(function.period() for function in functions))

    def _search(self, numbers: Progression, from_end: bool, on_step: Callable[[], None]) -> int | None:
        """Halves the numbers again and again, and passes over each part that the bounds of some condition rule out."""
        parts = [] if numbers.is_empty else [numbers]
        while parts:
            on_step()
            part = parts.pop()
            assert part.last is not None
            possible = [(condition.possible_signs(part), condition.signs) for condition in self.conditions]
            if all(found <= wanted for found, wanted in possible):
                return part.last if from_end else part.first
            if all(found & wanted for found, wanted in possible):
                middle = (part.first + part.last) // 2
                halves = [part.at_most(middle), part.at_least(middle + 1)]
                parts += halves if from_end else reversed(halves)
        return None
