"""Runs a chain of operations on a few thousand rows at a time, so that its arrays stay in the processor's cache."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import prod
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, Space
from ...threads import MOST_THREADS, in_threads
from ..book import Array
from .chunks import CHUNK_ELEMENTS, chunks
from .kernels import UFUNCS
from .steps import Rows, Step, is_streamed, step_for

if TYPE_CHECKING:
    from .evaluator import Evaluator

Outcome = TypeVar("Outcome")
Lane: TypeAlias = Iterator[tuple[slice, list[Array]]]
_Instruction: TypeAlias = tuple[Step, list[int], int, int | None, list[int]]

_CHUNKS_A_LANE = 2
_LEAST_WIDTH = 3
"""A chain on single columns holds more arrays at once than one along axes, so it takes shorter chunks."""


class Block:
    """The part of the graph under the roots that can be computed for some rows of `dim` without the others."""

    def __init__(
        self, evaluator: "Evaluator", roots: Sequence[Node], dim: Space, growing: Mapping[Node, Array] | None = None
    ) -> None:
        self._evaluator, self._dim, self._growing = evaluator, dim, growing or {}
        self._plans: dict[Node, tuple[Step, tuple[Node, ...]]] = {}
        self._wanted = roots
        order = graph.walk(roots, self._inputs)
        registers = {node: place for place, node in enumerate(order)}
        self._start: list[Any] = [None if node in self._plans else evaluator.whole(node) for node in order]
        self._roots = [registers[root] for root in roots]
        last_use = {arg: node for node in order if node in self._plans for arg in self._plans[node][1]}
        self._instructions: list[_Instruction] = []
        for node in filter(self._plans.__contains__, order):
            step, args = self._plans[node]
            dying = [
                arg for arg in dict.fromkeys(args) if last_use[arg] is node and arg in self._plans and arg not in roots
            ]
            spare = next((registers[arg] for arg in dying if self._can_overwrite(arg, node)), None)
            places = [registers[arg] for arg in args]
            self._instructions.append((step, places, registers[node], spare, [registers[arg] for arg in dying]))
        self.length = evaluator.size(dim)
        widths = (prod(evaluator.size(other) for other in node.dims if other is not dim) for node in self._plans)
        self.chunk_rows = max(CHUNK_ELEMENTS // max(max(widths, default=1), _LEAST_WIDTH), 1)

    def _inputs(self, node: Node) -> tuple[Node, ...]:
        if self._dim not in node.dims:
            return ()
        if is_streamed(self._evaluator, node, self._dim, node in self._wanted, bool(self._growing)):
            self._plans[node] = step_for(self._evaluator, node, self._dim, self._growing)
        else:
            self._plans[node] = (self._reader(node), ())
        return self._plans[node][1]

    def _reader(self, node: Node) -> Step:
        if node.op is ops.ROW:
            return lambda rows, _: np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        array = self._evaluator.whole(node)
        before = (slice(None),) * node.dims.index(self._dim)
        if node.kind == "row":
            # Every gather would otherwise widen the index for itself.
            return lambda rows, _: array[(*before, rows)].astype(np.intp, copy=False)
        return lambda rows, _: array[(*before, rows)]

    def _can_overwrite(self, arg: Node, node: Node) -> bool:
        is_own = (arg.op in UFUNCS or arg.op in (ops.TAKE, ops.IF)) and bool(self._plans[arg][1])
        fits = arg.kind == node.kind == "number" and arg.dims == node.dims
        return is_own and fits and node.op in UFUNCS and node.op is not ops.FLOOR

    def run(self, rows: Rows) -> list[Array]:
        registers = self._start.copy()
        for step, args, result, spare, dying in self._instructions:
            registers[result] = step(rows, None if spare is None else registers[spare], *[registers[at] for at in args])
            for place in dying:
                registers[place] = None
        return [registers[root] for root in self._roots]


def in_lanes(block: Block, work: Callable[[Lane], Outcome], state_size: int = 0) -> list[Outcome]:
    """Hands `work` each lane's chunks, with the roots' values. Lanes are the same whatever the thread count."""
    worthwhile = block.length // max(block.chunk_rows * _CHUNKS_A_LANE, 2 * state_size)
    lanes = 1 << (min(max(worthwhile, 1), MOST_THREADS if state_size < CHUNK_ELEMENTS * 4 else 2).bit_length() - 1)

    def run(lane: int) -> Outcome:
        pieces = chunks(block.length * lane // lanes, block.length * (lane + 1) // lanes, block.chunk_rows)
        return work((rows, block.run(rows)) for rows in pieces)

    return in_threads(run, range(lanes))


def fill(block: Block, values: Array) -> None:
    """Stores the only root's values."""

    def store(lane: Lane) -> None:
        for rows, (found,) in lane:
            values[rows] = found

    in_lanes(block, store)
