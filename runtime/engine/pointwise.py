"""Evaluates the graph at chosen points only, in floats or in another kind of number."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import Node, Space
from ..book import Array
from .kernels import DTYPES, ELEMENTWISE
from .segments import JOINS, fold_segments
from .steps import is_local

if TYPE_CHECKING:
    from .evaluator import Evaluator

_TERMS_AT_ONCE = 1 << 18


class Arithmetic:
    """Floats. Other kinds of number override this; their arrays may have a leading dimension of their own."""

    def leaf(self, node: Node, points: "Points") -> Array | None:
        """The node's values, if they are known without looking at its arguments."""
        evaluator = points.evaluator
        if node.op is ops.ROW:
            return points.coordinates[node.detail]
        if evaluator.is_kept(node) or not node.dims or not (is_local(node) or evaluator.is_huge(node)):
            return np.asarray(evaluator.whole(node)[tuple(points.coordinates[dim] for dim in node.dims)])
        return None

    def apply(self, node: Node, args: list[Array], points: "Points") -> Array:
        result: Array = points.evaluator.kernel(node)(*args)
        decide = points.evaluator.verdicts.decider(node)
        return result if decide is None else decide(result, args, points.subset)

    def below_reduction(self) -> "Arithmetic":
        return self

    def fold(self, how: str, terms: Array, segments: Array, count: int, ranks: Array | None) -> Array:
        return fold_segments(how, terms, segments, count, ranks)


FLOATS = Arithmetic()


class Points:
    def __init__(self, evaluator: "Evaluator", coordinates: Mapping[Space, Array], count: int) -> None:
        self.evaluator, self.coordinates, self.count = evaluator, coordinates, count
        self._values: dict[tuple[Node, Arithmetic], Array] = {}
        self._moved: dict[object, tuple[Points, Array | None]] = {}
        self._members: dict[object, tuple[Array, Array]] = {}

    def subset(self, places: Array) -> dict[Space, Array]:
        return {dim: rows[places] for dim, rows in self.coordinates.items()}

    def get(self, node: Node, arithmetic: Arithmetic) -> Array:
        """Flags, texts and rows are the same in every arithmetic, as comparisons in floats are already exact."""
        if node.kind != "number":
            arithmetic = FLOATS
        values = self._values.get((node, arithmetic))
        if values is None:
            values = self._compute(node, arithmetic)
            if values.shape[-1:] != (self.count,):
                values = np.broadcast_to(values, (*values.shape[:-1], self.count))
            self._values[node, arithmetic] = values
        return values

    def _compute(self, node: Node, arithmetic: Arithmetic) -> Array:
        if not self.count and arithmetic is FLOATS:
            return np.zeros(0, DTYPES[node.kind])
        known = arithmetic.leaf(node, self)
        if known is not None:
            return known
        if node.op in ELEMENTWISE:
            return arithmetic.apply(node, [self.get(arg, arithmetic) for arg in node.args], self)
        bindings = dict(zip(node.detail, node.args[1:], strict=True)) if node.op is ops.TAKE else {}
        source = node.args[0] if bindings else node
        points, places = self._move(source.dims, bindings, merge=arithmetic is not FLOATS or not bindings)
        values = points.get(source, arithmetic) if bindings else points._reduce(node, arithmetic)
        return values if places is None else values[..., places]

    def _move(self, dims: tuple[Space, ...], bindings: dict[Space, Node], merge: bool) -> tuple["Points", Array | None]:
        """The points that these lead to. With `merge`, equal ones are computed once."""
        key = (dims, *bindings.items(), merge)
        if key not in self._moved:
            size = self.evaluator.size
            rows = [
                self.get(bindings[d], FLOATS).clip(0, size(d) - 1) if d in bindings else self.coordinates[d]
                for d in dims
            ]
            count, places = self.count, None
            if merge and count > 1 and len(dims) <= 1:
                distinct, places = np.unique(rows[0] if rows else np.zeros(count), return_inverse=True)
                rows, count = [distinct][: len(dims)], len(distinct)
            self._moved[key] = Points(self.evaluator, dict(zip(dims, rows, strict=True)), count), places
        return self._moved[key]

    def _reduce(self, node: Node, arithmetic: Arithmetic) -> Array:
        how = node.reduction.how
        ranks = None if how in JOINS else self.get(node.args[-1], FLOATS)
        parts = [
            arithmetic.fold(how, terms.get(node.args[0], arithmetic.below_reduction()), segments, self.count, ranks)
            for terms, segments in self._terms(node, whole=ranks is not None)
        ]
        if len(parts) == 1:
            return parts[0]
        stacked = np.stack(parts, axis=-1).reshape(*parts[0].shape[:-1], -1)
        return arithmetic.fold(how, stacked, np.repeat(np.arange(self.count), len(parts)), self.count, None)

    def _terms(self, node: Node, whole: bool) -> Iterator[tuple["Points", Array]]:
        over, into = node.reduction.over, node.reduction.into
        if into is None:
            length = self.evaluator.size(over)
            rows, segments = np.tile(np.arange(length), self.count), np.repeat(np.arange(self.count), length)
        else:
            key = (node.args[1], over, into)
            if key not in self._members:
                self._members[key] = self.evaluator.members(*key).of(self.coordinates[into])
            rows, segments = self._members[key]
        step = max(len(rows), 1) if whole else _TERMS_AT_ONCE
        for start in range(0, max(len(rows), 1), step):
            piece = slice(start, start + step)
            coordinates = {**self.subset(segments[piece]), over: rows[piece]}
            yield Points(self.evaluator, coordinates, len(rows[piece])), segments[piece]
