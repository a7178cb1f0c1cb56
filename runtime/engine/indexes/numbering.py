"""Numbers the distinct values of a combined key whose range is too wide for a table of slots."""

import numpy as np

from ....threads import in_threads
from ...book import Array
from .. import sizes
from .keys import is_nearly_ordered, sort_with_places

_MARKS_A_ROW = 16
_MOST_MARKS = 1 << 29


def numbered(codes: Array, bound: int) -> tuple[Array, Array]:
    """The distinct codes in order, and each row's place among them. A code of -1 has the place -1."""
    if bound <= min(_MARKS_A_ROW * len(codes), _MOST_MARKS) and not is_nearly_ordered(codes):
        return _by_marks(codes, bound)
    ordered, rows = sort_with_places(codes + 1, bound + 1)
    is_first = np.append(ordered[:1] > 0, ordered[1:] != ordered[:-1])
    places = np.empty(len(rows), np.int32)
    places[rows] = np.cumsum(is_first, dtype=np.int32) - 1
    return ordered[is_first] - 1, places


def _by_marks(codes: Array, bound: int) -> tuple[Array, Array]:
    """Marks the codes that occur. A code's place is then the number of marks before it, and nothing is sorted."""
    pieces = list(sizes.chunks(0, len(codes)))
    words = _marked(codes, bound, pieces)
    before = np.zeros(len(words) + 1, np.int32)
    np.cumsum(np.bitwise_count(words), dtype=np.int32, out=before[1:])
    distinct, places = np.empty(before[-1], np.int64), np.empty(len(codes), np.int32)

    def place(rows: slice) -> None:
        word = codes[rows] >> 6
        below = (np.uint64(1) << (codes[rows] & 63).view(np.uint64)) - np.uint64(1)
        found = before.take(word, mode="clip") + np.bitwise_count(words.take(word, mode="clip") & below)
        places[rows] = np.where(word < 0, -1, found)

    def collect(part: slice) -> None:
        marked = np.flatnonzero(np.unpackbits(words[part].view(np.uint8), bitorder="little").view(np.bool_))
        distinct[before[part.start] : before[part.stop]] = marked + 64 * part.start

    in_threads(place, pieces)
    in_threads(collect, list(sizes.chunks(0, len(words), max(sizes.CHUNK_ELEMENTS // 4, 1))))
    return distinct, places


def _marked(codes: Array, bound: int, pieces: list[slice]) -> Array:
    """A bit for each code, 64 to a word."""
    marks = np.zeros((bound // 64 + 2) * 64, np.bool_)
    in_threads(lambda rows: marks.__setitem__(codes[rows], True), pieces)
    marks[-1] = False  # where -1 fell
    return np.packbits(marks, bitorder="little").view("<u8")
