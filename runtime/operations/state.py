"""A book as operations have left it: the differences from the book that was loaded."""

from array import array
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

from attrs import define, field

from ...dsl.ir.nodes import Node, Space
from .links import Link
from .packed import Integers, RowValues
from .rankings import Rankings

ALIVE, GONE = 1, 2
Exact: TypeAlias = Any
"""A gmpy2 fraction, an infinite float, a flag, a text or a row number."""


def is_empty_text(value: Exact) -> bool:
    """As in a file, a cell with a text of no characters is empty."""
    return isinstance(value, str) and not value


@define
class Differences:
    """What one operation would change."""

    cells: dict[tuple[Space, str, int], Exact] = field(factory=dict)
    alive: dict[tuple[Space, int], bool] = field(factory=dict)
    """Rows that have come or gone."""
    shifts: dict[tuple[Node, int], Exact] = field(factory=dict)
    """For each sum of many terms and each of its rows, how much it differs from its value in the loaded book. A sum
    that was short when loaded counts from 0. For a group's link, the change in the number of members. For a sum
    that runs along axes, its values themselves."""
    moved: dict[tuple[Node, int], set[int]] = field(factory=dict)
    """For each extreme and each of its rows, the rows whose terms may have changed."""
    links: dict[tuple[Link, int], int] = field(factory=dict)
    """For a link and a row, the target that the row has come to point at, or -1."""

    def copy(self) -> "Differences":
        moved = {key: set(rows) for key, rows in self.moved.items()} if self.moved else {}
        return Differences(self.cells.copy(), self.alive.copy(), self.shifts.copy(), moved, self.links.copy())


class Settled:
    """What the accepted operations have changed, in arrays."""

    def __init__(self) -> None:
        self.cells: dict[tuple[Space, str], RowValues] = defaultdict(RowValues)
        self.alive: dict[Space, Integers] = defaultdict(Integers)
        """`ALIVE` or `GONE`, for each row that has come or gone."""
        self.removed: dict[Space, array[int]] = {}
        """The rows that input tables have lost."""
        self.shifts: dict[Node, RowValues] = defaultdict(RowValues)
        self.rankings = Rankings()

    def update(self, accepted: Differences) -> None:
        for (space, name, row), value in accepted.cells.items():
            self.cells[space, name].set(row, value)
        for (space, row), is_alive in accepted.alive.items():
            self.alive[space].set(row, ALIVE if is_alive else GONE)
            if not is_alive and type(space) is Space:
                self.removed.setdefault(space, array("i")).append(row)
        for (node, row), shift in accepted.shifts.items():
            self.shifts[node].set(row, shift)
        for key, rows in accepted.moved.items():
            self.rankings.note_moved(key, rows)

    def copy(self) -> "Settled":
        """The copy sorts its rankings anew."""
        copy = Settled()
        copy.cells.update((column, values.copy()) for column, values in self.cells.items())
        copy.alive.update((space, marks.copy()) for space, marks in self.alive.items())
        copy.removed.update((space, rows[:]) for space, rows in self.removed.items())
        copy.shifts.update((node, values.copy()) for node, values in self.shifts.items())
        return copy


@define
class Occasion:
    """The judging of one operation: what its states before and after have in common."""

    arguments: dict[str, Exact]
    after: Callable[[], "State"] | None = None
    """Gives the state that `after(…)` reads."""
    memo: dict[object, Exact] = field(factory=dict)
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
    settled: Settled
    tentative: Differences = field(factory=Differences)
    """What the operation being judged would change."""
    memo: dict[object, Exact] = field(factory=dict)
    is_complete: bool = True
    """False while the operation's cells are being written, before links and sums have followed them."""

    def successor(self) -> "State":
        return State(self.occasion, self.settled, self.tentative.copy())

    def as_loaded(self) -> "State":
        if self.occasion.loaded is None:
            self.occasion.loaded = State(self.occasion, Settled())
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
        if value is None and (column := self.settled.cells.get(key[:2])) is not None:
            return column.get(key[2])
        return value

    def shift(self, key: tuple[Node, int], default: Exact = 0) -> Exact:
        value = self.tentative.shifts.get(key)
        if value is None and (shifts := self.settled.shifts.get(key[0])) is not None:
            value = shifts.get(key[1])
        return default if value is None else value


Reader: TypeAlias = Callable[[State, int], Exact]
"""Gives a node's value on a row."""
