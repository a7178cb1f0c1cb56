"""A store that gives each of its arrays a stamp, by which later evaluations find the work that was done on it."""

from collections import defaultdict
from collections.abc import Mapping

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node, Space
from ...book import Array, Book
from ..plan.facts import Scalar
from ..store import Store
from . import digests
from .cache import Cache
from .digests import Digest
from .session import Session


class StampedStore(Store):
    """A stamp is a digest of an array's contents or, if the array is large, of the task that made it.

    It says nothing of the array's node or name, so it holds across programs and books.
    """

    def __init__(self, book: Book, parameters: Mapping[str, Scalar], cache: Cache) -> None:
        super().__init__(book, parameters)
        self.session = Session(cache)
        self.facts.measure = self.session.measured
        self.stamps: dict[Node, Digest] = {}
        self.grouping_stamps: dict[Space, Digest] = defaultdict(digests.unique)
        self.index_stamps: dict[Space, Digest] = defaultdict(digests.unique)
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
