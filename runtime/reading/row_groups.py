"""Reads the row groups of a large Parquet file on threads, each straight into its place in whole columns.

Arrow's own reader gives a column in pieces, one for each row group. Joining those would hold the table twice.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from attrs import frozen

from ...threads import in_threads
from ..arrow import ArrowArray, chunks, from_numpy, to_numpy, validity
from ..book import Array
from .grid import is_text, look_up

ROWS_AT_ONCE = 1 << 19
"""Smaller row groups are read several at a time."""


@frozen
class Batch:
    """Row groups that are read together, and their rows in the file."""

    groups: range
    rows: slice


def batches_of(sizes: Sequence[int]) -> list[Batch]:
    """`sizes` has the number of rows in each row group."""
    batches, first, start, stop = [], 0, 0, 0
    for end, size in enumerate(sizes, 1):
        stop += size
        if stop - start >= ROWS_AT_ONCE or end == len(sizes):
            batches.append(Batch(range(first, end), slice(start, stop)))
            first, start = end, stop
    return batches


def whole_columns(
    kinds: Sequence[Any], batches: Sequence[Batch], read: Callable[[range], Iterable[ArrowArray]]
) -> list[ArrowArray]:
    """Columns of these Arrow types. `read` gives each column of some row groups, and is called on several threads."""
    columns = [_joiner(kind, batches[-1].rows.stop) for kind in kinds]

    def fill(batch: Batch) -> None:
        for column, kind, pieces in zip(columns, kinds, read(batch.groups), strict=True):
            start = batch.rows.start
            if len(pieces) != batch.rows.stop - start or pieces.type != kind:
                raise pa.ArrowInvalid("a row group is not as the file describes it")
            # Merging the dictionaries of a batch here leaves few for the one thread that merges the column's.
            is_merged = isinstance(column, _Texts) and pieces.num_chunks > 1
            for piece in chunks(pieces.combine_chunks() if is_merged else pieces):
                column.put(start, piece)
                start += len(piece)

    in_threads(fill, batches)
    return in_threads(lambda column: column.whole(), columns)


class _Pieces:
    """A column that stays in pieces."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind
        self._pieces: dict[int, ArrowArray] = {}

    def put(self, start: int, piece: ArrowArray) -> None:
        self._pieces[start] = piece

    def whole(self) -> ArrowArray:
        return pa.chunked_array([self._pieces[start] for start in sorted(self._pieces)], self._kind)


class _Numbers:
    def __init__(self, dtype: Any, size: int) -> None:
        self.values = np.empty(size, dtype)
        self._present: dict[int, Array] = {}

    def put(self, start: int, piece: ArrowArray) -> None:
        self.values[start : start + len(piece)] = to_numpy(piece)
        if (present := validity(piece)) is not None:
            self._present[start] = present

    def whole(self) -> ArrowArray:
        present = np.ones(len(self.values) if self._present else 0, bool)
        for start, part in self._present.items():
            present[start : start + len(part)] = part
        return pa.chunked_array([from_numpy(self.values, present if self._present else None)])


class _Texts:
    """Each piece has a dictionary of its own. The whole column has one, in the order in which those list the texts."""

    def __init__(self, kind: Any, size: int) -> None:
        self._kind, self._places = kind, _Numbers(np.int32, size)
        self._dictionaries: dict[int, tuple[slice, ArrowArray]] = {}

    def put(self, start: int, piece: ArrowArray) -> None:
        self._places.put(start, piece.indices)
        if len(piece.dictionary):
            self._dictionaries[start] = slice(start, start + len(piece)), piece.dictionary

    def whole(self) -> ArrowArray:
        pieces = [self._dictionaries[start] for start in sorted(self._dictionaries)]
        encoded = chunks(pa.chunked_array([texts for _, texts in pieces], self._kind).dictionary_encode())
        places, start = to_numpy(pa.chunked_array([part.indices for part in encoded], pa.int32())), 0
        for rows, texts in pieces:
            look_up(places[start : start + len(texts)], self._places.values[rows], out=self._places.values[rows])
            start += len(texts)
        dictionary = encoded[-1].dictionary if encoded else pa.nulls(0, self._kind)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(self._places.whole().chunk(0), dictionary, safe=False)])


def _joiner(kind: Any, size: int) -> _Pieces | _Numbers | _Texts:
    if pa.types.is_float64(kind):
        return _Numbers(np.float64, size)
    if pa.types.is_signed_integer(kind):
        return _Numbers(f"i{kind.bit_width // 8}", size)
    if pa.types.is_dictionary(kind) and is_text(kind.value_type):
        return _Texts(kind.value_type, size)
    return _Pieces(kind)
