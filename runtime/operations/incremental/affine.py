"""What the stand-ins for exact numbers share."""

from typing import Any

from ..state import Exact


class Affine:
    """Derives the other arithmetic of a number that can add, scale and compare itself."""

    __slots__ = ()

    def __add__(self, other: Exact) -> Exact:
        raise NotImplementedError

    def __mul__(self, other: Exact) -> Exact:
        raise NotImplementedError

    def __lt__(self, other: Exact) -> Any:
        raise NotImplementedError

    def __radd__(self, other: Exact) -> Exact:
        return self + other

    def __rmul__(self, other: Exact) -> Exact:
        return self * other

    def __neg__(self) -> Exact:
        return self * -1

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __abs__(self) -> Exact:
        return -self if self < 0 else self
