"""Digests stand for arrays and tasks in the cache's keys. Two things that have the same digest are the same."""

import itertools
import weakref
from hashlib import sha256
from typing import TypeAlias

import attrs
import numpy as np

from ....threads import in_threads
from ...book import Array, Texts
from ..exact.errors import Bound

Digest: TypeAlias = str

_BYTES_A_THREAD = 1 << 22
_NUMBERS = itertools.count()
_OF_COLUMNS: dict[int, Digest] = {}
_OF_TEXTS: weakref.WeakKeyDictionary[Texts, Digest] = weakref.WeakKeyDictionary()


def digest(*parts: object) -> Digest:
    """Of plain values, whose `repr` says all about them."""
    return sha256(repr(parts).encode()).hexdigest()


def unique() -> Digest:
    """For something that is to match nothing else."""
    return f"#{next(_NUMBERS)}"


def of_array(values: Array) -> Digest:
    """Of its type, its shape and its bits."""
    if values.dtype == object:
        return unique()
    flat = np.ascontiguousarray(values).reshape(-1)
    raw = np.packbits(flat) if values.dtype == np.bool_ else flat.view(np.uint8)
    pieces = [raw[start : start + _BYTES_A_THREAD] for start in range(0, len(raw), _BYTES_A_THREAD)]
    hashes = in_threads(_hashed, pieces) if len(pieces) > 1 else list(map(_hashed, pieces))
    return digest(values.dtype.str, values.shape, hashes)


def _hashed(raw: Array) -> Digest:
    return sha256(raw.data).hexdigest()


def of_column(values: Array) -> Digest:
    """`of_array` for a book's column. That never changes, so it is read only once."""
    if (found := _OF_COLUMNS.get(id(values))) is None:
        weakref.finalize(values, _OF_COLUMNS.pop, id(values), None).atexit = False
        found = _OF_COLUMNS[id(values)] = of_array(values)
    return found


def of_bound(bound: Bound) -> Digest:
    return digest(*map(float, attrs.astuple(bound, recurse=False)))


def of_words(codes: Array, texts: Texts) -> Digest:
    """Of the texts that these codes stand for. A row that a guard rules out may hold a number that is no code."""
    is_used = np.zeros(len(texts), np.bool_)
    is_used[np.clip(codes, 0, len(is_used) - 1)] = True
    return digest(list(map(texts.__getitem__, np.flatnonzero(is_used).tolist())))


def of_identity(texts: Texts) -> Digest:
    """Tells this very object from all others, also from those that held the same texts when they were made."""
    return _OF_TEXTS.setdefault(texts, unique())
