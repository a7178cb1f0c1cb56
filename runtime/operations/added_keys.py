"""The keys of the rows that operations have added to one table."""

from array import array
from typing import TypeAlias

from .packed import Values
from .state import Exact

Key: TypeAlias = tuple[Exact, ...]


class AddedKeys:
    """Rows count from 0. The latest can be taken back, until `keep` moves them into arrays.

    Kept keys are found by linear hashing: the table grows by one bucket for each key, so it is never rebuilt whole.
    """

    def __init__(self) -> None:
        self.kept = 0
        self._recent: list[tuple[Key, int | None]] = []
        """Each with the recent row that had the key before it."""
        self._recent_rows: dict[Key, int] = {}
        self._parts: list[Values] = []
        self._hashes, self._next, self._buckets, self._mask = array("q"), array("i"), array("i", [-1]), 0

    def __len__(self) -> int:
        return self.kept + len(self._recent)

    def part(self, row: int, place: int) -> Exact:
        return self._parts[place].get(row) if row < self.kept else self._recent[row - self.kept][0][place]

    def parts(self, rows: range, place: int) -> Values:
        """One part of the keys of some kept rows. It may be called on any thread."""
        return self._parts[place].sliced(rows.start, rows.stop)

    def find(self, key: Key) -> int:
        """The last row that was added with the key, or -1."""
        row = self._recent_rows.get(key)
        if row is not None:
            return row
        return self._find_kept(key, hash(key))[2] if self.kept else -1

    def append(self, key: Key) -> int:
        row = self.kept + len(self._recent)
        self._recent.append((key, self._recent_rows.get(key)))
        self._recent_rows[key] = row
        return row

    def pop(self) -> None:
        key, earlier = self._recent.pop()
        if earlier is None:
            del self._recent_rows[key]
        else:
            self._recent_rows[key] = earlier

    def keep(self) -> None:
        for key, _ in self._recent:
            self._parts = self._parts or [Values() for _ in key]
            bucket, before, earlier = self._find_kept(key, code := hash(key))
            if before >= 0 and earlier >= 0:
                self._next[before] = self._next[earlier]
            elif earlier >= 0:
                self._buckets[bucket] = self._next[earlier]
            for values, part in zip(self._parts, key, strict=True):
                values.append(part)
            self._hashes.append(code)
            self._next.append(self._buckets[bucket])
            self._buckets[bucket] = self.kept
            self._split_bucket()
            self.kept += 1
        self._recent.clear()
        self._recent_rows.clear()

    def _find_kept(self, key: Key, code: int) -> tuple[int, int, int]:
        """The key's bucket, the row before the key's row in it, and that row. Either row may be -1."""
        bucket = code & self._mask
        if bucket >= len(self._buckets):
            bucket &= self._mask >> 1
        before, row = -1, self._buckets[bucket]
        while row >= 0 and not (self._hashes[row] == code and tuple([each.get(row) for each in self._parts]) == key):
            before, row = row, self._next[row]
        return bucket, before, row

    def _split_bucket(self) -> None:
        buckets, new = self._buckets, len(self._buckets)
        if new > self._mask:
            self._mask = 2 * self._mask + 1
        old = new & (self._mask >> 1)
        row, buckets[old] = buckets[old], -1
        buckets.append(-1)
        while row >= 0:
            following, bucket = self._next[row], self._hashes[row] & self._mask
            self._next[row], buckets[bucket] = buckets[bucket], row
            row = following
