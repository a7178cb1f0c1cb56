"""The reverse of a reference, as operations change it: which rows may point at a given one."""

from collections.abc import Sequence

import numpy as np

from ..book import Array
from ..engine.indexes.members import Members
from .packed import Integers, by_row


class Link:
    """A target's candidates are the rows that pointed at it when loaded, and those that have come to point at it."""

    def __init__(self, members: Members) -> None:
        self.loaded = members
        self._order, self._starts = map(by_row, members.index())
        self._target_count = len(self._starts) - 1
        self._is_as_loaded = np.ones(self._target_count, np.bool_).data
        """By target: no operation, accepted or not, has brought it a row or taken one away."""
        self.proposed: dict[int, dict[int, None]] = {}
        """By target, the rows that the operation being judged would bring to it."""
        # The rows that accepted operations have brought form a doubly linked list for each target. Rows count from 1.
        self._last, self._counts = Integers(), Integers()
        self._targets, self._previous, self._following = Integers(), Integers(), Integers()

    def loaded_count(self, target: int) -> int:
        return self._starts[target + 1] - self._starts[target] if 0 <= target < self._target_count else 0

    def loaded_counts(self, targets: slice) -> Array:
        return np.diff(self._starts[targets.start : targets.stop + 1])

    def few_as_loaded(self, target: int, most: int) -> Sequence[int] | None:
        """The target's rows, if they are the same in every state, and no more than `most`."""
        if 0 <= target < self._target_count and self._is_as_loaded[target]:
            start, stop = self._starts[target], self._starts[target + 1]
            if stop - start <= most:
                return self._order[start:stop]
        return None

    def candidate_count(self, target: int) -> int:
        return self.loaded_count(target) + self._counts.get(target) + len(self.proposed.get(target, ()))

    def candidates(self, target: int) -> list[int]:
        rows: list[int] = []
        if 0 <= target < self._target_count:
            rows += self._order[self._starts[target] : self._starts[target + 1]]
            if self._is_as_loaded[target]:
                return rows
        later, last = [], self._last.get(target)
        if not rows and not last:
            return [*self.proposed.get(target, ())]
        while last:
            later.append(last - 1)
            last = self._previous.get(last - 1)
        return list(dict.fromkeys([*rows, *reversed(later), *self.proposed.get(target, ())]))

    def later_target(self, row: int) -> int:
        """The target to which an accepted operation has brought the row, or -1."""
        return self._targets.get(row) - 1

    def propose(self, row: int, old: int, target: int) -> None:
        """The operation being judged would bring the row from one target to another. Either may be -1."""
        if 0 <= old < self._target_count:
            self._is_as_loaded[old] = False
        if 0 <= target < self._target_count:
            self._is_as_loaded[target] = False
        if target >= 0 and self._targets.get(row) != target + 1:
            self.proposed.setdefault(target, {})[row] = None

    def move(self, row: int, target: int) -> None:
        """Takes the row out of its list, and puts it into that of the target, unless that is -1."""
        if (old := self._targets.set(row, target + 1) - 1) >= 0:
            previous, following = self._previous.set(row, 0), self._following.set(row, 0)
            if previous:
                self._following.set(previous - 1, following)
            if following:
                self._previous.set(following - 1, previous)
            else:
                self._last.set(old, previous)
            self._counts.set(old, self._counts.get(old) - 1)
        if target >= 0:
            if last := self._last.set(target, row + 1):
                self._following.set(last - 1, row + 1)
                self._previous.set(row, last)
            self._counts.set(target, self._counts.get(target) + 1 if last else 1)
