"""Computes a recurrence over rows: first with bounds in place of long fractions, and then exactly where need be."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....dsl.ir.nodes import Node, RowSystem, Space
from ...book import Array
from ..exact.comparisons import Comparisons
from ..exact.enclosures import Enclosure, InDoubt, bits_of, kept_short
from ..exact.limits import DigitBudget
from ..kernels import DTYPES
from ..numbers import BLANKS, nearest_float
from ..store import Store
from .cells import Cells, Circle, Reader


class RowSolution:
    def __init__(self, store: Store, comparisons: Comparisons, system: RowSystem, inputs: Mapping[Node, Node]) -> None:
        """`inputs` gives the optimised node for each input of the system."""
        self._store, self._comparisons, self._system, self._inputs = store, comparisons, system, inputs
        self._columns = {node: self._column(node) for node in inputs}
        named = next((leaf for leaf in system.leaves if leaf.kind == "number"), system.leaves[0])
        self._budget = DigitBudget(named.row_recurrence.name)
        readers = {node: _reader(node, column) for node, column in self._columns.items()}
        self._enclosed = Cells(store, system, inputs, readers, self._enclosed_value)
        self.circle: list[tuple[Space, int]] = []
        """Rows of which each needs the next, and the last the first. If there are any, no value means anything."""

    def arrays(self) -> dict[Node, Array]:
        """The floats or codes of each leaf."""
        leaves, values = self._system.leaves, self._enclosed.values
        inputs = {node: (held, self._columns[node]) for node, held in self._inputs.items()}
        try:
            kept = self._store.kept_work(("row by row", leaves, self._system.parts), inputs, self._solved)
            if kept is None:
                self._solved()
            for own, column in zip(values.values(), kept or (), strict=False):
                own[:] = column
        except Circle as circle:
            self.circle = list(dict.fromkeys((node.dims[0], row) for node, row in circle.cells if node in leaves))
            values.update({leaf: [BLANKS["number"]] * len(values[leaf]) for leaf in leaves})
        plain = {leaf: map(nearest_float, values[leaf]) if leaf.kind == "number" else values[leaf] for leaf in leaves}
        arrays = {leaf: np.fromiter(column, DTYPES[leaf.kind]) for leaf, column in plain.items()}
        return arrays | {self._system.has_circle: np.array(bool(self.circle))}

    def _solved(self) -> list[list[Any]] | None:
        """Fills in the leaves. Gives all the cells, or None if some rest on more digits than the columns have."""
        values = self._enclosed.values
        for leaf in self._system.leaves:
            for row, known in enumerate(values[leaf]):
                if known is None:
                    self._enclosed.value(leaf, row)
        return None if "_exact" in vars(self) else list(values.values())

    def numbers(self, leaf: Node, rows: Array, may_enclose: bool) -> Array:
        values = self._enclosed.values[leaf]
        found = (
            values[row] if may_enclose or type(values[row]) is not Enclosure else self._exact.value(leaf, row)
            for row in rows.tolist()
        )
        return np.fromiter(found, object, len(rows))

    def _column(self, node: Node) -> list[Any]:
        count, optimised = self._store.facts.elements(node.dims), self._inputs[node]
        if node.kind != "number" or not count:
            return list(np.broadcast_to(self._store[optimised], count).tolist())
        points = self._comparisons.points(dict.fromkeys(node.dims, np.arange(count)), count)
        return self._comparisons.exactly(lambda fractions: list(points.get(optimised, fractions).tolist()))

    def _enclosed_value(self, node: Node, step: Reader, row: int) -> Any:
        try:
            return _short_with_one_float(step(row))
        except InDoubt:
            value = self._exact.value(node, row)
        try:
            return _short_with_one_float(value)
        except InDoubt:
            return value

    @cached_property
    def _exact(self) -> Cells:
        readers = {node: partial(self._exact_input, node) for node in self._inputs}
        return Cells(self._store, self._system, self._inputs, dict(readers), self._exact_value)

    def _exact_input(self, node: Node, row: int) -> Any:
        value = self._columns[node][row if node.dims else 0]
        if type(value) is not Enclosure:
            return value
        point = self._comparisons.points(dict.fromkeys(node.dims, np.array([row])), 1)
        return point.get(self._inputs[node], self._comparisons.fractions)[0]

    def _exact_value(self, node: Node, step: Reader, row: int) -> Any:
        known = self._enclosed.values[node][row]
        if known is not None and type(known) is not Enclosure:
            return known
        value = step(row)
        self._budget.admit(value)
        self._budget.spend(bits_of(value))
        return value


def _reader(node: Node, column: list[Any]) -> Reader:
    return column.__getitem__ if node.dims else lambda _: column[0]


def _short_with_one_float(value: Any) -> Any:
    """As `kept_short`, but raises `InDoubt` if the two bounds do not round to the same float."""
    short = kept_short(value)
    if type(short) is Enclosure:
        nearest_float(short)
    return short
