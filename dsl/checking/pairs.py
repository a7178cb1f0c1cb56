"""Aggregates whose terms compare each row with the current one, and so are worked out pair by pair.

The rows that the current row gathers are laid along an unnamed axis, as long as the largest such set.
"""

from attrs import evolve, frozen

from ...messages import msg
from ..ir import graph, ops
from ..ir.error_lines import ErrorLine
from ..ir.graph import Bindings
from ..ir.nodes import Branch, Node, Reduction, Shape, Space
from ..ir.types import WHOLE
from ..ir.values import FaultText, Hazard, Value
from ..limits import PAIRS
from ..source import Span
from .aggregate_rows import Reach

_ACROSS_ROWS = (Shape.REDUCTION, Shape.WHOLE_AXIS)


def are_needed(reach: Reach, values: list[Value]) -> bool:
    """Whether a term depends on the current row as well as on the row aggregated."""
    hazards = [hazard for value in values for hazard in value.hazards]
    conditions = [hazard.condition for hazard in hazards if not hazard.inside]
    # A branch that ends in `error` leaves no trace in the value, so a nested pair may depend on the row only here.
    conditions += [line.failure for hazard in hazards if (line := hazard.error_line) and not line.inward]
    dims = {dim for part in (*(value.node for value in values), *conditions) for dim in part.dims}
    asking = {dim for dim in reach.slot.dims if not dim.is_axis} if reach.slot else set()
    return reach.scope.own in dims or not dims.isdisjoint(asking - {reach.source})


@frozen
class Pairing:
    reach: Reach
    exists: Node
    """Which places hold a row."""
    along_axis: Bindings

    def moved(self, node: Node) -> Node:
        """A term, for each current row and place. Moving its leaves spares working it out for every two rows."""
        bindings = self.reach.window

        def below(part: Node) -> tuple[Node, ...]:
            if len(part.dims) < 2 or bindings.keys().isdisjoint(part.dims) or part.op.shape in _ACROSS_ROWS:
                return ()
            return part.args[1:] if part.op is ops.TAKE else part.args

        def move(part: Node, args: list[Node]) -> Node:
            if not args:
                return graph.take(part, bindings)
            if part.op is ops.TAKE:
                return graph.gather(part.args[0], {**bindings, **dict(zip(part.spaces, args, strict=True))})
            return graph.rebuild(part, tuple(args))

        return graph.fold(node, move, {}, below)

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard:
        """As `Reach.enclose`."""
        bindings, line = self.reach.window, hazard.error_line
        term = hazard.only_if(mask).at(self.along_axis)
        counted = evolve(term.at(bindings), condition=self.moved(term.condition)).only_if(self.exists)
        if line is not None:
            line = line.at(bindings) if line.inward else ErrorLine(self.moved(line.failure))
            line = line.only_if(graph.all_of([self.exists, self.moved(mask)]))
        return evolve(counted.aggregated(self.reach.over), error_line=line)


def pair(reach: Reach, span: Span) -> Pairing:
    checker, source, back = reach.scope.checker, reach.source, reach.own_row
    extra = reach.extra or Value(graph.ZERO, WHOLE)
    if reach.window:
        return Pairing(evolve(reach, window={**reach.window, **back}), extra.presence, reach.along_axis)
    askers: tuple[Space, ...]
    if reach.link is None or reach.into is None:
        places = checker.counting("pair", graph.size(source))
        partner, exists, askers = graph.row(places), graph.TRUE, (source,)
    else:
        slot = reach.slot or Value(graph.row(reach.into), WHOLE)
        places, partner, exists = _members(reach, reach.link, {reach.into: slot.node})
        exists, askers = graph.all_of([slot.presence, exists]), slot.dims
    count = graph.size(places)
    for space in askers:
        count = graph.arithmetic(ops.MUL, count, graph.size(space))
    message = msg(
        "This compares more than {limit:,} pairs of rows. Narrow it with `by`, or use `highest` or `lowest`.",
        limit=PAIRS,
    )
    too_many = Hazard(graph.compare(ops.LT, graph.const(PAIRS), count), span, FaultText.plain(message))
    never_empty = reach.never_empty and not (reach.slot and set(reach.slot.present) - set(extra.present))
    paired = Reach(
        places,
        reach.scope,
        window={source: partner, **back},
        extra=evolve(extra, hazards=(too_many, *extra.hazards)),
        never_empty=never_empty,
        is_whole_axis=reach.is_whole_axis,
    )
    return Pairing(paired, exists, reach.along_axis)


def _members(reach: Reach, link: Node, current: Bindings) -> tuple[Space, Node, Node]:
    """The axis of places, the row at each, and whether there is one. Sorted by their links, the rows form runs."""
    checker, source, (into,) = reach.scope.checker, reach.source, current
    in_order = checker.grouping(Branch(source, graph.found(link), (link, graph.row(source))))
    owner, original = in_order.keys
    start = graph.reduce(Reduction("min", in_order, into), graph.cast(graph.row(in_order), "number"), owner)
    length = graph.reduce(Reduction("sum", in_order, into), graph.ONE, owner)
    places = checker.counting("pair", graph.reduce(Reduction("max", into), length))
    place = graph.cast(graph.row(places), "number")
    position = graph.cast(graph.arithmetic(ops.ADD, graph.take(start, current), place), "row")
    return places, graph.take(original, {in_order: position}), graph.compare(ops.LT, place, graph.take(length, current))
