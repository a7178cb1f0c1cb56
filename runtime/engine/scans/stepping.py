"""Runs the steps of a recurrence in turn, on whole arrays of rows, in some kind of numbers."""

from collections.abc import Callable, Iterable
from functools import partial
from math import prod
from typing import Any, TypeAlias

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...book import Array
from .. import sizes
from ..exact.comparisons import Comparisons
from ..exact.pointwise import Points
from ..shapes import spread
from .layout import Layout

Function: TypeAlias = Callable[..., Any]


class Stepper:
    """It computes in plain floats. Other kinds of numbers override how values are read, computed and kept."""

    def __init__(self, comparisons: Comparisons, layout: Layout) -> None:
        self.comparisons, self.layout, self.done = comparisons, layout, 0
        task = layout.task
        self.history = {prior: self.blank((layout.length, *layout.shape(layout.dims(prior)))) for prior in task.steps}
        """The values of each column, with the axis first. Those of the steps not yet done are 0."""
        self._slots = {node: slot for slot, node in enumerate((*task.inputs, *task.parts))}
        self._values: list[Any] = [None] * len(self._slots)
        self._sources = dict(self.history)
        self._instructions = [(self._slots[part], self._instruction(part)) for part in task.parts]
        self._results = [self._reader(step, prior) for prior, step in task.steps.items()]

    def blank(self, shape: tuple[int, ...]) -> Any:
        return np.zeros(shape)

    def read(self, node: Node, steps: slice) -> Any:
        """An input's values in these steps, with the axis first if it has one."""
        layout = self.layout
        if layout.lanes or node not in layout.store:
            return self.at_points(node, steps, lambda points: points.get(node))
        values = layout.store[node]
        return np.moveaxis(values, node.dims.index(layout.axis), 0)[steps] if layout.axis in node.dims else values[()]

    def at_points(self, node: Node, steps: slice, compute: Callable[[Points], Array]) -> Any:
        coordinates, shape = self.layout.grid(node, steps)
        values = compute(self.comparisons.points(coordinates, prod(shape)))
        return values.reshape(values.shape[:-1] + shape)[()]

    def elementwise(self, node: Node) -> Function:
        return self.layout.store.kernel(node)

    def gather(self, node: Node) -> Function:
        return self.layout.gather(node)

    def reduction(self, node: Node) -> Function:
        fold, how = self.layout.fold(node), node.reduction.how
        return lambda terms, rank=None: fold(how, terms, rank, None)

    def run(self, steps: int) -> None:
        """Goes on until so many steps are done."""
        layout, slots, values = self.layout, self._slots, self._values
        varying = [node for node in layout.task.inputs if layout.axis in node.dims]
        if not self.done:
            self._read_fixed(node for node in layout.task.inputs if node not in varying)
        for block in sizes.chunks(self.done, steps, max(sizes.CHUNK_ELEMENTS // max(layout.width, 1), 1)):
            columns = [(slots[node], _by_step(self.read(node, block))) for node in varying]
            for offset in range(block.stop - block.start):
                for slot, column in columns:
                    values[slot] = column[offset]
                self.step()
                self.done += 1

    def step(self) -> None:
        for history, result in zip(self.history.values(), self.computed(), strict=True):
            history[self.done] = result

    def computed(self) -> list[Any]:
        """The values of each column in the next step."""
        values = self._values
        for slot, instruction in self._instructions:
            values[slot] = instruction()
        return [result() for result in self._results]

    def _read_fixed(self, inputs: Iterable[Node]) -> None:
        whole_axis = slice(0, self.layout.length)
        for node in inputs:
            self._values[self._slots[node]] = self.read(node, whole_axis)
        self._sources |= {node: self.read(node, whole_axis) for node in self.layout.task.sources}

    def _reader(self, node: Node, onto: Node) -> Function:
        """Gives the node's values in the current step, lined up with those of `onto`."""
        values, slot, index = self._values, self._slots[node], spread(self.layout.dims(node), self.layout.dims(onto))
        return partial(values.__getitem__, slot) if index is None else lambda: values[slot][index]

    def _instruction(self, node: Node) -> Function:
        first, *others = node.args
        readers: list[Function]
        if node.op is ops.TAKE and self.layout.axis in node.spaces:
            function, readers = self.gather(node), [partial(self._sources.__getitem__, first)]
        elif node.op is ops.TAKE:
            function, readers = self.gather(node), [self._reader(first, first)]
        elif node.op is ops.REDUCE:
            function, readers = self.reduction(node), [self._reader(first, first)]
            others = others[-1:] if node.reduction.how in ops.RANKED else []
        else:
            function, readers = self.elementwise(node), [self._reader(first, node)]
        readers += [self._reader(arg, node) for arg in others]
        if len(readers) == 2:
            left, right = readers
            return lambda: function(left(), right())
        return lambda: function(*[reader() for reader in readers])


def _by_step(values: Any) -> Any:
    """Single values are read far faster from a list."""
    is_plain = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype != np.float64
    return values.tolist() if is_plain else values
