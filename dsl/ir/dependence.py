"""Finds which figures an operation can change, and refuses those that a ledger could not keep up to date."""

from collections.abc import Callable, Iterable, Iterator, Sequence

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
        self._of_operation: dict[Node, bool] = {}
        self._after: dict[Node, bool] = {}
        self._too_wide: dict[Node, bool] = {}
        self._along_axis: dict[Node, bool] = {}

    def alters_rows(self, space: Space) -> bool:
        """Whether rows can come or go."""
        if space not in self._spaces:
            moved = any(map(self.alters, space.defined_by())) or any(map(self.alters_rows, _sources(space)))
            self._spaces[space] = space in self._resized or moved
        return self._spaces[space]

    def alters(self, node: Node) -> bool:
        """Whether the value can change on a row that stays."""
        return graph.fold(node, lambda part, below: any(below) or self._alters_itself(part), self._nodes)

    def rests_on_operation(self, node: Node) -> bool:
        """Whether it reads an argument, or says `after`. Only a ledger can compute it then."""

        def derive(part: Node, below: list[bool]) -> bool:
            return any(below) or part.op is ops.AFTER or not self.operations.isdisjoint(part.dims)

        return graph.fold(node, derive, self._of_operation)

    def reads_after(self, node: Node) -> bool:
        return _holds_under(node, lambda part: part.op is ops.AFTER, self._after)

    def moves(self, node: Node) -> bool:
        """Whether its values or its rows can change."""
        return self.alters(node) or any(map(self.alters_rows, node.dims))

    def moves_along_axis(self, node: Node) -> bool:
        """Whether it runs along an axis, and cannot be read from the loaded book."""
        return bool(node.dims) and node.dims[-1].is_axis and (self.moves(node) or self.rests_on_operation(node))

    def is_too_wide(self, root: Node) -> bool:
        """Whether a ledger cannot keep it up to date."""
        return _holds_under(root, lambda node: is_too_wide_to_follow(node, self), self._too_wide)

    def is_costly(self, condition: Node) -> bool:
        """Whether a ledger either cannot test the condition, or must go along an axis to do so."""
        return _holds_under(condition, self.moves_along_axis, self._along_axis) or self.is_too_wide(condition)

    def followed(self, hazard: Hazard) -> Hazard:
        """The hazard as a ledger tests it: on the rows at fault if it can, and otherwise on the formula's own rows."""
        return hazard.on_outer_rows() if hazard.inside and self.is_costly(hazard.condition) else hazard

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


def _holds_under(root: Node, test: Callable[[Node], bool], known: dict[Node, bool]) -> bool:
    """Whether the test holds for the root or for any node that it rests on."""
    return graph.fold(root, lambda node, below: any(below) or test(node), known, lambda node: [*graph.sources_of(node)])


def _sources(space: Space) -> list[Space]:
    if isinstance(space, GeneratedSpace):
        return [space.parent] if space.parent else []
    return [branch.source for branch in space.branches] if isinstance(space, GroupSpace) else []


def judged_items(*operations: Operation) -> list[Item]:
    return [item for each in operations for item in (*each.checks, *each.shown.values(), *each.effects)]


def unfollowable_figures(operations: Sequence[Operation], assertions: Iterable[Assertion]) -> Iterator[Diagnostic]:
    """A ledger recomputes single rows after an operation. It cannot do so for every kind of figure.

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
    axis = next(filter(changes.alters_rows, graph.axes_of(wide)), None)
    if axis and not _pairs_rows(wide):
        return msg("`{name}` adds or removes rows of the axis {axis}", name=name, axis=axis.name), msg(
            "An operation can change figures along an axis, but not the axis itself. Take its rows from a table that "
            "operations leave alone, or make it a table."
        )
    if wide.op is ops.FIND and wide.search.mode and changes.alters_rows(wide.search.table):
        return msg("`{name}` adds or removes the rows among which this figure looks", name=name), msg(
            "`latest`, `next` and counts of business days need a table whose rows operations leave alone. "
            "Change that table in the book instead."
        )
    if not _pairs_rows(wide):
        return msg("`{name}` changes this figure, which needs a whole axis or table at once", name=name), in_column
    return msg("`{name}` changes this figure, which pairs rows", name=name), msg(
        "An operation can rest on such a figure only if it changes neither the figure nor its rows. Instead of"
        " `this(…)` or `over all`, match rows by keys: count(over other by my_key = its_column)."
    )


def is_too_wide_to_follow(node: Node, changes: Changes) -> bool:
    """Whether a ledger, which recomputes single rows, cannot keep this node up to date as operations come."""
    is_search = node.op is ops.FIND and bool(node.search.mode or unknowns_in(node) or graph.axes_of(node))
    if is_search and changes.alters_rows(node.search.table):
        return True
    if _pairs_rows(node):
        return changes.moves(node) or not changes.operations.isdisjoint(node.dims)
    if changes.moves_along_axis(node):
        return not _is_computed_point_by_point(node, changes)
    if node.op is ops.REDUCE and node.reduction.over.is_axis and node.reduction.into:
        return changes.moves_along_axis(node.args[1])
    if any(changes.moves_along_axis(part) for space in graph.spaces_of(node) for part in space.defined_by()):
        return True
    is_whole_axis = node.op.shape is Shape.WHOLE_AXIS and node.op is not ops.SOLVE
    if node.op in ops.IN_ORDER:
        is_whole_axis = bool(group_of(node).dims) and group_of(node).op not in (ops.MEMBER, ops.ROW)
    return changes.moves(node) and (is_whole_axis or node.op is ops.RECURRED)


def _pairs_rows(node: Node) -> bool:
    return sum(not dim.is_axis for dim in node.dims) > 1 or any(dim.pairs_rows for dim in node.dims)


def _is_computed_point_by_point(node: Node, changes: Changes) -> bool:
    """For a node that moves along an axis."""
    if any(map(changes.alters_rows, graph.axes_of(node))) or node.priors or unknowns_in(node):
        return False
    if node.op in ops.AGGREGATING and node.reduction.over.is_axis:
        arrangement = node.args[1:] if node.op is ops.RUNNING else node.args[1 : 2 if node.reduction.into else 1]
        return not any(map(changes.moves_along_axis, arrangement))
    return node.op.shape in (Shape.ELEMENTWISE, Shape.GATHER, Shape.REDUCTION)
