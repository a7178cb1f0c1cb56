"""Writes a web of objects in the form that `layout.py` describes."""

import json
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import Any

from ...messages import Message
from .layout import ATOMS, CACHED_HASH, CONSTANTS, NAMES, RECORDS, UNSET, VERSION, fields_of, is_filled_last


class NotStorable(Exception):
    """An object's class is not on the list."""


def encode(root: object, given: Sequence[object]) -> bytes:
    """The `given` objects are not stored. Whoever decodes the entry gives their counterparts."""
    survey = _Survey([*CONSTANTS, *given])
    survey.add_all(root)
    numbers = {id(each): place for place, each in enumerate([*CONSTANTS, *given])}
    count = len(CONSTANTS) + len(given)
    atoms = {}
    for kind, found in survey.atoms.items():
        written = list(map(ATOMS[kind][0], found))
        places = {each: place for place, each in enumerate(dict.fromkeys(written), count)}
        numbers.update(zip(map(id, found), map(places.__getitem__, written), strict=True))
        atoms[NAMES[kind]] = list(places)
        count += len(places)
    ordered = [survey.batches[key] for key in sorted(survey.batches, key=lambda key: key[0])]
    numbers.update((id(each), place) for place, (each, _) in enumerate(chain.from_iterable(ordered), count))
    batches: list[tuple[str, int | list[int]]] = []
    references = array("I")
    for batch in ordered:
        kind, parts = type(batch[0][0]), [parts for _, parts in batch]
        batches.append((NAMES[kind], len(batch) if kind in RECORDS else list(map(len, parts))))
        in_order = chain.from_iterable(zip(*parts, strict=True) if kind in RECORDS else parts)
        references.extend(map(numbers.__getitem__, map(id, in_order)))
    head = {"version": VERSION, "root": numbers[id(root)], "atoms": atoms, "batches": batches}
    text = json.dumps(head, ensure_ascii=False, separators=(",", ":"))
    return text.encode("utf-8", "surrogatepass") + b"\n" + references.tobytes()


class _Survey:
    """Finds every object, and sorts them into batches by level and class.

    An object that is made whole has a level above those of its parts. All others have level 0.
    """

    def __init__(self, known: Sequence[object]) -> None:
        self.atoms: dict[type, list[object]] = defaultdict(list)
        self.batches: dict[tuple[int, type], list[tuple[object, Sequence[object]]]] = defaultdict(list)
        self._levels = dict.fromkeys(map(id, known), 0)
        self._waiting: list[Sequence[object]] = []

    def add_all(self, root: object) -> None:
        self._waiting.append([root])
        while self._waiting:
            self._highest_level(self._waiting.pop())

    def _highest_level(self, objects: Sequence[object]) -> int:
        levels, highest = self._levels, 0
        for each in objects:
            level = levels.get(id(each))
            if level is None:
                kind: type = type(each)
                level = 0
                if kind in ATOMS:
                    self.atoms[kind].append(each)
                else:
                    parts = _parts_reader(kind)(each)
                    if is_filled_last(kind):
                        self._waiting.append(parts)
                    else:
                        level = self._highest_level(parts) + 1
                    self.batches[level, kind].append((each, parts))
                levels[id(each)] = level
            if level > highest:
                highest = level
        return highest


@cache
def _parts_reader(kind: type) -> Callable[[Any], Sequence[object]]:
    if kind not in NAMES:
        raise NotStorable(kind)
    if kind is Message:
        return lambda each: (str(each), each.template, each.plural, dict(each.arguments))
    if kind is dict:
        return lambda each: (*each, *each.values())
    return _fields_reader(kind) if kind in RECORDS else tuple


def _fields_reader(record: type) -> Callable[[Any], Sequence[object]]:
    names = fields_of(record)

    def one_by_one(each: object) -> Sequence[object]:
        return [None if name == CACHED_HASH else _field(each, name) for name in names]  # hashes differ by process

    if len(names) < 2 or CACHED_HASH in names or hasattr(record, "__getattr__"):
        return one_by_one
    getter = attrgetter(*names)

    def at_once(each: object) -> Sequence[object]:
        try:
            return getter(each)
        except AttributeError:
            return one_by_one(each)

    return at_once


def _field(record: object, name: str) -> object:
    try:
        return object.__getattribute__(record, name)  # this does not compute a cached property
    except AttributeError:
        return UNSET
