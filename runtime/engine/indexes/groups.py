"""The rows of a derived table, and which source rows make each."""

from functools import cached_property

import numpy as np
from attrs import define, field

from ...book import Array


@define(slots=False)
class Grouping:
    """A source row goes to a slot: the number of its key among all possible ones. An occupied slot is a group."""

    size: int
    keys: list[Array]
    """For a stack, each branch's source row, or -1."""
    slots: list[Array]
    """For each branch, its rows' slots; -1 for those left out."""
    counts: Array | None = None
    """How many rows each group has."""
    occupied: Array | None = None
    """Each group's slot, where some slots are empty. Sums run on slots, which saves renumbering the rows."""
    slot_count: int = field()

    @slot_count.default
    def _one_slot_a_row(self) -> int:
        return self.size

    @cached_property
    def row_of_slot(self) -> Array:
        rows = np.full(self.slot_count + 1, -1, np.int32)
        rows[self.occupied] = np.arange(self.size)
        return rows

    def member(self, branch: int) -> Array:
        return self.slots[branch] if self.occupied is None else self.row_of_slot[self.slots[branch]]
