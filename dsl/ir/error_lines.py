"""The condition that the printed graph shows for a written `error`, in its line `error if`.

It is printed and never evaluated. It leaves out some of the guards around nested aggregates, which `Hazard` keeps.
Users' snapshots hold these lines, so their form must not change.
"""

from functools import cached_property

from attrs import frozen

from . import graph, ops
from .graph import Bindings
from .nodes import Node, Space
from .reaching import Step, follow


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
        return self.behind(lambda outer: graph.all_of([outer, flag]))

    def at(self, bindings: Bindings) -> "ErrorLine":
        if not self.inward:
            return ErrorLine(graph.take(self.failure, bindings))
        moved = {*bindings, *(dim for index in bindings.values() for dim in index.dims)}
        return self.behind(lambda outer: graph.all_of(graph.apart_from(moved, graph.conjuncts(outer))))


def on_aggregated_rows(flag: Node, source: Space, into: Space | None, link: Node | None, group: Node | None) -> Node:
    """A flag of the current row, as a flag of the rows that it aggregates. With `by`, `group` is its row of `into`."""
    if group is not None and into is not None and len(group.dims) == 1:
        flag = graph.some(flag, group.dims[0], into, group)
    elif group is not None and into is not None:
        flag = graph.TRUE if group.dims else graph.all_of([flag, graph.compare(ops.EQ, graph.row(into), group)])
    if source in flag.dims and into is not source:
        flag = graph.some(flag, source)
    return graph.take(flag, {into: link}) if into and link else flag
