"""Tells on which rows of a table some figures may have changed, from what an operation has touched."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Set
from typing import TypeAlias

from ....dsl.ir.nodes import Node, Space
from ..rows import Rows

Touched: TypeAlias = dict[Hashable, set[int]]
"""For a column, reduction or look-up, the rows whose value may have changed; for a table, those that came or went."""
Trigger: TypeAlias = tuple[Hashable, tuple[tuple[Node, Space], ...] | None]
"""What a figure's rows depend on, with the references that lead to it; None where every row depends on it."""


def nothing_touched() -> Touched:
    return defaultdict(set)


class Watcher:
    """Without a space, the figures have one row, 0."""

    def __init__(self, triggers: Set[Trigger], rows: Rows, space: Space | None) -> None:
        self.sources = frozenset(source for source, _ in triggers)
        self._rows, self._space = rows, space
        self._of_all = [source for source, path in triggers if path is None or space is None]
        self._paths = [
            (source, [rows.link(link, link.dims[0], target) for link, target in path])
            for source, path in triggers
            if path is not None and source not in self._of_all
        ]

    def rows(self, touched: Touched) -> Collection[int]:
        for source in self._of_all:
            if touched.get(source):
                return range(self._rows.count(self._space) if self._space else 1)
        found: set[int] = set()
        for source, links in self._paths:
            if source in touched:
                rows = touched[source]
                for link in links:
                    targets, rows = rows, set()
                    for target in targets:
                        rows.update(link.candidates(target))
                found |= rows
        return found
