"""Reads a web of objects from the form that `layout.py` describes."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, repeat
from typing import Any

from ...messages import Message
from ..ir import graph
from ..ir.nodes import Node
from ..source import Source
from .layout import ATOMS, CLASSES, CONSTANTS, MUTABLE, NAMED_TUPLES, RECORDS, UNSET, VERSION, fields_of, is_filled_last


def decode(entry: bytes, given: Sequence[object]) -> Any:
    """`given` stand for those that `encode` was given. An entry that `encode` did not write may raise any error."""
    text, _, rest = entry.partition(b"\n")
    head, references = json.loads(text.decode("utf-8", "surrogatepass")), memoryview(rest).cast("I")
    if head["version"] != VERSION:
        raise ValueError(head["version"])
    made: list[Any] = [*CONSTANTS, *given]
    for name, written in head["atoms"].items():
        kind = CLASSES[name]
        made += written if kind in (str, int) else map(ATOMS[kind][1], written)
    empty, start = [], 0
    for name, size in head["batches"]:
        kind = CLASSES[name]
        stop = start + (size * len(fields_of(kind)) if kind in RECORDS else sum(size))
        numbers, start = references[start:stop], stop
        if is_filled_last(kind):
            batch = _blank_records(kind, size) if kind in RECORDS else [kind() for _ in size]
            empty.append((kind, batch, size, numbers))
        elif kind in RECORDS:
            batch = _blank_records(kind, size)
            _fill_records(kind, batch, made, numbers)
        else:
            batch = _immutables(kind, _grouped(made, numbers, size))
        made += map(graph.interned, batch) if kind is Node else batch
    for kind, batch, size, numbers in empty:
        if kind in MUTABLE:
            _fill_containers(kind, batch, _grouped(made, numbers, size))
        else:
            _fill_records(kind, batch, made, numbers)
    return made[head["root"]]


def _blank_records(record: type, count: int) -> list[Any]:
    return list(map(object.__new__, repeat(record, count)))


def _fill_records(record: type, batch: list[Any], made: list[Any], numbers: Sequence[int]) -> None:
    """Sets one field of all the records at a time, with no Python code for each record."""
    for place, name in enumerate(fields_of(record)):
        values = [made[number] for number in numbers[place * len(batch) : (place + 1) * len(batch)]]
        if record is Source or 0 in numbers[place * len(batch) : (place + 1) * len(batch)]:
            for each, value in zip(batch, values, strict=True):
                if value is not UNSET:
                    object.__setattr__(each, name, value)
        else:
            deque(map(getattr(record, name).__set__, batch, values), maxlen=0)


def _grouped(made: list[Any], numbers: Sequence[int], lengths: Sequence[int]) -> Iterator[tuple[Any, ...]]:
    """The parts of each object of a batch."""
    parts = iter([made[number] for number in numbers])
    return map(tuple, map(islice, repeat(parts), lengths))


def _immutables(kind: type, groups: Iterable[tuple[Any, ...]]) -> list[Any]:
    if kind is Message:
        return [Message.restored(*parts) for parts in groups]
    if kind in NAMED_TUPLES:
        return [kind(*parts) for parts in groups]
    if kind not in (tuple, frozenset):
        raise ValueError(kind)
    return list(map(kind, groups))


def _fill_containers(kind: type, batch: list[Any], groups: Iterable[tuple[Any, ...]]) -> None:
    for container, parts in zip(batch, groups, strict=True):
        if kind is list:
            container.extend(parts)
        elif parts:
            container.update(parts if kind is set else zip(parts, parts[len(parts) // 2 :], strict=False))
