"""Works out which rows an aggregate runs over, for each row of the formula's own table."""

from attrs import evolve, field

from ...messages import NO_MESSAGE, msg
from ...records import frozen
from ..coercion import comparable, expect_plain
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.error_lines import PrintedAggregate
from ..ir.graph import Bindings
from ..ir.nodes import Branch, GroupSpace, Node, Space
from ..ir.program import Table
from ..ir.values import Hazard, Value
from ..syntax import expressions as e
from ..syntax.mistakes import LAST_ROWS
from . import expressions, keys, names, operators, paths
from .scope import Scope


@frozen(eq=False)
class AggregatedRows:
    """The rows that an aggregate runs over, and how each is matched to the current row.

    The current row is the one that the formula around the aggregate is about.
    """

    over: Space
    scope: Scope
    """The scope in which a term is checked."""
    link: Node | None = None
    """For each row, the row of `into` that it counts towards, or -1. None where every row counts."""
    into: Space | None = None
    group: Value | None = None
    """With `by`, `into` has a row for each key. This is the current row's, and is missing where no row matches."""
    window: Bindings = field(factory=dict)
    """In a window or among pairs, `over` is an axis of positions. This gives the table's row at each position."""
    precondition: Value | None = None
    """The aggregate is missing where this is, and fails where this does."""
    never_empty: bool = False
    is_whole_axis: bool = False

    @property
    def source(self) -> Space:
        assert self.scope.table is not None
        return self.scope.table.space

    @property
    def along_axis(self) -> Bindings:
        """Where `into` is an axis, a term that varies along it is read at the row that the term counts towards."""
        is_axis = self.into is not None and self.into.is_axis and self.into is not self.over
        return {self.into: self.link} if is_axis and self.into and self.link else {}

    @property
    def without_alias(self) -> Bindings:
        """Outside the aggregate, the scope's alias is the table itself again."""
        return {self.scope.alias: graph.row(self.source)} if self.scope.alias else {}

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard:
        """From a hazard of a term, which is evaluated where the mask holds, to one of the current row."""
        counted = hazard.only_if(mask).at(self.along_axis).pinned().at(self.window)
        whole = counted.aggregated(self.over, self.into, self.link)
        if self.group is not None and self.into is not None:
            whole = whole.at({self.into: self.group.node}).only_if(self.group.presence)
        line = hazard.error_line and hazard.error_line.behind(self._printed_step(mask))
        return evolve(whole.at(self.without_alias), error_line=line)

    def _printed_step(self, mask: Node) -> PrintedAggregate:
        group, has_group = (self.group.node, self.group.presence) if self.group else (None, graph.TRUE)
        in_operation = self.scope.checker.in_operation
        return PrintedAggregate(self.source, self.into, self.link, group, has_group, mask, in_operation)


def aggregated_rows(over: e.Over, scope: Scope) -> list[AggregatedRows]:
    checker = scope.checker
    table, current = checker.table(over.table), scope.row_table
    if over.last is not None:
        return [_window(over.last, over, table, scope)]
    if over.by:
        return [_matching(over, table, scope)]
    is_group_of_it = current is not None and bool(current.keys) and table in current.sources
    if table.space.is_axis and (over.every_row or not is_group_of_it):
        return [AggregatedRows(table.space, _term_scope(table, scope), is_whole_axis=True)]
    if current is None and not over.every_row and checker.in_function:
        hint = msg(
            "Match rows with `over {table} by argument`, or take every row with `over all {table}`.", table=table.name
        )
        message = msg("a function has no row of its own for {table} to refer to", table=table.name)
        raise Mistake("table", message, over.table.span, hint)
    if over.every_row or current is None or checker.is_single_row(current.name):
        return [AggregatedRows(table.space, _term_scope(table, scope), never_empty=current is table)]
    if is_group_of_it and isinstance(current.space, GroupSpace):
        only_source = set(current.sources) == {table}
        return [
            _linked(table, scope, current, graph.member(current.space, place), branch.mask, only_source)
            for place, branch in enumerate(current.space.branches)
            if branch.source is table.space
        ]
    row = paths.follow(table, current, over, checker)
    return [_linked(table, scope, current, graph.choose(row.presence, row.node, graph.NO_ROW), row.presence)]


def _term_scope(table: Table, outer: Scope, links: Bindings | None = None, facts: Node = graph.TRUE) -> Scope:
    """The scope inside an aggregate.

    Over a table, a value named outside stays that of the current row. Over an axis, it varies with the row aggregated.
    """
    space, inward = table.space, dict(links or {})
    alias = None if space in inward else outer.checker.unnamed.alias_of(space)
    if alias is not None and not space.is_axis:
        inward[space] = graph.row(alias)
    lasting = outer.known if space in inward else graph.apart_from({space}, outer.known)
    known = frozenset(
        part for flag in (*(graph.take(flag, inward) for flag in lasting), facts) for part in graph.conjuncts(flag)
    )
    return Scope(outer.checker, outer.formula, table, known=known, outer=outer, inward=inward, alias=alias)


def _linked(
    table: Table, scope: Scope, current: Table, link: Node, facts: Node, never_empty: bool = False
) -> AggregatedRows:
    inner = _term_scope(table, scope, {current.space: link}, facts)
    return AggregatedRows(table.space, inner, link, current.space, never_empty=never_empty)


def _matching(over: e.Over, table: Table, scope: Scope) -> AggregatedRows:
    """`by name = value`: the rows whose value equals the current row's `name`."""
    current, source = scope.row_table, table.space
    ours, theirs = zip(*(_matched(binding, over, table, scope) for binding in over.by), strict=True)
    mask = graph.all_of(value.presence for value in theirs)
    every_row = AggregatedRows(source, _term_scope(table, scope))
    hazards = (
        *(hazard for value in ours for hazard in value.hazards),
        *(every_row.enclose(hazard, graph.TRUE) for value in theirs for hazard in value.hazards),
    )
    present = graph.conjuncts(graph.all_of(value.presence for value in ours))
    precondition = Value(graph.ZERO, ours[0].type, present, hazards)
    is_own_group = all(mine.node is other.node for mine, other in zip(ours, theirs, strict=True))
    is_own_group = is_own_group and all(source in value.node.dims for value in ours)
    if current is not None and len(ours) == 1 and ours[0].node is graph.row(current.space):
        link = graph.choose(mask, theirs[0].node, graph.NO_ROW)
        return evolve(_linked(table, scope, current, link, mask), precondition=precondition)
    group = scope.checker.unnamed.grouping(Branch(source, mask, tuple(value.node for value in theirs)))
    link = graph.member(group, 0)
    if is_own_group and scope.known.union(present).issuperset(graph.conjuncts(mask)):
        target = Value(link, precondition.type, present)
    else:
        row = graph.find(group, [value.node for value in ours])
        target = Value(row, precondition.type, (*present, graph.found(row)))
    return AggregatedRows(
        source, _term_scope(table, scope, facts=mask), link, group, target, precondition=precondition, never_empty=True
    )


def _matched(binding: e.Binding, over: e.Over, table: Table, scope: Scope) -> tuple[Value, Value]:
    """The current row's side of one key, and that of the rows aggregated."""
    current, spans = scope.row_table, [binding.name.span, binding.value.span]
    _refuse_swapped_sides(binding, table, scope)
    theirs = expressions.check_formula("", binding.value, Scope(scope.checker, scope.formula, table)).value
    if set(theirs.dims) - {table.space}:
        raise Mistake("table", msg("a key cannot vary along an axis"), binding.value.span)
    refers_to_current = current is not None and theirs.type.table is current and len(over.by) == 1
    if current is not None and refers_to_current and not names.is_visible(binding.name.text, scope):
        ours = names.row_of(current)
    else:
        ours = expressions.check(binding.name, scope)
    (ours, theirs), _ = comparable([ours, theirs], spans)
    return keys.expect_key(ours, spans[0]), keys.expect_key(theirs, spans[1])


def _refuse_swapped_sides(binding: e.Binding, table: Table, scope: Scope) -> None:
    left, right, columns = binding.name.text, binding.value, scope.checker.column_names(table)
    if not isinstance(right, e.Name) or left not in columns or right.text in columns:
        return
    is_constant = (None, right.text) in scope.checker.declarations.columns
    if names.is_visible(right.text, scope) and not is_constant and not names.is_figure(left, scope):
        message = msg("after `by`, the current row's column comes first, and then that of {table}", table=table.name)
        raise Mistake("table", message, binding.span, msg("Write: {text}", text=f"by {right.text} = {left}"))


def _window(extent: e.Expression, over: e.Over, axis: Table, scope: Scope) -> AggregatedRows:
    """`over last n axis`: the current row and those before it; missing until there are n."""
    length = expect_plain(expressions.check(extent, scope), extent.span, whole=True)
    if not axis.space.is_axis or length.dims:
        message = msg("a window runs along an axis, and has one length for all rows")
        raise Mistake("table", message, over.span, NO_MESSAGE if axis.space.is_axis else LAST_ROWS)
    is_empty = graph.compare(ops.LT, length.node, graph.ONE)
    length = length.failing(is_empty, extent.span, msg("A window has at least 1 row."))
    # A window longer than its axis is missing everywhere, and need not be laid out.
    places = scope.checker.unnamed.numbered_axis(
        "window", graph.arithmetic(ops.MIN, length.node, graph.size(axis.space))
    )

    def back(steps: Node) -> Value:
        return operators.shifted(names.row_of(axis), evolve(length, node=steps), "-", extent.span)

    whole = back(graph.arithmetic(ops.SUB, length.node, graph.ONE))
    window = {axis.space: back(graph.cast(graph.row(places), "number")).node}
    return AggregatedRows(places, _term_scope(axis, scope), window=window, precondition=whole, never_empty=True)
