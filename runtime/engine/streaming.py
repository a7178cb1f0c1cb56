"""Fills a node's array from a loop, a chunk of rows at a time."""

import numpy as np

from ..book import Array
from . import memory, sizes
from .columns import in_stretches
from .fusion import fused
from .kernels import DTYPES
from .loops import Lane, RunningLoop
from .plan.tasks import Loop, Stream
from .shapes import aligned
from .steps import Steps


def streamed(steps: Steps, task: Stream) -> Array:
    node, loop = task.node, task.loop
    values = memory.empty(steps.store.shape(node.dims), DTYPES[node.kind])
    if _fill_compiled(steps, loop, values):
        return values
    before = (slice(None),) * node.dims.index(loop.dim)
    # The close calls of a single column are few, and are settled together at the end.
    doubtful: list[Array] | None = [] if loop.steps[-1].is_exact and len(node.dims) == 1 else None
    functions = [steps.function(step, loop.dim, {}) for step in loop.steps[:-1]]
    last = steps.function(loop.steps[-1], loop.dim, {}, doubtful)

    def fill(lane: Lane) -> None:
        for rows, (found,) in lane:
            values[(*before, rows)] = found

    RunningLoop(loop, [*functions, last], steps.store.size(loop.dim)).in_lanes(fill)
    if doubtful:
        rows = np.sort(np.concatenate(doubtful))
        values[rows] = steps.comparisons.settled(node, {loop.dim: rows}, len(rows))
    return values


def scanned(steps: Steps, task: Stream) -> Array:
    (step, prior), dims = task.node.args, task.node.dims
    values = np.zeros(steps.store.shape(dims))
    running, before = steps.start(task.loop, {prior: values}), (slice(None),) * dims.index(task.loop.dim)
    for place in range(running.length):
        rows = slice(place, place + 1)
        values[(*before, rows)] = aligned(running.run(rows)[0], step.dims, dims)
    return values


def _fill_compiled(steps: Steps, loop: Loop, values: Array) -> bool:
    """Whether it has filled the values. Rows that have a close call are computed again with numpy."""
    traced = fused(steps, loop, may_doubt=True)
    if traced is None or traced.is_all_numpy:
        return False
    doubtful = memory.empty(0 if traced.doubtful is None else len(values), np.bool_)
    traced.trace.store(traced.roots[0], values)
    if traced.doubtful is not None:
        traced.trace.store(traced.doubtful, doubtful)
    if (run := traced.compiled()) is None:
        return False
    in_stretches(run, len(values))
    if len(rows := np.flatnonzero(doubtful)):
        running = steps.start(loop)
        for piece in sizes.chunks(0, len(rows), loop.chunk_rows):
            (values[rows[piece]],) = running.run(rows[piece])
    return True
