"""The stored form of a web of objects, and the closed list of classes that it may hold.

An entry is a line of JSON and then an array of 32-bit numbers. Objects are numbered in the order in which they are
made: first those that the caller gives, then the atoms, then the batches. A batch is many objects of one class, and the
array holds the numbers of their parts. A name in an entry is only ever looked up in the tables of this module.

    {"version": 1, "root": 9, "atoms": {"str": [...], ...}, "batches": [["tuple", [2, 3]], ["Span", 40], ...]}

A batch of records has their count, and its numbers go field by field. Any other has the length of each object.
Objects that may be part of a cycle are made empty, and filled in last. The others are made whole, after their parts.
"""

import datetime
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from ...messages import Message
from .. import diagnostics, editions, schema, source
from ..ir import effects, error_lines, nodes, ops, orders, prefixes, program, reaching, types, values
from ..syntax import expressions, parsed_file, statements

VERSION = 1
UNSET = object()
"""Stands for a field that has no value yet."""
CONSTANTS = (UNSET, None, False, True, (), *ops.ALL)

ATOMS: dict[type, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    str: (str, str),
    int: (int, int),
    float: (float.hex, float.fromhex),
    bytes: (bytes.hex, bytes.fromhex),
    Fraction: (Fraction.as_integer_ratio, lambda pair: Fraction(*pair)),
    datetime.date: (datetime.date.toordinal, datetime.date.fromordinal),
    range: (lambda each: (each.start, each.stop, each.step), lambda ends: range(*ends)),
}
"""For each class, how a value is written for JSON and how it is read."""

_MODULES = (
    *(diagnostics, editions, schema, source, expressions, parsed_file, statements),
    *(effects, error_lines, nodes, orders, prefixes, program, reaching, types, values),
)
_OURS = [
    each
    for module in _MODULES
    for each in vars(module).values()
    if isinstance(each, type) and each.__module__ == module.__name__ and each is not nodes.Op
]
RECORDS = frozenset(each for each in _OURS if "__attrs_attrs__" in vars(each))
NAMED_TUPLES = frozenset(each for each in _OURS if issubclass(each, tuple))
MUTABLE = frozenset({list, set, dict})
_CLASSES = (*ATOMS, *MUTABLE, tuple, frozenset, Message, *NAMED_TUPLES, *RECORDS)
NAMES = {each: f"{each.__module__.rpartition('.')[2]}.{each.__name__}" for each in _CLASSES}
CLASSES = {name: each for each, name in NAMES.items()}
CACHED_HASH = "_attrs_cached_hash"


@cache
def fields_of(record: type) -> tuple[str, ...]:
    """Its slots, which can be listed without generating its methods. A cached property has one too."""
    if record is source.Source:
        return tuple(record.__annotations__)
    slots = (name for each in reversed(record.__mro__) for name in vars(each).get("__slots__", ()))
    return tuple(name for name in dict.fromkeys(slots) if name != "__weakref__")


@cache
def is_filled_last(kind: type) -> bool:
    """Whether it can be used as a key, or as a part of one, before it has its own parts.

    A node is not: it is shared, and the node that stands for it is found by its parts.
    """
    is_known_by_identity = not any("__hash__" in vars(each) for each in kind.__mro__[:-1])
    return kind in MUTABLE or (kind in RECORDS and is_known_by_identity and kind is not nodes.Node)
