"""The operations that need a whole axis at once: draws, fits, and the earlier values of a finished recurrence."""

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.graph import ordered
from ...dsl.ir.nodes import Node, Space
from ...messages import Message
from ..book import Array
from .plan.tasks import WholeAxis
from .shapes import aligned
from .store import Store


class FitFailure(Exception):
    def __init__(self, reasons: list[tuple[dict[Space, int], Message]]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


def compute(store: Store, task: WholeAxis) -> Array:
    node = task.node
    if node.op is ops.PRIOR:
        return _column(store, task.inputs[0], node.dims)
    return {ops.DRAW: _draw, ops.FIT: _fit}[node.op](store, node)


def _column(store: Store, node: Node, dims: tuple[Space, ...]) -> Array:
    return np.broadcast_to(aligned(store[node], node.dims, dims), store.shape(dims))


def _draw(store: Store, node: Node) -> Array:
    pool, *along = node.spaces
    generator = np.random.default_rng(max(int(store[node.args[0]]), 0))
    rows = generator.integers(0, max(store.size(pool), 1), store.shape(along))
    return rows.transpose([along.index(dim) for dim in node.dims])


def _fit(store: Store, node: Node) -> Array:
    models = np.full(store.shape(node.dims), None, object)
    wanted = _column(store, node.args[0], node.dims)
    if not wanted.any():
        return models
    from ..fitting import FitError, fit_model

    dims = ordered((*node.dims, node.space))
    series = np.moveaxis(_column(store, node.args[1], dims), dims.index(node.space), -1)
    settings = [_column(store, arg, node.dims) for arg in node.args[2:]]
    texts, reasons = store.book.texts, []
    for place in map(tuple, np.argwhere(wanted)):
        model, ar, ma, arch, garch, distribution = (int(setting[place]) for setting in settings)
        try:
            models[place] = fit_model(np.array(series[place]), texts[model], ar, ma, arch, garch, texts[distribution])
        except FitError as error:
            reasons.append((dict(zip(node.dims, place, strict=True)), error.message))
    if reasons:
        raise FitFailure(reasons)
    return models
