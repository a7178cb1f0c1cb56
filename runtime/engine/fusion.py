"""Joins the steps of a loop into one compiled loop, where the extra `fast` is installed and that pays.

Each operation is traced by running its numpy kernel on stand-ins for columns, so both executors have one definition of
it. Steps that have no instructions, such as `exp` or a look-up by key, are run by numpy a chunk at a time, and feed the
compiled rest. Loops whose arrays run along axes stay with numpy altogether.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from . import sizes
from .compiled import choice
from .compiled.kernel import KernelRun
from .compiled.trace import Trace
from .compiled.values import NAMES, Value
from .kernels import DTYPES, function_of
from .plan.tasks import Loop, Step
from .steps import Steps

_WRITTEN_IN_NUMPY = (ops.FOUND, ops.SCALED, ops.REFINED)
"""Their kernels call only functions that have instructions."""


def _traceable_kernel(node: Node) -> Callable[..., Any] | None:
    """What an element-wise node gives for stand-ins of its arguments. None if it is left to numpy."""
    if node.op is ops.IF:
        return np.where
    if node.op is ops.CAST:
        return Value.as_number if node.kind == "number" else None
    return function_of(node.op) if node.op.ufunc in NAMES or node.op in _WRITTEN_IN_NUMPY else None


class FusedLoop:
    """The traced steps of a loop. Its user adds to `trace` what is to be done with the roots, and then compiles it."""

    def __init__(self, numpy_steps: Steps, loop: Loop, may_doubt: bool) -> None:
        """With `may_doubt`, close calls are left unsettled, and `doubtful` flags their rows for the caller to redo.

        Without it, a step that may have close calls is run by numpy, which settles them.
        """
        self._numpy, self._store, self._loop = numpy_steps, numpy_steps.store, loop
        self._may_doubt, self._steps = may_doubt, {step.node: step for step in loop.steps}
        self.trace = Trace(self._store.size(loop.dim))
        self.doubtful: Any = None
        self._values: dict[Node, Value] = {}
        self._fed: list[Node] = []
        nodes = graph.walk(loop.roots, lambda node: self._steps[node].inputs if self._is_traced(node) else ())
        steps = [self._steps[node] for node in nodes]
        self._gathers: dict[Node, list[Node]] = defaultdict(list)
        for step in steps:
            if step.how == "gather held" and self._is_traced(step.node):
                self._gathers[step.inputs[0]].append(step.node)
        for step in steps:
            if step.node not in self._values:
                self._values[step.node] = self._traced(step) if self._is_traced(step.node) else self._given(step.node)
        self.roots = [self._values[root] for root in loop.roots]
        self.is_all_numpy = all(root in self._fed for root in loop.roots)

    def compiled(self) -> Callable[[slice], KernelRun] | None:
        """What runs it on a stretch of rows. None if compiling it would not pay."""
        if (kernel := self.trace.compiled()) is None:
            return None
        if not self._fed:
            return kernel.run
        feeder = self._numpy.start(self._loop.for_roots(self._fed))

        def run(stretch: slice) -> KernelRun:
            started = kernel.start()
            for rows in sizes.chunks(stretch.start, stretch.stop, feeder.chunk_rows):
                started.run(rows, *feeder.run(rows))
            return started

        return run

    def _is_traced(self, node: Node) -> bool:
        step, flat = self._steps[node], ((), (self._loop.dim,))
        if any(each.dims not in flat or each.kind == "model" for each in (node, *step.inputs)):
            return False
        if step.how == "gather held":
            return len(node.args[0].dims) == 1 and bool(self._store.size(node.spaces[0]))
        if step.how == "apply":
            return _traceable_kernel(node) is not None and (self._may_doubt or not self._numpy.has_close_calls(step))
        return step.how == "read"

    def _given(self, node: Node) -> Value:
        self._fed.append(node)
        return self.trace.given(np.int64 if node.kind == "row" else DTYPES[node.kind])

    def _traced(self, step: Step) -> Value:
        node, args = step.node, [self._values[each] for each in step.inputs]
        if step.how == "read":
            is_own_row = node.op is ops.ROW and node.space is self._loop.dim
            return self.trace.row() if is_own_row else _of_kind(node, self.trace.column(self._store[node]))
        if step.how == "gather held":
            alike = [each for each in self._gathers[step.inputs[0]] if each.spaces == node.spaces]
            self._gather(alike, args[0])
            return self._values[node]
        if self._numpy.has_close_calls(step):
            is_close = self._numpy.comparisons.are_close(node, *args)
            self.doubtful = is_close if self.doubtful is None else self.doubtful | is_close
        kernel = _traceable_kernel(node)
        assert kernel is not None
        value: Value = kernel(*args)
        return value

    def _gather(self, takes: Sequence[Node], index: Value) -> None:
        """All that is read through one reference is read together."""
        values = self.trace.gather([self._store[take.args[0]] for take in takes], index)
        self._values.update({take: _of_kind(take, value) for take, value in zip(takes, values, strict=True)})


def fused(steps: Steps, loop: Loop, may_doubt: bool = False) -> FusedLoop | None:
    """None if the loop is left to numpy without being traced."""
    is_flat = all(root.dims in ((), (loop.dim,)) and root.kind != "model" for root in loop.roots)
    return (
        FusedLoop(steps, loop, may_doubt) if is_flat and choice.is_worth_tracing(steps.store.size(loop.dim)) else None
    )


def _of_kind(node: Node, value: Value) -> Value:
    return value.as_number() if node.kind == "number" else value
