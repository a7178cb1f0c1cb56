"""The condition that the printed graph shows for a written `error`, in its line `error if`.

It is printed and never evaluated. It leaves out some of the guards around nested aggregates, which `Hazard` keeps.
Users' snapshots hold these lines, so their form must not change.
"""

from functools import cached_property

from ...records import frozen
from . import graph, ops
from .graph import Bindings
from .nodes import Node, Space
from .reaching import Guarded, Step, follow


@frozen(eq=False)
class ErrorLine:
    failure: Node
    inward: tuple[Step, ...] = ()

    @cached_property
    def condition(self) -> Node:
        return graph.all_of([follow(self.inward, graph.TRUE), self.failure])

    def behind(self, step: Step) -> "ErrorLine":
        return ErrorLine(self.failure, (step, *self.inward))

    def only_if(self, flag: Node) -> "ErrorLine":
        if not self.inward:
            return ErrorLine(graph.all_of([flag, self.failure]))
        return self.behind(Guarded(flag))

    def at(self, bindings: Bindings) -> "ErrorLine":
        if not self.inward:
            return ErrorLine(graph.take(self.failure, bindings))
        moved = {*bindings, *(dim for index in bindings.values() for dim in index.dims)}
        return self.behind(ApartFrom(moved))


@frozen(eq=False)
class ApartFrom(Step):
    """Drops the guards that vary over these dimensions."""

    dims: set[Space]

    def __call__(self, outer: Node) -> Node:
        return graph.all_of(graph.apart_from(self.dims, graph.conjuncts(outer)))


@frozen(eq=False)
class PrintedAggregate(Step):
    """The step that an aggregate adds to an `ErrorLine`. With `by`, `group` is the current row's row of `into`."""

    source: Space
    into: Space | None
    link: Node | None
    group: Node | None
    has_group: Node
    mask: Node
    in_operation: bool

    def __call__(self, outer: Node) -> Node:
        flag = graph.TRUE if self.in_operation else self._on_aggregated_rows(outer)
        return graph.all_of([flag, self.mask, graph.TRUE if self.link is None else graph.found(self.link)])

    def _on_aggregated_rows(self, flag: Node) -> Node:
        """A flag of the current row, as a flag of the rows that it aggregates."""
        source, into, link, group = self.source, self.into, self.link, self.group
        flag = graph.all_of([flag, self.has_group]) if group else flag
        if group is not None and into is not None and len(group.dims) == 1:
            flag = graph.some(flag, group.dims[0], into, group)
        elif group is not None and into is not None:
            flag = graph.TRUE if group.dims else graph.all_of([flag, graph.compare(ops.EQ, graph.row(into), group)])
        if source in flag.dims and into is not source:
            flag = graph.some(flag, source)
        return graph.take(flag, {into: link}) if into and link else flag
