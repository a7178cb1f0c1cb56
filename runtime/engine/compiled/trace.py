"""Records a loop over rows: the arrays that it reads, what it computes from them, and where the results go."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...book import Array
from .. import sizes
from . import choice
from .instructions import Instruction, Type
from .kernel import Arguments, Kernel
from .values import Value, type_of

_STORED = {np.dtype(np.float64): "double", np.dtype(np.int64): "i64", np.dtype(np.int32): "i32", np.dtype(bool): "i8"}
_MOST_FIELDS = 8
"""So many numbers fill a line of the processor's cache."""
_READS_A_RECORD = 16
"""Tables are copied side by side only if each of their rows is read about so many times."""


class Trace:
    """No instruction can reach outside its array: lengths are checked here, and indexes are clipped in the loop."""

    def __init__(self, length: int) -> None:
        self.length = length
        self._places: dict[Instruction, int] = {}
        self._arguments = Arguments(length)

    def record(self, instruction: Instruction) -> Value:
        return Value(self, self._places.setdefault(instruction, len(self._places)), instruction.type)

    def constant(self, value: Any, type: Type) -> Value:
        bits = struct.unpack("q", struct.pack("d", value))[0] if type == "double" else int(value)
        return self.record(Instruction("constant", type, (), self._arguments.add(bits)))

    def row(self) -> Value:
        return self.record(Instruction("row", "i64"))

    def column(self, array: Array) -> Value:
        """An array with a value for each row, or a single value."""
        if not array.ndim:
            return self.constant(array.item(), type_of(array.dtype))
        assert array.shape == (self.length,)
        array = _plain(array)
        return self.record(
            Instruction("load", type_of(array.dtype), (), self._arguments.add(array), _STORED[array.dtype])
        )

    def given(self, dtype: Any) -> Value:
        """A column that `KernelRun.run` is given a chunk at a time."""
        dtype = np.dtype(dtype)
        return self.record(Instruction("load", type_of(dtype), (), self._arguments.add_given(dtype), _STORED[dtype]))

    def gather(self, tables: Sequence[Array], index: Value) -> list[Value]:
        """Each table's value at the index. The tables have one length, and an index of -1 gives the first row."""
        assert index.type == "i64" and {table.shape for table in tables} == {(len(tables[0]),)} and len(tables[0])
        numbers = [place for place, table in enumerate(tables) if table.dtype == np.float64]
        found: dict[int, Value] = {}
        if len(numbers) > 1 and len(tables[0]) * _READS_A_RECORD <= self.length:
            for places in (numbers[part] for part in sizes.chunks(0, len(numbers), _MOST_FIELDS)):
                records = _side_by_side([tables[at] for at in places])
                found.update(zip(places, self.fields(records, index), strict=False))
        return [found[at] if at in found else self.fields(each[:, None], index)[0] for at, each in enumerate(tables)]

    def fields(self, records: Array, index: Value) -> list[Value]:
        """The fields of one row of a matrix. They lie side by side, so one trip to memory brings them all."""
        records, (count, width) = _plain(records), records.shape
        assert count and width.bit_count() == 1
        row = self.record(Instruction("clip", "i64", (index.place,), self._arguments.add(count - 1)))
        type, argument, stored = type_of(records.dtype), self._arguments.add(records), _STORED[records.dtype]
        return [
            self.record(Instruction("gather", type, (row.place,), argument, stored, (at, width))) for at in range(width)
        ]

    def store(self, value: Value, array: Array) -> None:
        assert array.shape == (self.length,) and array.flags.c_contiguous and array.flags.writeable
        assert type_of(array.dtype) == value.type
        self.record(Instruction("store", value.type, (value.place,), self._arguments.add(array), _STORED[array.dtype]))

    def measure(self, value: Value) -> None:
        """Keeps the range of a number, which `KernelRun.ranges` gives."""
        self.record(Instruction("measure", "double", (value.as_number().place,), self._arguments.add_range()))

    def total(self, how: str, slots: Value, terms: Sequence[Value], slot_count: int) -> None:
        """Joins each row's terms into the totals of its slot, in the order of rows. `how` is as in `totals.totals`.

        The totals are `KernelRun.totals`: a row for each slot, after one for the rows that are left out.
        """
        shifted: Any = slots + 1
        row = self.record(Instruction("clip", "i64", (shifted.place,), self._arguments.add(slot_count)))
        argument = self._arguments.add_totals(how, slot_count + 1, len(terms))
        inputs = (row.place, *(term.as_number().place for term in terms))
        self.record(Instruction("total", "double", inputs, argument, how))

    def compiled(self) -> Kernel | None:
        """None if compiling it would not pay, and numpy is to do the work."""
        function = choice.function_for(tuple(self._places), self.length)
        return function and Kernel(function, self._arguments)


def _side_by_side(tables: Sequence[Array]) -> Array:
    """A matrix with a column for each table. Its width is a power of two, so no row lies across two cache lines."""
    count, width = len(tables[0]), 1 << (len(tables) - 1).bit_length()
    memory = np.zeros(count * width + _MOST_FIELDS)
    records = memory[-memory.ctypes.data // memory.itemsize % _MOST_FIELDS :][: count * width].reshape(count, width)
    for place, table in enumerate(tables):
        records[:, place] = table
    return records


def _plain(array: Array) -> Array:
    dtype = array.dtype if array.dtype in _STORED else np.float64 if array.dtype.kind == "f" else np.int64
    return array if array.dtype == dtype and array.flags.c_contiguous else np.ascontiguousarray(array, dtype)
