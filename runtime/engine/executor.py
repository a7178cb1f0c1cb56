"""Carries out the tasks of a plan with numpy, and puts their results in the store."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from . import ordering, series, sizes
from .columns import in_stretches
from .exact.comparisons import Comparisons
from .fusion import FusedLoop
from .grouping import group
from .indexes.keys import KeyIndex
from .kernels import DTYPES, takes_buffer
from .loops import Lane, Rows, RunningLoop, StepFunction
from .plan.tasks import (
    Compute,
    Group,
    IndexKeys,
    Loop,
    RowByRow,
    Scatter,
    Solve,
    Step,
    StepByStep,
    Stream,
    Task,
    WholeAxis,
    WideReduction,
)
from .recurrences.solution import RowSolution
from .reductions import RunningReduction
from .roots.columns import solved_columns
from .scans.solution import ScanSolution
from .scattering import Scattering
from .segments import fold_axis
from .shapes import aligned, gatherer, spread
from .store import Store


class Executor:
    def __init__(self, store: Store, comparisons: Comparisons) -> None:
        self._store, self._comparisons = store, comparisons

    def run(self, task: Task) -> None:
        store = self._store
        match task:
            case IndexKeys(table=table, keys=keys):
                columns = [np.broadcast_to(store[key], store.size(table)) for key in keys]
                store.key_indexes[table] = KeyIndex([key.kind for key in keys], columns, store.book.texts)
            case Group(table=table):
                store.groupings[table] = group(store, task, self)
            case StepByStep(scans=scans):
                scanned = ScanSolution(store, self._comparisons, task)
                store.arrays.update(scanned.arrays())
                store.scans.update(dict.fromkeys(scans.values(), scanned))
            case RowByRow(system=system, inputs=inputs):
                store.row_recurrences[system] = solution = RowSolution(store, self._comparisons, system, inputs)
                store.arrays.update(solution.arrays())
            case Solve():
                store.arrays.update(solved_columns(store, self._comparisons, task))
            case _ if not store.facts.elements(task.node.dims):
                store.arrays[task.node] = np.zeros(store.shape(task.node.dims), DTYPES[task.node.kind])
            case _:
                store.arrays[task.node] = np.asarray(self._values(task))

    def _values(self, task: Compute | Stream | Scatter | WideReduction | WholeAxis) -> Array:
        store = self._store
        match task:
            case Compute(step=step):
                return self._function(step, None, {})(slice(None), None, *(store[node] for node in step.inputs))
            case Stream(node=node):
                return self._scan(task) if node.op is ops.SCAN else self._stream(task)
            case Scatter():
                return self._scatter(task)
            case WideReduction():
                return RunningReduction(store, task, self.start).whole()
            case WholeAxis(node=node) if node.op in ops.IN_ORDER:
                return ordering.compute(store, self._comparisons, node)
            case WholeAxis():
                return series.compute(store, task)

    def start(self, loop: Loop, growing: Mapping[Node, Array] | None = None) -> RunningLoop:
        """`growing` holds the array of a recurrence that this loop is filling."""
        functions = [self._function(step, loop.dim, growing or {}) for step in loop.steps]
        return RunningLoop(loop, functions, self._store.size(loop.dim))

    def fuse(self, loop: Loop, may_doubt: bool = False) -> FusedLoop | None:
        if not FusedLoop.suits(self._store, loop):
            return None
        return FusedLoop(self._store, self._comparisons, self.start, loop, may_doubt)

    def _scatter(self, task: Scatter) -> Array:
        scattering = Scattering(self._store, task.node, self._comparisons.bounds.split_of(task.node))
        if (fused := self.fuse(task.loop)) and (values := scattering.compiled(fused)) is not None:
            return values
        return scattering.with_numpy(self.start(task.loop))

    def _stream_compiled(self, loop: Loop, values: Array) -> bool:
        """Whether it has filled the values. Rows that have a close call are computed again with numpy."""
        fused = self.fuse(loop, may_doubt=True)
        if fused is None or fused.is_all_numpy:
            return False
        doubtful = np.empty(0 if fused.doubtful is None else len(values), np.bool_)
        fused.trace.store(fused.roots[0], values)
        if fused.doubtful is not None:
            fused.trace.store(fused.doubtful, doubtful)
        if (run := fused.compiled()) is None:
            return False
        in_stretches(run, len(values))
        if len(rows := np.flatnonzero(doubtful)):
            running = self.start(loop)
            for piece in sizes.chunks(0, len(rows), loop.chunk_rows):
                (values[rows[piece]],) = running.run(rows[piece])
        return True

    def _stream(self, task: Stream) -> Array:
        node, loop = task.node, task.loop
        values = np.empty(self._store.shape(node.dims), DTYPES[node.kind])
        if self._stream_compiled(loop, values):
            return values
        before = (slice(None),) * node.dims.index(loop.dim)
        # The close calls of a single column are few, and are settled together at the end.
        doubtful: list[Array] | None = [] if loop.steps[-1].is_exact and len(node.dims) == 1 else None
        functions = [self._function(step, loop.dim, {}) for step in loop.steps[:-1]]
        last = self._function(loop.steps[-1], loop.dim, {}, doubtful)

        def fill(lane: Lane) -> None:
            for rows, (found,) in lane:
                values[(*before, rows)] = found

        RunningLoop(loop, [*functions, last], self._store.size(loop.dim)).in_lanes(fill)
        if doubtful:
            rows = np.sort(np.concatenate(doubtful))
            values[rows] = self._comparisons.settled(node, {loop.dim: rows}, len(rows))
        return values

    def _scan(self, task: Stream) -> Array:
        (step, prior), dims = task.node.args, task.node.dims
        values = np.zeros(self._store.shape(dims))
        running, before = self.start(task.loop, {prior: values}), (slice(None),) * dims.index(task.loop.dim)
        for place in range(running.length):
            rows = slice(place, place + 1)
            values[(*before, rows)] = aligned(running.run(rows)[0], step.dims, dims)
        return values

    def _function(
        self, step: Step, dim: Space | None, growing: Mapping[Node, Array], doubtful: list[Array] | None = None
    ) -> StepFunction:
        node, inner = step.node, step.inner
        if step.how == "read":
            return self._reader(node, dim, growing)
        if step.how == "apply":
            return self._elementwise(step, dim, doubtful)
        if step.how == "reduce along":
            return self._along_axis(node)
        if isinstance(inner, WideReduction):
            reduction = RunningReduction(self._store, inner, self.start)
            return lambda rows, _: reduction.at(_numbers(rows))
        gather = gatherer(node)
        if step.how == "gather":
            return lambda _, __, *args: gather(*args)
        if inner is None:
            source = growing[node.args[0]] if node.args[0] in growing else self._store[node.args[0]]
            return lambda _, __, *indexes: gather(source, *indexes)
        running = self.start(inner)

        def gather_computed(_: Rows, __: None, index: Array, *others: Array) -> Array:
            wanted, places = np.unique(np.clip(index, 0, running.length - 1), return_inverse=True)
            return gather(running.run(wanted)[0], places.reshape(np.shape(index)), *others)

        return gather_computed

    def _reader(self, node: Node, dim: Space | None, growing: Mapping[Node, Array]) -> StepFunction:
        if node.op is ops.ROW and node.space is dim:
            return lambda rows, _: _numbers(rows)
        array = growing[node] if node in growing else self._store[node]
        if dim not in node.dims:
            return lambda _, __: array
        before = (slice(None),) * node.dims.index(dim)
        if node.kind == "row":
            # Every gather would otherwise widen the index for itself.
            return lambda rows, _: array[(*before, rows)].astype(np.intp, copy=False)
        return lambda rows, _: array[(*before, rows)]

    def _elementwise(self, step: Step, dim: Space | None, doubtful: list[Array] | None) -> StepFunction:
        """With `doubtful`, close calls are only noted there, as rows of `dim`."""
        node, comparisons = step.node, self._comparisons
        kernel, spreads = self._store.kernel(node), [spread(arg.dims, node.dims) for arg in node.args]
        find_close = comparisons.finder(node) if step.is_exact else None
        is_buffered = takes_buffer(node.op)
        if find_close is None and not any(spreads):
            if is_buffered:
                return lambda _, out, *args: kernel(*args, out=out)
            return lambda _, __, *args: kernel(*args)

        def compute(rows: Rows, out: Array | None, *args: Array) -> Any:
            lined_up = [arg if index is None else arg[index] for arg, index in zip(args, spreads, strict=True)]
            result = kernel(*lined_up, out=out) if is_buffered else kernel(*lined_up)
            if find_close is None or not len(places := find_close(*lined_up)):
                return result
            coordinates = dict(zip(node.dims, np.unravel_index(places, np.shape(result) or (1,)), strict=False))
            if dim is not None:
                coordinates[dim] = _numbers(rows)[coordinates[dim]]
            if doubtful is not None:
                doubtful.extend(coordinates.values())
                return result
            corrected = np.array(result, order="C")
            corrected.reshape(-1)[places] = comparisons.settled(node, coordinates, len(places))
            return corrected

        return compute

    def _along_axis(self, node: Node) -> StepFunction:
        how, over, _ = node.reduction
        dims = graph.ordered((*node.dims, over))
        axis, length = dims.index(over), self._store.size(over)

        def compute(_: Rows, __: None, *args: Array) -> Array:
            lined_up = [aligned(np.asarray(arg), each.dims, dims) for arg, each in zip(args, node.args, strict=True)]
            shape = [*np.broadcast_shapes((1,) * len(dims), *(arg.shape for arg in lined_up))]
            shape[axis] = length
            rank = np.broadcast_to(lined_up[1], [*shape[:axis], 1, *shape[axis + 1 :]]) if lined_up[1:] else None
            return fold_axis(how, np.broadcast_to(lined_up[0], shape), axis, rank)

        return compute


def _numbers(rows: Rows) -> Array:
    return np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
