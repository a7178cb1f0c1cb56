"""Carries out the tasks of a plan, and puts their results in the store.

Few rulebooks have recurrences or equations, so their solvers are imported where they are used.
"""

import numpy as np

from ...dsl.ir import ops
from ..book import Array
from . import ordering, series
from .exact.comparisons import Comparisons
from .fusion import fused
from .group_order import in_group_order
from .grouping import group
from .indexes.keys import KeyIndex
from .kernels import DTYPES
from .plan.tasks import (
    Compute,
    Group,
    IndexKeys,
    RowByRow,
    Scatter,
    Solve,
    StepByStep,
    Stream,
    Task,
    WholeAxis,
    WideReduction,
)
from .reductions import RunningReduction
from .scattering import Scattering
from .steps import Steps
from .store import Store
from .streaming import scanned, streamed


class Executor:
    def __init__(self, store: Store, comparisons: Comparisons) -> None:
        self._store, self._comparisons = store, comparisons
        self.steps = Steps(store, comparisons)

    def run(self, task: Task) -> None:
        store = self._store
        match task:
            case IndexKeys(table=table, keys=keys):
                columns = [np.broadcast_to(store[key], store.size(table)) for key in keys]
                store.key_indexes[table] = KeyIndex([key.kind for key in keys], columns, store.book.texts)
            case Group(table=table):
                store.groupings[table] = group(self.steps, task)
            case StepByStep(scans=scans):
                from .scans.solution import ScanSolution

                solved = ScanSolution(store, self._comparisons, task)
                store.arrays.update(solved.arrays())
                store.scans.update(dict.fromkeys(scans.values(), solved))
            case RowByRow(system=system, inputs=inputs):
                from .recurrences.solution import RowSolution

                store.row_recurrences[system] = solution = RowSolution(store, self._comparisons, system, inputs)
                store.arrays.update(solution.arrays())
            case Solve():
                from .roots.columns import solved_columns

                store.arrays.update(solved_columns(store, self._comparisons, task))
            case _ if not store.facts.elements(task.node.dims):
                store.arrays[task.node] = np.zeros(store.shape(task.node.dims), DTYPES[task.node.kind])
            case _:
                store.arrays[task.node] = np.asarray(self._values(task))

    def _values(self, task: Compute | Stream | Scatter | WideReduction | WholeAxis) -> Array:
        store = self._store
        match task:
            case Compute(step=step):
                return self.steps.function(step, None, {})(slice(None), None, *(store[node] for node in step.inputs))
            case Stream(node=node):
                return (scanned if node.op is ops.SCAN else streamed)(self.steps, task)
            case Scatter():
                return self._scatter(task)
            case WideReduction():
                return RunningReduction(store, task, self.steps.start).whole()
            case WholeAxis(node=node) if node.op in ops.IN_ORDER:
                return ordering.compute(store, self._comparisons, node)
            case WholeAxis():
                return series.compute(store, task)

    def _scatter(self, task: Scatter) -> Array:
        split = self._comparisons.bounds.split_of(task.node)
        scattering, traced = Scattering(self._store, task.node, split), fused(self.steps, task.loop)
        if traced and (values := scattering.compiled(traced)) is not None:
            return values
        if (values := in_group_order(self.steps, task, split)) is not None:
            return values
        return scattering.with_numpy(self.steps.start(task.loop))
