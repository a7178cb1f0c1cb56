"""Joins the steps of a recurrence along an axis into scans, and refuses a step that needs a value not yet computed."""

from collections.abc import Mapping
from typing import NamedTuple

from ...messages import msg
from ..diagnostics import CYCLE_HINT, Mistake
from ..ir import graph, ops, scans
from ..ir.nodes import Node, Shape, Space
from ..ir.program import Column, Table
from ..ir.values import FaultText, Hazard
from ..source import Span


class Step(NamedTuple):
    prior: Node
    node: Node
    span: Span


def closed(members: Mapping[Column, Step], earlier_rows: Mapping[Node, Table]) -> dict[Column, Node]:
    """The scan of each column. `earlier_rows` are the rows that are known to lie before the current one."""
    axis = next(iter(earlier_rows.values()), None)
    for column, step in members.items():
        if axis is None:
            axis_name = next(dim.name for dim in reversed(column.dims) if dim.is_axis)
            raise not_looking_back(column, axis_name, step.span)
        if axis.space not in column.dims or any(other is not axis for other in earlier_rows.values()):
            raise not_looking_back(column, axis.name, step.span)
        if not all(_can_be_stepped(part, axis.space, earlier_rows) for part in scans.parts_of([step.node])):
            raise not_single_values(step.span)
    assert axis is not None
    steps = _written_out(members, axis.space)
    in_floats, by_prior = scans.must_be_in_floats(steps), scans.scans_of(axis.space, steps)
    for prior, scan in by_prior.items():
        prior.recurrence.scan, prior.recurrence.in_floats = scan, in_floats
    return {column: by_prior[step.prior] for column, step in members.items()}


def not_looking_back(column: Column, axis: str, span: Span) -> Mistake:
    hint = msg("A recurrence looks back along one axis, as in {column}[{axis} - 1].", column=column.name, axis=axis)
    return Mistake("cycle", msg("`{name}` is defined through itself", name=column.name), span, hint)


def not_single_values(span: Span) -> Mistake:
    hint = msg(
        "Put the earlier row after the column's own name, as in x[day - 1]. For several lags, sum over an axis of"
        " them: sum(x[day - lag] otherwise 0 over lag). Such values cannot put rows in an order."
    )
    return Mistake("cycle", msg("a recurrence can use only single earlier values of itself"), span, hint)


def _can_be_stepped(part: Node, axis: Space, earlier_rows: Mapping[Node, Table]) -> bool:
    if part.op is ops.REDUCE:
        _, over, into = part.reduction
        return axis not in (over, into) and not (into and part.args[1].priors)
    if part.op is ops.TAKE and part.args[0].priors and axis in part.spaces:
        return part.args[0].op is ops.PRIOR and _is_earlier(graph.bindings_of(part)[axis], axis, earlier_rows)
    return part.op is ops.TAKE or part.op.shape is Shape.ELEMENTWISE


def _is_earlier(row: Node, axis: Space, earlier_rows: Mapping[Node, Table]) -> bool:
    """Inside an aggregate, `day - n` is itself read at the row aggregated. It must still follow the current day."""
    while row not in earlier_rows and row.op is ops.TAKE and axis in row.dims:
        row = row.args[0]
    return row in earlier_rows


def reading_ahead(step: Step, earlier_rows: Mapping[Node, Table]) -> Hazard:
    """Inside an aggregate over the axis, `day - 1` is the day before each one aggregated, and may be still to come."""
    axes = {axis.space for axis in earlier_rows.values()}

    def derive(node: Node, below: list[Node]) -> Node:
        if node.op is ops.TAKE and node.args[0].op is ops.PRIOR:
            moved = [
                (axis, row) for axis, row in graph.bindings_of(node).items() if axis in axes and row.op is ops.TAKE
            ]
            return graph.any_of([*below, *(graph.compare(ops.LE, graph.row(axis), row) for axis, row in moved)])
        if all(flag is graph.FALSE for flag in below):
            return graph.FALSE
        if node.op is ops.IF:
            return graph.any_of([below[0], graph.choose(node.args[0], *below[1:])])
        if node.op in (ops.AND, ops.OR):
            is_open = node.args[0] if node.op is ops.AND else graph.negate(node.args[0])
            return graph.any_of([below[0], graph.all_of([is_open, below[1]])])
        if node.op is ops.TAKE:
            return graph.any_of([graph.gather(below[0], graph.bindings_of(node)), *below[1:]])
        if node.op is ops.REDUCE:
            _, over, into = node.reduction
            return graph.some(below[0], over, into, node.args[1] if into else None)
        return graph.any_of(below)

    message = msg(
        "This recurrence reads a value of its own that is not yet computed. Let `where` take only earlier rows."
    )
    condition = graph.fold(step.node, derive, {}, lambda node: node.args if node.priors else ())
    return Hazard(condition, step.span, FaultText.plain(message))


def _written_out(members: Mapping[Column, Step], axis: Space) -> dict[Node, Node]:
    """The steps, with each column that is read at the current row of the axis replaced by its own step."""
    steps = {step.prior: step.node for step in members.values()}

    def looks_back(node: Node) -> bool:
        return node.op is ops.TAKE and node.args[0] in steps and axis in node.spaces

    def below(node: Node) -> tuple[Node, ...]:
        return (steps[node],) if node in steps else node.args[looks_back(node) :] if node.priors else ()

    def rewritten(node: Node, args: list[Node]) -> Node:
        if node in steps or not node.priors:
            return args[0] if args else node
        return graph.rebuild(node, (*node.args[: looks_back(node)], *args))

    for column, step in members.items():
        if step.prior in graph.walk([step.node], below):
            raise Mistake("cycle", msg("`{name}` is defined through itself", name=column.name), step.span, CYCLE_HINT)
    done: dict[Node, Node] = {}
    return {prior: graph.fold(prior, rewritten, done, below) for prior in steps}
