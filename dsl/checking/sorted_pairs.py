"""Recognises an aggregate with `this` that takes the rows up to a place in an order, as `where n <= this(n)` does.

Such an aggregate need not compare every pair. The rows aggregated and the current rows are stacked and sorted together,
and each current row reads the running total at its own place. The formula still lowers to pairs, because users'
snapshots hold that form. The optimiser then takes the running total in its place.
"""

from itertools import permutations
from typing import NamedTuple

from attrs import evolve

from ...records import frozen
from ..ir import graph, ops
from ..ir.nodes import Node, Space
from ..ir.orders import ONE_GROUP, Order, SortKey, rows_before
from ..ir.prefixes import Prefixes, Side
from ..ir.values import Hazard
from .aggregate_rows import AggregatedRows


class _Sides(NamedTuple):
    """What is compared: a value of the row aggregated, and one of the current row."""

    theirs: Node
    ours: Node


class _Before(NamedTuple):
    """A condition that the row aggregated comes before the current row, by these keys in turn."""

    keys: tuple[tuple[_Sides, bool], ...]
    """Each with whether it is descending."""
    takes_ties: bool


@frozen
class SortedPairs:
    rows: AggregatedRows
    current: Space
    dim: Space
    """The dimension by which a value varies with the current row. It is an alias if the two tables are one."""

    @classmethod
    def of(cls, rows: AggregatedRows, mask: Node, terms: list[Node]) -> "SortedPairs | None":
        """None unless the `where` is of such a form, and the terms do not depend on the current row."""
        others = set(mask.dims) - {rows.source}
        if len(others) != 1 or rows.window or rows.along_axis or rows.scope.checker.in_operation:
            return None
        (dim,) = others
        current = rows.source if dim is rows.scope.alias else dim
        is_matched = rows.link is None or (rows.group is not None and set(rows.group.dims) <= {current})
        if not is_matched or any(term.priors or {dim, rows.scope.alias} & set(term.dims) for term in terms):
            return None
        found = cls(rows, current, dim)
        return found if found.prefixes(mask) else None

    def prefixes(self, mask: Node) -> Prefixes | None:
        """For each current row, the rows on which the mask holds. None if they are not those up to a place."""
        flags, source = graph.conjuncts(mask), self.rows.source
        if mask.priors or set(mask.dims) - {source, self.dim}:
            return None
        mixed = [flag for flag in flags if len(flag.dims) > 1]
        equal = [sides for flag in mixed if (sides := self._equality(flag))]
        orders = [self._before(flag) for flag in mixed if not self._equality(flag)] or [_Before((), True)]
        if len(orders) > 1 or orders[0] is None:
            return None
        theirs = [flag for flag in flags if self.dim not in flag.dims]
        ours = [self._on_current(flag) for flag in flags if flag.dims == (self.dim,)]
        if self.rows.link is not None and self.rows.group is not None:
            equal.append(_Sides(self.rows.link, self.rows.group.node))
            theirs.append(graph.found(self.rows.link))
            ours.append(self.rows.group.presence)
        return self._stacked(equal, orders[0], graph.all_of(theirs), graph.all_of(ours))

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard | None:
        """As `AggregatedRows.enclose`, without comparing pairs. None if the hazard needs them after all.

        The result lacks the line by which a snapshot prints the hazard.
        """
        if hazard.inside:
            prefixes = self.prefixes(mask) if self.dim not in hazard.condition.dims else None
            return prefixes.enclose(hazard) if prefixes else None
        prefixes = self.prefixes(graph.all_of([mask, hazard.condition]))
        # Guards come first in a condition, so its last part tells which of the two rows is at fault.
        is_theirs = any(flag.dims == (self.rows.source,) for flag in graph.conjuncts(hazard.condition)[-1:])
        if prefixes and not is_theirs and self.rows.source not in hazard.quoted_dims:
            return evolve(hazard.at(self.rows.without_alias), condition=prefixes.some(graph.TRUE))
        if prefixes is None or self.dim in hazard.quoted_dims:
            return None
        return prefixes.enclose(evolve(hazard, condition=prefixes.source.mask))

    def _on_current(self, node: Node) -> Node:
        return graph.take(node, self.rows.without_alias)

    def _sides(self, left: Node, right: Node) -> _Sides | None:
        fits = left.dims == (self.rows.source,) and right.dims == (self.dim,)
        return _Sides(left, self._on_current(right)) if fits else None

    def _equality(self, flag: Node) -> _Sides | None:
        if flag.op is not ops.EQ or flag.detail == graph.IN_FLOATS:
            return None
        return self._sides(*flag.args) or self._sides(*flag.args[::-1])

    def _comparison(self, flag: Node) -> _Before | None:
        is_negated = flag.op is ops.NOT
        test = flag.args[0] if is_negated else flag
        if test.op not in (ops.LT, ops.LE) or test.detail == graph.IN_FLOATS:
            return None
        for is_reversed, (left, right) in enumerate(permutations(test.args)):
            if sides := self._sides(left, right):
                return _Before(((sides, bool(is_reversed) != is_negated),), (test.op is ops.LE) != is_negated)
        return None

    def _before(self, flag: Node) -> _Before | None:
        """Reads one comparison, or `a < this(a) or a = this(a) and …`, where the rest is of the same form."""
        if flag.op is not ops.OR:
            return _Before((), True) if flag is graph.TRUE else self._comparison(flag)
        options = graph.disjuncts(flag)
        first = next((option for option in options if option.op not in (ops.AND, ops.EQ)), None)
        leading = self._comparison(first) if first else None
        if leading is None or leading.takes_ties:
            return None
        when_tied = []
        for parts in (graph.conjuncts(option) for option in options if option is not first):
            rest = [part for part in parts if self._equality(part) != leading.keys[0][0]]
            if len(rest) == len(parts):
                return None
            when_tied.append(graph.all_of(rest))
        further = self._before(graph.any_of(when_tied))
        return further and _Before((*leading.keys, *further.keys), further.takes_ties)

    def _stacked(self, equal: list[_Sides], before: _Before, counts: Node, applies: Node) -> Prefixes:
        stack = self.rows.scope.checker.unnamed.stack(self.rows.source, self.current)
        source = Side(self.rows.source, graph.member(stack, 0), graph.origin(stack, 0), counts)
        current = Side(self.current, graph.member(stack, 1), graph.origin(stack, 1), applies)

        def stacked(sides: _Sides) -> Node:
            theirs, ours = (graph.cast(node, "number") for node in sides)
            return source.placed(theirs, graph.gather(ours, {current.space: current.from_order}))

        group = ONE_GROUP
        if equal:
            group = graph.cast(rows_before(stack, ONE_GROUP, [SortKey(stacked(sides)) for sides in equal]), "row")
        keys = [SortKey(stacked(sides), is_descending) for sides, is_descending in before.keys]
        # A current row stands after the rows that tie with it if it takes them, and otherwise before them.
        keys.append(SortKey(graph.found(source.from_order), before.takes_ties))
        return Prefixes(Order.by(stack, group, keys), source, current)
