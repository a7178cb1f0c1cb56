"""Evaluates an equation on some rows, each with its own trial value of the unknown."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ....dsl.ir import graph, ops
from ....dsl.ir.equations import unknowns_in
from ....dsl.ir.nodes import Exactness, Node, Space
from ...book import Array
from ..exact.errors import ROUNDING
from ..exact.pointwise import Coordinates
from ..indexes.members import Runs
from ..kernels import DTYPES
from .arithmetic import Segments, applied

_MAGNIFIED = 1024.0
"""An argument is moved by so many times its error, so that the effect stands clear of the result's own rounding."""


class Source(Protocol):
    """Where the figures that do not rest on the unknown come from: a loaded book, or a state of the ledger."""

    def read(self, node: Node, coordinates: Coordinates, count: int) -> Array:
        """A number is the float nearest to its exact value."""

    def terms(self, reduction: Node, targets: Array) -> Runs:
        """The rows that count towards each target. If the reduction has no targets, they are all 0."""

    def kernel(self, node: Node) -> Callable[..., Array]: ...

    def size(self, space: Space) -> int: ...


class FrameTooLarge(Exception):
    def __init__(self, count: int) -> None:
        self.count = count


class Frame:
    """Points at which an equation is evaluated: its rows, or the terms of an aggregate inside it.

    It keeps what is the same for every trial value. An aggregate with more than `most_terms` raises `FrameTooLarge`.
    """

    def __init__(self, source: Source, coordinates: Coordinates, count: int, most_terms: float) -> None:
        self.source, self.coordinates, self.count, self._most_terms = source, coordinates, count, most_terms
        self._inputs: dict[Node, Array] = {}
        self._looked_up: dict[object, Frame] = {}
        self._terms: dict[object, tuple[Frame, Array, Segments]] = {}

    def looked_up(self, take: Node, index: Callable[[Node], Array]) -> "Frame":
        """The frame of the rows that a `take` names. `index` gives the values of its indexes."""
        key = (take.spaces, take.args[1:])
        if key not in self._looked_up or any(map(unknowns_in, take.args[1:])):
            indexes = graph.bindings_of(take).items()
            rows = {dim: index(node).clip(0, self.source.size(dim) - 1) for dim, node in indexes}
            self._looked_up[key] = self._at({**self.coordinates, **rows}, self.count)
        return self._looked_up[key]

    def subset(self, places: Array) -> "Frame":
        return self._at({dim: rows[places] for dim, rows in self.coordinates.items()}, len(places))

    def _at(self, coordinates: Coordinates, count: int) -> "Frame":
        return Frame(self.source, coordinates, count, self._most_terms)

    def read(self, node: Node) -> Array:
        if node not in self._inputs:
            values = self.source.read(node, self.coordinates, self.count)
            self._inputs[node] = np.ascontiguousarray(np.broadcast_to(values, self.count))
        return self._inputs[node]

    def terms(self, node: Node) -> tuple["Frame", Array, Segments]:
        """The frame of a reduction's terms, and for each term the point of this frame that it counts towards."""
        _, over, into = node.reduction
        key = (over, into, into and node.args[1])
        if key not in self._terms:
            runs = self.source.terms(node, self.coordinates[into] if into else np.zeros(self.count, np.intp))
            if (count := int(runs.counts.sum())) > self._most_terms:
                raise FrameTooLarge(count)
            rows, owners = runs.expanded(slice(None))
            coordinates = {**{dim: each[owners] for dim, each in self.coordinates.items()}, over: rows}
            self._terms[key] = self._at(coordinates, count), owners, Segments(owners, self.count)
        return self._terms[key]


class Trial:
    """The nodes of an equation in a frame, with one value of the unknown for each point."""

    def __init__(self, frame: Frame, unknown: Array) -> None:
        self._frame, self._unknown = frame, unknown
        self._values: dict[Node, Array] = {}
        self._errors: dict[Node, Array] = {}
        self._inner: dict[object, Trial] = {}

    def value(self, node: Node) -> Array:
        if node not in self._values:
            self._values[node] = self._computed(node) if unknowns_in(node) else self._frame.read(node)
        return self._values[node]

    def error(self, node: Node) -> Array:
        """An estimate of how far rounding may have moved a number, that of the inputs and the unknown included."""
        if node not in self._errors:
            errors = np.abs(self.value(node)) * ROUNDING + (self._carried(node) if unknowns_in(node) else 0)
            self._errors[node] = np.where(np.isfinite(errors), errors, 0)
        return self._errors[node]

    def _computed(self, node: Node) -> Array:
        if node.op is ops.UNKNOWN:
            return self._unknown
        if node.op is ops.TAKE:
            inner = self._looked_up(node)
            return inner.value(node.args[0]) if inner else np.zeros(self._frame.count, DTYPES[node.kind])
        if node.op is ops.REDUCE:
            return self._folded(node, self._of_terms(node).value(node.args[0]))
        return self._applied(node, list(map(self.value, node.args)))

    def _carried(self, node: Node) -> Array | float:
        """How far the errors of its arguments move a node."""
        if node.op is ops.UNKNOWN or node.op.exactness in (Exactness.DISCRETE, Exactness.DECISION):
            return 0
        if node.op is ops.TAKE:
            return inner.error(node.args[0]) if (inner := self._looked_up(node)) else 0
        if node.op is ops.REDUCE:
            terms, term = self._of_terms(node), node.args[0]
            signs = np.sign(terms.value(term)) if node.reduction.how == "product" else 1
            moved = [self._folded(node, terms.value(term) + signs * _MAGNIFIED * terms.error(term))]
        else:
            args = list(map(self.value, node.args))
            moved = [
                self._applied(node, [*args[:place], args[place] + _MAGNIFIED * self.error(arg), *args[place + 1 :]])
                for place, arg in enumerate(node.args)
                if arg.kind == "number"
            ]
        return np.asarray(sum(np.abs(each - self.value(node)) for each in moved) / _MAGNIFIED)

    def _applied(self, node: Node, args: list[Array]) -> Array:
        if not self._frame.count:
            return np.zeros(0, DTYPES[node.kind])
        return applied(node.op, self._frame.source.kernel(node), args)

    def _folded(self, node: Node, terms: Array) -> Array:
        ranks = self.value(node.args[-1]) if node.reduction.how in ops.RANKED else None
        return self._frame.terms(node)[2].folded(node.reduction.how, terms, ranks)

    def _of_terms(self, node: Node) -> "Trial":
        frame, owners, _ = self._frame.terms(node)
        if frame not in self._inner:
            self._inner[frame] = Trial(frame, self._unknown[owners])
        return self._inner[frame]

    def _looked_up(self, node: Node) -> "Trial | None":
        """The same trial on the rows that a `take` names. None if their table is empty."""
        frame, key = self._frame, (node.spaces, node.args[1:])
        if not all(map(frame.source.size, node.spaces)):
            return None
        if key not in self._inner:
            self._inner[key] = Trial(frame.looked_up(node, self.value), self._unknown)
        return self._inner[key]
