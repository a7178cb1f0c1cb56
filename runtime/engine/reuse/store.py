"""A store that gives each of its arrays a stamp, by which later evaluations find the work that was done on it."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node, Space
from ...book import Array, Book
from .. import sizes
from ..columns import range_of
from ..plan.facts import Scalar
from ..ranges import Range
from ..store import Kept, Store
from . import digests
from .cache import Cache
from .digests import Digest
from .session import Session

_SHARE_OF_BUDGET = 1 / 4


class ReusingStore(Store):
    """A stamp is a digest of an array's contents or, if the array is large, of the task that made it.

    It says nothing of the array's node or name, so it holds across programs and books.
    """

    def __init__(self, book: Book, parameters: Mapping[str, Scalar], cache: Cache) -> None:
        super().__init__(book, parameters)
        self.session = Session(cache)
        self.facts.measure = self.session.measured
        self.stamps: dict[Node, Digest] = {}
        self.grouping_stamps: dict[Space, Digest] = {}
        self.index_stamps: dict[Space, Digest] = {}
        self.parts: dict[Node, tuple[Array, Digest]] = {}
        """Parts of a formula that the running task reads in place of computing them. They do not count as held."""

    def __getitem__(self, node: Node) -> Array:
        return self.parts[node][0] if node in self.parts else super().__getitem__(node)

    def stamp(self, node: Node) -> Digest:
        """Of a leaf, or of a node that a task has computed."""
        if node in self.parts:
            return self.parts[node][1]
        if node not in self.stamps:
            self.set_stamp(node, self._found_stamp(node))
        return self.stamps[node]

    def set_stamp(self, node: Node, stamp: Digest) -> None:
        self.stamps[node] = stamp
        if node.dims:
            self.session.is_old(stamp)

    def stamp_by_contents(self, node: Node) -> Digest:
        """That of texts covers both their codes and the texts themselves."""
        values, texts = self[node], self.book.texts
        stamp = digests.of_column(values) if node.op in (ops.INPUT, ops.FILLED) else digests.of_array(values)
        if node.kind != "text":
            return stamp
        if not node.dims:
            return digests.digest(stamp, texts[code] if 0 <= (code := int(values)) < len(texts) else None)
        key = "words", digests.of_identity(texts), stamp
        return self.session.kept(key, lambda: digests.digest(stamp, digests.of_words(values, texts)))

    def _found_stamp(self, node: Node) -> Digest:
        if node.op is ops.ROW:
            return digests.digest(node.op.name, self.size(node.space))
        if node.op in (ops.MEMBER, ops.KEY, ops.ORIGIN):
            return digests.digest(node.op.name, node.kind, node.part.place, self.grouping_stamps[node.part.group])
        return self.stamp_by_contents(node)

    def kept(self, label: Hashable, nodes: Iterable[Node], make: Callable[[], Kept], may_grow: bool = False) -> Kept:
        return self.session.kept((label, *map(self.stamp, nodes)), make, may_grow)

    def has_room(self, size: int) -> bool:
        return size <= self.session.budget * _SHARE_OF_BUDGET

    def is_reused(self, node: Node) -> bool:
        return (node in self.parts or node in self) and self.session.is_old(self.stamp(node))

    def _measured_range(self, node: Node) -> Range:
        measure = partial(range_of, self[node])
        is_stamped = node in self.stamps or node.op is ops.INPUT
        is_worth_it = is_stamped and self[node].size >= sizes.REUSED_ELEMENTS
        return self.kept("range", [node], measure) if is_worth_it else measure()
