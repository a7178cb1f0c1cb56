"""Carries out a plan's tasks, and takes from the cache those that have been done before."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from attrs import evolve

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node
from .. import sizes
from ..exact.bounds import Bounds
from ..executor import Executor
from ..grouping import has_made_texts
from ..plan.tasks import Compute, Group, IndexKeys, Scatter, Stream, Task, WholeAxis, WideReduction
from ..ranges import Range
from ..store import Weights
from . import digests
from .close_calls import CloseCalls, NotingComparisons
from .digests import Digest
from .parts import Parts
from .session import read_only
from .store import ReusingStore
from .task_keys import TaskKey

_QUICK = (ops.IF, ops.TAKE, ops.SCALED, ops.FOUND, ops.CAST, ops.REFINED)
"""Like the operations that have a ufunc, these take no work in Python for each value."""
_Keyed = Compute | Stream | Scatter | WideReduction | WholeAxis | IndexKeys | Group


class _Outcome(NamedTuple):
    """All that a task leaves in the store. Nodes are given by their numbers in its key."""

    value: Any
    """An array, a grouping or an index."""
    stamp: Digest
    close_calls: list[CloseCalls]
    ranges: dict[int, Range]
    weights: tuple[int, int, float] | None


def reusing_runners(store: ReusingStore, bounds: Bounds) -> tuple[NotingComparisons, Callable[[Task], bool]]:
    comparisons = NotingComparisons(store, bounds)
    return comparisons, ReusingExecutor(store, comparisons, Executor(store, comparisons)).run


class ReusingExecutor:
    def __init__(self, store: ReusingStore, comparisons: NotingComparisons, executor: Executor) -> None:
        self._store, self._comparisons, self._executor = store, comparisons, executor

    def run(self, task: Task) -> bool:
        """Whether the task's result came from the cache."""
        if isinstance(task, _Keyed) and self._is_worth_keeping(task):
            described = TaskKey(self._store, self._comparisons.bounds)
            if key := described.of(task.branches if isinstance(task, Group) else task, self._choices(task)):
                return self._run_keyed(task, key, described)
        self._executor.run(task)
        return False

    def _run_keyed(self, task: _Keyed, key: Digest, described: TaskKey) -> bool:
        self._store.session.note_use(task.table if isinstance(task, Group | IndexKeys) else task.node, key)
        outcome = self._store.session.get(key, may_grow=isinstance(task, Group | IndexKeys))
        if outcome is not None and self._comparisons.confirms(outcome.close_calls, described.nodes):
            self._restore(task, outcome, described.nodes)
            return True
        ranges = dict(self._store.ranges)
        with self._comparisons.noting(described.numbers) as close_calls:
            self._compute(task)
        outcome = self._outcome(task, key, described, close_calls, ranges)
        self._store.session.put(key, outcome)
        self._restore(task, outcome, described.nodes)
        return False

    def _is_worth_keeping(self, task: _Keyed) -> bool:
        if isinstance(task, IndexKeys | Group):
            return True
        node, bounds = task.node, self._comparisons.bounds
        elements = self._store.facts.elements(node.dims)
        if isinstance(task, Compute) and (node.op.ufunc or node.op in _QUICK):
            return elements >= max(sizes.REUSED_ELEMENTS, 1)
        if node.op is ops.RANK and elements:
            # Keys whose floats may be off are ordered by their exact values, which no stamp covers.
            numbers = [key for key in node.args[2:] if key.dims and key.kind == "number"]
            return not any(bounds.precisions.is_approximate(key) and bounds.of(key).error for key in numbers)
        return bool(elements) and node.op is not ops.PRIOR

    def _choices(self, task: _Keyed) -> object:
        """What the executor decides for the task by looking beyond it."""
        if isinstance(task, Scatter):
            return self._comparisons.bounds.split_of(task.node)
        if not isinstance(task, Group):
            return None
        keys = [(key.kind, task.table.scales.get(place)) for place, key in enumerate(task.table.keys)]
        return keys, [has_made_texts(task, place) for place in range(len(keys))]

    def _compute(self, task: _Keyed) -> None:
        try:
            if isinstance(task, Scatter | Stream) and self._is_long_loop(task):
                parts = Parts(self._store, self._comparisons, self._executor, task.loop)
                task = evolve(task, loop=parts.shortened(task.node))
            self._executor.run(task)
        finally:
            self._store.parts.clear()

    def _is_long_loop(self, task: Scatter | Stream) -> bool:
        is_column = len(task.node.dims) == 1 and task.node.op is not ops.SCAN
        return is_column and self._store.size(task.loop.dim) >= sizes.HELD_PART_ROWS

    def _outcome(
        self, task: _Keyed, key: Digest, described: TaskKey, close_calls: list[CloseCalls], earlier: dict[Node, Range]
    ) -> _Outcome:
        """`earlier` are the store's ranges before the task."""
        store, numbers = self._store, described.numbers
        stamp = digests.digest(key, sorted((each.answers, *map(digests.of_array, each.rows)) for each in close_calls))
        ranges = {numbers[n]: own for n, own in store.ranges.items() if n in numbers and own is not earlier.get(n)}
        if isinstance(task, IndexKeys | Group):
            value = (store.key_indexes if isinstance(task, IndexKeys) else store.groupings)[task.table]
            return _Outcome(value, stamp, close_calls, ranges, None)
        node, values = task.node, read_only(store.arrays[task.node])
        # A stamp of the contents spares later tasks where new inputs have left this result as it was.
        if node.kind != "model" and values.nbytes <= sizes.STAMPED_BYTES * (8 if node.kind == "flag" else 1):
            stamp = store.stamp_by_contents(node)
        own = store.weights.get(node)
        weights = None if own is None else (numbers[own.weight], numbers[own.matrix], own.most)
        return _Outcome(values, stamp, close_calls, ranges, weights)

    def _restore(self, task: _Keyed, outcome: _Outcome, nodes: Sequence[Node]) -> None:
        store = self._store
        store.ranges.update((nodes[number], each) for number, each in outcome.ranges.items())
        if isinstance(task, IndexKeys):
            store.key_indexes[task.table], store.index_stamps[task.table] = outcome.value, outcome.stamp
        elif isinstance(task, Group):
            store.groupings[task.table], store.grouping_stamps[task.table] = outcome.value, outcome.stamp
            for place in range(len(task.branches)):
                store.stamp(graph.member(task.table, place))
        else:
            store.arrays[task.node] = outcome.value
            store.set_stamp(task.node, outcome.stamp)
            if outcome.weights is not None:
                weight, matrix, most = outcome.weights
                store.weights[task.node] = Weights(nodes[weight], nodes[matrix], most)
