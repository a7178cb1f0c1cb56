"""Evaluates the graph at chosen points only, in floats, intervals or fractions.

A point is one element of an array: a row of each of its tables and axes.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Shape, Space
from ....records import define
from ...book import Array
from .. import sizes
from ..indexes.members import Runs
from ..kernels import DTYPES
from ..segments import fold_segments
from ..store import Store
from .errors import EXACT_WHOLES

Coordinates: TypeAlias = Mapping[Space, Array]
"""For each dimension, the row of each point."""
FEW_POINTS = 1_000
"""For so few, copying a single value is quicker than broadcasting it."""


class Arithmetic:
    """Plain floats. Other kinds of number override this; their arrays may have a leading dimension of their own."""

    def leaf(self, node: Node, points: "Points") -> Array | None:
        """The node's values, if they are known without looking at its arguments."""
        if node.op is ops.ROW:
            return points.coordinates[node.space]
        if node in points.store:
            return np.asarray(points.store[node][tuple(map(points.coordinates.__getitem__, node.dims))])
        return None

    def apply(self, node: Node, args: list[Array], points: "Points") -> Array:
        return np.asarray(points.store.kernel(node)(*args))

    def reduce(self, node: Node, points: "Points") -> Array:
        return points.from_terms(node, self)

    def running(self, node: Node, points: "Points") -> Array:
        raise AssertionError(f"no task has computed {node}")

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        return fold_segments(how, terms, segments, count, ranks)


class TooManyTerms(Exception):
    """The points have used up their allowance."""


@define
class Allowance:
    """How many more terms of aggregates some points, and all that they lead to, may go through."""

    terms: float = math.inf

    def spend(self, terms: int) -> None:
        self.terms -= terms
        if self.terms < 0:
            raise TooManyTerms


class Points:
    """Some elements of the graph's arrays. Nodes read at the same points share their work."""

    def __init__(
        self,
        store: Store,
        floats: Arithmetic,
        coordinates: Coordinates,
        count: int,
        allowance: Allowance,
        size: Callable[[Space], int] | None = None,
    ) -> None:
        """`floats` also gives flags, texts and rows, which are the same in every arithmetic.

        `size` gives a table's number of rows, where that is not the store's.
        """
        self.store, self._floats, self.coordinates, self.count = store, floats, coordinates, count
        self._allowance, self._size = allowance, size or store.size
        self._values: dict[tuple[Node, Arithmetic], Array] = {}
        self._moved: dict[object, tuple[Points, Array | None]] = {}

    def subset(self, places: Array) -> "Points":
        """The points at these places, which are in ascending order."""
        return self if len(places) == self.count else self.picked(places)

    def picked(self, places: Array) -> "Points":
        return self._at(self.coordinates_at(places), len(places))

    def of_rows(self, dim: Space, rows: Array) -> "Points":
        """Other points, in one dimension."""
        return self._at({dim: rows}, len(rows))

    def spend(self, terms: int) -> None:
        self._allowance.spend(terms)

    def coordinates_at(self, places: Array) -> dict[Space, Array]:
        return {dim: rows[places] for dim, rows in self.coordinates.items()}

    def _at(self, coordinates: Coordinates, count: int) -> "Points":
        return Points(self.store, self._floats, coordinates, count, self._allowance, self._size)

    def get(self, node: Node, arithmetic: Arithmetic | None = None) -> Array:
        if arithmetic is None or node.kind != "number":
            arithmetic = self._floats
        values = self._values.get((node, arithmetic))
        if values is None:
            values = self._compute(node, arithmetic)
            if values.shape[-1:] != (self.count,):
                values = self._for_each(values)
            self._values[node, arithmetic] = values
        return values

    def _for_each(self, single: Array) -> Array:
        if self.count <= FEW_POINTS:
            return single.repeat(self.count, -1)
        return np.broadcast_to(single, (*single.shape[:-1], self.count))

    def at_hand(self, node: Node) -> Array | None:
        """As `get`, if that takes no arithmetic."""
        return self.get(node) if node in self.store.arrays else self._values.get((node, self._floats))

    def get_in_blocks(self, node: Node, arithmetic: Arithmetic) -> Array:
        """As `get`, but on many points the values of the node's parts are not kept, which bounds the memory."""
        if self.count <= sizes.TERMS_AT_ONCE or (node, arithmetic) in self._values:
            return self.get(node, arithmetic)
        blocks = (np.arange(at.start, at.stop) for at in sizes.chunks(0, self.count, sizes.TERMS_AT_ONCE))
        return np.concatenate([self.picked(block).get(node, arithmetic) for block in blocks], axis=-1)

    def is_exact_floor(self, node: Node) -> bool:
        """A whole part has had its close calls settled, so it is exact as far as floats reach."""
        return node.op is ops.FLOOR and not (np.abs(self.get(node)) >= EXACT_WHOLES).any()

    def _compute(self, node: Node, arithmetic: Arithmetic) -> Array:
        if not self.count and arithmetic is self._floats:
            return np.zeros(0, DTYPES[node.kind])
        if (known := arithmetic.leaf(node, self)) is not None:
            return known
        if node.op is ops.IF and (holding := np.count_nonzero(self.get(node.args[0]))) in (self.count, 0):
            return self.get(node.args[1 if holding == self.count else 2], arithmetic)
        if node.op.shape is Shape.ELEMENTWISE:
            return arithmetic.apply(node, [self.get(arg, arithmetic) for arg in node.args], self)
        if node.op is ops.RUNNING:
            return arithmetic.running(node, self)
        if node.op is ops.TAKE:
            source = node.args[0]
            points, places = self._move(source.dims, graph.bindings_of(node), merge=arithmetic is not self._floats)
            values = points.get(source, arithmetic)
        else:
            assert node.op is ops.REDUCE, f"no task has computed {node}"
            points, places = self._move(node.dims, {}, merge=True)
            values = arithmetic.reduce(node, points)
        return values if places is None else values[..., places]

    def _move(self, dims: tuple[Space, ...], bindings: dict[Space, Node], merge: bool) -> tuple["Points", Array | None]:
        """The points that these lead to. With `merge`, equal ones are computed once."""
        key = (dims, *bindings.items(), merge)
        if key not in self._moved:
            shape, count, places = tuple(map(self._size, dims)), self.count, None
            rows = [
                np.minimum(np.maximum(self.get(bindings[dim]), 0), size - 1)
                if dim in bindings
                else self.coordinates[dim]
                for dim, size in zip(dims, shape, strict=True)
            ]
            if merge and count > 1 and len(dims) <= 2:
                flat = rows[0] * np.int64(shape[-1] + 1) + rows[-1] if rows else np.zeros(count)
                if np.count_nonzero(flat[1:] <= flat[:-1]):
                    _, firsts, places = np.unique(flat, return_index=True, return_inverse=True)
                    rows, count = [each[firsts] for each in rows], len(firsts)
            self._moved[key] = self._at(dict(zip(dims, rows, strict=True)), count), places
        return self._moved[key]

    def from_terms(self, node: Node, arithmetic: Arithmetic, runs: Runs | None = None) -> Array:
        """A reduction's values, from a bounded number of its terms at a time. `runs` may give each point's rows."""
        how, results = node.reduction.how, []
        ranks = self.get(node.args[-1]) if how in ops.RANKED else None
        for batch, rows, segments in self._in_batches(runs) if runs and self.count else self.batches(node):
            count, parts = batch.stop - batch.start, []
            for piece in sizes.chunks(0, max(len(rows), 1), sizes.TERMS_AT_ONCE):
                coordinates = {**self.coordinates_at(segments[piece] + batch.start), node.reduction.over: rows[piece]}
                terms = self._at(coordinates, len(rows[piece])).get(node.args[0], arithmetic)
                parts.append(terms if ranks is not None else arithmetic.fold(how, terms, segments[piece], count, None))
            if ranks is not None:
                results.append(arithmetic.fold(how, np.concatenate(parts, axis=-1), segments, count, ranks[batch]))
            elif len(parts) == 1:
                results.append(parts[0])
            else:
                stacked = np.stack(parts, axis=-1).reshape(*parts[0].shape[:-1], -1)
                results.append(arithmetic.fold(how, stacked, np.repeat(np.arange(count), len(parts)), count, None))
        return np.concatenate(results, axis=-1)

    def batches(self, node: Node) -> Iterator[tuple[slice, Array, Array]]:
        """Runs of points, each with the rows of its terms and, for each of those, its point's place in the run."""
        _, over, into = node.reduction
        if into is None or not self.count:
            length = self.store.size(over)
            self._allowance.spend(self.count * length)
            for batch in sizes.chunks(0, max(self.count, 1), max(sizes.TERMS_AT_ONCE // max(length, 1), 1)):
                count = min(batch.stop, self.count) - batch.start
                yield slice(batch.start, batch.start + count), *np.divmod(np.arange(count * length), length)[::-1]
            return
        link = node.args[1]
        if link not in self.store:
            everywhere = self.of_rows(over, np.arange(self.store.size(over)))
            self.store.arrays[link] = everywhere.get(link) if link.dims else everywhere.get(link)[0]
        yield from self._in_batches(self.store.members(link, over, into).runs(self.coordinates[into]))

    def _in_batches(self, runs: Runs) -> Iterator[tuple[slice, Array, Array]]:
        self._allowance.spend(int(runs.counts.sum()))
        yield from runs.in_batches(sizes.TERMS_AT_ONCE)
