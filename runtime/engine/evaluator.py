"""Evaluates the graph on one book. Nothing is computed until it is asked for, and then only once."""

import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any, TypeAlias

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import GroupSpace, Kind, Node, RangeSpace, Space
from ...dsl.limits import AXIS_LENGTH
from ...errors import UsageError
from ..book import Array, Book, Cells
from . import reductions as folding
from . import series
from .blocks import Block, Lane, fill, in_lanes
from .chunks import CHUNK_ELEMENTS
from .comparisons import Verdicts
from .grouping import Grouping, group
from .kernels import DTYPES, kernel
from .keys import KeyIndex
from .members import Members
from .optimiser import Optimiser
from .pointwise import FLOATS, Points
from .shapes import aligned
from .steps import is_local, step_for

Scalar: TypeAlias = Fraction | bool | str | None

HUGE_ELEMENTS = 40_000_000
"""An array of several dimensions that is larger than this is computed in pieces, each time that it is used."""


class Evaluator:
    """`column` and `at` take nodes as the compiler made them; `whole` takes optimised ones."""

    def __init__(self, book: Book, parameters: Mapping[str, Scalar]) -> None:
        self.book, self.parameters = book, parameters
        # With no cycle, the arrays go as soon as the evaluator does, not at some later collection.
        self.optimised = Optimiser(weakref.proxy(self))
        self.verdicts = Verdicts(weakref.proxy(self))
        self._arrays: dict[Node, Array] = {}
        self._sizes: dict[Space, int] = {}
        self._groupings: dict[Space, Grouping] = {}
        self._indexes: dict[Space, KeyIndex] = {}
        self._members: dict[tuple[Node, Space, Space], Members] = {}
        self._local = threading.local()

    def column(self, node: Node, dims: Sequence[Space]) -> Array:
        """The node's values on every row of `dims`. The array may be a read-only view."""
        with np.errstate(all="ignore"):
            node = self.optimised(node)
            return np.broadcast_to(aligned(self.whole(node), node.dims, dims), self.shape(dims))

    def at_rows(self, node: Node, space: Space, rows: Array) -> Array:
        """A new array of the node's values on most rows of a space, which must be given in ascending order."""
        with np.errstate(all="ignore"):
            optimised = self.optimised(node)
            if len(rows) <= CHUNK_ELEMENTS or optimised.dims != (space,):
                return self.column(node, (space,)).take(rows)
            values = np.empty(len(rows), DTYPES[node.kind])

            def store(lane: Lane) -> None:
                for stretch, (found,) in lane:
                    first, last = np.searchsorted(rows, [stretch.start, stretch.stop])
                    found = found.astype(values.dtype, copy=False)
                    found.take(rows[first:last] - stretch.start, out=values[first:last], mode="clip")

            in_lanes(self.block(optimised, space), store)
        return values

    def at(self, node: Node, coordinates: Mapping[Space, Array], count: int) -> Array:
        """The node's values at `count` points."""
        return self.points(coordinates, count).of(node)

    def points(self, coordinates: Mapping[Space, Array], count: int) -> "Sample":
        return Sample(self, Points(self, coordinates, count))

    def size(self, space: Space) -> int:
        if space not in self._sizes:
            with np.errstate(all="ignore"):
                self._sizes[space] = self._count(space)
        return self._sizes[space]

    def _count(self, space: Space) -> int:
        if isinstance(space, GroupSpace):
            return self.grouping(space).size
        if not isinstance(space, RangeSpace):
            return self.book.tables[space.name].size
        length = float(self.column(space.length, ()))
        if not length <= AXIS_LENGTH:
            raise UsageError(f"The axis {space.name} may have {AXIS_LENGTH:,} rows, not {length:,.0f}. Shorten it.")
        return int(max(length, 0))

    def shape(self, dims: Sequence[Space]) -> tuple[int, ...]:
        return tuple(map(self.size, dims))

    def elements(self, dims: Sequence[Space]) -> int:
        return prod(map(self.size, dims))

    def is_kept(self, node: Node) -> bool:
        return node in self._arrays

    def is_huge(self, node: Node) -> bool:
        in_pieces = is_local(node) or node.op is ops.REDUCE
        return len(node.dims) > 1 and in_pieces and self.elements(node.dims) > HUGE_ELEMENTS and not self.is_kept(node)

    def grouping(self, space: GroupSpace) -> Grouping:
        if space not in self._groupings:
            self._groupings[space] = group(self, space)
        return self._groupings[space]

    def key_index(self, space: Space) -> KeyIndex:
        if space not in self._indexes:
            columns = [self.column(key, (space,)) for key in space.keys]
            self._indexes[space] = KeyIndex([key.kind for key in space.keys], columns, self.book.texts)
        return self._indexes[space]

    def members(self, link: Node, source: Space, target: Space) -> Members:
        link = self.optimised(link)
        if (link, source, target) not in self._members:
            self._members[link, source, target] = Members(*self.slots(link, source, target))
        return self._members[link, source, target]

    def slots(self, link: Node, source: Space, target: Space) -> tuple[Array, int, Array | None]:
        """Each row's slot, the number of slots and, where they are not simply the targets, each target's slot."""
        if link.op is ops.MEMBER and isinstance(target, GroupSpace) and link.detail[0] is target:
            grouping = self.grouping(target)
            return grouping.slots[link.detail[1]], grouping.slot_count, grouping.occupied
        return self.column(link, (source,)), self.size(target), None

    def kernel(self, node: Node) -> Callable[..., Any]:
        if node.op is ops.FIND:
            return partial(self.key_index(node.detail[0]).find, node.detail[1])
        return kernel(node, self.book.texts)

    def block(self, root: Node, dim: Space) -> Block:
        return Block(self, [root], dim)

    def wide_fold(self, node: Node) -> folding.WideFold:
        return folding.WideFold(self, node).prepare()

    def family(self, table: Space, name: str) -> list[Cells | None]:
        """The numbered columns `name`, `name2` and so on, up to the last that has a value."""
        columns = self.book.tables[table.name].columns
        suffixes = (column.removeprefix(name) or "1" for column in columns if column.startswith(name))
        width = max((int(suffix) for suffix in suffixes if suffix.isdecimal()), default=0)
        return [columns.get(f"{name}{number}" if number > 1 else name) for number in range(1, width + 1)]

    def literal(self, values: Array, kind: Kind, dims: tuple[Space, ...]) -> Node:
        """A node for an array at hand. It lasts as long as the enclosing `literals` block."""
        node = Node(ops.ARGUMENT, (), None, kind, dims, frozenset())
        self._arrays[node] = values
        self._local.literals.append(node)
        return node

    @contextmanager
    def literals(self) -> Iterator[None]:
        outer, self._local.literals = getattr(self._local, "literals", []), []
        try:
            yield
        finally:
            for node in self._local.literals:
                del self._arrays[node]
            self._local.literals = outer

    def whole(self, node: Node) -> Array:
        values = self._arrays.get(node)
        if values is None:
            values = self._arrays[node] = np.asarray(self._compute(node))
        return values

    def _compute(self, node: Node) -> Any:
        if not node.args:
            return self._leaf(node)
        if not is_local(node):
            return _WHOLE_AXIS[node.op](self, node)
        if not self.elements(node.dims):
            return np.zeros(self.shape(node.dims), DTYPES[node.kind])
        widest = node.args[0].dims if node.op is ops.REDUCE else node.dims
        is_small = max(self.elements(widest), self.elements(node.dims)) <= CHUNK_ELEMENTS
        if not node.dims or is_small or self.verdicts.looks_deep(node):
            step, args = step_for(self, node, None, {})
            return step(slice(None), None, *map(self.whole, args))
        values = np.empty(self.shape(node.dims), DTYPES[node.kind])
        fill(self.block(node, node.dims[0]), values)
        return values

    def _leaf(self, node: Node) -> Any:
        match node.op:
            case ops.CONST:
                value = self.book.texts.code(node.detail) if node.kind == "text" else node.detail
                return np.array(_nearest_float(value) if node.kind == "number" else value, DTYPES[node.kind])
            case ops.ROW:
                return np.arange(self.size(node.detail), dtype=np.int32)
            case ops.MEMBER:
                return self.grouping(node.detail[0]).member(node.detail[1])
            case ops.KEY | ops.ORIGIN:
                return self.grouping(node.detail[0]).keys[node.detail[1]].astype(DTYPES[node.kind], copy=False)
            case ops.PRIOR:
                return self.column(node.detail.scan, node.dims)
        if len(node.dims) == 1:
            cells = self.book.tables[node.detail[0].name].columns[node.detail[1]]
            return cells.values if node.op is ops.INPUT else cells.present
        values = np.zeros(self.shape(node.dims), DTYPES[node.kind])
        for place, column in enumerate(self.family(*node.detail[:2])[: values.shape[1]]):
            if column is not None:
                values[:, place] = column.values if node.op is ops.INPUT else column.present is None or column.present
        return values


def _nearest_float(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


_WHOLE_AXIS: dict[Any, Callable[[Evaluator, Node], Array]] = {
    ops.REDUCE: folding.fold,
    ops.SCAN: series.scan,
    ops.DRAW: series.draw,
    ops.FIT: series.fit,
}


class Sample:
    """Some points of the graph's arrays. Nodes read through one sample share their work."""

    def __init__(self, evaluator: Evaluator, points: Points) -> None:
        self._evaluator, self._points = evaluator, points
        self.coordinates, self.count = points.coordinates, points.count

    def of(self, node: Node) -> Array:
        if not self.count:
            return np.zeros(0, DTYPES[node.kind])
        with np.errstate(all="ignore"):
            return self._points.get(self._evaluator.optimised(node), FLOATS)
