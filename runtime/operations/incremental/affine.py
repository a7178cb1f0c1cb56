"""What the stand-ins for exact numbers share."""

from typing import Any

from ..state import Exact


class Affine:
    """A number that can add and scale itself, and tell on which side of another it lies."""

    __slots__ = ()

    def __add__(self, other: Exact) -> Exact:
        raise NotImplementedError

    def __mul__(self, other: Exact) -> Exact:
        raise NotImplementedError

    def _beyond(self, other: Exact) -> Exact:
        """A number with the sign of `self - other`."""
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

    def __lt__(self, other: Exact) -> Any:
        return self._beyond(other) < 0

    def __le__(self, other: Exact) -> Any:
        return self._beyond(other) <= 0

    def __gt__(self, other: Exact) -> Any:
        return self._beyond(other) > 0

    def __ge__(self, other: Exact) -> Any:
        return self._beyond(other) >= 0

    def __eq__(self, other: object) -> Any:
        return self._beyond(other) == 0
