"""Notes the close calls that a task settles, so that they can be settled again when its result is reused.

A close call rests on more than its task reads: on the digits behind the floats, and on the terms of earlier sums.
Settling it again checks the kept answer. It also leaves the same bounds and totals at hand for later work.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ....dsl.ir.nodes import Node
from ...book import Array
from ..exact.bounds import Bounds
from ..exact.comparisons import Comparisons
from ..exact.pointwise import Coordinates
from ..store import Store
from . import digests
from .digests import Digest


class CloseCalls(NamedTuple):
    node: int
    """Its number in the task's key."""
    rows: tuple[Array, ...]
    """In each of the node's dimensions."""
    count_of_points: int
    answers: Digest


class NotingComparisons(Comparisons):
    def __init__(self, store: Store, bounds: Bounds) -> None:
        super().__init__(store, bounds)
        self._numbers: Mapping[Node, int] = {}
        self._noted: list[CloseCalls] = []

    def settled(self, node: Node, coordinates: Coordinates, count: int) -> Array:
        answers = super().settled(node, coordinates, count)
        if node in self._numbers:
            rows = tuple(coordinates[dim].copy() for dim in node.dims)
            self._noted.append(CloseCalls(self._numbers[node], rows, count, digests.of_array(answers)))
        return answers

    @contextmanager
    def noting(self, numbers: Mapping[Node, int]) -> Iterator[list[CloseCalls]]:
        """Gives a list that fills with the close calls of these nodes."""
        self._numbers, self._noted = numbers, []
        try:
            yield self._noted
        finally:
            self._numbers, self._noted = {}, []

    def confirms(self, noted: Sequence[CloseCalls], nodes: Sequence[Node]) -> bool:
        """Whether the close calls have the same answers in this evaluation."""
        for number, rows, count, answers in noted:
            coordinates = dict(zip(nodes[number].dims, rows, strict=True))
            if digests.of_array(self.settled(nodes[number], coordinates, count)) != answers:
                return False
        return True
