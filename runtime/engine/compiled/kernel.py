"""Runs a compiled loop on its arrays."""

import math
from array import array
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from attrs import field

from ....dsl.ir import ops
from ....records import define, frozen
from ...book import Array
from .. import memory
from ..ranges import Range

Function: TypeAlias = Callable[[int, int, int], None]
"""Takes the address of the arguments, the first row, and the row to stop at. Other threads run while it does."""

WIDTH = 8
"""A loop takes so many rows at once, in vector registers."""


@define
class Arguments:
    """What a loop is called with: a 64-bit word for each number, and for the address of each array."""

    length: int
    words: list[int] = field(factory=list)
    arrays: list[Array] = field(factory=list)
    """Kept alive for their addresses."""
    given: list[tuple[int, np.dtype[Any]]] = field(factory=list)
    ranges: list[int] = field(factory=list)
    totals: tuple[int, str, int, int] | None = None

    def add(self, value: int | Array) -> int:
        if isinstance(value, np.ndarray):
            self.arrays.append(value)
        self.words.append(value.ctypes.data if isinstance(value, np.ndarray) else value)
        return len(self.words) - 1

    def add_given(self, dtype: np.dtype[Any]) -> int:
        self.given.append((place := self.add(0), dtype))
        return place

    def add_range(self) -> int:
        self.ranges.append(place := self.add(0))
        return place

    def add_totals(self, how: str, count: int, parts: int) -> int:
        assert self.totals is None
        self.totals = (place := self.add(0), how, count, parts)
        return place


@frozen
class Kernel:
    function: Function
    arguments: Arguments

    def start(self) -> "KernelRun":
        return KernelRun(self)

    def run(self, rows: slice) -> "KernelRun":
        started = self.start()
        started.run(rows)
        return started


class KernelRun:
    """One thread's calls of a kernel, with the totals and ranges that they add to."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, arguments = kernel, kernel.arguments
        self._words = array("q", arguments.words)
        self._extremes = [np.repeat([[math.inf], [-math.inf], [0]], WIDTH, 1) for _ in arguments.ranges]
        for place, extremes in zip(arguments.ranges, self._extremes, strict=True):
            self._words[place] = extremes.ctypes.data
        if arguments.totals:
            place, how, count, parts = arguments.totals
            self.totals = memory.full((count, max(parts, 1)), ops.neutral(how), np.float64 if parts else np.int32)
            self._words[place] = self.totals.ctypes.data

    def run(self, rows: slice, *given: Array) -> None:
        arguments = self._kernel.arguments
        assert 0 <= rows.start <= rows.stop <= arguments.length
        chunks = []
        for (place, dtype), values in zip(arguments.given, given, strict=True):
            chunks.append(np.ascontiguousarray(np.broadcast_to(values, rows.stop - rows.start), dtype))
            self._words[place] = chunks[-1].ctypes.data - rows.start * dtype.itemsize
        self._kernel.function(self._words.buffer_info()[0], rows.start, rows.stop)

    @property
    def ranges(self) -> list[Range]:
        """In the order of the calls of `Trace.measure`."""
        return [
            Range(min(low), max(high), max(largest)) for low, high, largest in map(np.ndarray.tolist, self._extremes)
        ]
