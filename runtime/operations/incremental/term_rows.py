"""Tells which rows give the terms of a reduction, on any state of the book."""

from collections.abc import Callable, Iterable
from functools import cached_property

from ....dsl.ir.nodes import Node
from ...engine.indexes.members import Members
from ..rows import Rows
from ..state import Reader, State


class TermRows:
    """A target is a row of the reduction's result. Where all the terms go into one value, that is target 0."""

    def __init__(self, reduction: Node, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self._reduction, self._rows = reduction, rows
        _, self._over, self._into = reduction.reduction
        self._link: Reader = (lambda state, row: 0) if self._into is None else readers(reduction.args[1])

    @cached_property
    def _members(self) -> Members | None:
        into = self._into
        return self._rows.loaded_members(self._reduction.args[1], self._over, into) if into else None

    def target(self, state: State, row: int) -> int:
        """-1 if the row counts towards none."""
        return self._rows.target(state, self._over, self._link, row)

    def candidates(self, target: int) -> Iterable[int]:
        """The rows that may count towards the target in some state."""
        if self._into is None:
            return range(self._rows.count(self._over))
        return self._rows.candidates(self._reduction.args[1], self._over, self._into, target)

    def loaded_count(self, target: int) -> int:
        """How many rows count towards the target in the loaded book."""
        return self._rows.loaded_count(self._over) if self._members is None else self._members.count(target)

    def candidate_count(self, target: int) -> int:
        if self._members is None:
            return self._rows.count(self._over)
        return self._members.count(target) + self._rows.later_candidates(self._reduction.args[1], target)

    def counted(self, state: State, target: int, among: Iterable[int]) -> list[int]:
        return [row for row in among if self.target(state, row) == target]
