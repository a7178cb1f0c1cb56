"""Columns that rest on themselves in other rows, such as `head = parent.head otherwise client`.

When a formula reads a column that is still being checked, that column's value becomes a leaf of the graph. Once every
column of the circle has been checked, each such leaf is given its column's formula as its step.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from attrs import evolve, field

from ...messages import Message, joined, msg
from ...records import define
from ..declared import is_check
from ..diagnostics import CYCLE_HINT, Mistake
from ..ir import graph, ops
from ..ir.equations import unknowns_in
from ..ir.nodes import Kind, Node, RowRecurrence, RowSystem, Shape, Space
from ..ir.orders import Order
from ..ir.parts import inputs_to
from ..ir.program import Column, Item
from ..ir.types import CHECK_OUTCOME
from ..ir.values import FaultText, Hazard, Value
from ..source import Span
from ..syntax import statements as s
from .open_items import OpenItem, OpenItems


@define(eq=False)
class RecurringOverRows:
    """A column being defined, which has no axes and so may turn out to rest on itself in other rows."""

    column: Column
    statement: s.InputColumn | s.Definition
    stand_in: Value | None = None
    """Its value, for the formulas that read it before it is finished."""
    leaves: list[Node] = field(factory=list)
    """Those of the finished columns of its circle."""

    @property
    def lacks_type(self) -> bool:
        is_formula = isinstance(self.statement, s.Definition) and not is_check(self.statement)
        return self.stand_in is not None and is_formula and self.statement.type is None


def unfinished(circle: list[OpenItem], is_other_row: bool) -> Column | None:
    """The first column of the circle, if the way back to it leads through other rows. Its value becomes a leaf."""
    first = circle[0].over_rows
    if first is None or not (is_other_row or any(each.is_other_row for each in circle[1:])):
        return None
    first.stand_in = first.column.value = first.stand_in or _stand_in(first.column, first.statement)
    return first.column


def finish(work: OpenItem, item: Item) -> None:
    """Passes the item's leaves to the column before it in its circle. The first column closes the circle."""
    own = work.over_rows
    if own is None:
        return
    if own.stand_in:
        own.leaves += _with_steps(own.column, own.stand_in, own.lacks_type)
    if work.reader and work.reader.over_rows:
        work.reader.over_rows.leaves += own.leaves
    elif own.leaves:
        hazard = _close(own.leaves, item, work.members)
        for member in (*work.members, item):
            member.hazards = (hazard, *member.hazards)


@contextmanager
def hinting(open_items: OpenItems) -> Iterator[None]:
    """A column with no declared type is taken for a plain number until it is finished, which may explain an error."""
    try:
        yield
    except Mistake as mistake:
        error, recurring = mistake.diagnostic, (each.over_rows for each in open_items.items)
        untyped = next((each.column for each in recurring if each and each.lacks_type), None)
        if untyped and error.code in ("type", "unit"):
            mistake.diagnostic = evolve(error, hint=joined([error.hint, _declare(untyped)]))
        raise


def _declare(column: Column) -> Message:
    return msg(
        "`{name}` rests on itself in other rows, so it needs a declared type unless it is a plain number."
        " Write it as `{name}: TYPE = …`, or `{name} -> TABLE = …` for a row.",
        name=column.name,
    )


def _leaf(name: str, kind: Kind, dims: tuple[Space, ...], *, is_presence: bool = False) -> Node:
    return graph.node(ops.RECURRED, kind, detail=RowRecurrence(name, is_presence), dims=dims)


def _stand_in(column: Column, statement: s.InputColumn | s.Definition) -> Value:
    type = CHECK_OUTCOME if is_check(statement) else column.value.type
    may_be_missing = statement.type is not None and statement.type.optional
    present = (_leaf(column.full_name, "flag", column.dims, is_presence=True),) if may_be_missing else ()
    return Value(_leaf(column.full_name, type.node_kind, column.dims), type, present)


def _with_steps(column: Column, stand_in: Value, lacks_type: bool) -> list[Node]:
    """Makes the column's formula the step of its leaves, and the leaves its value."""
    value = column.value
    if lacks_type and (value.type.kind != "number" or value.type.unit):
        raise Mistake("type", msg("this formula needs a declared type"), column.span)
    stand_in.node.row_recurrence.step = graph.choose(value.presence, value.node, graph.BLANK[stand_in.node.kind])
    for flag in stand_in.present:
        flag.row_recurrence.step = value.presence
    column.value = evolve(stand_in, type=value.type)
    return [stand_in.node, *stand_in.present]


def _close(leaves: list[Node], item: Item, members: Iterable[Item]) -> Hazard:
    """Joins the leaves into one system. Gives the hazard that some rows rest on each other in a circle."""
    steps = [leaf.row_recurrence.step or graph.FALSE for leaf in leaves]
    parts = dict.fromkeys(leaves)
    for node in graph.walk(steps):
        if any(source in parts for source in graph.sources_of(node)):
            _require_row_by_row(node, parts, item.span)
            parts[node] = None
    names = {each.value.node: each.full_name for each in (*members, item) if isinstance(each, Column)}
    _refuse_own_row(leaves, parts, names, item.span)
    neighbours = [Order.of(part).neighbour(ops.PREVIOUS) for part in parts if part.op is ops.RUNNING]
    inputs = inputs_to(parts, [*steps, *neighbours])
    has_circle = _leaf("circle", "flag", ())
    system = RowSystem(tuple(leaves), tuple(parts), tuple(inputs), has_circle)
    for leaf in (*leaves, has_circle):
        leaf.row_recurrence.system = system
    return Hazard(has_circle, item.span, FaultText.plain(msg("Some rows rest on each other in a circle.")))


def _require_row_by_row(node: Node, parts: dict[Node, None], span: Span) -> None:
    """The engine takes a recurrence one row at a time, and must know beforehand which rows each aggregate has."""
    is_reduction = node.op in ops.AGGREGATING
    makes_rows = any(source in parts for source in graph.sources_of(node)[len(node.args) :])
    is_matched_by_it = is_reduction and any(arg in parts for arg in node.args[1:])
    if makes_rows or is_matched_by_it or (node.op in ops.IN_ORDER and not is_reduction):
        message = msg("a column that rests on itself in other rows cannot also group or order those rows")
        raise Mistake("cycle", message, span, msg("Match and order the rows by columns that do not rest on it."))
    if node.op is ops.SOLVE or unknowns_in(node):
        hint = msg("Rearrange the equation so that it gives the value directly.")
        raise Mistake("cycle", msg("a column cannot rest on itself through `solve`"), span, hint)
    is_row_by_row = node.op.shape is Shape.ELEMENTWISE or node.op is ops.TAKE or is_reduction
    if any(len(each.dims) > 1 for each in (node, *node.args)) or not is_row_by_row:
        message = msg("a column cannot rest on itself through an axis, or an aggregate that reads the current row")
        hint = msg(
            "Match rows with `by column = their_column` instead of `where` or `this`. For the rows before this one,"
            " write sum(… over earlier TABLE ordered by …) or previous(…)."
        )
        raise Mistake("cycle", message, span, hint)


def _way_back(start: Node, below: Callable[[Node], list[Node]]) -> list[Node]:
    """The nodes on a shortest way from a node back to itself, beginning with it. It is empty if there is none."""
    ways, waiting = {start: [start]}, [start]
    for node in waiting:
        for each in below(node):
            if each is start:
                return ways[node]
            if each not in ways:
                ways[each] = [*ways[node], each]
                waiting.append(each)
    return []


def _refuse_own_row(leaves: list[Node], parts: dict[Node, None], names: dict[Node, str], span: Span) -> None:
    def in_same_row(node: Node) -> list[Node]:
        below: tuple[Node, ...]
        if node.op is ops.RECURRED:
            below = (node.row_recurrence.step or graph.FALSE,)
        elif node.op is ops.RUNNING:
            below = () if node.args[0].op is ops.IF else node.args  # A `where` may leave the row itself out.
        else:
            below = node.args if node.op.shape is Shape.ELEMENTWISE else node.args[1:]
        return [each for each in below if each in parts]

    for leaf in leaves:
        if circle := _way_back(leaf, in_same_row):
            name = leaf.row_recurrence.name
            message = msg("`{name}` is defined through itself", name=name)
            if between := [names[node] for node in circle[1:] if names.get(node, name) != name]:
                message = msg("this is defined through itself: {chain}", chain=" → ".join([name, *between, name]))
            is_running = any(node.op is ops.RUNNING for node in circle)
            hint = msg("`so far` takes in the row itself. For the rows before it, write `over earlier TABLE`.")
            raise Mistake("cycle", message, span, hint if is_running else CYCLE_HINT)
