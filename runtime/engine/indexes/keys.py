"""Turns keys into small integers, and finds rows by them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import prod
from typing import Any, Protocol

import numpy as np

from ....dsl.ir.nodes import Kind
from ....threads import in_threads, thread_count
from ...book import Array, Texts
from .. import sizes
from .hashing import HashedRows

_LARGEST_TABLE = 1 << 22
_LARGEST_CODE = 1 << 62
_MOST_TEXTS_SORTED = 100_000


class Coder(Protocol):
    values: Array
    """The key that each code stands for."""

    def codes(self, keys: Array) -> Array:
        """-1 for a key that has none."""

    def code(self, key: Any) -> int: ...


class _RowCoder:
    def __init__(self, count: int) -> None:
        self.values: Array = np.arange(count, dtype=np.int32)

    def codes(self, keys: Array) -> Array:
        return np.where(keys < len(self.values), keys, -1)

    def code(self, key: Any) -> int:
        return int(key) if key < len(self.values) else -1


class _TableCoder:
    """For whole keys in a narrow range."""

    def __init__(self, values: Array, low: int, high: int) -> None:
        self.values, self._below = values, low - 1
        self._table = np.full(high - low + 3, -1, np.int32)
        self._table[values.astype(np.intp) - self._below] = np.arange(len(values))

    def codes(self, keys: Array) -> Array:
        whole = np.asarray(keys).astype(np.intp)
        codes = self._table.take(whole - self._below, mode="clip")
        return np.where(whole == keys, codes, -1) if keys.dtype.kind == "f" else codes

    def code(self, key: Any) -> int:
        known = 0 < key - self._below < len(self._table) and key == int(key)
        return self._table.item(int(key) - self._below) if known else -1


class _SortedCoder:
    def __init__(self, values: Array) -> None:
        self.values = values

    def codes(self, keys: Array) -> Array:
        places = np.searchsorted(self.values, keys)
        return np.where(self.values.take(places, mode="clip") == keys, places, -1)

    def code(self, key: Any) -> int:
        return int(self.codes(np.asarray(key)))


def coder(kind: Kind, columns: Sequence[Array], texts: Texts) -> Coder:
    """Codes that follow the order of the keys in these columns."""
    columns = [np.ravel(column) for column in columns if np.size(column)] or [np.zeros(1, np.int32)]
    low, high = min(column.min() for column in columns), max(column.max() for column in columns)
    if kind == "row":
        return _RowCoder(max(int(high), 0) + 1)
    narrow = float(high) - float(low) < _LARGEST_TABLE and abs(float(low)) < _LARGEST_CODE
    if not narrow or (kind == "number" and not all((column == np.floor(column)).all() for column in columns)):
        return _SortedCoder(np.unique(np.concatenate(columns)))
    seen = np.zeros(int(high) - int(low) + 1, np.bool_)
    for column in columns:
        seen[column.astype(np.intp) - int(low)] = True
    values = (np.flatnonzero(seen) + int(low)).astype(columns[0].dtype)
    if kind == "text" and len(values) <= _MOST_TEXTS_SORTED:
        values = np.array(sorted(values.tolist(), key=texts.__getitem__), np.int32)
    return _TableCoder(values, int(low), int(high))


def text_coder(columns: Sequence[Array], order: Callable[[int], Any]) -> Coder:
    """Codes that follow `order`, however many texts there are."""
    seen = np.zeros(max((int(column.max(initial=0)) for column in columns), default=0) + 1, np.bool_)
    for column in columns:
        seen[column] = True
    found = np.flatnonzero(seen).tolist() or [0]
    return _TableCoder(np.array(sorted(found, key=order), np.int32), found[0], found[-1])


def sort_with_places(codes: Array, bound: int) -> tuple[Array, Array]:
    """Non-negative codes in order, and where each stood. Sorting both in one word is far faster than argsort."""
    bits = len(codes).bit_length()
    if bound << bits >= _LARGEST_CODE:
        places = np.argsort(codes, kind="stable")
        return codes[places], places
    packed = codes.astype(np.int64)
    packed <<= bits
    packed |= np.arange(len(codes), dtype=np.int32)
    _sort(packed)
    places = packed.astype(np.int32)
    places &= (1 << bits) - 1
    packed >>= bits
    return packed, places


def is_nearly_ordered(numbers: Array) -> bool:
    sample = numbers[::64]
    return bool(np.count_nonzero(sample[1:] < sample[:-1]) * 100 <= len(sample))


def _sort(numbers: Array) -> None:
    """The stable sort merges ordered stretches, which suits input that is nearly in order, and pieces sorted apart."""
    if not is_nearly_ordered(numbers):
        pieces = np.array_split(numbers, thread_count() if len(numbers) > 2 * sizes.CHUNK_ELEMENTS else 1)
        in_threads(np.ndarray.sort, pieces)
        if len(pieces) == 1:
            return
    numbers.sort(kind="stable")


class Combiner:
    """Joins several keys' codes into one integer that keeps their order."""

    def __init__(self, coders: Sequence[Coder], columns: Sequence[Array]) -> None:
        self.coders = coders
        self._squeezers: dict[int, Coder] = {}
        self.bound = 1
        joined = np.zeros(len(columns[0]), np.int64)
        for place, (each, column) in enumerate(zip(coders, columns, strict=True)):
            if self.bound * len(each.values) >= _LARGEST_CODE:
                squeezer = self._squeezers[place] = _SortedCoder(np.unique(joined))
                joined, self.bound = squeezer.codes(joined), len(squeezer.values)
            joined *= len(each.values)
            joined += each.codes(column)
            self.bound *= len(each.values)
        self.joined: Array = joined

    def join(self, codes: Sequence[Array]) -> Array:
        """Negative where any code is."""
        joined: Array = np.zeros((), np.int64)
        unknown = [code < 0 for code in codes]
        for place, (each, code) in enumerate(zip(self.coders, codes, strict=True)):
            if place in self._squeezers:
                joined = self._squeezers[place].codes(joined)
                unknown.append(joined < 0)
            joined = joined * len(each.values) + code
        for flags in filter(np.any, unknown):
            joined = np.where(flags, -1, joined)
        return np.asarray(joined)

    def join_or_exceed(self, codes: Sequence[Array]) -> Array:
        """At least `bound`, which must be small, where any code is negative.

        Each key is dealt with in its own shape, so keys of different dimensions take one pass over all their pairs.
        """
        if self._squeezers:
            joined = self.join(codes)
            return np.where(joined < 0, self.bound, joined)
        shares = [
            np.where(code < 0, self.bound, np.multiply(code, code_count(self.coders[place + 1 :]), dtype=np.intp))
            for place, code in enumerate(codes)
        ]
        return np.asarray(sum(shares[1:], shares[0]))


class KeyIndex:
    """Finds a table's rows by their keys."""

    def __init__(self, kinds: Sequence[Kind], columns: Sequence[Array], texts: Texts) -> None:
        self._coders = [coder(kind, [column], texts) for kind, column in zip(kinds, columns, strict=True)]
        self._combiner = Combiner(self._coders, columns)
        joined, self._combiner.joined = self._combiner.joined, np.empty(0)
        self._joined, self._is_squeezed = joined, code_count(self._coders) >= _LARGEST_CODE
        self._dense = self._combiner.bound <= min(max(8 * len(joined), _LARGEST_TABLE // 4), 8 * _LARGEST_TABLE)
        self._tables: dict[str | None, Array] = {}
        if self._dense:
            self._tables[None] = np.full(self._combiner.bound + 1, -1, np.int32)
            self._tables[None][joined] = np.arange(len(joined))
        else:
            self._hashed = HashedRows(joined)

    @cached_property
    def _in_order(self) -> tuple[Array, Array]:
        return sort_with_places(self._joined, self._combiner.bound)

    def find(self, mode: str | None, *keys: Array) -> Array:
        codes = [each.codes(np.asarray(key)) for each, key in zip(self._coders[:-1], keys[:-1], strict=True)]
        codes.append(_nearest_codes(self._coders[-1], np.asarray(keys[-1]), mode))
        if self._dense:
            return np.asarray(self._table(mode).take(self._combiner.join_or_exceed(codes), mode="clip"))
        wanted, last = self._combiner.join(codes), self._coders[-1].values
        if mode is None:
            return self._hashed.find(wanted.ravel()).reshape(wanted.shape)
        ordered, rows = self._in_order
        places = np.searchsorted(ordered, wanted, "right") - 1 if mode == "latest" else np.searchsorted(ordered, wanted)
        matches = ordered.take(places, mode="clip") // len(last) == wanted // len(last)
        inside = (wanted >= 0) & (places >= 0) & (places < len(ordered))
        return np.where(matches & inside, rows.take(places, mode="clip"), -1)

    def find_one(self, mode: str | None, keys: Sequence[Any]) -> int:
        """The same for one row, without the overhead of arrays."""
        if mode is not None or self._is_squeezed:
            with np.errstate(invalid="ignore"):  # The extreme of no rows is an infinite key.
                return int(self.find(mode, *map(np.asarray, keys)))
        wanted = 0
        for each, key in zip(self._coders, keys, strict=True):
            if (code := each.code(key)) < 0:
                return -1
            wanted = wanted * len(each.values) + code
        return self._tables[None].item(wanted) if self._dense else self._hashed.find_one(wanted)

    def _table(self, mode: str | None) -> Array:
        """The dense table, with each gap filled from the nearest row on one side."""
        if mode not in self._tables and self._tables[None][:-1].min() >= 0:
            self._tables[mode] = self._tables[None]
        if mode not in self._tables:
            width = len(self._coders[-1].values)
            exact = self._tables[None][:-1].reshape(-1, width)[:, :: 1 if mode == "latest" else -1]
            nearest = np.maximum.accumulate(np.where(exact >= 0, np.arange(width, dtype=np.int32), 0), axis=1)
            filled = np.take_along_axis(exact, nearest, axis=1)[:, :: 1 if mode == "latest" else -1]
            self._tables[mode] = np.append(filled.ravel(), np.int32(-1))
        return self._tables[mode]


def _nearest_codes(coder: Coder, keys: Array, mode: str | None) -> Array:
    """The code of each key or, with a mode, of the nearest known key on that side."""
    if mode is None:
        return coder.codes(keys)
    values = coder.values
    below, above = float(values[0]) - 1, float(values[-1]) + 1
    if isinstance(coder, _TableCoder) and 0 < above - below < keys.size - 1 and max(-below, above) < 2**53:
        # Many keys are found faster in a table of the whole numbers in range than by searching for each.
        whole = (np.floor if mode == "latest" else np.ceil)(np.fmax(np.fmin(keys, above), below))
        return _nearest_codes(coder, np.arange(below, above + 1), mode).take((whole - below).astype(np.intp))
    if mode == "latest":
        return np.asarray(np.searchsorted(values, keys, "right") - 1)
    places = np.searchsorted(values, keys)
    return np.where(places < len(values), places, -1)


def code_count(coders: Sequence[Coder]) -> int:
    return prod(len(each.values) for each in coders)
