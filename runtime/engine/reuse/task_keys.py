"""The key of a task: a digest of all that it does, and of the stamps of all that it reads."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node, Recurrence, Space
from ..exact.bounds import Bounds
from ..plan.tasks import Step
from . import digests
from .digests import Digest
from .stamps import StampedStore

_PLAIN = (str, int, float, bool, type(None))
_MAKING_TEXTS = (*ops.ON_TEXTS, ops.RETEXT, ops.CAST)


class _NoKey(Exception):
    pass


class TaskKey:
    """Describes records field by field, so that a field which is added to a task cannot be left out of its key.

    Nodes, tables and recurrences are numbered as they are met, and have no names. So two programs give the same key to
    the same work, and a number stands for the same node in both.
    """

    def __init__(self, store: StampedStore, bounds: Bounds | None, known: Mapping[Node, Digest] = {}) -> None:
        """`bounds` are needed where there are steps. `known` has stamps that take the place of the store's."""
        self._store, self._bounds, self._known = store, bounds, known
        self._words: list[object] = []
        self.numbers: dict[Node, int] = {}
        self.nodes: list[Node] = []
        self._spaces: dict[Space, int] = {}
        self._recurrences: dict[Recurrence, int] = {}

    def of(self, *parts: object) -> Digest | None:
        """None if they hold something that cannot be described. Such work is not kept."""
        try:
            return self._digest(parts)
        except _NoKey:
            return None

    def _digest(self, parts: tuple[object, ...]) -> Digest:
        self._add(parts)
        for node in self.nodes:  # The list grows meanwhile.
            if node in self._known:
                self._add((self._known[node], node.kind, node.dims))
            elif node in self._store and node.op is not ops.UNKNOWN:
                self._add((self._store.stamp(node), node.kind, node.dims))
            else:
                self._add_operation(node)
        spaces = [(self._store.size(space), space.is_axis) for space in self._spaces]
        in_order = [self._spaces[space] for space in graph.ordered(self._spaces)]
        return digests.digest(self._words, spaces, in_order)

    def _add(self, part: object) -> None:
        words = self._words
        if isinstance(part, Node):
            if part not in self.numbers:
                self.numbers[part] = len(self.nodes)
                self.nodes.append(part)
            words.append(self.numbers[part])
        elif isinstance(part, _PLAIN):
            words.append([part])
        elif isinstance(part, tuple | list):
            words.append((len(part),))
            for each in part:
                self._add(each)
        elif isinstance(part, dict):
            self._add(list(part.items()))
        elif isinstance(part, Space):
            words.append(f"space {self._spaces.setdefault(part, len(self._spaces))}")
        elif isinstance(part, Recurrence):
            words.append(f"recurrence {self._recurrences.setdefault(part, len(self._recurrences))}")
        else:
            self._add_record(part)

    def _add_record(self, record: Any) -> None:
        names = _field_names(record.__class__)
        self._words.append(type(record).__name__)
        for name in names:
            self._add(getattr(record, name))
        if isinstance(record, Step) and record.how != "read":
            if record.node in self._store:
                self._add_operation(record.node)
            if record.is_exact:
                self._add_bounds(record.node)

    def _add_operation(self, node: Node) -> None:
        if node.op is ops.SOLVE or (node.op is ops.RECURRED and not self._known):
            raise _NoKey  # Its formula is not optimised, so the store has no arrays for the leaves.
        self._words += (node.op.name, node.kind)
        detail = node.row_recurrence.step if node.op is ops.RECURRED else node.detail
        # An unknown is told from others by its number alone.
        self._add((node.dims, None if node.op is ops.UNKNOWN else detail, node.args))
        if node.op is ops.FIND:
            self._add(self._store.index_stamps[node.search.table])
        if node.kind == "text" and node.op in _MAKING_TEXTS:
            # The code of a new text depends on what the book's texts have been asked for before.
            self._add(digests.of_identity(self._store.book.texts))
        if node.op is ops.REDUCE and node.reduction.into is not None:
            self._add(graph.is_grouped(node))

    def _add_bounds(self, node: Node) -> None:
        """They decide which rows are close calls. The executor asks for the same ones as the task starts."""
        assert self._bounds is not None
        numbers = node.args[-1:] if node.op is ops.FIND else node.args
        self._words += (digests.of_bound(self._bounds.of(arg)) for arg in numbers)
        self._add(graph.ZERO in node.args)


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    if not attrs.has(kind) or not kind.__module__.startswith(Step.__module__.rpartition(".")[0]):
        raise _NoKey
    return tuple(field.name for field in attrs.fields(kind))
