"""Computes a recurrence along an axis, and later gives the error bounds and the exact values that others ask for."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Exactness, Node
from ...book import Array
from .. import sizes
from ..exact.comparisons import Comparisons
from ..exact.enclosures import BITS, Enclosure
from ..exact.errors import EXACT_WHOLES, ROUNDING
from ..exact.limits import PastExactLimit, limit_exact_terms
from ..exact.pointwise import Coordinates, Points
from ..numbers import FRACTION, nearest_float
from ..plan.tasks import StepByStep
from ..store import Store
from .bounded import TIGHT, UNDERFLOW, Bounded, BoundedStepper
from .fractions import FractionStepper
from .layout import Layout
from .stepping import Stepper

_NARROW_STEP = 4
"""With no more elements in a step than this, fractions are faster than arrays of floats and their bounds."""
_MOST_NARROW_TERMS = 1_000_000


class ScanSolution:
    def __init__(self, store: Store, comparisons: Comparisons, task: StepByStep) -> None:
        self._store, self._comparisons, self._task = store, comparisons, task
        self._layout, self._lock = Layout(store, task, {}), threading.Lock()
        self._enclosed, self._exact = (_Lanes(comparisons, self._layout, bits) for bits in (BITS, None))
        self.errors: dict[Node, Array | None] = {}

    def arrays(self) -> dict[Node, Array]:
        """The floats of each scan."""
        if next(iter(self._task.steps)).recurrence.in_floats:
            histories = self._stepped(Stepper)
            return {self._task.scans[prior]: self._in_order(prior, each) for prior, each in histories.items()}
        arrays = {}
        for prior, history in self._bounded().items():
            scan = self._task.scans[prior]
            arrays[scan] = self._in_order(prior, history.values)
            errors = None if history.errors is None else np.nan_to_num(history.errors, True, math.inf, math.inf)
            self.errors[scan] = None if errors is None else np.moveaxis(errors, 0, prior.dims.index(self._task.axis))
        return arrays

    def numbers(self, scan: Node, points: Points, may_enclose: bool) -> Array:
        with self._lock:
            values = self._enclosed.at(scan.args[1], points)
            long = [] if may_enclose else [place for place, each in enumerate(values) if type(each) is Enclosure]
            if long:
                values[long] = self._exact.at(scan.args[1], points.subset(np.array(long)))
        return values

    def _in_order(self, prior: Node, history: Array) -> Array:
        return np.ascontiguousarray(np.moveaxis(history, 0, prior.dims.index(self._task.axis)))

    def _bounded(self) -> dict[Node, Bounded]:
        layout = self._layout
        if layout.width <= _NARROW_STEP and layout.width * layout.length <= _MOST_NARROW_TERMS:
            with suppress(PastExactLimit):
                shapes = {prior: (layout.length, *layout.shape(layout.dims(prior))) for prior in self._task.steps}
                histories = {prior: Bounded(np.zeros(shape)) for prior, shape in shapes.items()}
                self._redo(histories, np.ones(self._store.shape(self._task.lanes), np.bool_))
                return histories
        histories = self._stepped(BoundedStepper)
        if any(map(_may_be_in_doubt, self._task.parts)) and (lanes := self._doubtful_lanes(histories)).any():
            histories = {prior: each.copy() for prior, each in histories.items()}  # A cache may have them.
            self._redo(histories, lanes)
        return histories

    def _stepped(self, kind: type[Stepper]) -> dict[Node, Any]:
        """The history of each column after all the steps. A cache keeps it if the steps read only whole arrays."""
        task, bounds = self._task, self._comparisons.bounds

        def run() -> list[Any]:
            stepper = kind(self._comparisons, self._layout)
            stepper.run(self._layout.length)
            return list(stepper.history.values())

        read = (*task.inputs, *task.sources)
        is_plain = self._layout.length > 0 and all(node in self._store for node in read)
        numbers = [node for node in read if node.kind == "number" and is_plain and kind is BoundedStepper]
        own = {node: bounds.of(node) for node in numbers}
        if not is_plain or any(bound.error and not bound.relative <= TIGHT for bound in own.values()):
            return dict(zip(task.steps, run(), strict=True))
        inputs = {node: (node, own.get(node)) for node in read}
        return dict(zip(task.steps, self._store.kept_work((kind.__name__, task), inputs, run), strict=True))

    def _doubtful_lanes(self, histories: dict[Node, Bounded]) -> Array:
        doubtful = np.zeros(self._store.shape(self._task.lanes), np.bool_)
        for prior, history in histories.items():
            if history.errors is not None:
                others = [at for at, dim in enumerate(self._layout.dims(prior), 1) if dim not in self._task.lanes]
                doubtful |= ~np.isfinite(history.errors).all(axis=(0, *others))
        return doubtful

    def _redo(self, histories: dict[Node, Bounded], lanes: Array) -> None:
        """Replaces the floats of the flagged lanes by those nearest to their exact values."""
        if not lanes.any():
            return
        stepper = self._enclosed.started(np.flatnonzero(lanes))
        stepper.run(self._layout.length)
        for prior, history in histories.items():
            rows, _ = stepper.layout.grid(prior, slice(0, self._layout.length))
            pairs = np.fromiter(map(_float_and_error, stepper.history[prior].ravel().tolist()), np.dtype((float, 2)))
            history[tuple(rows[dim] for dim in (self._task.axis, *self._layout.dims(prior)))] = Bounded(*pairs.T)


class _Lanes:
    """The lanes that have been computed in fractions of one precision, each as far along the axis as was needed."""

    def __init__(self, comparisons: Comparisons, whole: Layout, bits: int | None) -> None:
        self._comparisons, self._whole, self._bits = comparisons, whole, bits
        self._task, self._shape = whole.task, whole.store.shape(whole.task.lanes)
        self._steppers: list[FractionStepper] = []
        self._owners, self._places = np.zeros((2, math.prod(self._shape)), np.intp)
        """For each lane, the number of its stepper from 1, and its place among that stepper's lanes."""

    def started(self, lanes: Array) -> FractionStepper:
        layout = self._layout(lanes)
        limit_exact_terms(self._task.name, layout.width * layout.length, sizes.limit("METODIKA_MAX_EXACT_TERMS"))
        self._steppers.append(FractionStepper(self._comparisons, layout, self._bits))
        self._owners[lanes], self._places[lanes] = len(self._steppers), np.arange(len(lanes))
        return self._steppers[-1]

    def at(self, prior: Node, points: Points) -> Array:
        values, steps = np.empty(points.count, object), points.coordinates[self._task.axis]
        for stepper, places, rows in self._by_stepper(points):
            needed = int(steps[places].max()) + 1
            points.spend(stepper.layout.width * max(needed - stepper.done, 0) * len(self._task.parts))
            stepper.run(needed)
            dims = (self._task.axis, *stepper.layout.dims(prior))
            values[places] = stepper.history[prior][tuple(rows[dim] for dim in dims)]
        return values

    def _by_stepper(self, points: Points) -> Iterator[tuple[FractionStepper, Array, Coordinates]]:
        """Each stepper with the places of its points, and their rows in its arrays."""
        rows = tuple(points.coordinates[dim] for dim in self._task.lanes)
        lanes = np.ravel_multi_index(rows, self._shape) if rows else np.zeros(points.count, np.intp)
        if len(missing := np.unique(lanes[self._owners[lanes] == 0])):
            points.spend(self._layout(missing).width * self._whole.length)
            self.started(missing)
        for owner in np.unique(self._owners[lanes]).tolist():
            places = np.flatnonzero(self._owners[lanes] == owner)
            own = dict.fromkeys(self._task.lanes, self._places[lanes[places]])
            yield self._steppers[owner - 1], places, points.coordinates_at(places) | own

    def _layout(self, lanes: Array) -> Layout:
        rows = np.unravel_index(lanes, self._shape) if self._shape else ()
        return Layout(self._whole.store, self._task, dict(zip(self._task.lanes, rows, strict=True)))


def _may_be_in_doubt(part: Node) -> bool:
    """Whether a rounding error in an argument can make it jump."""
    jumps = part.op.exactness in (Exactness.DECISION, Exactness.DISCRETE)
    return (jumps and any(arg.kind == "number" for arg in part.args)) or (
        part.op is ops.REDUCE and part.reduction.how in ops.RANKED
    )


def _float_and_error(value: Any) -> tuple[float, float]:
    if type(value) is Enclosure:
        nearest = float(value.low)
    else:
        nearest = nearest_float(value)
        if type(value) is not FRACTION or (value.denominator == 1 and abs(nearest) < EXACT_WHOLES):
            return nearest, 0
    return nearest, abs(nearest) * ROUNDING + UNDERFLOW
