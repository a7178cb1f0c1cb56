"""Runs a loop of the plan: its steps on one chunk of rows, and its chunks on several threads."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

from ...dsl.ir import ops
from ...threads import MOST_THREADS, in_threads
from ..book import Array
from . import sizes
from .kernels import takes_buffer
from .plan.tasks import Loop, Step

Outcome = TypeVar("Outcome")
Rows: TypeAlias = slice | Array
StepFunction: TypeAlias = Callable[..., Array]
"""Takes the rows, a spare buffer or None, and the values of the step's inputs."""
Lane: TypeAlias = Iterator[tuple[slice, list[Array]]]
"""One thread's share of a loop: each chunk's rows, with the values of the roots."""

_CHUNKS_A_LANE = 2
_CHUNKS_WORTH_THREADS = 16
"""On a shorter loop, threads lose more time waiting for each other than they save."""


class RunningLoop:
    def __init__(self, loop: Loop, functions: Sequence[StepFunction], length: int) -> None:
        self.length, self.chunk_rows = length, loop.chunk_rows
        places = {step.node: place for place, step in enumerate(loop.steps)}
        last_use = {places[node]: place for place, step in enumerate(loop.steps) for node in step.inputs}
        self._roots = [places[root] for root in loop.roots]
        self._instructions: list[tuple[StepFunction, list[int], int | None, list[int]]] = []
        for place, (step, function) in enumerate(zip(loop.steps, functions, strict=True)):
            inputs = [places[node] for node in step.inputs]
            dying = [at for at in dict.fromkeys(inputs) if last_use[at] == place and at not in self._roots]
            spare = next((at for at in dying if _can_overwrite(loop, loop.steps[at], step)), None)
            self._instructions.append((function, inputs, spare, dying))

    def run(self, rows: Rows) -> list[Array]:
        """The values of the roots on these rows."""
        values: list[Any] = []
        for function, inputs, spare, dying in self._instructions:
            values.append(function(rows, None if spare is None else values[spare], *[values[at] for at in inputs]))
            for place in dying:
                values[place] = None
        return [values[root] for root in self._roots]

    def in_lanes(self, work: Callable[[Lane], Outcome], state_size: int = 0) -> list[Outcome]:
        """Hands `work` each lane. `state_size` is the number of totals that each lane keeps."""

        def run(lane: slice) -> Outcome:
            return work((rows, self.run(rows)) for rows in sizes.chunks(lane.start, lane.stop, self.chunk_rows))

        lanes = lanes_of(self.length, state_size) if state_size else _lanes(self.length, self.chunk_rows, MOST_THREADS)
        # When a chunk is a single row, that row may be huge, so the count of chunks says nothing of the work.
        is_short = self.chunk_rows > 1 and self.length < self.chunk_rows * _CHUNKS_WORTH_THREADS
        return list(map(run, lanes)) if is_short else in_threads(run, lanes)


def lanes_of(length: int, state_size: int) -> list[slice]:
    """For a loop that keeps totals. The lanes are the same whatever the threads and the plan, and so are the sums."""
    most = MOST_THREADS if state_size < sizes.CHUNK_ELEMENTS * 4 else 2
    return _lanes(length, max(sizes.CHUNK_ELEMENTS // 3, state_size), most)


def _lanes(length: int, rows_at_once: int, most: int) -> list[slice]:
    worthwhile = length // (rows_at_once * _CHUNKS_A_LANE)
    count = 1 << (min(max(worthwhile, 1), most).bit_length() - 1)
    return [slice(length * lane // count, length * (lane + 1) // count) for lane in range(count)]


def _can_overwrite(loop: Loop, earlier: Step, step: Step) -> bool:
    """Whether a step may write its result over an input that nothing else reads."""
    old, new = earlier.node, step.node
    is_own = earlier.how != "read" and (old.op.ufunc is not None or old.op in (ops.TAKE, ops.IF, ops.SCALED))
    is_shared = any(each.node.op is ops.REFINED and old in each.inputs for each in loop.steps)
    fits = old.kind == new.kind == "number" and old.dims == new.dims
    return is_own and fits and takes_buffer(new.op) and not step.is_exact and not is_shared
