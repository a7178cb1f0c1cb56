"""Tells which rows give the terms of a reduction, on any state of the book."""

from collections.abc import Callable, Iterable

from ....dsl.ir.nodes import Node
from ..rows import Rows
from ..state import Reader, State


class TermRows:
    """A target is a row of the reduction's result. Where all the terms go into one value, that is target 0."""

    def __init__(self, reduction: Node, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self._reduction, self._rows = reduction, rows
        _, self._over, self._into = reduction.reduction
        self._link: Reader = (lambda state, row: 0) if self._into is None else readers(reduction.args[1])

    def target(self, state: State, row: int) -> int:
        """-1 if the row counts towards none."""
        return self._rows.target(state, self._over, self._link, row)

    def candidates(self, target: int) -> Iterable[int]:
        """The rows that may count towards the target in some state."""
        if self._into is None:
            return range(self._rows.count(self._over))
        return self._rows.candidates(self._reduction.args[1], self._over, self._into, target)

    def counted(self, state: State, target: int, among: Iterable[int]) -> list[int]:
        return [row for row in among if self.target(state, row) == target]
