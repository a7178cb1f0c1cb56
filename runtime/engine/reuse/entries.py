"""Values by key, within a budget of memory. The least recently used goes first. Threads may share it."""

import threading
import weakref
from collections import Counter, OrderedDict
from collections.abc import Hashable
from typing import Any

from ....records import define
from .footprint import Footprint, footprint

_ENTRY_BYTES = 500
"""About what an entry takes besides its value: its key, its record and its place in the order."""
_MOST_ENTRIES = 50_000
"""Tiny entries would otherwise fill a large budget, and slow Python's garbage collector."""
_MOST_ON_TRIAL = 4
"""Of the values in one series that nobody has asked for again."""


@define(eq=False)
class _Entry:
    value: Any
    footprint: Footprint


class Entries:
    def __init__(self, budget: int) -> None:
        self.budget, self.size = budget, 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._holders: Counter[tuple[int, int]] = Counter()
        """How many entries hold each array."""
        self._watched: list[tuple[weakref.ref[Any], set[Hashable]]] = []
        self._on_trial: weakref.WeakKeyDictionary[object, list[Hashable]] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """None if it is not here."""
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                return None
            self._entries.move_to_end(key)
            return entry.value

    def put(self, key: Hashable, value: object) -> None:
        """A value that is larger than the whole budget is not kept, and pushes out nothing."""
        entry = _Entry(value, footprint(value))
        with self._lock:
            self._drop(key)
            if self._fits(entry):
                self._entries[key] = entry
                self._add(entry.footprint)
                self._evict()

    def put_on_trial(self, series: object, key: Hashable) -> None:
        """The value goes early if a few more come in its series, unless it has passed by then.

        New prices would otherwise fill the whole budget with figures that nobody will ask for again.
        """
        with self._lock:
            keys = self._on_trial.setdefault(series, [])
            keys.append(key)
            if len(keys) > _MOST_ON_TRIAL:
                self._drop(keys.pop(0))

    def pass_trial(self, series: object, key: Hashable) -> None:
        with self._lock:
            if key in (keys := self._on_trial.get(series, [])):
                keys.remove(key)

    def watch(self, user: object) -> set[Hashable]:
        """A set for the keys of the values that may grow for as long as `user` lives, as an index does when used."""
        keys: set[Hashable] = set()
        with self._lock:
            self._watched.append((weakref.ref(user), keys))
        return keys

    def trim(self) -> None:
        """Measures again the values that may have grown, and drops what no longer fits."""
        with self._lock:
            watched, self._watched = self._watched, [each for each in self._watched if each[0]() is not None]
            for key in set().union(*(keys for _, keys in watched)) & self._entries.keys():
                entry = self._entries[key]
                self._subtract(entry.footprint)
                entry.footprint = footprint(entry.value)
                if self._fits(entry):
                    self._add(entry.footprint)
                else:
                    del self._entries[key]
            self._evict()

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._holders.clear()
            self.size = 0

    def _drop(self, key: Hashable) -> None:
        if key in self._entries:
            self._subtract(self._entries.pop(key).footprint)

    def _fits(self, entry: _Entry) -> bool:
        return _ENTRY_BYTES + entry.footprint.rest + sum(size for _, size in entry.footprint.buffers) <= self.budget

    def _evict(self) -> None:
        while self.size > self.budget or len(self._entries) > _MOST_ENTRIES:
            self._subtract(self._entries.popitem(last=False)[1].footprint)

    def _add(self, added: Footprint) -> None:
        self.size += _ENTRY_BYTES + added.rest
        for buffer in added.buffers:
            self._holders[buffer] += 1
            self.size += buffer[1] if self._holders[buffer] == 1 else 0

    def _subtract(self, removed: Footprint) -> None:
        self.size -= _ENTRY_BYTES + removed.rest
        for buffer in removed.buffers:
            self._holders[buffer] -= 1
            if not self._holders[buffer]:
                del self._holders[buffer]
                self.size -= buffer[1]
