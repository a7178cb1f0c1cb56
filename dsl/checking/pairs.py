"""Aggregates whose terms depend on the current row too, and so are worked out for each pair of rows.

The rows that the current row aggregates are numbered along an unnamed axis of places, which is as long as the largest
such set. A term is then an array with a value for each current row and place.
"""

from attrs import evolve

from ...messages import msg
from ...records import frozen
from ..ir import graph, ops
from ..ir.error_lines import ErrorLine
from ..ir.graph import Bindings
from ..ir.nodes import Branch, Node, Reduction, Shape, Space
from ..ir.types import WHOLE
from ..ir.values import FaultText, Hazard, Value
from ..limits import PAIRS
from ..source import Span
from .aggregate_rows import AggregatedRows

_ACROSS_ROWS = (Shape.REDUCTION, Shape.WHOLE_AXIS)


def are_needed(rows: AggregatedRows, values: list[Value]) -> bool:
    """Whether a term depends on the current row as well as on the row aggregated."""
    hazards = [hazard for value in values for hazard in value.hazards]
    conditions = [hazard.condition for hazard in hazards if not hazard.inside]
    # A branch that ends in `error` leaves no trace in the value, so a nested pair may depend on the row only here.
    conditions += [line.failure for hazard in hazards if (line := hazard.error_line) and not line.inward]
    dims = {dim for part in (*(value.node for value in values), *conditions) for dim in part.dims}
    current_dims = {dim for dim in rows.group.dims if not dim.is_axis} if rows.group else set()
    return rows.scope.alias in dims or not dims.isdisjoint(current_dims - {rows.source})


@frozen
class Pairing:
    rows: AggregatedRows
    exists: Node
    """Which places hold a row."""
    along_axis: Bindings

    def moved(self, node: Node) -> Node:
        """A term, for each current row and place. Its leaves are read there, so unmatched pairs are never computed."""
        return graph.take(node, self.rows.window, lambda part: len(part.dims) > 1 and part.op.shape not in _ACROSS_ROWS)

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard:
        """As `AggregatedRows.enclose`."""
        bindings, line = self.rows.window, hazard.error_line
        term = hazard.only_if(mask).at(self.along_axis)
        counted = evolve(term.at(bindings), condition=self.moved(term.condition)).only_if(self.exists)
        if line is not None:
            line = line.at(bindings) if line.inward else ErrorLine(self.moved(line.failure))
            line = line.only_if(graph.all_of([self.exists, self.moved(mask)]))
        return evolve(counted.aggregated(self.rows.over), error_line=line)


def pair(rows: AggregatedRows, span: Span, is_limited: bool) -> Pairing:
    """`is_limited` is false where the engine will sort the rows instead, and never make the pairs."""
    checker, source, back = rows.scope.checker, rows.source, rows.without_alias
    precondition = rows.precondition or Value(graph.ZERO, WHOLE)
    if rows.window:
        return Pairing(evolve(rows, window={**rows.window, **back}), precondition.presence, rows.along_axis)
    current_dims: tuple[Space, ...]
    if rows.link is None or rows.into is None:
        places = checker.unnamed.numbered_axis("pair", graph.size(source), pairs_rows=True)
        partner, exists, current_dims = graph.row(places), graph.TRUE, (source,)
    else:
        target = rows.group or Value(graph.row(rows.into), WHOLE)
        places, partner, exists = _members(rows, rows.link, {rows.into: target.node})
        exists, current_dims = graph.all_of([target.presence, exists]), target.dims
    count = graph.size(places)
    for space in current_dims:
        count = graph.arithmetic(ops.MUL, count, graph.size(space))
    message = msg(
        "This compares more than {limit:,} pairs of rows. Narrow it with `by`, or use `highest` or `lowest`.",
        limit=PAIRS,
    )
    too_many = Hazard(graph.compare(ops.LT, graph.const(PAIRS), count), span, FaultText.plain(message))
    never_empty = rows.never_empty and not (rows.group and set(rows.group.present) - set(precondition.present))
    paired = AggregatedRows(
        places,
        rows.scope,
        window={source: partner, **back},
        precondition=evolve(precondition, hazards=(*[too_many] * is_limited, *precondition.hazards)),
        never_empty=never_empty,
        is_whole_axis=rows.is_whole_axis,
    )
    return Pairing(paired, exists, rows.along_axis)


def _members(rows: AggregatedRows, link: Node, current: Bindings) -> tuple[Space, Node, Node]:
    """The axis of places, the row at each, and whether there is one.

    Once the rows are sorted by their links, each set is a run, and a place is an offset from its start.
    """
    checker, source, (into,) = rows.scope.checker, rows.source, current
    in_order = checker.unnamed.grouping(Branch(source, graph.found(link), (link, graph.row(source))))
    owner, original = in_order.keys
    start = graph.reduce(Reduction("min", in_order, into), graph.cast(graph.row(in_order), "number"), owner)
    length = graph.reduce(Reduction("sum", in_order, into), graph.ONE, owner)
    places = checker.unnamed.numbered_axis("pair", graph.reduce(Reduction("max", into), length), pairs_rows=True)
    place = graph.cast(graph.row(places), "number")
    position = graph.cast(graph.arithmetic(ops.ADD, graph.take(start, current), place), "row")
    return places, graph.take(original, {in_order: position}), graph.compare(ops.LT, place, graph.take(length, current))
