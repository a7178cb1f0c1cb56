"""Keeps track of which rows a grouped or stacked table has, as the rows of its sources come, go and change keys."""

from collections.abc import Sequence

from ....dsl.ir import graph
from ....dsl.ir.nodes import GroupSpace
from ..rows import Rows
from ..state import State
from .scalar import Scalars
from .watcher import Touched, Watcher


class GroupRows:
    """`watchers` tell, for each branch, the source rows whose group may have changed."""

    def __init__(self, space: GroupSpace, rows: Rows, scalars: Scalars, watchers: Sequence[Watcher]) -> None:
        self._space, self._rows = space, rows
        self._branches = []
        for place, (branch, watcher) in enumerate(zip(space.branches, watchers, strict=True)):
            member = graph.member(space, place)
            group_of = rows.target_reader(branch.source, scalars.reader(member))
            self._branches.append((member, rows.link(member, branch.source, space), group_of, watcher))

    def update(self, old: State, new: State, touched: Touched) -> None:
        groups: dict[int, bool] = {}  # Whether the last change of each brought it a member.
        for member, link, group_of, watcher in self._branches:
            for row in () if watcher.sources.isdisjoint(touched) else watcher.rows(touched):
                before, now = group_of(old, row), group_of(new, row)
                if before != now:
                    self._rows.relink(new, link, row, before, now)
                    if before >= 0:
                        new.tentative.shifts[member, before] = new.shift((member, before)) - 1
                        groups[before] = False
                    if now >= 0:
                        new.tentative.shifts[member, now] = new.shift((member, now)) + 1
                        groups[now] = True
        for group, has_gained in groups.items():
            alive = has_gained or self._has_members(new, group)
            if alive != self._rows.is_alive(old, self._space, group):
                new.tentative.alive[self._space, group] = alive
                touched[self._space].add(group)

    def _has_members(self, state: State, group: int) -> bool:
        return any(link.loaded_count(group) + state.shift((member, group)) for member, link, *_ in self._branches)
