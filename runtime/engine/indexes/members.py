"""The reverse of a reference: which rows point at a given one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...book import Array
from ..columns import rows_where
from .keys import sort_with_places

_SCANS_BEFORE_SORTING = 30
_ALWAYS_SORTED = 200_000


class Runs(NamedTuple):
    """The rows of some targets. Those of each lie side by side in `order`, from its place in `firsts` on."""

    order: Array
    firsts: Array
    counts: Array

    def expanded(self, targets: slice) -> tuple[Array, Array]:
        counts = self.counts[targets]
        places = np.repeat(np.arange(len(counts)), counts)
        skips = self.firsts[targets] - (np.cumsum(counts) - counts)
        return self.order[np.arange(len(places)) + skips[places]], places

    def in_batches(self, most: int) -> Iterator[tuple[slice, Array, Array]]:
        """`expanded` for some targets at a time. A batch of several has no more than `most` rows."""
        ends, start = np.cumsum(self.counts), 0
        while start < len(ends):
            stop = max(int(np.searchsorted(ends, ends[start] - self.counts[start] + most, "right")), start + 1)
            yield slice(start, stop), *self.expanded(slice(start, stop))
            start = stop


class Members:
    """A few questions about a large table are answered by scanning it; more pay for sorting it once."""

    def __init__(self, slots: Array, slot_count: int, occupied: Array | None = None) -> None:
        """`slots` holds each row's target or, where `occupied` gives each target's slot, that slot; or -1."""
        self._slots, self._slot_count, self._occupied = slots, slot_count, occupied
        self._targets = slot_count if occupied is None else len(occupied)
        self._scans = 0 if len(slots) > _ALWAYS_SORTED else _SCANS_BEFORE_SORTING
        self._index: tuple[Array, Array] | None = None
        self._last_scan: tuple[Array, Array, Array] | None = None

    def index(self) -> tuple[Array, Array]:
        """The rows in order of their targets, and where each target's rows start."""
        if self._index is None:
            order, starts = _sorted(self._slots, self._slot_count)
            self._index = order, starts if self._occupied is None else np.append(starts[self._occupied], starts[-1])
        return self._index

    def of(self, targets: Array) -> tuple[Array, Array]:
        """The rows that point at the targets, and for each the place of its target among them, in that order."""
        return self.runs(targets).expanded(slice(None))

    def between(self, targets: slice) -> tuple[Array, Array]:
        """As `of`, for targets that follow each other."""
        order, starts = self.index()
        counts = np.diff(starts[targets.start : targets.stop + 1])
        rows = order[starts[targets.start] : starts[targets.stop]]
        return rows.astype(np.intp), np.repeat(np.arange(len(counts)), counts)

    def runs(self, targets: Array) -> Runs:
        if self._index is None and self._scans < _SCANS_BEFORE_SORTING:
            slots = targets if self._occupied is None else self._occupied[targets]
            scan = self._last_scan
            if scan is None or not np.isin(slots, scan[0]).all():
                scan = self._last_scan = self._scan(np.unique(slots))
            scanned, order, starts = scan
            targets = np.searchsorted(scanned, slots)
        else:
            order, starts = self.index()
        return Runs(order, starts[targets], starts[targets + 1] - starts[targets])

    def of_one(self, target: int) -> list[int]:
        order, starts = self.index()
        return order[starts[target] : starts[target + 1]].tolist() if 0 <= target < self._targets else []

    def count(self, target: int) -> int:
        starts = self.index()[1]
        return int(starts.item(target + 1) - starts.item(target)) if 0 <= target < self._targets else 0

    def _scan(self, slots: Array) -> tuple[Array, Array, Array]:
        self._scans += 1
        wanted = np.zeros(self._slot_count, np.bool_)
        wanted[slots] = True
        rows = rows_where(wanted, self._slots)
        order, starts = _sorted(np.searchsorted(slots, self._slots[rows]), len(slots))
        return slots, rows[order], starts


def _sorted(link: Array, targets: int) -> tuple[Array, Array]:
    shifted = link + 1
    _, order = sort_with_places(shifted, targets + 1)
    ends = np.cumsum(np.bincount(shifted, minlength=targets + 1))
    return order, ends.astype(np.int32)
