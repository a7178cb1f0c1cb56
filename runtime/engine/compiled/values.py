"""A stand-in for a column. Code that is written for numpy arrays runs on it, and is recorded as instructions."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .instructions import FUNCTIONS, Instruction, Type


class Recorder(Protocol):
    def record(self, instruction: Instruction) -> "Value": ...

    def constant(self, value: Any, type: Type) -> "Value": ...


class Value(NDArrayOperatorsMixin):
    __slots__ = ("place", "recorder", "type")

    def __init__(self, recorder: Recorder, place: int, type: Type) -> None:
        self.recorder, self.place, self.type = recorder, place, type

    def __bool__(self) -> bool:
        raise TypeError("a compiled loop cannot branch on a column")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        assert method == "__call__" and not options
        name, values = ufunc.__name__, self._alike(args)
        if name in _COMPOSED:
            return _COMPOSED[name](*values)
        type = FUNCTIONS[name, values[0].type][0]
        return self.recorder.record(Instruction(name, type, tuple(value.place for value in values)))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> "Value":
        assert function is np.where and isinstance(args[0], Value)
        then, otherwise = self._alike(args[1:])
        return self.recorder.record(Instruction("where", then.type, (args[0].place, then.place, otherwise.place)))

    def as_number(self) -> "Value":
        return (
            self if self.type == "double" else self.recorder.record(Instruction("to_number", "double", (self.place,)))
        )

    def _alike(self, args: tuple[Any, ...]) -> list["Value"]:
        """The arguments as values of one type, by numpy's rules."""
        types = {arg.type if isinstance(arg, Value) else type_of(np.asarray(arg).dtype) for arg in args}
        common: Type = "double" if "double" in types else "i64" if "i64" in types else "i1"
        values = [arg if isinstance(arg, Value) else self.recorder.constant(arg, common) for arg in args]
        assert common == "double" or all(value.type == common for value in values)
        return [value.as_number() for value in values] if common == "double" else values


def type_of(dtype: np.dtype[Any]) -> Type:
    return "double" if dtype.kind == "f" else "i1" if dtype.kind == "b" else "i64"


def _picked(is_left: Any, left: Any, right: Any) -> Any:
    """As `np.minimum` and `np.maximum` do, it gives NaN if either side is."""
    return np.where(is_left | np.isnan(left) if left.type == "double" else is_left, left, right)


_COMPOSED: dict[str, Callable[..., Any]] = {
    "minimum": lambda left, right: _picked(left < right, left, right),
    "maximum": lambda left, right: _picked(left > right, left, right),
    "fmin": lambda left, right: np.where((left < right) | np.isnan(right), left, right),
    "isnan": lambda value: value != value,
    "logical_not": lambda flag: np.not_equal(flag, True),
    "invert": np.logical_not,
    "bitwise_and": np.logical_and,
    "bitwise_or": np.logical_or,
}
"""The functions that are written with others."""
NAMES = frozenset((*_COMPOSED, *(name for name, _ in FUNCTIONS)))
"""Of all the numpy functions that take a `Value`."""
