"""The operations that need a whole axis at once: recurrences, draws and fits."""

from typing import TYPE_CHECKING

import numpy as np

from ...dsl.ir.graph import ordered
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from .blocks import Block
from .shapes import aligned

if TYPE_CHECKING:
    from .evaluator import Evaluator


class FitFailure(Exception):
    def __init__(self, reasons: list[tuple[dict[Space, int], str]]) -> None:
        super().__init__(reasons)
        self.reasons = reasons


def scan(evaluator: "Evaluator", node: Node) -> Array:
    (step, prior), axis = node.args, node.detail
    values = np.zeros(evaluator.shape(node.dims))
    if not values.size:
        return values
    block = Block(evaluator, [step], axis, {prior: values})
    before = (slice(None),) * node.dims.index(axis)
    for place in range(block.length):
        rows = slice(place, place + 1)
        values[(*before, rows)] = aligned(block.run(rows)[0], step.dims, node.dims)
    return values


def draw(evaluator: "Evaluator", node: Node) -> Array:
    pool, *along = node.detail
    generator = np.random.default_rng(max(int(evaluator.whole(node.args[0])), 0))
    rows = generator.integers(0, max(evaluator.size(pool), 1), evaluator.shape(along))
    return rows.transpose([along.index(dim) for dim in node.dims])


def fit(evaluator: "Evaluator", node: Node) -> Array:
    models = np.full(evaluator.shape(node.dims), None, object)
    wanted = evaluator.column(node.args[0], node.dims)
    if not wanted.any():
        return models
    from ..fitting import FitError, fit_model

    dims = ordered((*node.dims, node.detail))
    series = np.moveaxis(evaluator.column(node.args[1], dims), dims.index(node.detail), -1)
    settings = [evaluator.column(arg, node.dims) for arg in node.args[2:]]
    texts, reasons = evaluator.book.texts, []
    for place in map(tuple, np.argwhere(wanted)):
        model, ar, ma, arch, garch, distribution = (int(setting[place]) for setting in settings)
        try:
            models[place] = fit_model(np.array(series[place]), texts[model], ar, ma, arch, garch, texts[distribution])
        except FitError as error:
            reasons.append((dict(zip(node.dims, place, strict=True)), str(error)))
    if reasons:
        raise FitFailure(reasons)
    return models
