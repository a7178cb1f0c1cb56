"""Exact arithmetic at points, in arrays of fractions."""

from collections import defaultdict
from typing import Any

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node
from ...book import Array
from ..kernels import on_distinct
from ..numbers import exact_constant, exact_meaning, exact_number
from ..plan.precision import operands
from ..segments import fold_segments
from .bounds import Bounds
from .pointwise import Arithmetic, Points

_MOST_REMEMBERED = 20_000


class Fractions(Arithmetic):
    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds
        self._sums: dict[Node, dict[tuple[int, ...], Any]] = defaultdict(dict)

    def leaf(self, node: Node, points: Points) -> Array | None:
        if node.op is ops.CONST:
            return np.array([exact_constant(node)], object)
        if not self._bounds.precisions.is_approximate(node) or self._is_exact_in_floats(node, points):
            return on_distinct(exact_number, object, points.get(node))
        if operands(node):
            return None
        facts, column = points.store.facts, node.column
        parts = facts.numbered_cells(column) if column.axis else [facts.cells(column)]

        def cell(row: int, place: int) -> Any:
            cells = parts[place] if place < len(parts) else None
            return mpq(cells.fraction(row) if cells else 0)

        places = points.coordinates[column.axis] if column.axis else 0
        return np.asarray(np.frompyfunc(cell, 2, 1)(points.coordinates[column.table], places))

    def _is_exact_in_floats(self, node: Node, points: Points) -> bool:
        return points.is_exact_floor(node) or (
            self._bounds.precisions.is_whole(node) and not self._bounds.of(node).error
        )

    def apply(self, node: Node, args: list[Array], points: Points) -> Array:
        function: Any = np.where if node.op is ops.IF else np.frompyfunc(exact_meaning(node), len(args), 1)
        return np.asarray(function(*args))

    def reduce(self, node: Node, points: Points) -> Array:
        values, float_rows = points.get(node), self._bounds.float_rows.of(node)
        is_open = np.ones(points.count, np.bool_)
        if float_rows is not graph.FALSE:
            is_open = ~points.get(float_rows)
        elif self._bounds.precisions.is_whole(node):
            is_open = self._bounds.of(node).errors(values) > 0
        result = np.empty(points.count, object)
        result[~is_open] = on_distinct(exact_number, object, values[~is_open])
        if len(places := np.flatnonzero(is_open)):
            result[places] = self._remembered(node, points.subset(places))
        return result

    def _remembered(self, node: Node, points: Points) -> Array:
        """Several figures often rest on the same few sums."""
        known = self._sums[node]
        if len(known) + points.count > _MOST_REMEMBERED:
            return points.from_terms(node, self)
        keys = list(zip(*(points.coordinates[dim].tolist() for dim in node.dims), strict=True)) or [()] * points.count
        if missing := [place for place, key in enumerate(keys) if key not in known]:
            found = points.subset(np.array(missing)).from_terms(node, self)
            known.update(zip((keys[place] for place in missing), found, strict=True))
        return np.array([known[key] for key in keys], object)

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        return fold_segments(how, terms, segments, count, ranks, exact_number(float(ops.neutral(how))))
