"""Joins the terms of one table's rows into a number for each row of another.

Each lane of rows has its own totals, to which its terms are added in the order of the rows. The lanes are then joined
in their order. Both executors keep to that, so their sums have the same bits.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node
from ...threads import in_threads
from ..book import Array
from .columns import compiled_column
from .compiled.trace import Trace
from .fusion import FusedLoop
from .loops import Lane, RunningLoop, lanes_of
from .ranges import Range, enclosing, range_of_part
from .segments import JOINS
from .store import Store
from .totals import joined, rejoined, split_terms, totals


class Scattering:
    def __init__(self, store: Store, node: Node, split: float) -> None:
        self._store, self._node, self._split = store, node, split
        self._how, over, into = node.reduction
        assert into is not None
        self._length, self._count = store.size(over), store.size(into)
        self._slots: Array | None = None
        self._slot_count, self._occupied = self._count, None
        if graph.is_grouped(node):
            self._slots, self._slot_count, self._occupied = store.slots(node.args[1], over, into)

    def with_numpy(self, loop: RunningLoop) -> Array:
        ranges: list[Range] = []

        def add_up(lane: Lane) -> list[Array]:
            running = totals(self._how, self._slot_count, self._length, self._split)
            for rows, found in lane:
                terms, *links = (np.broadcast_to(array, rows.stop - rows.start) for array in found)
                running.add(links[0] if self._slots is None else self._slots[rows], terms)
                ranges.append(range_of_part(np.asarray(found[0])))
            return [self._of_targets(part) for part in running.parts()]

        lanes = loop.in_lanes(add_up, self._slot_count)
        self._store.ranges[self._node.args[0]] = enclosing(ranges)
        return joined(self._how, lanes)

    def compiled(self, loop: FusedLoop) -> Array | None:
        """None if compiling the loop would not pay."""
        trace, (term, *links) = loop.trace, loop.roots
        parts = split_terms(term.as_number(), self._split) if self._how == "sum" and self._split else [term]
        trace.measure(term)
        trace.total(self._how, links[0] if self._slots is None else trace.column(self._slots), parts, self._slot_count)
        if (run := loop.compiled()) is None:
            return None
        lanes = in_threads(run, lanes_of(self._length, self._slot_count))
        self._store.ranges[self._node.args[0]] = enclosing(lane.ranges[0] for lane in lanes)
        return self._joined_records([lane.totals for lane in lanes])

    def _joined_records(self, lanes: Sequence[Array]) -> Array:
        """Each lane has a row for each slot, after one for the rows that are left out."""

        def join(trace: Trace) -> Any:
            slots: Any = trace.row() if self._occupied is None else trace.column(self._occupied)
            rows = slots + 1
            by_part = zip(*(trace.fields(lane, rows) for lane in lanes), strict=True)
            return rejoined([reduce(JOINS[self._how], values) for values in by_part])

        if (result := compiled_column(join, self._count, np.float64)) is not None:
            return result
        return joined(
            self._how, [[np.ascontiguousarray(self._of_targets(part)) for part in each[1:].T] for each in lanes]
        )

    def _of_targets(self, by_slot: Array) -> Array:
        return by_slot if self._occupied is None else by_slot[self._occupied]
