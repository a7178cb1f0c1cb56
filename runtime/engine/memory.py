"""Gives large arrays the memory of earlier ones that are no longer used.

The system clears each fresh page when it is first written, and a virtual machine may have to ask its host for the page.
That can take longer than the work on the array.
"""

import math
import weakref
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from ...heap import keeps_freed_memory
from ...records import frozen
from ..book import Array

MOST_SPARE_BYTES = 256 << 20
_LEAST_BYTES = 256 << 10
_CACHE_LINE = 64


@frozen(eq=False)
class _Block:
    memory: memoryview


_spare: deque[_Block] = deque()
"""From the oldest. Each change of it is one step, since a block may come back on any thread and at any moment."""


def empty(shape: int | tuple[int, ...], dtype: Any = np.float64) -> Array:
    """As `np.empty`. Where the heap itself keeps freed memory, it serves better, since any array can have that."""
    count, dtype = shape if isinstance(shape, int) else math.prod(shape), np.dtype(dtype)
    if dtype.hasobject or keeps_freed_memory() or not _LEAST_BYTES <= count * dtype.itemsize <= MOST_SPARE_BYTES // 2:
        return np.empty(shape, dtype)
    block = _block(_rounded_up(count * dtype.itemsize))
    # Every view of this array keeps it alive, so the block comes back only after the last of them has gone.
    array = np.frombuffer(block.memory, dtype, count)
    weakref.finalize(array, _give_back, block).atexit = False
    return array.reshape(shape)


def full(shape: int | tuple[int, ...], value: float, dtype: Any = np.float64) -> Array:
    array = empty(shape, dtype)
    array.fill(value)
    return array


def _rounded_up(size: int) -> int:
    """By less than a sixteenth, so that arrays of nearly one size can share blocks."""
    step = 1 << (size.bit_length() - 5)
    return -(-size // step) * step


def _block(size: int) -> _Block:
    for block in reversed(list(_spare)):
        if len(block.memory) == size:
            with suppress(ValueError):  # Another thread has taken it.
                _spare.remove(block)
                return block
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    return _Block(memory[-memory.ctypes.data % _CACHE_LINE :][:size].data)


def _give_back(block: _Block) -> None:
    _spare.append(block)
    with suppress(IndexError):
        while sum(len(each.memory) for each in list(_spare)) > MOST_SPARE_BYTES:
            _spare.popleft()
