"""Works out which rows an aggregate runs over, for each row of the formula's own table."""

from attrs import evolve, field, frozen

from .. import graph
from ..diagnostics import Mistake
from ..graph import Bindings, Node, Space
from ..program import Table
from ..syntax import expressions as e
from ..values import Hazard, Value, distinct
from . import expressions, names, operators
from .coercion import expect_plain, unify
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
    """Moves a term back along the axis by its place in the window."""
    extra: Value | None = None
    """Brings the presence and hazards of the whole aggregate."""
    never_empty: bool = False

    def lift(self, flag: Node) -> Node:
        """A flag of the current row, as a flag of the rows that it gathers."""
        assert self.scope.table is not None
        source = self.scope.table.space
        if self.link is None or self.into is None:
            return _anywhere(flag, graph.Reduction("sum", source)) if source in flag.dims else flag
        if self.slot is not None:
            return graph.TRUE if flag.dims else flag
        return graph.take(flag, {self.into: self.link})

    def enclose(self, hazards: tuple[Hazard, ...], mask: Node) -> tuple[Hazard, ...]:
        counted = graph.all_of([mask, graph.TRUE if self.link is None else graph.found(self.link)])
        inside = (hazard.only_if(counted) for hazard in hazards)
        return distinct(evolve(hazard, lifts=(self.lift, *hazard.lifts)) for hazard in inside)


def _anywhere(flag: Node, reduction: graph.Reduction) -> Node:
    return graph.compare("lt", graph.ZERO, graph.reduce(reduction, graph.cast(flag, "number")))


def reaches(over: e.Over, scope: Scope) -> list[Reach]:
    table = scope.checker.table(over.table)
    inner = Scope(scope.checker, scope.formula, table, outer=scope)
    if over.last is not None:
        return [_window(over.last, over, inner, scope)]
    if over.by:
        return [_matching(over, inner, scope)]
    home = scope.row_table
    if table.space.is_axis:
        gathers_axis = home is not None and table in home.sources and bool(home.keys)
        if over.every_row or not gathers_axis:
            return [Reach(table.space, inner)]
    if over.every_row or home is None:
        return [Reach(table.space, evolve(inner, hidden=table.space))]
    if isinstance(home.space, graph.GroupSpace) and home.keys and table in home.sources:
        whole = set(home.sources) == {table}
        return [
            _linked(
                inner, home, graph.member(home.space, branch), graph.conjuncts(home.space.branches[branch].mask), whole
            )
            for branch, source in enumerate(home.sources)
            if source is table
        ]
    link = _follow(table, home, over, inner)
    return [_linked(inner, home, graph.choose(link.presence, link.node, graph.NO_ROW), link.present)]


def _linked(inner: Scope, home: Table, link: Node, facts: tuple[Node, ...], never_empty: bool = False) -> Reach:
    assert inner.outer is not None and inner.table is not None
    inward = {home.space: link}
    carried = (part for flag in inner.outer.known for part in graph.conjuncts(graph.take(flag, inward)))
    scope = evolve(inner, inward=inward, known=frozenset((*carried, *facts)))
    return Reach(inner.table.space, scope, link, home.space, never_empty=never_empty)


def _follow(table: Table, home: Table, over: e.Over, inner: Scope) -> Value:
    """The row of `home` that each row of `table` refers to, by the shortest chain of references."""
    checker = inner.checker
    paths: list[tuple[str, tuple[str, ...]]] = [(table.name, ())]
    seen = {table.name}
    while paths:
        paths = [
            (target, (*path, step))
            for name, path in paths
            for step, target in checker.references(checker.table_named(name, over.span)).items()
            if target not in seen
        ]
        seen.update(name for name, _ in paths)
        arrived = [path for name, path in paths if name == home.name]
        if len(arrived) > 1:
            ways = " and ".join(".".join(path) for path in arrived[:3])
            message = f"rows of {table.name} lead to {home.name} in several ways: {ways}"
            hint = f"Say which, as in: over {table.name} by {home.name} = {'.'.join(arrived[0])}."
            raise Mistake("ambiguous", message, over.table.span, hint)
        if arrived:
            row = names.row_of(table)
            for step in arrived[0]:
                assert row.type.table is not None
                column = checker.column_named(row.type.table, step, over.span).value
                moved = column.at({row.type.table.space: row.node})
                row = evolve(moved, present=(*row.present, *moved.present))
            return row
    hint = f"Match rows with `over {table.name} by column`, or take every row with `over all {table.name}`."
    raise Mistake("table", f"no reference leads from {table.name} to {home.name}", over.table.span, hint)


def _matching(over: e.Over, inner: Scope, scope: Scope) -> Reach:
    """`by name = value`: the rows whose value equals the current row's `name`."""
    assert inner.table is not None
    home, source = scope.row_table, inner.table.space
    pairs = []
    for binding in over.by:
        theirs = expressions.check_formula("", binding.value, evolve(inner, outer=None)).value
        if set(theirs.dims) - {source}:
            raise Mistake("table", "a key cannot vary along an axis", binding.value.span)
        leads_home = home is not None and theirs.type.table is home and len(over.by) == 1
        if home is not None and leads_home and not names.is_visible(binding.name.text, scope):
            ours = names.row_of(home)
        else:
            ours = expressions.check(binding.name, scope)
        pairs.append(unify([ours, theirs], [binding.name.span, binding.value.span])[0])
    hazards = tuple(hazard for pair in pairs for value in pair for hazard in value.hazards)
    mask = graph.all_of(theirs.presence for _, theirs in pairs)
    if home is not None and len(pairs) == 1 and pairs[0][0].node is graph.row(home.space):
        direct = _linked(inner, home, graph.choose(mask, pairs[0][1].node, graph.NO_ROW), graph.conjuncts(mask))
        return evolve(direct, extra=Value(graph.ZERO, pairs[0][0].type, (), hazards))
    group = scope.checker.grouping(graph.Branch(source, mask, tuple(theirs.node for _, theirs in pairs)))
    row = graph.find(group, [ours.node for ours, _ in pairs])
    slot = Value(row, pairs[0][0].type, (*(flag for ours, _ in pairs for flag in ours.present), graph.found(row)))
    terms = evolve(inner, hidden=home.space if home else None, known=frozenset(graph.conjuncts(mask)))
    return Reach(source, terms, graph.member(group, 0), group, slot, extra=Value(row, slot.type, (), hazards))


def _window(extent: e.Expression, over: e.Over, inner: Scope, scope: Scope) -> Reach:
    """`over last n axis`: the current row and those before it; missing until there are n."""
    axis = inner.table
    assert axis is not None
    length = expect_plain(expressions.check(extent, scope), extent.span, whole=True)
    if not axis.space.is_axis or length.dims:
        raise Mistake("table", "a window runs along an axis, and has one length for all rows", over.span)
    span = scope.checker.window(length.node)
    here = names.row_of(axis)

    def back(steps: Node) -> Value:
        return operators.shifted(here, evolve(length, node=steps), "-", extent.span)

    whole = back(graph.arithmetic("sub", length.node, graph.ONE))
    return Reach(span, inner, window={axis.space: back(graph.cast(graph.row(span), "number")).node}, extra=whole)
