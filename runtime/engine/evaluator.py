"""Evaluates the graph on one book. Nothing is computed until it is asked for, and then only once.

A request is optimised, planned and executed. Where planning needs a fact that takes computing, such as the size of a
derived table, it stops; the evaluator computes that fact as a request of its own, and plans again.
"""

import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import GeneratedSpace, GroupSpace, Node, RangeSpace, RowSystem, Space
from ...dsl.limits import AXIS_LENGTH
from ...errors import UsageError
from ...messages import msg
from ..book import Array, Book
from . import sizes
from .exact import figures
from .exact.bounds import Bounds
from .exact.comparisons import Comparisons
from .exact.enclosures import Enclosure
from .exact.pointwise import Allowance, Arithmetic, Coordinates, Points
from .executor import Executor
from .generating import generated_rows
from .indexes.keys import KeyIndex
from .indexes.members import Members
from .kernels import DTYPES
from .plan.facts import Question, Scalar, UnknownFact
from .plan.float_rows import FloatRows
from .plan.history import Attempts, History
from .plan.optimiser import Optimiser
from .plan.planner import Planner
from .plan.rewrites import REWRITES
from .plan.tasks import Task
from .reuse.cache import Cache
from .shapes import aligned
from .store import Store

__all__ = ["Cache", "Evaluator", "History", "Sample", "Scalar"]

Outcome = TypeVar("Outcome")
_Runners: TypeAlias = tuple[Comparisons, Callable[[Task], bool | None]]
"""What settles close calls, and what carries out a task. The latter says so if the result came from a cache."""


class Evaluator:
    """It takes nodes as the compiler made them."""

    def __init__(
        self, book: Book, parameters: Mapping[str, Scalar], history: History | None = None, cache: Cache | None = None
    ) -> None:
        """`history` has the planning of other evaluations of the same nodes, and gets this one's."""
        self.book, self.parameters = book, parameters
        self.tasks: list[Task] = []
        """The plans carried out so far, end to end, but for the tasks whose results came from the cache."""
        if cache is not None and cache.megabytes:
            # They are imported only here, which keeps the start of a plain run short.
            from .reuse.executor import reusing_runners
            from .reuse.store import ReusingStore

            self._store: Store = ReusingStore(book, parameters, cache)
            runners: Callable[[Any, Bounds], _Runners] = reusing_runners
        else:
            self._store, runners = Store(book, parameters), _plain_runners
        store = self._store
        self._optimiser, self._float_rows = Optimiser(store.facts, REWRITES), FloatRows()
        memos = (*self._optimiser.memos, *self._float_rows.memos)
        self._attempts = Attempts(history or History(), self._optimiser.facts, memos)
        self.comparisons, self._carry_out = runners(store, Bounds(store, self._optimiser.precisions, self._float_rows))
        self._prepared: dict[tuple[Node, bool], Node] = {}
        self._bounded: set[Node] = set()
        self._free_of_noise: set[Node] = set()
        # A recurrence refers back to the store, whose arrays would otherwise wait for the garbage collector.
        weakref.finalize(self, store.scans.clear)

    def optimised(self, node: Node) -> Node:
        return self._optimiser.done.get(node) or self._with_facts(self._optimise, node)

    def _optimise(self, node: Node) -> Node:
        return self._attempts.make(node, lambda: self._optimiser(node))

    def size(self, space: Space) -> int:
        return self._with_facts(self._store.size, space)

    def shape(self, dims: Sequence[Space]) -> tuple[int, ...]:
        return tuple(map(self.size, dims))

    def elements(self, dims: Sequence[Space]) -> int:
        return self._with_facts(self._store.facts.elements, dims)

    def column(self, node: Node, dims: Sequence[Space]) -> Array:
        """The node's values on every row of `dims`. The array may be a read-only view."""
        node = self._held(node)
        return np.broadcast_to(aligned(self._store[node], node.dims, dims), self.shape(dims))

    def anywhere(self, flag: Node, dims: Sequence[Space]) -> Array:
        """For every row of `dims`, whether a flag holds anywhere along its other dimensions. It is never held whole."""
        return self.column(self._along_others(flag, dims), dims)

    def _along_others(self, flag: Node, dims: Sequence[Space]) -> Node:
        others = set(flag.dims) - set(dims)
        return graph.some_along(self.optimised(flag) if self.elements([*others]) else graph.FALSE, others)

    def flagged(self, flag: Node, dims: Sequence[Space], most: int) -> tuple[Array, int]:
        """The first rows on which `anywhere` holds, and the number of them all."""
        flags = self.column(node := self._along_others(flag, dims), dims)

        def search() -> tuple[Array, int]:
            rows = np.flatnonzero(flags) if flags.any() else np.zeros(0, np.intp)
            return rows[:most].copy(), len(rows)

        return self.kept(("flagged", flags.shape, most), [node], search) if _is_long(flags) else search()

    def points(self, coordinates: Coordinates, count: int) -> "Sample":
        return Sample(self, self.comparisons.points(coordinates, count))

    def points_in(
        self, floats: Arithmetic, coordinates: Coordinates, count: int, size: Callable[[Space], int]
    ) -> Points:
        """Points of another book, whose values `floats` supplies, and whose tables have these sizes."""
        return Points(self._store, floats, coordinates, count, Allowance(), size)

    def kernel(self, node: Node) -> Callable[..., Array]:
        """What an element-wise node gives for arrays of its arguments."""
        if node.op is ops.FIND and not self.size(node.search.table):
            return lambda *keys: np.full(np.broadcast(*keys).shape, -1, DTYPES["row"])
        if node.op is ops.FIND:
            self.key_index(node.search.table)
        return self._store.kernel(node)

    def prepared(self, node: Node, exactly: bool = False) -> Node:
        """The optimised node, once all is at hand to compute it at single points."""
        if (node, exactly) not in self._prepared:
            optimised = self.optimised(node)
            if optimised not in self._store.arrays:
                self._run(Planner.prepare_points, optimised)
            if exactly and optimised not in self._bounded:
                self._run(Planner.prepare_bounds, (optimised,))
            self._prepared[node, exactly] = optimised
        return self._prepared[node, exactly]

    def is_free_of_noise(self, number: Node) -> bool:
        """Whether every float of a number is the nearest to its exact value."""
        if number not in self._free_of_noise:
            prepared = self.prepared(number, exactly=True)
            with computing():
                if not figures.is_nearest(self.comparisons, prepared):
                    return False
            self._free_of_noise.add(number)
        return True

    def key_index(self, table: Space) -> KeyIndex:
        if table not in self._store.key_indexes:
            self.size(table)
            self._run(Planner.index_keys, table)
        return self._store.key_indexes[table]

    def members(self, link: Node, source: Space, target: Space) -> Members:
        """The rows of `source` that point at each row of `target`."""
        self.shape((source, target))
        return self._store.members(self._held(link), source, target)

    def kept(self, label: Hashable, nodes: Sequence[Node], make: Callable[[], Outcome]) -> Outcome:
        """As `Store.kept`. Only the nodes' values may decide what `make` gives."""
        return self._store.kept(label, list(map(self._held, nodes)), make)

    def kept_call(self, function: Callable[..., Outcome], *arrays: Array) -> Outcome:
        return self._store.kept_call(function, *arrays)

    def circle(self, system: RowSystem) -> list[tuple[Space, int]]:
        """Rows of a recurrence of which each needs the next, and the last the first; none if it can be computed."""
        self._held(system.has_circle)
        return self._store.row_recurrences[system].circle

    def _held(self, node: Node) -> Node:
        node = self.optimised(node)
        if node not in self._store.arrays:
            self._run(Planner.hold, node)
        return node

    def _run(self, request: Callable[[Planner, Any], None], subject: object) -> None:
        def plan() -> tuple[list[Task], set[Node]]:
            planner = Planner(self._optimiser, self._float_rows, self._bounded)
            request(planner, subject)
            self._optimiser.streamed |= planner.streamed
            return planner.tasks, planner.bounded

        def attempt(subject: object) -> tuple[list[Task], set[Node]]:
            # A plan that relies on earlier bounds is not repeated where a failure has left some of them unprepared.
            return self._attempts.make((request, subject, len(self._bounded)), plan)

        tasks, bounded = self._with_facts(attempt, subject)
        with computing():
            for task in tasks:
                if not self._carry_out(task):
                    self.tasks.append(task)
        self._bounded |= bounded

    def _with_facts(self, work: Callable[[Any], Outcome], subject: object) -> Outcome:
        while True:
            try:
                return work(subject)
            except UnknownFact as unknown:
                question = unknown.question
            if question not in self._store.facts.answers:
                self._store.facts.answers[question] = self._answer(question)

    def _answer(self, question: Question) -> object:
        subject = question.subject
        if isinstance(subject, GroupSpace):
            self._run(Planner.group, subject)
            return self._store.groupings[subject].size
        if isinstance(subject, RangeSpace):
            return self._axis_length(subject)
        if isinstance(subject, GeneratedSpace):
            return self._generate(subject)
        assert isinstance(subject, Node)
        if question.about == "ranges":
            self._run(Planner.prepare_bounds, subject.args)
            with computing():
                return self.comparisons.for_all_rows(subject)
        values = self.column(subject, subject.dims)
        answer = partial(_MEASURES[question.about], values)
        return self.kept((question.about, values.shape), [subject], answer) if _is_long(values) else answer()

    def _generate(self, table: GeneratedSpace) -> int:
        ends = [self.column(node, (table.parent,) if table.parent else ()) for node in table.ends]
        with computing():
            parents, counters = generated_rows(table, *ends)
        self._store.arrays |= {graph.parent(table): parents, table.keys[-1]: counters}
        return len(counters)

    def _axis_length(self, axis: RangeSpace) -> int:
        length = float(self.column(axis.length, ()))
        if not length <= AXIS_LENGTH:
            raise UsageError(
                msg(
                    "The axis {axis} may have {limit:,} rows, not {length:,.0f}. Shorten it.",
                    axis=axis.name,
                    limit=AXIS_LENGTH,
                    length=length,
                )
            )
        return int(max(length, 0))


def _plain_runners(store: Store, bounds: Bounds) -> _Runners:
    comparisons = Comparisons(store, bounds)
    return comparisons, Executor(store, comparisons).run


_MEASURES: dict[str, Callable[[Array], object]] = {
    "finite": lambda values: bool(np.isfinite(values).all()),
    "count": lambda flags: int(np.count_nonzero(flags)),
    "uniform": lambda flags: False if not flags.any() else True if flags.all() else None,
}


def _is_long(values: Array) -> bool:
    return values.size >= sizes.REUSED_ELEMENTS


@contextmanager
def computing() -> Iterator[None]:
    """Rows that a guard rules out may divide by zero, which is no cause for a warning."""
    try:
        with np.errstate(all="ignore"):
            yield
    except MemoryError as error:
        raise UsageError(
            msg("This calculation has reached the limit of the machine's memory. Shorten an axis, or split the book.")
        ) from error


class Sample:
    """Some points of the graph's arrays. Nodes read through one sample share their work."""

    def __init__(self, evaluator: Evaluator, points: Points) -> None:
        self._evaluator, self._points = evaluator, points
        self.coordinates, self.count = points.coordinates, points.count

    def of(self, node: Node) -> Array:
        """The node's values as the engine computes with them."""
        if not self.count:
            return np.zeros(0, DTYPES[node.kind])
        node = self._evaluator.prepared(node)
        if (values := self._points.at_hand(node)) is not None:
            return values
        with computing():
            return self._points.get(node)

    def figures(self, node: Node, decimals: int | None = None, values: Array | None = None) -> Array:
        """A number's values as they are shown: an exact decimal as itself, and none on the wrong side of a half.

        `decimals` are those that it may be rounded to later. `values` are its floats, if they are at hand.
        """
        values = self.of(node) if values is None else values
        if not self.count or node.kind != "number" or self._evaluator.is_free_of_noise(node):
            return values
        comparisons, node = self._evaluator.comparisons, self._evaluator.prepared(node, exactly=True)
        with computing():
            if self.count <= sizes.POINTS_AT_ONCE:
                return figures.cleared(comparisons, node, self._points, values, decimals)
            pieces = sizes.chunks(0, self.count, sizes.POINTS_AT_ONCE)
            parts = ((self._points.subset(np.arange(at.start, at.stop)), values[at]) for at in pieces)
            return np.concatenate([figures.cleared(comparisons, node, *part, decimals) for part in parts])

    def nearest_floats(self, node: Node) -> Array:
        """The floats nearest to a number's exact values."""
        node = self._evaluator.prepared(node, exactly=True)
        with computing():
            return np.array(figures.nearest(self._evaluator.comparisons, node, self._points), np.float64)

    def fractions(self, node: Node) -> Array:
        """A number's exact values."""
        values = self.enclosed(node)
        if not any(type(value) is Enclosure for value in values):
            return values
        with computing():
            return self._points.get(self._evaluator.prepared(node, True), self._evaluator.comparisons.fractions)

    def enclosed(self, node: Node) -> Array:
        """As `fractions`, but a recurrence's long fractions may come as enclosures."""
        node = self._evaluator.prepared(node, exactly=True)
        with computing():
            return self._evaluator.comparisons.exactly(lambda fractions: self._points.get(node, fractions))
