"""Finds which figures an operation can change, and refuses those that a ledger could not keep up to date."""

from collections.abc import Iterable, Iterator, Sequence

from ...messages import Message, msg
from ..diagnostics import Diagnostic
from . import graph, ops
from .effects import Change
from .equations import unknowns_in
from .nodes import GeneratedSpace, GroupSpace, Node, Shape, Space
from .orders import group_of
from .program import Assertion, Column, Item, Operation, needed
from .values import Hazard


class Changes:
    """Tells the nodes and spaces that the operations' effects can alter from those that stay as they are."""

    def __init__(self, *operations: Operation) -> None:
        effects = [effect for operation in operations for effect in operation.effects]
        self.cells = {(effect.target.space, column.name) for effect in effects for column in effect.columns()}
        self._resized = {effect.target.space for effect in effects if effect.keys or not isinstance(effect, Change)}
        self.operations = frozenset(operation.table.space for operation in operations)
        self._nodes: dict[Node, bool] = {}
        self._spaces: dict[Space, bool] = {}

    def alters_rows(self, space: Space) -> bool:
        """Whether rows can come or go."""
        if space not in self._spaces:
            moved = any(map(self.alters, space.defined_by())) or any(map(self.alters_rows, _sources(space)))
            self._spaces[space] = space in self._resized or moved
        return self._spaces[space]

    def alters(self, node: Node) -> bool:
        """Whether the value can change on a row that stays."""
        return graph.fold(node, lambda part, below: any(below) or self._alters_itself(part), self._nodes)

    def followed(self, hazard: Hazard) -> Hazard:
        """The hazard as a ledger tests it: on the rows at fault if it can, and otherwise on the formula's own rows."""
        nodes = graph.walk([hazard.condition]) if hazard.inside else []
        return hazard.on_outer_rows() if any(is_too_wide_to_follow(node, self) for node in nodes) else hazard

    def _alters_itself(self, node: Node) -> bool:
        if node.op in (ops.INPUT, ops.FILLED):
            return (node.column.table, node.column.name) in self.cells
        if node.op is ops.MEMBER:
            branch = node.part.group.branches[node.part.place]
            return any(map(self.alters, (branch.mask, *branch.keys)))
        if node.op is ops.REDUCE:
            return self.alters_rows(node.reduction.over)
        if node.op is ops.RECURRED:
            system = node.row_recurrence.system
            spaces = (space for part in system.parts for space in (*part.dims, *graph.spaces_of(part)))
            return any(map(self.alters, system.inputs)) or any(map(self.alters_rows, spaces))
        if node.op in (ops.FIND, ops.SIZE, *ops.IN_ORDER):
            return self.alters_rows(next(graph.spaces_of(node)))
        return False


def _sources(space: Space) -> list[Space]:
    if isinstance(space, GeneratedSpace):
        return [space.parent] if space.parent else []
    return [branch.source for branch in space.branches] if isinstance(space, GroupSpace) else []


def judged_items(*operations: Operation) -> list[Item]:
    return [item for each in operations for item in (*each.checks, *each.shown.values(), *each.effects)]


def unfollowable_figures(operations: Sequence[Operation], assertions: Iterable[Assertion]) -> Iterator[Diagnostic]:
    """A ledger recomputes single rows after an operation. It cannot do so for a figure with several dimensions.

    The operations share one book, so what any of them changes counts against all.
    """
    changes = Changes(*operations)
    required = (each for each in assertions if each.kind == "require")
    for item in needed([*judged_items(*operations), *required]) if operations else ():
        roots = [item.value.node, *item.value.present] if isinstance(item, Column) else []
        roots += [changes.followed(hazard).condition for hazard in item.hazards]
        roots += [item.violated.condition] if isinstance(item, Assertion) else []
        if wide := next((node for node in graph.walk(roots) if is_too_wide_to_follow(node, changes)), None):
            operation = next((each for each in operations if is_too_wide_to_follow(wide, Changes(each))), operations[0])
            message, hint = _refusal(wide, changes, operation.table.name)
            yield Diagnostic("table", message, item.span, hint, item.clause.number if item.clause else None)
            return


def _refusal(wide: Node, changes: Changes, name: str) -> tuple[Message, Message]:
    """Why the operation `name` cannot rest on the node, and the cure."""
    in_column = msg(
        "An operation can rest on such a figure only if it changes neither what the figure is computed"
        " from nor its rows. Keep the figure in an input column, and let the operation change that."
    )
    if wide.op is ops.RECURRED:
        return msg("`{name}` changes this figure, which rests on itself in other rows", name=name), in_column
    message = msg("`{name}` changes this figure, which runs along an axis or pairs rows", name=name)
    if wide.op is ops.FIND and wide.search.mode and changes.alters_rows(wide.search.table):
        return message, msg(
            "`latest`, `next` and counts of business days need a table whose rows operations leave alone. "
            "Change that table in the book instead."
        )
    return message, msg(
        "An operation can rest on such a figure only if it changes neither the figure nor its rows. Instead of"
        " `this(…)` or `over all`, match rows by keys: count(over other by my_key = its_column)."
    )


def is_too_wide_to_follow(node: Node, changes: Changes) -> bool:
    """Whether a ledger, which recomputes single rows, cannot keep this node up to date as operations come."""
    moving = changes.alters(node) or any(map(changes.alters_rows, node.dims))
    is_search = node.op is ops.FIND and (node.search.mode is not None or bool(unknowns_in(node)))
    nearest = is_search and changes.alters_rows(node.search.table)
    is_whole_axis = node.op.shape is Shape.WHOLE_AXIS and node.op is not ops.SOLVE
    if node.op in ops.IN_ORDER:
        is_whole_axis = bool(group_of(node).dims) and group_of(node).op not in (ops.MEMBER, ops.ROW)
    wide = len(node.dims) > 1 or any(dim.is_axis for dim in node.dims) or is_whole_axis
    wide = wide or node.op is ops.RECURRED
    return nearest or (moving and wide) or (len(node.dims) > 1 and not changes.operations.isdisjoint(node.dims))
