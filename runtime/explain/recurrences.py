"""Tells where a derivation leaves its row for another row of the same recurrence."""

from collections.abc import Callable, Iterable

from ...dsl.ir.graph import post_order
from ...dsl.ir.nodes import Space
from .figures import Figure, Target


class Recurrences:
    """`below` gives what a target's formula uses. Recurrences along an axis are not meant."""

    def __init__(self, below: Callable[[Target], Iterable[Target]]) -> None:
        self._below = below
        self._reached: dict[Target, set[Target]] = {}

    def earlier(self, figure: Figure, parts: Iterable[Figure]) -> list[Figure]:
        """The parts that lie on another row of the figure's table, and rest on the figure's own formula."""
        rows = dict(figure.rows)
        return [
            part
            for part in parts
            if part.rows != figure.rows and _is_elsewhere(part, rows) and figure.target in self._under(part.target)
        ]

    def _under(self, target: Target) -> set[Target]:
        if target not in self._reached:
            self._reached[target] = set(post_order([target], self._below))
        return self._reached[target]


def _is_elsewhere(part: Figure, rows: dict[Space, int]) -> bool:
    return any(rows.get(space, row) != row and not space.is_axis for space, row in part.rows)
