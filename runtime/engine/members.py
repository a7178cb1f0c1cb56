"""The reverse of a reference: which rows point at a given one."""

import numpy as np

from ..book import Array
from .keys import sort_with_places

_SCANS_BEFORE_SORTING = 6
_ALWAYS_SORTED = 200_000
_SCAN_ROWS = 1 << 17


class Members:
    """A few questions about a large table are answered by scanning it; more pay for sorting it once."""

    def __init__(self, link: Array, targets: int) -> None:
        self._link, self._targets = link, targets
        self._scans = 0 if len(link) > _ALWAYS_SORTED else _SCANS_BEFORE_SORTING
        self._index: tuple[Array, Array] | None = None

    def index(self) -> tuple[Array, Array]:
        """The rows in order of their targets, and where each target's rows start."""
        if self._index is None:
            self._index = _sorted(self._link, self._targets)
        return self._index

    def of(self, targets: Array) -> tuple[Array, Array]:
        """The rows that point at the targets, and for each the place of its target among them, in that order."""
        if self._index is None and self._scans < _SCANS_BEFORE_SORTING:
            self._scans += 1
            distinct, targets = np.unique(targets, return_inverse=True)
            rows = self._scan(distinct)
            order, starts = _sorted(np.searchsorted(distinct, self._link[rows]), len(distinct))
            order = rows[order]
        else:
            order, starts = self.index()
        counts = starts[targets + 1] - starts[targets]
        places = np.repeat(np.arange(len(targets)), counts)
        skips = starts[targets] - (np.cumsum(counts) - counts)
        return order[np.arange(len(places)) + skips[places]], places

    def of_one(self, target: int) -> list[int]:
        order, starts = self.index()
        return order[starts[target] : starts[target + 1]].tolist() if 0 <= target < self._targets else []

    def count(self, target: int) -> int:
        starts = self.index()[1]
        return int(starts.item(target + 1) - starts.item(target)) if 0 <= target < self._targets else 0

    def _scan(self, targets: Array) -> Array:
        wanted = np.zeros(self._targets + 1, np.bool_)
        wanted[targets] = True
        pieces = range(0, len(self._link), _SCAN_ROWS)
        return np.concatenate(
            [np.flatnonzero(wanted.take(self._link[at : at + _SCAN_ROWS], mode="wrap")) + at for at in pieces]
        )


def _sorted(link: Array, targets: int) -> tuple[Array, Array]:
    shifted = link + 1
    _, order = sort_with_places(shifted, targets + 1)
    ends = np.cumsum(np.bincount(shifted, minlength=targets + 1))
    return order, ends.astype(np.int32)
