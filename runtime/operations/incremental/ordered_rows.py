"""Ranks, neighbours and running aggregates on a state of the ledger. Each is worked out for a whole group at once."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, groupby

from gmpy2 import mpq

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node
from ....dsl.ir.orders import group_of
from ..rows import Rows
from ..state import Exact, Reader, State


class OrderedGroups:
    """For one node of `ops.IN_ORDER` that operations can change."""

    def __init__(self, node: Node, rows: Rows, reader_of: Callable[[Node], Reader]) -> None:
        self._node, self._rows, self._args = node, rows, [reader_of(arg) for arg in node.args]
        (self._space,), self._link = graph.spaces_of(node), group_of(node)
        self._group_at = rows.target_reader(self._space, reader_of(self._link))
        self._blank = -1 if node.kind == "row" else mpq(0)

    def read(self, state: State, row: int) -> Exact:
        group = self._group_at(state, row)
        return self._values(state, group).get(row, self._blank) if group >= 0 else self._blank

    def changed(self, old: State, new: State, rows: Iterable[int]) -> set[int]:
        """The rows whose value may have changed, given those on which an argument may have."""
        groups = {self._group_at(state, row) for row in rows for state in (old, new)} - {-1}
        found = {row for group in groups for row in self._candidates(group)}
        if self._node.op is ops.RUNNING:
            return found
        return {row for row in found if self.read(old, row) != self.read(new, row)}

    def _candidates(self, group: int) -> Iterable[int]:
        if self._link.op is ops.MEMBER:
            return self._rows.link(self._link, self._space, self._link.part.group).candidates(group)
        return [group] if self._link.dims else range(self._rows.count(self._space))

    def _values(self, state: State, group: int) -> dict[int, Exact]:
        key = (id(self), group)
        if key not in state.memo:
            members = sorted(row for row in self._candidates(group) if self._group_at(state, row) == group)
            work = {ops.RANK: self._ranks, ops.RUNNING: self._totals}.get(self._node.op, self._neighbours)
            state.memo[key] = dict(work(state, members))
        values: dict[int, Exact] = state.memo[key]
        return values

    def _ranks(self, state: State, members: list[int]) -> Iterator[tuple[int, Exact]]:
        _, counted, *keys = self._args
        values = {row: [key(state, row) for key in keys] for row in members}
        for place in reversed(range(len(keys))):
            members.sort(key=lambda row: values[row][place], reverse=self._node.sorting.descending[place])
        before = 0
        for _, tied in groupby(members, values.__getitem__):
            rank = mpq(before)
            for row in tied:
                yield row, rank
                before += bool(counted(state, row))

    def _totals(self, state: State, members: list[int]) -> Iterator[tuple[int, Exact]]:
        term, _, rank = self._args
        members.sort(key=lambda row: rank(state, row))
        join = ops.JOINS[self._node.reduction.how].op.meaning
        return zip(members, accumulate((term(state, row) for row in members), join), strict=True)

    def _neighbours(self, state: State, members: list[int]) -> Iterator[tuple[int, Exact]]:
        _, rank, counted = self._args
        members.sort(key=lambda row: rank(state, row))
        nearest = -1
        for row in members if self._node.op is ops.PREVIOUS else reversed(members):
            yield row, nearest
            nearest = row if counted(state, row) else nearest
