"""Keeps exact values in arrays of machine words. They take little memory, and the garbage collector skips them."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..book import Array
from ..engine.numbers import FRACTION

_PAGE_BITS = 10
_IN_PAGE = (1 << _PAGE_BITS) - 1
_EMPTY_PAGE = array("i", [0]) * (1 << _PAGE_BITS)
_WORD = 2**63
_OBJECT, _INTEGER, _FLAG, _TEXT = 0, -1, -2, -3


def by_row(values: Array) -> Sequence[Any]:
    """A view of a column whose items are Python values. Indexing it is faster than `item`."""
    return values if values.dtype == object else np.require(values, requirements="A").data  # type: ignore[return-value]


class Integers:
    """A 32-bit number for each row, 0 until it is set. Memory is taken a page of rows at a time."""

    __slots__ = ("pages",)

    def __init__(self) -> None:
        self.pages: dict[int, array[int]] = {}

    def get(self, row: int) -> int:
        page = self.pages.get(row >> _PAGE_BITS)
        return 0 if page is None else page[row & _IN_PAGE]

    def set(self, row: int, number: int) -> int:
        """Gives the number that the row had."""
        page = self.pages.get(row >> _PAGE_BITS)
        if page is None:
            page = self.pages[row >> _PAGE_BITS] = _EMPTY_PAGE[:]
        old, page[row & _IN_PAGE] = page[row & _IN_PAGE], number
        return old

    def copy(self) -> "Integers":
        copy = Integers()
        copy.pages = {number: page[:] for number, page in self.pages.items()}
        return copy


class Values:
    """A list with two 64-bit words for each value.

    A fraction is its numerator and denominator. For any other value the second word, 0 or less, tells the type. A text
    lies in a buffer that only grows, from the place in the first word; its length is subtracted from the second.
    What does not fit is kept as an object.
    """

    __slots__ = ("_objects", "_texts", "denominators", "numerators")

    def __init__(self) -> None:
        self.numerators, self.denominators = array("q"), array("q")
        self._texts = bytearray()
        self._objects: dict[int, Any] = {}

    def __len__(self) -> int:
        return len(self.numerators)

    def get(self, place: int) -> Any:
        first, second = self.numerators[place], self.denominators[place]
        if second > 0:
            return mpq(first, second)
        if second == _INTEGER:
            return first
        if second <= _TEXT:
            return self._texts[first : first + _TEXT - second].decode("utf-8", "surrogatepass")
        return bool(first) if second == _FLAG else self._objects[place]

    def append(self, value: Any) -> None:
        kind = type(value)
        if kind is int and -_WORD <= value < _WORD:
            self.numerators.append(value)
            self.denominators.append(_INTEGER)
        elif kind is str:
            encoded = value.encode("utf-8", "surrogatepass")
            self.numerators.append(len(self._texts))
            self.denominators.append(_TEXT - len(encoded))
            self._texts += encoded
        else:
            self.numerators.append(0)
            self.denominators.append(_INTEGER)
            self.set(len(self.numerators) - 1, value)

    def set(self, place: int, value: Any) -> None:
        """A text that replaces a value is kept as an object, or the buffer would grow with each change."""
        if self.denominators[place] == _OBJECT:
            del self._objects[place]
        kind = type(value)
        try:
            if kind is FRACTION:
                self.numerators[place], self.denominators[place] = value.numerator, value.denominator
                return
            if kind is int or kind is bool:
                self.numerators[place], self.denominators[place] = value, _INTEGER if kind is int else _FLAG
                return
        except OverflowError:
            pass
        self.denominators[place], self._objects[place] = _OBJECT, value

    def sliced(self, start: int, stop: int) -> "Values":
        """A copy of a stretch. Another thread may append meanwhile."""
        part = Values()
        part.numerators, part.denominators = self.numerators[start:stop], self.denominators[start:stop]
        objects = np.flatnonzero(np.array(part.denominators) == _OBJECT).tolist()
        part._objects, part._texts = {place: self._objects[start + place] for place in objects}, self._texts
        return part

    def taken(self, places: Array) -> "Values":
        """A copy of the values at these places. It shares the buffer of texts."""
        taken, denominators = Values(), np.frombuffer(self.denominators, np.int64)[places]
        taken.numerators.frombytes(np.frombuffer(self.numerators, np.int64)[places].tobytes())
        taken.denominators.frombytes(denominators.tobytes())
        objects = np.flatnonzero(denominators == _OBJECT)
        taken._objects = dict(zip(objects.tolist(), map(self._objects.get, places[objects].tolist()), strict=True))
        taken._texts = self._texts
        return taken


class RowValues:
    """The values of some rows of a table."""

    __slots__ = ("_is_new", "_pages", "_places", "_rows", "_values")

    def __init__(self) -> None:
        self._places = Integers()
        """Each row's place among the values, from 1."""
        self._pages = self._places.pages
        self._rows, self._values, self._is_new = array("i"), Values(), bytearray()

    def get(self, row: int) -> Any:
        """None for a row without a value."""
        page = self._pages.get(row >> _PAGE_BITS)
        return None if page is None or not (place := page[row & _IN_PAGE]) else self._values.get(place - 1)

    def set(self, row: int, value: Any) -> None:
        page = self._pages.get(row >> _PAGE_BITS)
        if page is not None and (place := page[row & _IN_PAGE]):
            self._values.set(place - 1, value)
            self._is_new[place - 1] = True
        else:
            self._values.append(value)
            self._rows.append(row)
            self._is_new.append(True)
            self._places.set(row, len(self._rows))

    def take_new(self) -> tuple[Array, Values]:
        """The rows that were set since the last call, and a copy of their values."""
        places = np.flatnonzero(np.frombuffer(self._is_new, np.bool_))
        self._is_new = bytearray(len(self._is_new))
        return np.frombuffer(self._rows, np.intc)[places], self._values.taken(places)

    def copy(self) -> "RowValues":
        copy = RowValues()
        copy._places, copy._values = self._places.copy(), self._values.sliced(0, len(self._values))
        copy._pages, copy._rows, copy._is_new = copy._places.pages, self._rows[:], self._is_new[:]
        return copy
