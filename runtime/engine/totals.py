"""Running counts, sums and extremes of groups of rows.

A slot is a group's place in the array of totals. The slot -1 stands for the rows that are left out.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ...dsl.ir import ops
from ..book import Array
from . import memory, sizes
from .segments import JOINS

_MOST_BINNED_SLOTS = 1 << 21
_NO_TERMS = np.empty(0)


class Totals(Protocol):
    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None: ...

    def parts(self) -> list[Array]:
        """Ends the run. The arrays have a place for each slot, and those of several lanes are joined by place."""


def totals(how: str, slot_count: int, rows: int, split: float = 0) -> Totals:
    """`how` is `count`, or one of the reductions that join their terms in any order.

    With `split`, a power of two, a sum keeps each term's multiple of it apart from the remainder. The multiples add up
    exactly, so millions of terms lose no digits.
    """
    if how not in ("count", "sum"):
        return _Joined(how, slot_count)
    if slot_count <= min(_MOST_BINNED_SLOTS, rows // 2):
        return _Binned(0 if how == "count" else 2 if split else 1, slot_count, rows, split)
    return _Counted(slot_count) if how == "count" else _Summed(slot_count, split or 1)


def split_terms(terms: Any, split: float, multiples: Array | None = None, remainders: Array | None = None) -> list[Any]:
    """Each term's nearest multiple of `split`, and its remainder. They go into the arrays, if any are given."""
    large = split * 1.5 * 2.0**52  # A float of this size has no bits below `split`.
    if split == 1:
        found = np.rint(terms, out=multiples)
    else:
        found = np.subtract(np.add(terms, large, out=multiples), large, out=multiples)
    return [found, np.subtract(terms, found, out=remainders)]


def rejoined(parts: Sequence[Any]) -> Any:
    """The totals, from those of the multiples and of the remainders, if the terms were split."""
    if len(parts) == 1:
        return parts[0]
    multiples, remainders = parts
    both = multiples + remainders
    return np.where(np.isnan(both), multiples, both)  # an infinite term has no remainder


def joined(how: str, lanes: list[list[Array]]) -> Array:
    first, *others = lanes
    for other in others:
        for part, more in zip(first, other, strict=True):
            JOINS["sum" if how == "count" else how](part, more, out=part)
    return np.asarray(rejoined(first))


class _Binned:
    """`bincount` lets other threads run, as `add.at` does not. It fills a new array, so terms are saved up for it.

    The totals so far go in again ahead of the new terms, so that each slot's terms are added in the order of the rows.
    """

    def __init__(self, parts: int, slot_count: int, rows: int, split: float) -> None:
        self._split = split
        self._size = self._filled = slot_count + 1
        room = self._size + min(max(sizes.CHUNK_ELEMENTS, slot_count * 3 // 2), rows)
        self._slots, self._terms = memory.empty(room, np.int64), [memory.empty(room) for _ in range(parts)]
        self._parts: list[Array] = []

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        if self._filled + len(slots) > len(self._slots):
            self._bin()
        free = slice(self._filled, self._filled + len(slots))
        np.add(slots, 1, out=self._slots[free])
        if len(self._terms) == 2:
            split_terms(terms, self._split, self._terms[0][free], self._terms[1][free])
        elif self._terms:
            self._terms[0][free] = terms
        self._filled = free.stop

    def _bin(self) -> None:
        carries = bool(self._parts and self._terms)
        saved, self._filled = slice(0 if carries else self._size, self._filled), self._size
        if not self._terms:
            counts = np.bincount(self._slots[saved], minlength=self._size)
            self._parts = [np.add(counts, self._parts[0], out=counts) if self._parts else counts]
            return
        if not self._parts:
            self._slots[: self._size] = np.arange(self._size)
        for terms, earlier in zip(self._terms, self._parts, strict=False):
            terms[: self._size] = earlier
        binned = (np.bincount(self._slots[saved], terms[saved], self._size) for terms in self._terms)
        self._parts = [each.astype(float, copy=False) for each in binned]

    def parts(self) -> list[Array]:
        self._bin()
        return [part[1:] for part in self._parts]


class _Counted:
    def __init__(self, slot_count: int) -> None:
        self._counts = memory.full(slot_count + 1, 0, np.int32)

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        np.add.at(self._counts, slots, np.ones(len(slots), np.int32))  # faster than with a scalar

    def parts(self) -> list[Array]:
        return [self._counts[:-1]]


class _Summed:
    """Both parts of a slot lie side by side, which halves the trips to memory."""

    def __init__(self, slot_count: int, split: float) -> None:
        self._sums, self._split = memory.full(slot_count + 1, 0, np.complex128), split

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        both = np.empty(len(terms), np.complex128)
        split_terms(terms, self._split, both.real, both.imag)
        np.add.at(self._sums, slots, both)

    def parts(self) -> list[Array]:
        return [self._sums.real[:-1], self._sums.imag[:-1]]


class _Joined:
    def __init__(self, how: str, slot_count: int) -> None:
        self._join, self._values = JOINS[how], np.full(slot_count + 1, ops.neutral(how), float)

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        self._join.at(self._values, slots, terms)

    def parts(self) -> list[Array]:
        return [self._values[:-1]]
