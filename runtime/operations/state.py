"""A book as operations have left it: the differences from the book that was loaded."""

from collections.abc import Callable
from typing import Any, TypeAlias

from attrs import define, field

from ...dsl.ir.nodes import Node, Space
from .rankings import Ranking

Exact: TypeAlias = Any
"""A gmpy2 fraction, an infinite float, a flag, a text or a row number."""


def is_empty_text(value: Exact) -> bool:
    """As in a file, a cell with a text of no characters is empty."""
    return isinstance(value, str) and not value


@define
class Differences:
    cells: dict[tuple[Space, str, int], Exact] = field(factory=dict)
    alive: dict[tuple[Space, int], bool] = field(factory=dict)
    """Rows that have come or gone."""
    shifts: dict[tuple[Node, int], Exact] = field(factory=dict)
    """For each sum of many terms and each of its rows, how much it differs from its value in the loaded book. A sum
    that was short when loaded counts from 0. For a group's link, the change in the number of members. For a sum
    that runs along axes, its values themselves."""
    moved: dict[tuple[Node, int], set[int]] = field(factory=dict)
    """Of one operation: for each extreme and each of its rows, the rows whose terms may have changed."""
    links: dict[tuple[Node, int, int], bool] = field(factory=dict)
    """Of one operation: for a link, a row and a target, whether the row has come to point there or ceased to."""
    rankings: dict[tuple[Node, int], Ranking] = field(factory=dict)
    """Of the accepted operations: the sorted terms of the extremes that have been read. A copy sorts them anew."""

    def update(self, later: "Differences") -> None:
        self.cells.update(later.cells)
        self.alive.update(later.alive)
        self.shifts.update(later.shifts)
        for key, rows in later.moved.items():
            if key in self.rankings:
                self.rankings[key].stale |= rows

    def copy(self) -> "Differences":
        moved = {key: set(rows) for key, rows in self.moved.items()}
        return Differences(dict(self.cells), dict(self.alive), dict(self.shifts), moved, dict(self.links))


@define
class Occasion:
    """The judging of one operation: what its states before and after have in common."""

    arguments: dict[str, Exact]
    after: Callable[[], "State"] | None = None
    """Gives the state that `after(…)` reads."""
    memo: dict[tuple[int, int], Exact] = field(factory=dict)
    """Computed values that no operation changes, and that are therefore the same in every state."""
    loaded: "State | None" = None
    before: "State | None" = None
    """The state that `before(…)` reads."""

    def close(self) -> None:
        """Breaks the reference cycles with its states, so they are freed without a pause for garbage collection."""
        self.after = self.loaded = self.before = None


@define
class State:
    occasion: Occasion
    settled: Differences
    """What accepted operations have changed."""
    tentative: Differences = field(factory=Differences)
    """What the operation being judged would change."""
    memo: dict[tuple[int, int], Exact] = field(factory=dict)

    def successor(self) -> "State":
        return State(self.occasion, self.settled, self.tentative.copy())

    def as_loaded(self) -> "State":
        if self.occasion.loaded is None:
            self.occasion.loaded = State(self.occasion, Differences())
        return self.occasion.loaded

    def as_after(self) -> "State":
        """The state that `after(…)` reads."""
        return self.occasion.after() if self.occasion.after else self

    def as_settled(self) -> "State":
        """Without what the operation being judged would change."""
        before = self.occasion.before
        return before if before and before.settled is self.settled else State(self.occasion, self.settled)

    def cell(self, key: tuple[Space, str, int]) -> Exact:
        """None where no operation has written the cell."""
        value = self.tentative.cells.get(key)
        return self.settled.cells.get(key) if value is None else value

    def has_shift(self, key: tuple[Node, int]) -> bool:
        return key in self.settled.shifts or key in self.tentative.shifts

    def shift(self, key: tuple[Node, int]) -> Exact:
        value = self.tentative.shifts.get(key)
        return self.settled.shifts.get(key, 0) if value is None else value


Reader: TypeAlias = Callable[[State, int], Exact]
"""Gives a node's value on a row."""
