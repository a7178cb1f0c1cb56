"""Tells where a derivation leaves its row for another row of the same recurrence."""

from collections.abc import Callable, Iterable

from ...dsl.ir.graph import post_order
from .figures import Figure, Target


class Recurrences:
    """`below` gives what a target's formula uses. Recurrences along an axis are not meant."""

    def __init__(self, below: Callable[[Target], Iterable[Target]]) -> None:
        self._below = below
        self._reached: dict[Target, set[Target]] = {}

    def steps_back(self, figure: Figure, part: Figure) -> bool:
        """Whether the part lies on another row of the figure's table, and rests on the figure's own formula."""
        if part.rows == figure.rows:
            return False
        rows = dict(figure.rows)
        if all(space.is_axis or rows.get(space, row) == row for space, row in part.rows):
            return False
        if part.target not in self._reached:
            self._reached[part.target] = set(post_order([part.target], self._below))
        return figure.target in self._reached[part.target]
