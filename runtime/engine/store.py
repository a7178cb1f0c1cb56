"""All that an evaluation has computed so far: arrays, the rows of derived tables, and indexes."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node, RowSystem, Space
from ..book import Array, Book
from .columns import range_of
from .indexes.groups import Grouping
from .indexes.keys import KeyIndex
from .indexes.members import Members
from .indexes.sequences import Sequences
from .kernels import DTYPES, kernel
from .numbers import nearest_float
from .plan.facts import Facts, Scalar
from .ranges import Range

Kept = TypeVar("Kept")


class Weights(NamedTuple):
    """What a sum that was computed as a matrix product is made of. It gives the sum a tight error bound."""

    weight: Node
    matrix: Node
    most: float
    """The largest total of the weights' magnitudes for one target."""


class ComputedRows(Protocol):
    """A recurrence over rows, once it is computed."""

    circle: list[tuple[Space, int]]

    def numbers(self, leaf: Node, rows: Array, may_enclose: bool) -> Array:
        """A leaf's exact values on these rows. If it may, it gives an enclosure in place of a long fraction."""


class ComputedScans(Protocol):
    """A recurrence along an axis, once it is computed."""

    errors: dict[Node, Array | None]
    """For each scan, a bound on the error of each float; None if all are exact."""

    def numbers(self, scan: Node, points: Any, may_enclose: bool) -> Array:
        """As `ComputedRows.numbers`."""


class Store:
    def __init__(self, book: Book, parameters: Mapping[str, Scalar]) -> None:
        self.book = book
        self.arrays: dict[Node, Array] = {}
        self.weights: dict[Node, Weights] = {}
        self.row_recurrences: dict[RowSystem, ComputedRows] = {}
        self.scans: dict[Node, ComputedScans] = {}
        self.groupings: dict[Space, Grouping] = {}
        self.key_indexes: dict[Space, KeyIndex] = {}
        self.orders: dict[tuple[Space, Node, Node], Sequences] = {}
        self._members: dict[tuple[Node, Space, Space], Members] = {}
        self.facts = facts = Facts(book, parameters, self.arrays.keys(), self.key_indexes.keys())
        self.size, self.shape, self.ranges = facts.size, facts.shape, facts.ranges

    def __contains__(self, node: Node) -> bool:
        return node in self.arrays or not (node.args or node.priors or node.op is ops.RECURRED)

    def __getitem__(self, node: Node) -> Array:
        """The array of a leaf, or of a node that a task has computed."""
        if node not in self.arrays:
            self.arrays[node] = np.asarray(self._leaf(node))
        return self.arrays[node]

    def range(self, node: Node) -> Range:
        if node not in self.ranges:
            self.ranges[node] = self.measured(range_of, node)
        return self.ranges[node]

    def measured(self, measure: Callable[[Array], Kept], node: Node) -> Kept:
        """A fact about a node's array. A cache keeps it, by the function's name, where that saves a long pass."""
        return measure(self[node])

    def kept(self, label: Hashable, nodes: Iterable[Node], make: Callable[[], Kept], may_grow: bool = False) -> Kept:
        """What `make` gives. With a cache, it is made once for the same label and the same values of these nodes.

        So it must rest on nothing else, and nothing may write to its arrays. The nodes are leaves, or held; a `member`
        stands for its whole grouping. A value that builds parts of itself later `may_grow`.
        """
        return make()

    def kept_call(self, function: Callable[..., Kept], *arrays: Array) -> Kept:
        """As `kept`, for a function of arrays that are no node's."""
        return function(*arrays)

    def kept_work(self, work: object, inputs: Mapping[Node, tuple[Node, object]], make: Callable[[], Kept]) -> Kept:
        """As `kept`, for the formulas of a recurrence or an equation. `work` is a task, or tuples of their nodes.

        Each node that they read comes with the held node that stands for it, and with what else the work takes from
        it: an array, a list of exact values, an error bound or None.
        """
        return make()

    def has_room(self, size: int) -> bool:
        """Whether a cache can keep so many bytes more for one task, and leave room for the others."""
        return False

    def is_reused(self, node: Node) -> bool:
        """Whether an earlier evaluation with the same cache had this array too, or this `member`'s grouping."""
        return False

    def kernel(self, node: Node) -> Callable[..., Any]:
        if node.op is ops.FIND:
            return partial(self.key_indexes[node.search.table].find, node.search.mode)
        return kernel(node, self.book.texts)

    def slots(self, link: Node, source: Space, target: Space) -> tuple[Array, int, Array | None]:
        """Each row's slot, the number of slots and, where they are not simply the targets, each target's slot."""
        if _forms_rows_of(link, target):
            grouping = self.groupings[target]
            return grouping.slots[link.part.place], grouping.slot_count, grouping.occupied
        return np.broadcast_to(self[link], self.size(source)), self.size(target), None

    def link_label(self, link: Node, source: Space, target: Space) -> Hashable:
        """What a link's slots rest on besides its own values, for the label of something that is `kept`."""
        return self.size(source), self.size(target), _forms_rows_of(link, target)

    def members(self, link: Node, source: Space, target: Space) -> Members:
        if (link, source, target) not in self._members:
            label = "members", self.link_label(link, source, target)
            make = partial(Members, *self.slots(link, source, target))
            self._members[link, source, target] = self.kept(label, [link], make, may_grow=True)
        return self._members[link, source, target]

    def sequences(self, node: Node) -> Sequences:
        """The order of rows that a `running`, a `previous` or a `following` takes."""
        (over,), (group, rank) = graph.spaces_of(node), node.args[1:] if node.op is ops.RUNNING else node.args[:2]
        if (over, group, rank) not in self.orders:
            columns = (np.broadcast_to(self[each], self.size(over)) for each in (group, rank))
            label = "sequences", self.size(over)
            self.orders[over, group, rank] = self.kept(label, [group, rank], partial(Sequences, *columns))
        return self.orders[over, group, rank]

    def _leaf(self, node: Node) -> Any:
        match node.op:
            case ops.CONST:
                value = self.book.texts.code(node.constant) if node.kind == "text" else node.constant
                return np.array(nearest_float(value) if node.kind == "number" else value, DTYPES[node.kind])
            case ops.ROW:
                return np.arange(self.size(node.space), dtype=np.int32)
            case ops.LINE:
                origin = self.book.tables[node.space.name].origin
                added = np.arange(origin.rows, self.size(node.space)) + origin.first_line
                return np.append(origin.all_lines(), added).astype(float)[: self.size(node.space)]
            case ops.MEMBER:
                return self.groupings[node.part.group].member(node.part.place)
            case ops.KEY | ops.ORIGIN:
                return self.groupings[node.part.group].keys[node.part.place].astype(DTYPES[node.kind], copy=False)
        assert node.op in (ops.INPUT, ops.FILLED), f"no task has computed {node}"
        if cells := None if node.column.axis else self.facts.cells(node.column):
            return cells.values if node.op is ops.INPUT else cells.present
        values = np.zeros(self.shape(node.dims), DTYPES[node.kind])
        for place, column in enumerate(self.facts.numbered_cells(node.column)[: values.shape[1]]):
            if column is not None:
                values[:, place] = column.values if node.op is ops.INPUT else column.present is None or column.present
        return values


def _forms_rows_of(link: Node, table: Space) -> bool:
    """Whether the link leads from a derived table's source rows to that table."""
    return link.op is ops.MEMBER and link.part.group is table
