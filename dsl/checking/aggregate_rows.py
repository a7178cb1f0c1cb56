"""Works out which rows an aggregate runs over, for each row of the formula's own table."""

from functools import partial

from attrs import evolve, field, frozen

from ...messages import msg
from ..coercion import comparable, expect_plain
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.error_lines import of_gathered_rows
from ..ir.graph import Bindings
from ..ir.nodes import Branch, GroupSpace, Node, Space
from ..ir.program import Table
from ..ir.values import Hazard, Value
from ..syntax import expressions as e
from . import expressions, keys, names, operators, paths
from .scope import Scope


@frozen(eq=False)
class Reach:
    """One way from the rows of a table to the rows that gather them."""

    over: Space
    scope: Scope
    """That of a term."""
    link: Node | None = None
    into: Space | None = None
    slot: Value | None = None
    """With `by`: the current row's group, which is missing where no row matches."""
    window: Bindings = field(factory=dict)
    """Where `over` only counts places, the row that stands at each."""
    extra: Value | None = None
    """Brings the presence and hazards of the whole aggregate."""
    never_empty: bool = False
    is_whole_axis: bool = False

    @property
    def source(self) -> Space:
        assert self.scope.table is not None
        return self.scope.table.space

    @property
    def along_axis(self) -> Bindings:
        """Where the gathering table is an axis, a term that varies along it is read at the row that gathers it."""
        is_axis = self.into is not None and self.into.is_axis and self.into is not self.over
        return {self.into: self.link} if is_axis and self.into and self.link else {}

    @property
    def own_row(self) -> Bindings:
        """Outside the aggregate, the scope's `own` is the current row again."""
        return {self.scope.own: graph.row(self.source)} if self.scope.own else {}

    def enclose(self, hazard: Hazard, mask: Node) -> Hazard:
        """From a hazard of a term, which is evaluated where the mask holds, to one of the current row."""
        counted = hazard.only_if(mask).at(self.along_axis).pinned().at(self.window)
        whole = counted.aggregated(self.over, self.into, self.link)
        if self.slot is not None and self.into is not None:
            whole = whole.at({self.into: self.slot.node}).only_if(self.slot.presence)
        guard = partial(self._printed_guard, mask=mask, in_operation=self.scope.checker.in_operation)
        line = hazard.error_line and hazard.error_line.behind(guard)
        return evolve(whole.at(self.own_row), error_line=line)

    def _printed_guard(self, flag: Node, mask: Node, in_operation: bool) -> Node:
        flag, slot = (graph.all_of([flag, self.slot.presence]), self.slot.node) if self.slot else (flag, None)
        outer = graph.TRUE if in_operation else of_gathered_rows(flag, self.source, self.into, self.link, slot)
        return graph.all_of([outer, mask, graph.TRUE if self.link is None else graph.found(self.link)])


def reaches(over: e.Over, scope: Scope) -> list[Reach]:
    checker = scope.checker
    table, home = checker.table(over.table), scope.row_table
    if over.last is not None:
        return [_window(over.last, over, table, scope)]
    if over.by:
        return [_matching(over, table, scope)]
    is_group_of_it = home is not None and bool(home.keys) and table in home.sources
    if table.space.is_axis and (over.every_row or not is_group_of_it):
        return [Reach(table.space, _entering(table, scope), is_whole_axis=True)]
    if home is None and not over.every_row and checker.in_function:
        hint = msg(
            "Match rows with `over {table} by argument`, or take every row with `over all {table}`.", table=table.name
        )
        message = msg("a function has no row of its own for {table} to refer to", table=table.name)
        raise Mistake("table", message, over.table.span, hint)
    if over.every_row or home is None or checker.is_single_row(home.name):
        return [Reach(table.space, _entering(table, scope), never_empty=home is table)]
    if is_group_of_it and isinstance(home.space, GroupSpace):
        only_source = set(home.sources) == {table}
        return [
            _linked(table, scope, home, graph.member(home.space, place), branch.mask, only_source)
            for place, branch in enumerate(home.space.branches)
            if branch.source is table.space
        ]
    row = paths.follow(table, home, over, checker)
    return [_linked(table, scope, home, graph.choose(row.presence, row.node, graph.NO_ROW), row.presence)]


def _entering(table: Table, outer: Scope, links: Bindings | None = None, facts: Node = graph.TRUE) -> Scope:
    """A term's scope. What comes from outside stays at its own row of a table, but runs along an axis."""
    space, inward = table.space, dict(links or {})
    own = None if space in inward else outer.checker.twin(space)
    if own is not None and not space.is_axis:
        inward[space] = graph.row(own)
    lasting = outer.known if space in inward else graph.apart_from({space}, outer.known)
    known = frozenset(
        part for flag in (*(graph.take(flag, inward) for flag in lasting), facts) for part in graph.conjuncts(flag)
    )
    return Scope(outer.checker, outer.formula, table, known=known, outer=outer, inward=inward, own=own)


def _linked(table: Table, scope: Scope, home: Table, link: Node, facts: Node, never_empty: bool = False) -> Reach:
    inner = _entering(table, scope, {home.space: link}, facts)
    return Reach(table.space, inner, link, home.space, never_empty=never_empty)


def _matching(over: e.Over, table: Table, scope: Scope) -> Reach:
    """`by name = value`: the rows whose value equals the current row's `name`."""
    home, source = scope.row_table, table.space
    ours, theirs = zip(*(_matched(binding, over, table, scope) for binding in over.by), strict=True)
    mask = graph.all_of(value.presence for value in theirs)
    every_row = Reach(source, _entering(table, scope))
    hazards = (
        *(hazard for value in ours for hazard in value.hazards),
        *(every_row.enclose(hazard, graph.TRUE) for value in theirs for hazard in value.hazards),
    )
    present = graph.conjuncts(graph.all_of(value.presence for value in ours))
    extra = Value(graph.ZERO, ours[0].type, present, hazards)
    is_own_group = all(mine.node is other.node for mine, other in zip(ours, theirs, strict=True))
    is_own_group = is_own_group and all(source in value.node.dims for value in ours)
    if home is not None and len(ours) == 1 and ours[0].node is graph.row(home.space):
        link = graph.choose(mask, theirs[0].node, graph.NO_ROW)
        return evolve(_linked(table, scope, home, link, mask), extra=extra)
    group = scope.checker.grouping(Branch(source, mask, tuple(value.node for value in theirs)))
    link = graph.member(group, 0)
    if is_own_group and scope.known.union(present).issuperset(graph.conjuncts(mask)):
        slot = Value(link, extra.type, present)
    else:
        row = graph.find(group, [value.node for value in ours])
        slot = Value(row, extra.type, (*present, graph.found(row)))
    return Reach(source, _entering(table, scope, facts=mask), link, group, slot, extra=extra, never_empty=True)


def _matched(binding: e.Binding, over: e.Over, table: Table, scope: Scope) -> tuple[Value, Value]:
    """The current row's side of one key, and that of the rows aggregated."""
    home, spans = scope.row_table, [binding.name.span, binding.value.span]
    theirs = expressions.check_formula("", binding.value, Scope(scope.checker, scope.formula, table)).value
    if set(theirs.dims) - {table.space}:
        raise Mistake("table", msg("a key cannot vary along an axis"), binding.value.span)
    leads_home = home is not None and theirs.type.table is home and len(over.by) == 1
    if home is not None and leads_home and not names.is_visible(binding.name.text, scope):
        ours = names.row_of(home)
    else:
        ours = expressions.check(binding.name, scope)
    (ours, theirs), _ = comparable([ours, theirs], spans)
    return keys.expect_key(ours, spans[0]), keys.expect_key(theirs, spans[1])


def _window(extent: e.Expression, over: e.Over, axis: Table, scope: Scope) -> Reach:
    """`over last n axis`: the current row and those before it; missing until there are n."""
    length = expect_plain(expressions.check(extent, scope), extent.span, whole=True)
    if not axis.space.is_axis or length.dims:
        raise Mistake("table", msg("a window runs along an axis, and has one length for all rows"), over.span)
    length = length.failing(
        graph.compare(ops.LT, length.node, graph.ONE), extent.span, msg("A window has at least 1 row.")
    )
    # A window longer than its axis is missing everywhere, and need not be laid out.
    places = scope.checker.counting("window", graph.arithmetic(ops.MIN, length.node, graph.size(axis.space)))

    def back(steps: Node) -> Value:
        return operators.shifted(names.row_of(axis), evolve(length, node=steps), "-", extent.span)

    whole = back(graph.arithmetic(ops.SUB, length.node, graph.ONE))
    window = {axis.space: back(graph.cast(graph.row(places), "number")).node}
    return Reach(places, _entering(axis, scope), window=window, extra=whole, never_empty=True)
