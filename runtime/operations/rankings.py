"""The terms of a minimum, a maximum or a rank, kept sorted so that losing the extreme costs no pass over the rest."""

import math
from bisect import bisect_left, insort
from collections.abc import Container, Iterable, Mapping
from itertools import chain, islice
from typing import Any

_SORTED_ANEW_FROM = 1_000


class Ranking:
    def __init__(self, rows: Iterable[int]) -> None:
        self.stale = set(rows)
        """The rows whose terms may have come, gone or changed since `refresh`."""
        self._terms: dict[int, Any] = {}
        self._sorted: list[tuple[Any, int]] = []
        self._undefined: set[int] = set()
        """The rows whose terms are not numbers, and so have no place in the order."""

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
