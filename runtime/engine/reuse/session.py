"""One evaluation's use of the cache."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...book import Array
from ..store import Kept
from . import digests
from .cache import Cache
from .digests import Digest


class Session:
    def __init__(self, cache: Cache) -> None:
        self._entries, self._name = cache.entries, digests.unique()
        self._entries.trim()
        self._growing = self._entries.watch(self)
        self.budget = self._entries.budget

    def get(self, key: Hashable, may_grow: bool = False) -> Any:
        """None if the cache lacks it."""
        if may_grow:
            self._growing.add(key)
        return self._entries.get(key)

    def put(self, key: Hashable, value: object) -> None:
        self._entries.put(key, value)

    def note_use(self, series: object, key: Digest) -> None:
        """Work that only this evaluation has asked for is kept on trial. `series` is its node or table."""
        if self.is_old(key):
            self._entries.pass_trial(series, key)
        else:
            self._entries.put_on_trial(series, key)

    def kept(self, key: Hashable, make: Callable[[], Kept], may_grow: bool = False) -> Kept:
        """What the cache has under the key, or else what `make` gives, which it then keeps."""
        if (found := self.get(key, may_grow)) is None:
            found = (read_only(make()),)
            self.put(key, found)
        value: Kept = found[0]
        return value

    def measured(self, measure: Callable[[Array], Kept], column: Array) -> Kept:
        """A fact about a book's column."""
        return self.kept((measure.__name__, digests.of_column(column)), lambda: measure(column))

    def is_old(self, stamp: Digest) -> bool:
        """Whether another evaluation met it first. Asking counts as meeting it."""
        return self.kept(("met", stamp), lambda: self._name) != self._name


def read_only(value: Kept) -> Kept:
    """Evaluations share what is kept, so writing to it must fail."""
    for part in value if isinstance(value, tuple | list) else (value,):
        if isinstance(part, np.ndarray):
            part.flags.writeable = False
    return value
