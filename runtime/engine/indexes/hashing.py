"""Finds rows by distinct integer codes that are too far apart for a plain table."""

import numpy as np

from ...book import Array

_GOLDEN = 0x9E3779B97F4A7C15
_WORD = (1 << 64) - 1


class HashedRows:
    """Codes that collide go on to the next, smaller table, so a look-up takes a gather or two."""

    def __init__(self, codes: Array) -> None:
        self._codes = codes
        self._levels: list[tuple[Array, int, int]] = []
        rows = np.arange(len(codes), dtype=np.int32)
        while len(rows):
            bits = len(rows).bit_length() + 1
            table, factor = np.full(1 << bits, -1, np.int32), pow(_GOLDEN, len(self._levels) + 1, 1 << 64)
            places = _hashed(codes[rows], factor, bits)
            table[places] = rows
            self._levels.append((table, factor, bits))
            rows = rows[codes[table[places]] != codes[rows]]

    def find(self, wanted: Array, level: int = 0) -> Array:
        table, factor, bits = self._levels[level]
        rows = table[_hashed(wanted, factor, bits)]
        taken = np.flatnonzero(rows >= 0)
        others = taken[self._codes[rows[taken]] != wanted[taken]]
        rows[others] = self.find(wanted[others], level + 1) if level + 1 < len(self._levels) and len(others) else -1
        return rows

    def find_one(self, wanted: int) -> int:
        for table, factor, bits in self._levels:
            row: int = table.item((wanted * factor & _WORD) >> (64 - bits))
            if row < 0 or self._codes.item(row) == wanted:
                return row
        return -1


def _hashed(codes: Array, factor: int, bits: int) -> Array:
    places = codes.view(np.uint64) * np.uint64(factor)
    places >>= np.uint64(64 - bits)
    return places.view(np.int64)
