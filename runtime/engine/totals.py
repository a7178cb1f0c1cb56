"""Running counts, sums and extremes of groups of rows.

A slot is a group's place in the array of totals. The slot -1 stands for the rows that are left out.
"""

from collections import deque
from contextlib import suppress
from typing import Protocol

import numpy as np

from ...dsl.ir import ops
from ..book import Array
from . import sizes
from .segments import JOINS

_MOST_BINNED_SLOTS = 1 << 21
_NO_TERMS = np.empty(0)
_SPARE_BUFFERS: deque[Array] = deque(maxlen=2)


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


def _split(terms: Array, split: float, multiples: Array, remainders: Array) -> None:
    if split == 1:
        np.rint(terms, out=multiples)
    else:
        # A float of this size has no bits below `split`.
        np.add(terms, split * 1.5 * 2.0**52, out=multiples)
        multiples -= split * 1.5 * 2.0**52
    np.subtract(terms, multiples, out=remainders)


def joined(how: str, lanes: list[list[Array]]) -> Array:
    first, *others = lanes
    for other in others:
        for part, more in zip(first, other, strict=True):
            JOINS["sum" if how == "count" else how](part, more, out=part)
    if len(first) == 1:
        return first[0]
    multiples, remainders = first
    result: Array = multiples + remainders
    np.copyto(result, multiples, where=np.isnan(result))  # an infinite term has no remainder
    return result


class _Binned:
    """`bincount` lets other threads run, as `add.at` does not. It fills a new array, so terms are saved up for it."""

    def __init__(self, parts: int, slot_count: int, rows: int, split: float) -> None:
        self._split = split
        room = min(max(sizes.CHUNK_ELEMENTS, slot_count * 3 // 2), rows)
        self._buffer = _borrowed(room)
        self._size, self._filled, self._slots = slot_count + 1, 0, self._buffer[0, :room].view(np.int64)
        self._terms = list(self._buffer[1 : 1 + parts, :room])
        self._parts: list[Array] = []

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        if self._filled + len(slots) > len(self._slots):
            self._bin()
        free = slice(self._filled, self._filled + len(slots))
        np.add(slots, 1, out=self._slots[free])
        if len(self._terms) == 2:
            _split(terms, self._split, self._terms[0][free], self._terms[1][free])
        elif self._terms:
            self._terms[0][free] = terms
        self._filled = free.stop

    def _bin(self) -> None:
        saved, self._filled = slice(self._filled), 0
        weights: list[Array | None] = [terms[saved] for terms in self._terms]
        for place, each in enumerate(weights or [None]):
            binned = np.bincount(self._slots[saved], each, self._size)
            if place < len(self._parts):
                self._parts[place] += binned
            else:
                self._parts.append(binned if each is None else binned.astype(float, copy=False))

    def parts(self) -> list[Array]:
        self._bin()
        _SPARE_BUFFERS.append(self._buffer)
        return [part[1:] for part in self._parts]


def _borrowed(room: int) -> Array:
    """Memory that has been used before spares the system's work on fresh pages, a fifth of a large evaluation."""
    with suppress(IndexError):
        if (buffer := _SPARE_BUFFERS.pop()).shape[1] >= room:
            return buffer
    return np.empty((3, room))


class _Counted:
    def __init__(self, slot_count: int) -> None:
        self._counts = np.zeros(slot_count + 1, np.int32)

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        np.add.at(self._counts, slots, np.ones(len(slots), np.int32))  # faster than with a scalar

    def parts(self) -> list[Array]:
        return [self._counts[:-1]]


class _Summed:
    """Both parts of a slot lie side by side, which halves the trips to memory."""

    def __init__(self, slot_count: int, split: float) -> None:
        self._sums, self._split = np.zeros(slot_count + 1, np.complex128), split

    def add(self, slots: Array, terms: Array = _NO_TERMS) -> None:
        both = np.empty(len(terms), np.complex128)
        _split(terms, self._split, both.real, both.imag)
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
