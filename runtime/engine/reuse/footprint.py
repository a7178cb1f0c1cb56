"""Measures the memory that a value keeps alive."""

import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ....dsl.ir.nodes import Node, Op, Space

_SHARED = (Node, Op, Space, type, FunctionType, ModuleType)
"""These belong to the program."""
_PLAIN = (int, float, bool, str, bytes, type(None))


class Footprint(NamedTuple):
    buffers: set[tuple[int, int]]
    """The id and the bytes of each array. Several values may share one."""
    rest: int
    """The bytes of all the other objects."""


def footprint(value: object) -> Footprint:
    """A view counts as the whole array that it is a view of."""
    buffers: set[tuple[int, int]] = set()
    rest, seen, waiting = 0, set(), [value]
    while waiting:
        each = waiting.pop()
        if type(each) in _PLAIN:
            rest += sys.getsizeof(each)
        elif id(each) not in seen and not isinstance(each, _SHARED):
            seen.add(id(each))
            if isinstance(each, np.ndarray):
                while isinstance(each.base, np.ndarray):
                    each = each.base
                buffers.add((id(each), (each.base if isinstance(each.base, memoryview) else each).nbytes))
                waiting += each.ravel().tolist() if each.dtype == object else ()
            else:
                rest += sys.getsizeof(each)
                waiting += _parts(each)
    return Footprint(buffers, rest)


def _parts(value: Any) -> Iterable[object]:
    """They are copied in one step, since another thread may be adding to the value."""
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    slots = (name for kind in type(value).__mro__ for name in vars(kind).get("__slots__", ()) if name != "__weakref__")
    return [*getattr(value, "__dict__", {}).values(), *(getattr(value, name, None) for name in slots)]
