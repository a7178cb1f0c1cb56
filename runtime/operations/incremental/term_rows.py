"""Tells which rows give the terms of a reduction, on any state of the book."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ....dsl.ir.nodes import Node, Space
from ...book import Array
from ..links import Link
from ..rows import Rows
from ..state import Reader, State


class TermRows:
    """A target is a row of the reduction's result. Where all the terms go into one value, that is target 0."""

    def __init__(self, reduction: Node, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self._reduction, self._rows = reduction, rows
        _, self._over, self._into = reduction.reduction
        link: Reader = (lambda state, row: 0) if self._into is None else readers(reduction.args[1])
        self.target = rows.target_reader(self._over, link)
        """-1 if the row counts towards none."""
        self._can_move = self._into is not None and rows.changes.alters(reduction.args[1])
        self._can_go = rows.changes.alters_rows(self._over)

    @cached_property
    def link(self) -> "Link | _WholeTable":
        """Gives the candidates: the rows that may count towards a target in some state."""
        if self._into is None:
            return _WholeTable(self._rows, self._over)
        return self._rows.link(self._reduction.args[1], self._over, self._into)

    def counted(self, state: State, target: int, among: Iterable[int] | None = None) -> Iterable[int]:
        """The rows that count towards the target in this state. `among` may give some of its candidates."""
        rows = self.link.candidates(target) if among is None else among
        if self._can_move:
            return [row for row in rows if self.target(state, row) == target]
        return [row for row in rows if self._rows.is_alive(state, self._over, row)] if self._can_go else rows


class _WholeTable:
    """Stands for a `Link` by which every row points at target 0."""

    def __init__(self, rows: Rows, space: Space) -> None:
        self._rows, self._space, self._size = rows, space, rows.loaded_count(space)
        self._is_fixed = not rows.changes.alters_rows(space)

    def loaded_count(self, _: int) -> int:
        return self._size

    def loaded_counts(self, _: slice) -> Array:
        return np.array([self._size])

    def few_as_loaded(self, _: int, most: int) -> range | None:
        return range(self._size) if self._size <= most and self._is_fixed else None

    def candidate_count(self, _: int) -> int:
        return self._rows.count(self._space)

    def candidates(self, _: int) -> range:
        return range(self._rows.count(self._space))
