"""The terms of a minimum, a maximum or a rank, kept sorted so that losing the extreme costs no pass over the rest."""

import math
from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from itertools import chain, islice
from typing import Any

_SORTED_ANEW_FROM = 1_000
_TERMS_KEPT = 200_000
_ALWAYS_KEPT = 64


class Ranking:
    def __init__(self, rows: Iterable[int]) -> None:
        self.stale = set(rows)
        """The rows whose terms may have come, gone or changed since `refresh`."""
        self._terms: dict[int, Any] = {}
        self._sorted: list[tuple[Any, int]] = []
        self._undefined: set[int] = set()
        """The rows whose terms are not numbers, and so have no place in the order."""

    def __len__(self) -> int:
        return len(self._terms)

    def refresh(self, terms: Mapping[int, Any]) -> None:
        """`terms` has those of the stale rows that still count."""
        gone = [(self._terms.pop(row), row) for row in self.stale if row in self._terms]
        undefined = {row for row, term in terms.items() if isinstance(term, float) and math.isnan(term)}
        come = [(term, row) for row, term in terms.items() if row not in undefined]
        self._terms.update((row, term) for term, row in come)
        if len(self.stale) >= _SORTED_ANEW_FROM:
            self._sorted = sorted((term, row) for row, term in self._terms.items())
        else:
            for entry in gone:
                del self._sorted[bisect_left(self._sorted, entry)]
            for entry in come:
                insort(self._sorted, entry)
        self._undefined = (self._undefined - self.stale) | undefined
        self.stale = set()

    def leading(self, count: int, from_highest: bool, left_out: Container[int]) -> list[Any]:
        """So many of the lowest or highest terms. One that is not a number comes first, as it spoils any extreme."""
        ordered = reversed(self._sorted) if from_highest else self._sorted
        entries = chain(((math.nan, row) for row in self._undefined), ordered)
        return list(islice((term for term, row in entries if row not in left_out), min(count, len(self._terms) + 1)))


class Rankings:
    """The rankings that were read last, up to a number of terms in all. Any other is sorted anew when it is read."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, tuple[Ranking, int]] = OrderedDict()
        """Each with its number of terms when it was last read."""
        self._terms = 0

    def of(self, key: Hashable, rows: Callable[[], Iterable[int]]) -> Ranking:
        """`rows` gives those that may have a term."""
        ranking, counted = self._kept.pop(key) if key in self._kept else (Ranking(rows()), 0)
        size = max(len(ranking), len(ranking.stale))
        self._kept[key] = ranking, size
        self._terms += size - counted
        while self._terms > _TERMS_KEPT and len(self._kept) > _ALWAYS_KEPT:
            self._terms -= self._kept.popitem(last=False)[1][1]
        return ranking

    def note_moved(self, key: Hashable, rows: set[int]) -> None:
        """A ranking that has gone unread while most of its terms changed is dropped."""
        if key in self._kept:
            ranking, counted = self._kept[key]
            ranking.stale |= rows
            if len(ranking.stale) > 2 * len(ranking) + _ALWAYS_KEPT:
                del self._kept[key]
                self._terms -= counted
