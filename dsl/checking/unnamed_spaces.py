"""The tables and axes that the checker makes for its own use. Asked twice for the same rows, it gives the same one."""

from itertools import count

from ..ir import graph
from ..ir.nodes import Branch, GroupSpace, Node, RangeSpace, Space


class UnnamedSpaces:
    def __init__(self, declared_tables: int) -> None:
        self._groups: dict[Branch | tuple[Space, ...], GroupSpace] = {}
        self._axes: dict[tuple[str, Node], Space] = {}
        self._order = count(declared_tables)
        self._alias_order = count(-1, -1)

    def grouping(self, branch: Branch) -> GroupSpace:
        """The table behind an aggregate's `by`."""
        if branch not in self._groups:
            order = next(self._order)
            self._groups[branch] = graph.group_space(f"{branch.source.name}#{order}", order, False, (branch,))
        return self._groups[branch]

    def stack(self, *sources: Space) -> GroupSpace:
        """A table that has the rows of the sources end to end."""
        if sources not in self._groups:
            order, branches = next(self._order), tuple(Branch(source, graph.TRUE, ()) for source in sources)
            self._groups[sources] = graph.group_space(f"stack#{order}", order, sources[0].is_axis, branches)
        return self._groups[sources]

    def numbered_axis(self, name: str, length: Node, pairs_rows: bool = False) -> Space:
        """An axis such as the places of a window."""
        if (name, length) not in self._axes:
            order = next(self._order)
            self._axes[name, length] = RangeSpace(f"{name}#{order}", order, True, length=length, pairs_rows=pairs_rows)
        return self._axes[name, length]

    def alias_of(self, space: Space) -> Space:
        """A new dimension with the same rows."""
        return RangeSpace(f"this {space.name}", next(self._alias_order), length=graph.size(space))
