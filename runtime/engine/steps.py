"""Makes the numpy function of each step of a plan."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from .exact.comparisons import Comparisons
from .kernels import takes_buffer
from .loops import Rows, RunningLoop, StepFunction
from .plan.tasks import Loop, Step, WideReduction
from .reductions import RunningReduction
from .segments import fold_axis
from .shapes import aligned, gatherer, spread
from .store import Store


class Steps:
    def __init__(self, store: Store, comparisons: Comparisons) -> None:
        self.store, self.comparisons = store, comparisons

    def start(self, loop: Loop, replaced: Mapping[Node, Array] | None = None) -> RunningLoop:
        """`replaced` has arrays to read in place of the store's: a recurrence being filled, or reordered columns."""
        functions = [self.function(step, loop.dim, replaced or {}) for step in loop.steps]
        return RunningLoop(loop, functions, self.store.size(loop.dim))

    def has_close_calls(self, step: Step) -> bool:
        """Whether it may have any on this book."""
        return step.is_exact and self.comparisons.finder(step.node) is not None

    def function(
        self, step: Step, dim: Space | None, replaced: Mapping[Node, Array], doubtful: list[Array] | None = None
    ) -> StepFunction:
        node, inner = step.node, step.inner
        if step.how == "read":
            return self._reader(node, dim, replaced)
        if step.how == "apply":
            return self._elementwise(step, dim, doubtful)
        if step.how == "reduce along":
            return self._along_axis(node)
        if isinstance(inner, WideReduction):
            reduction = RunningReduction(self.store, inner, self.start)
            return lambda rows, _: reduction.at(_numbers(rows))
        gather = gatherer(node)
        if step.how == "gather":
            return lambda _, __, *args: gather(*args)
        if inner is None:
            is_being_filled = node.args[0].op is ops.PRIOR and node.args[0] in replaced
            source = replaced[node.args[0]] if is_being_filled else self.store[node.args[0]]
            return lambda _, __, *indexes: gather(source, *indexes)
        running = self.start(inner)

        def gather_computed(_: Rows, __: None, index: Array, *others: Array) -> Array:
            wanted, places = np.unique(np.clip(index, 0, running.length - 1), return_inverse=True)
            return gather(running.run(wanted)[0], places.reshape(np.shape(index)), *others)

        return gather_computed

    def _reader(self, node: Node, dim: Space | None, replaced: Mapping[Node, Array]) -> StepFunction:
        if node.op is ops.ROW and node.space is dim and node not in replaced:
            return lambda rows, _: _numbers(rows)
        array = replaced[node] if node in replaced else self.store[node]
        if dim not in node.dims:
            return lambda _, __: array
        before = (slice(None),) * node.dims.index(dim)
        if node.kind == "row":
            # Every gather would otherwise widen the index for itself.
            return lambda rows, _: array[(*before, rows)].astype(np.intp, copy=False)
        return lambda rows, _: array[(*before, rows)]

    def _elementwise(self, step: Step, dim: Space | None, doubtful: list[Array] | None) -> StepFunction:
        """With `doubtful`, close calls are only noted there, as rows of `dim`."""
        node, comparisons = step.node, self.comparisons
        kernel, spreads = self.store.kernel(node), [spread(arg.dims, node.dims) for arg in node.args]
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
        axis, length = dims.index(over), self.store.size(over)

        def compute(_: Rows, __: None, *args: Array) -> Array:
            lined_up = [aligned(np.asarray(arg), each.dims, dims) for arg, each in zip(args, node.args, strict=True)]
            shape = [*np.broadcast_shapes((1,) * len(dims), *(arg.shape for arg in lined_up))]
            shape[axis] = length
            rank = np.broadcast_to(lined_up[1], [*shape[:axis], 1, *shape[axis + 1 :]]) if lined_up[1:] else None
            return fold_axis(how, np.broadcast_to(lined_up[0], shape), axis, rank)

        return compute


def _numbers(rows: Rows) -> Array:
    return np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
