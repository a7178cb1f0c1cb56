"""Recognises a sum with `this` whose term is a factor of the current row times a factor of the row summed.

The two factors may meet inside a sum along an axis, as they do in a covariance. Such a sum need not go through every
pair of rows. The formula still lowers to pairs, which explanations list, and the optimiser takes the faster form.
"""

from attrs import evolve

from ...records import frozen
from ..ir import graph, ops
from ..ir.nodes import GroupSpace, Node, Reduction
from ..ir.separable import RowSum, read_at
from ..ir.values import Hazard
from .aggregate_rows import AggregatedRows
from .infinities import may_be_infinite


@frozen
class SeparablePairs:
    rows: AggregatedRows

    @classmethod
    def of(cls, rows: AggregatedRows, mask: Node, term: Node) -> "SeparablePairs | None":
        """None unless the two rows come apart, in the term and in the `where`."""
        if rows.window or rows.along_axis or rows.source.is_axis or rows.scope.checker.in_operation:
            return None
        if term.priors or mask.priors or may_be_infinite(term):
            return None
        found = cls(rows)
        return found if found.total(mask, term) else None

    def total(self, mask: Node, term: Node) -> Node | None:
        if (sides := self._sides(mask)) is None:
            return None
        theirs, ours = sides
        total = self._sum.of(term, mask=theirs)
        # With no rows to sum, the current row's factor is not reached, and may have no value.
        applies = graph.all_of([ours, self._has_rows(theirs)])
        return total and graph.choose(applies, read_at(total, self.rows.without_alias), graph.ZERO)

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard | None:
        """As `SortedPairs.enclose`."""
        rows = self.rows
        sides = self._sides(mask if hazard.inside else graph.all_of([mask, hazard.condition]))
        if sides is None:
            return None
        theirs, ours = sides
        dims = {*hazard.condition.dims, *hazard.quoted_dims}
        if rows.source not in dims and not hazard.inside:
            return evolve(hazard.at(rows.without_alias), condition=graph.all_of([ours, self._has_rows(theirs)]))
        if any(dim is not rows.source and not dim.is_axis for dim in (dims if hazard.inside else hazard.quoted_dims)):
            return None
        return rows.enclose(hazard if hazard.inside else evolve(hazard, condition=graph.TRUE), theirs).only_if(ours)

    @property
    def _sum(self) -> RowSum:
        return RowSum(self.rows.source, self._over_rows)

    def _sides(self, flag: Node) -> tuple[Node, Node] | None:
        """The parts of a condition that are about the row summed, and those about the current row."""
        flags = graph.conjuncts(flag)
        theirs = [part for part in flags if self.rows.source in part.dims]
        if not all(map(self._sum.is_own, theirs)):
            return None
        ours = graph.all_of(graph.apart_from({self.rows.source}, flags))
        return graph.all_of(theirs), graph.take(ours, self.rows.without_alias)

    def _has_rows(self, mask: Node) -> Node:
        group = self.rows.group
        if mask is graph.TRUE and group is not None and group.node is self.rows.link:
            return graph.TRUE
        some = graph.compare(ops.LT, graph.ZERO, self._over_rows(graph.cast(mask, "number")))
        return graph.all_of([group.presence, some]) if group else some

    def _over_rows(self, term: Node) -> Node:
        """Rows that share a reference are summed into the row referred to, as that row's own formulas sum them."""
        rows, group = self.rows, self.rows.group
        into, link, target = rows.into, rows.link, group and group.node
        referred = group and group.type.table
        if (
            referred
            and not referred.space.is_axis
            and target is link
            and isinstance(into, GroupSpace)
            and len(into.keys) == 1
        ):
            (branch,) = into.branches
            into, target = referred.space, branch.keys[0]
            link = graph.choose(branch.mask, target, graph.NO_ROW)
        total = graph.reduce(Reduction("sum", rows.source, into), term, *filter(None, [link]))
        return graph.take(total, {into: target}) if into and target else total
