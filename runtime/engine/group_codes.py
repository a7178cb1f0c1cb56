"""Combines the keys of each source row of a derived table into one integer, its code. A row left out gets -1."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node
from ...threads import in_threads
from ..book import Array
from .columns import in_stretches
from .fusion import fused
from .indexes.keys import Coder, code_count
from .loops import Lane, lanes_of
from .plan.tasks import GroupedRows, Loop
from .steps import Steps
from .totals import totals

MOST_COMBINED_KEYS = 1 << 54
_LEFT_OUT = -4 * MOST_COMBINED_KEYS


class BranchCodes:
    """A code is a sum of shares: one of the row's own keys, and one of those that come through each reference."""

    def __init__(self, steps: Steps, branch: GroupedRows) -> None:
        self._steps, self._store, self._branch = steps, steps.store, branch
        self.length = steps.store.size(branch.source)

    def fill(self, codes: Array, coders: Sequence[Coder], counted_slots: int = 0) -> list[Array]:
        """Writes the codes. With `counted_slots`, it gives each lane's count of rows by code."""
        if (loop := self._branch.loop) is None:
            codes.fill(-1)
            return []
        shares = self._shares(coders)
        counts = self._fill_compiled(loop, shares, codes, counted_slots)
        return self._fill_with_numpy(loop, shares, codes, counted_slots) if counts is None else counts

    def key_column(self, place: int, coder: Coder) -> Array:
        if (loop := self._branch.loop) is None:
            return np.broadcast_to(coder.values[0], self.length)
        key = self._branch.keys[place]
        if key.index is None:
            return np.broadcast_to(self._store[key.column], self.length)
        index = self._steps.start(loop).run(slice(0, self.length))[loop.roots.index(key.index)]
        return np.asarray(self._store[key.column].take(index, mode="clip"))

    def _shares(self, coders: Sequence[Coder]) -> dict[Node | None, Array]:
        """By the reference that they come through."""
        shares: dict[Node | None, Array] = {}
        for place, (key, each) in enumerate(zip(self._branch.keys, coders, strict=False)):
            share = each.codes(self._store[key.column]).clip(0).astype(np.intp) * code_count(coders[place + 1 :])
            shares[key.index] = shares.get(key.index, 0) + share
        for flag in self._branch.conditions:
            shares[flag.index] = np.where(self._store[flag.column], shares.get(flag.index, 0), _LEFT_OUT)
        return shares

    def _fill_with_numpy(
        self, loop: Loop, shares: dict[Node | None, Array], codes: Array, counted_slots: int
    ) -> list[Array]:
        own = shares.get(None, np.zeros((), np.intp))

        def fill(lane: Lane) -> list[Array]:
            running = totals("count", counted_slots, self.length) if counted_slots else None
            for rows, roots in lane:
                found = _codes(loop, roots, shares, own[rows] if own.ndim else own, _taken)
                codes[rows] = found
                if running:
                    running.add(found if found.ndim else codes[rows])
            return running.parts() if running else []

        return [counts for lane in self._steps.start(loop).in_lanes(fill, counted_slots) for counts in lane]

    def _fill_compiled(
        self, loop: Loop, shares: dict[Node | None, Array], codes: Array, counted_slots: int
    ) -> list[Array] | None:
        traced = fused(self._steps, loop)
        if traced is None or not all(share.size for share in shares.values()):
            return None
        trace = traced.trace
        own = trace.column(np.asarray(shares.get(None, 0)))
        found = _codes(loop, traced.roots, shares, own, lambda share, at: trace.gather([share], at)[0])
        trace.store(found, codes)
        if counted_slots:
            trace.total("count", found, [], counted_slots)
        if (run := traced.compiled()) is None:
            return None
        if not counted_slots:
            in_stretches(run, self.length)
            return []
        return [lane.totals[1:, 0] for lane in in_threads(run, lanes_of(self.length, counted_slots))]


def _codes(
    loop: Loop, roots: Sequence[Any], shares: dict[Node | None, Array], own: Any, take: Callable[[Array, Any], Any]
) -> Any:
    """From the values of the loop's roots, which are arrays or a compiled loop's stand-ins."""
    (mask, *indexes), (kept, *rows) = loop.roots, roots
    parts = [take(shares[index], at) for index, at in zip(indexes, rows, strict=True) if index in shares]
    first, *others = [*parts, own] if None in shares or not parts else parts
    codes = np.maximum(sum(others, first), -1)
    return codes if mask is graph.TRUE else np.where(kept, codes, -1)


def _taken(share: Array, rows: Array) -> Array:
    return np.asarray(share.take(rows, mode="clip"))
