"""The ledger's figures that run along axes, such as a row's value in each scenario, and those drawn from them."""

from collections.abc import Callable, Mapping
from math import prod

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.dependence import Changes
from ....dsl.ir.nodes import Node, Space
from ...book import Array
from ...engine.evaluator import Evaluator, computing
from ...engine.exact.pointwise import Coordinates
from ...engine.plan.float_rows import FloatRows
from ..rows import Rows
from ..state import Exact, Reader, State
from .axis_aggregates import AxisAggregate
from .axis_points import StatePoints


class AxisFigures:
    """`readers` gives the figures of single rows, of which these are made."""

    def __init__(self, evaluator: Evaluator, changes: Changes, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self.evaluator, self.changes, self.rows, self.readers = evaluator, changes, rows, readers
        self._float_rows = FloatRows()
        self._own: dict[Node, bool] = {}
        self._aggregates: dict[Node, AxisAggregate] = {}

    def is_own(self, node: Node) -> bool:
        """Whether it is computed here. A node that a ledger cannot follow stays as loaded: no verdict rests on it."""
        if node not in self._own:
            self._own[node] = self._goes_along_axis(node) and not self.changes.is_too_wide(node)
        return self._own[node]

    def _goes_along_axis(self, node: Node) -> bool:
        """Whether the node, or an argument of it, runs along an axis and may differ from the loaded book's.

        An aggregate of a table's rows into an axis's rows, with no further axis, is left to `aggregates.py`.
        """
        moves = self.changes.moves_along_axis
        if node.op is not ops.REDUCE:
            return node.op is not ops.SOLVE and any(map(moves, (node, *node.args)))
        if node.reduction.over.is_axis:
            return self.changes.rests_on_operation(node) or any(map(self.changes.moves, (node, *node.args)))
        return moves(node) and node.dims != (node.reduction.into,)

    def in_floats(self, reduction: Node) -> Node:
        """Flags the rows on which a batch leaves the reduction in floats."""
        return self._float_rows.of(reduction)

    def aggregate(self, node: Node) -> AxisAggregate:
        if node not in self._aggregates:
            self._aggregates[node] = AxisAggregate(node, self)
        return self._aggregates[node]

    def from_rows(self, reduction: Node, state: State, row: int, is_exact: bool) -> Array:
        return self.aggregate(reduction).read(state, row, is_exact)

    def grid(self, axes: tuple[Space, ...], rows: Mapping[Space, int]) -> tuple[Coordinates, tuple[int, ...]]:
        """Every point of the axes on these rows of other dimensions, and the shape that the points make."""
        shape = self.evaluator.shape(axes)
        count = prod(shape)
        places = dict(zip(axes, np.indices(shape).reshape(len(axes), count), strict=True))
        return {**{dim: np.full(count, row) for dim, row in rows.items()}, **places}, shape

    def at(self, node: Node, state: State, place: Mapping[Space, int]) -> Exact:
        """The exact value at one point."""
        reading = StatePoints(self, state, node)
        with computing():
            points = reading.at({dim: np.array([place[dim]]) for dim in node.dims}, 1)
            value = points.get(node, reading.fractions).item(0)
        return self.evaluator.book.texts[value] if node.kind == "text" else value

    def first_place(self, flag: Node, state: State, row: int) -> dict[Space, int]:
        """The first point along its axes at which the flag holds on this row of its table. There must be one."""
        table = graph.table_of(flag)
        coordinates, shape = self.grid(graph.axes_of(flag), {table: row} if table else {})
        with computing():
            first = int(StatePoints(self, state).at(coordinates, prod(shape)).get(flag).argmax())
        return {dim: int(rows[first]) for dim, rows in coordinates.items()}


def rests_on_moved_floats(node: Node, changes: Changes) -> bool:
    """Whether it rests on a sum in floats that operations move. Its last digits then depend on their history."""
    float_rows = FloatRows()
    return any(changes.moves_along_axis(part) and float_rows.of(part) is not graph.FALSE for part in graph.walk([node]))
