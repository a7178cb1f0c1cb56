"""Evaluates the figures that run along axes on a state of the book, many points at a time.

It keeps the meaning that a batch gives them: arrays hold fractions, except under an aggregate that a batch leaves in
floats (`engine/plan/float_rows.py`). What no operation can change is read from the loaded book.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import prod
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.dependence import Changes
from ....dsl.ir.nodes import Exactness, Node, Space
from ...book import Array
from ...engine.evaluator import Evaluator, Sample
from ...engine.exact.pointwise import Arithmetic, Coordinates, Points
from ...engine.indexes.sequences import Sequences, accumulate
from ...engine.kernels import DTYPES
from ...engine.numbers import BLANKS, exact_meaning, exact_numbers, on_exact_values
from ...engine.plan.precision import operands
from ...engine.plan.rewrites import SMOOTH_AT_ZERO
from ...engine.segments import JOINS
from ..rows import Rows
from ..state import Reader, State
from .arrays import as_array, as_floats


class Figures(Protocol):
    """What the states of one ledger share. `axis_figures.AxisFigures` is the one such class, and explains each part."""

    evaluator: Evaluator
    changes: Changes
    rows: Rows
    readers: Callable[[Node], Reader]

    def is_own(self, node: Node) -> bool: ...

    def in_floats(self, reduction: Node) -> Node: ...

    def grid(self, axes: tuple[Space, ...], rows: Mapping[Space, int]) -> tuple[Coordinates, tuple[int, ...]]: ...

    def from_rows(self, reduction: Node, state: State, row: int, is_exact: bool) -> Array: ...


class StatePoints:
    """Makes `Points` that read one state, in either of its two arithmetics.

    A figure without axes is left to the ledger's reader of single rows, unless it is the `root` that it asked for.
    """

    def __init__(self, figures: Figures, state: State, root: Node | None = None) -> None:
        self.figures, self.state, self._root = figures, state, root
        self.floats, self.fractions = _Floats(self), _Fractions(self)
        self._samples: WeakKeyDictionary[Points, Sample] = WeakKeyDictionary()

    def arithmetic(self, is_exact: bool) -> Arithmetic:
        return self.fractions if is_exact else self.floats

    def at(self, coordinates: Coordinates, count: int) -> Points:
        return self.figures.evaluator.points_in(self.floats, coordinates, count, self._size)

    def _size(self, space: Space) -> int:
        return 1 if space in self.figures.changes.operations else self.figures.rows.count(space)

    def known(self, node: Node, points: Points, is_exact: bool) -> Array | None:
        """The node's values, unless they are to be computed from its arguments."""
        figures = self.figures
        if not points.count:
            return np.zeros(0, object if is_exact else DTYPES[node.kind])
        if node.op is ops.ROW:
            return points.coordinates[node.space]
        if node.dims and self._is_as_loaded(node, points):
            sample = self._sample(points)
            return sample.fractions(node) if is_exact else sample.of(node)
        if node is not self._root and not (graph.axes_of(node) and figures.is_own(node)):
            return self._by_row(node, points, is_exact)
        if node.op in (ops.AFTER, ops.BEFORE):
            other = StatePoints(figures, self.state.as_after() if node.op is ops.AFTER else self.state.as_settled())
            return other.at(points.coordinates, points.count).get(node.args[0], other.arithmetic(is_exact))
        if node.op is ops.TAKE and not all(map(figures.rows.count, node.spaces)):
            return as_array([BLANKS[node.kind]], node, figures.evaluator.book.texts, is_exact)
        return None

    def _is_as_loaded(self, node: Node, points: Points) -> bool:
        changes, size = self.figures.changes, self.figures.evaluator.size
        if changes.alters(node) or changes.rests_on_operation(node):
            return False
        return all(points.coordinates[dim].max() < size(dim) for dim in node.dims if changes.alters_rows(dim))

    def _sample(self, points: Points) -> Sample:
        if points not in self._samples:
            self._samples[points] = self.figures.evaluator.points(points.coordinates, points.count)
        return self._samples[points]

    def _by_row(self, node: Node, points: Points, is_exact: bool) -> Array:
        """A figure of single rows, from the ledger's own reader."""
        read, texts = self.figures.readers(node), self.figures.evaluator.book.texts
        if not node.dims:
            return as_array([read(self.state, 0)], node, texts, is_exact)
        rows, places = np.unique(points.coordinates[node.dims[0]], return_inverse=True)
        return np.asarray(as_array([read(self.state, row) for row in rows.tolist()], node, texts, is_exact)[places])

    def reduced(self, node: Node, points: Points, is_exact: bool) -> Array:
        _, over, into = node.reduction
        if not over.is_axis:
            whole = partial(self.figures.from_rows, node, self.state, is_exact=is_exact)
            return _picked(node, points, into, whole, is_exact)
        result, is_float = np.empty(points.count, object if is_exact else float), np.ones(points.count, np.bool_)
        if is_exact:
            is_float = points.get(self.figures.in_floats(node))
        for places, are_exact in ((np.flatnonzero(is_float), False), (np.flatnonzero(~is_float), True)):
            if len(places):
                part = points.subset(places)
                runs = into and self.figures.rows.link(node.args[1], over, into).loaded.runs(part.coordinates[into])
                values = part.from_terms(node, self.arithmetic(are_exact), runs or None)
                result[places] = exact_numbers(values) if is_exact and not are_exact else values
        return result

    def running(self, node: Node, points: Points, is_exact: bool) -> Array:
        """Along an axis, in an order that no operation changes."""
        (how, over, _), (term, group, rank) = node.reduction, node.args
        table, axes = graph.table_of(node), graph.axes_of(node)
        order = Sequences(*(self.figures.evaluator.column(each, (over,)) for each in (group, rank)))

        def totals(row: int) -> Array:
            coordinates, shape = self.figures.grid(axes, {table: row} if table else {})
            grid = self.at(coordinates, prod(shape))
            terms = np.moveaxis(grid.get(term, self.arithmetic(is_exact)).reshape(shape), axes.index(over), -1)
            accumulate(in_order := terms[..., order.rows], order.places, JOINS[how])
            return np.moveaxis(in_order[..., order.positions], -1, axes.index(over))

        return _picked(node, points, table, totals, is_exact)


class _Floats(Arithmetic):
    """Numbers as floats. A flag, a text, a row or a whole part is still decided on exact values."""

    def __init__(self, owner: StatePoints) -> None:
        self._owner = owner

    def leaf(self, node: Node, points: Points) -> Array | None:
        if (known := self._owner.known(node, points, False)) is not None or not _decides(node):
            return known
        args = [points.get(arg, self._owner.fractions) for arg in node.args]
        if node.op.exactness is Exactness.DECISION:
            return np.frompyfunc(exact_meaning(node), len(args), 1)(*args).astype(DTYPES[node.kind])  # type: ignore[no-any-return]
        return np.asarray(on_exact_values(node, self._owner.figures.evaluator.kernel(node))(*args), DTYPES[node.kind])

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        is_sensitive = node.op.exactness is Exactness.INEXACT and node.op not in SMOOTH_AT_ZERO
        for place, arg in enumerate(node.args):
            if (is_sensitive or (node.op is ops.DIV and place)) and _may_cancel(arg):
                args[place] = as_floats(points.get(arg, self._owner.fractions))
        return np.asarray(self._owner.figures.evaluator.kernel(node)(*args))

    def reduce(self, node: Node, points: Points) -> Array:
        return self._owner.reduced(node, points, False)

    def running(self, node: Node, points: Points) -> Array:
        return self._owner.running(node, points, False)


class _Fractions(Arithmetic):
    def __init__(self, owner: StatePoints) -> None:
        self._owner, self._exact = owner, owner.figures.evaluator.comparisons.fractions

    def leaf(self, node: Node, points: Points) -> Array | None:
        known = self._owner.known(node, points, True)
        if known is None and node.op.exactness in (Exactness.DISCRETE, Exactness.FLOAT):
            return exact_numbers(points.get(node))
        return known

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        return self._exact.apply(node, args, points)

    def reduce(self, node: Node, points: Points) -> Array:
        return self._owner.reduced(node, points, True)

    def running(self, node: Node, points: Points) -> Array:
        return self._owner.running(node, points, True)

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        return self._exact.fold(how, terms, segments, count, ranks)


def _picked(node: Node, points: Points, space: Space | None, whole: Callable[[int], Array], is_exact: bool) -> Array:
    """The node at these points. `whole` gives all its values on one row of the space, in either arithmetic."""
    result = np.empty(points.count, object if is_exact else float)
    rows = points.coordinates[space] if space else np.zeros(points.count, np.intp)
    for row in np.unique(rows).tolist():
        places = np.flatnonzero(rows == row)
        values = whole(row)[tuple(points.coordinates[dim][places] for dim in node.dims if dim is not space)]
        is_converted = (values.dtype == object) != is_exact
        result[places] = (exact_numbers if is_exact else as_floats)(values) if is_converted else values
    return result


def _decides(node: Node) -> bool:
    """Whether it turns numbers into a value that jumps, which the last digit of a float could get wrong."""
    jumps = node.op.exactness in (Exactness.DECISION, Exactness.DISCRETE) and node.detail != graph.IN_FLOATS
    return jumps and any(arg.kind == "number" for arg in node.args)


def _may_cancel(node: Node) -> bool:
    """Whether a factor of it is a sum or a difference, whose float may be noise where its exact value is 0."""

    def factors(part: Node) -> list[Node]:
        return list(operands(part)) if part.op in (ops.MUL, ops.DIV) or part.op.exactness is Exactness.SELECTION else []

    return any(part.op in (ops.ADD, ops.SUB, *ops.AGGREGATING) for part in graph.walk([node], factors))
