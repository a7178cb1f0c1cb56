"""Holds the parts of a long loop's formula that earlier evaluations computed from the same arrays.

With new prices, `price * quantity * (1 - haircut)` becomes one multiplication by a kept column. The loop keeps its
chunks and the part its bits, so the result is the same.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ....dsl.ir import graph
from ....dsl.ir.nodes import Node
from ...book import Array
from ..exact.comparisons import Comparisons
from ..executor import Executor
from ..kernels import DTYPES
from ..loops import Lane
from ..plan.tasks import Loop, Step
from .digests import Digest
from .session import read_only
from .store import ReusingStore
from .task_keys import TaskKey

_LEAST_STEPS = 3
"""Fewer take about as long as reading a kept column."""


class Parts:
    def __init__(self, store: ReusingStore, comparisons: Comparisons, executor: Executor, loop: Loop) -> None:
        self._store, self._executor, self._loop = store, executor, loop
        self._steps = {step.node: step for step in loop.steps}
        self._stamps: dict[Node, Digest] = {}
        for step in loop.steps:
            is_plain = self._is_column(step) and not executor.steps.has_close_calls(step)
            if is_plain and (stamp := TaskKey(store, comparisons.bounds, self._stamps).of(step)):
                self._stamps[step.node] = stamp
        self._old = {node for node, stamp in self._stamps.items() if store.session.is_old(stamp)}

    def shortened(self, own: Node) -> Loop:
        """The loop with its unchanged parts read from `store.parts`, which this fills. `own` is the task's result."""
        store, roots = self._store, self._loop.roots
        self._old.discard(own)
        wanted = [node for node in self._needed(roots, self._old) if node in self._old and self._is_long(node)]
        for node in reversed(self._needed(roots, ())):
            if node in self._old and (values := store.session.get(("part", self._stamps[node]))) is not None:
                store.parts[node] = values, self._stamps[node]
        missing = [node for node in wanted if node not in store.parts]
        size = sum(np.dtype(DTYPES[node.kind]).itemsize for node in missing) * store.size(self._loop.dim)
        if missing and store.has_room(size):
            for node, values in zip(missing, self._computed(missing), strict=True):
                store.parts[node] = read_only(values), self._stamps[node]
                store.session.put(("part", self._stamps[node]), values)
        return self._loop.for_roots(roots, store.parts)

    def _is_column(self, step: Step) -> bool:
        """Whether it gives one value a row, from such steps and held arrays alone."""
        node = step.node
        if step.how not in ("apply", "gather held") or node.dims != (self._loop.dim,) or node.kind == "model":
            return False
        is_fed = all(each in self._stamps or self._steps[each].how == "read" for each in step.inputs)
        return is_fed and not node.priors and node not in self._store

    def _needed(self, roots: Sequence[Node], held: Collection[Node]) -> list[Node]:
        return graph.walk(roots, lambda node: () if node in held else self._steps[node].inputs)

    def _is_long(self, node: Node) -> bool:
        return sum(each in self._stamps for each in self._needed([node], ())) >= _LEAST_STEPS

    def _computed(self, nodes: Sequence[Node]) -> list[Array]:
        columns = [np.empty(self._store.size(self._loop.dim), DTYPES[node.kind]) for node in nodes]

        def fill(lane: Lane) -> None:
            for rows, found in lane:
                for column, values in zip(columns, found, strict=True):
                    column[rows] = values

        self._executor.steps.start(self._loop.for_roots(nodes, self._store.parts)).in_lanes(fill)
        return columns
