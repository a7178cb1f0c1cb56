"""Follows a change through the graph, to just the rows that depend on it."""

from collections.abc import Callable, Hashable, Iterable, Set
from typing import TypeAlias
from weakref import WeakKeyDictionary

from ....dsl.ir import graph, ops
from ....dsl.ir.dependence import Changes
from ....dsl.ir.equations import unknowns_in
from ....dsl.ir.graph import group_space
from ....dsl.ir.nodes import Branch, GeneratedSpace, GroupSpace, Node, Space
from ....dsl.ir.orders import group_of
from ..rows import Rows
from ..state import State
from .aggregates import Aggregate
from .axis_aggregates import AxisAggregate
from .generated_rows import GeneratedRows
from .group_rows import GroupRows
from .scalar import Scalars, counted
from .term_rows import TermRows
from .watcher import Touched, Trigger, Watcher

_Step: TypeAlias = Callable[[State, State, Touched], None]
_Triggers: TypeAlias = frozenset[Trigger]
_ASKERS: WeakKeyDictionary[Node, GroupSpace] = WeakKeyDictionary()
"""For a look-up, its rows grouped by their keys. All ledgers share the table, so the engine can reuse its indexes."""


class Propagation:
    def __init__(self, changes: Changes, rows: Rows, scalars: Scalars) -> None:
        self._changes, self._rows, self._scalars = changes, rows, scalars
        self._steps: list[tuple[Set[Hashable], _Step]] = []
        self._triggers: dict[Node, _Triggers] = {}
        self._followed: set[Hashable] = set()

    def run(self, old: State, new: State, touched: Touched) -> None:
        """Brings the new state's sums and derived rows up to date with its cells, and notes all that it touches."""
        changed = touched.keys()  # A view goes through the smaller side, where a set would go through all of it.
        for sources, step in self._steps:
            if not changed.isdisjoint(sources):
                step(old, new, touched)

    def _add(self, step: _Step, sources: Set[Hashable]) -> None:
        """The step is taken only where one of the sources has been touched."""
        if sources:
            self._steps.append((sources, step))

    def follow(self, node: Node) -> None:
        """Keeps this node's value right from now on."""
        self._triggers_of(node)

    def watcher(self, nodes: Iterable[Node], space: Space | None) -> Watcher:
        """Tells on which rows of the space any of the nodes may have changed. Without a space, the row is 0."""
        triggers = set().union(*(self._seen_from(node, space) for node in nodes))
        if space is not None and self._changes.alters_rows(space):
            self._follow_rows(space)
            triggers.add((space, ()))
        return Watcher(triggers, self._rows, space)

    def _seen_from(self, node: Node, space: Space | None) -> _Triggers:
        triggers = self._triggers_of(node)
        if graph.table_of(node) or space is None:
            return triggers
        if triggers and not node.dims and node.kind in ("flag", "row") and space not in self._changes.operations:
            triggers = self._follow_single(node) or triggers
        return frozenset((source, None) for source, _ in triggers)

    def _follow_single(self, node: Node) -> _Triggers | None:
        """A flag or a row that has one value for the book, such as whether a table has rows, seldom really changes."""
        if self._changes.reads_after(node):
            return None
        single = ("single", node)
        if self._is_new(single):
            affected, read = self.watcher([node], None), self._scalars.reader(node)

            def step(old: State, new: State, touched: Touched) -> None:
                if affected.rows(touched) and read(old, 0) != read(new, 0):
                    touched[single].add(0)

            self._add(step, affected.sources)
        return frozenset({(single, ())})

    def _triggers_of(self, node: Node) -> _Triggers:
        if node not in self._triggers:
            self._triggers[node] = self._derive(node) if self._changes.alters(node) else frozenset()
        return self._triggers[node]

    def _derive(self, node: Node) -> _Triggers:
        space = graph.table_of(node)
        if node.op in (ops.INPUT, ops.FILLED):
            return frozenset({(node.column[:2], ())})
        if node.op is ops.SIZE:
            return self._triggers_of(counted(node))
        if node.op is ops.REDUCE and self._scalars.along_axes.is_own(node):
            self.follow(self._scalars.along_axes.in_floats(node))
        if (
            node.op in ops.AGGREGATING
            and node.reduction.over.is_axis
            and not self._changes.alters_rows(node.reduction.over)
        ):
            return frozenset().union(*(self._seen_from(arg, space) for arg in node.args))
        if node.op is ops.REDUCE:
            self._follow_reduction(node)
            ranks = node.args[2 if node.reduction.into else 1 :]
            return frozenset({(node, ())}).union(*(self._seen_from(rank, space) for rank in ranks))
        if node.op in ops.IN_ORDER:
            self._follow_order(node)
            return frozenset({(node, ())})
        if node.op is ops.TAKE:
            return self._through(node)
        args = node.args
        if node.op is ops.MEMBER:
            self._follow_rows(node.part.group)
            branch = node.part.group.branches[node.part.place]
            args = (branch.mask, *branch.keys)
        own = (
            self._follow_search(node)
            if node.op is ops.FIND and self._changes.alters_rows(node.search.table)
            else frozenset()
        )
        return own.union(*(self._seen_from(arg, space) for arg in args))

    def _through(self, take: Node) -> _Triggers:
        space, target = graph.table_of(take), graph.table_of(take.args[0])
        own = frozenset().union(*(self._seen_from(index, space) for index in take.args[1:]))
        beyond = self._triggers_of(take.args[0])
        if not beyond or space in self._changes.operations:
            return own
        if target is not None and target not in take.spaces:
            return own | beyond
        index = graph.bindings_of(take)[target] if target else graph.NO_ROW
        if target is None or index.dims != (space,) or unknowns_in(index):
            return own | {(source, None) for source, _ in beyond}
        self.follow_link(index, index.dims[0], target)
        return own | {(source, None if path is None else (*path, (index, target))) for source, path in beyond}

    def _is_new(self, what: Hashable) -> bool:
        new = what not in self._followed
        self._followed.add(what)
        return new

    def follow_link(self, link: Node, source: Space, target: Space) -> None:
        """Keeps the reverse of a reference up to date."""
        if not self._is_new((link, source, target)):
            return
        rows, reverse, affected = self._rows, self._rows.link(link, source, target), self.watcher([link], source)
        target_of = rows.target_reader(source, self._scalars.reader(link))

        def step(old: State, new: State, touched: Touched) -> None:
            for row in affected.rows(touched):
                if (before := target_of(old, row)) != (now := target_of(new, row)):
                    rows.relink(new, reverse, row, before, now)

        self._add(step, affected.sources)

    def _follow_rows(self, space: Space) -> None:
        """Keeps track of which rows a derived table has."""
        if isinstance(space, GeneratedSpace):
            self.follow_generated(space)
        if not isinstance(space, GroupSpace) or not self._changes.alters_rows(space) or not self._is_new(space):
            return
        watchers = [self.watcher([branch.mask, *branch.keys], branch.source) for branch in space.branches]
        groups = GroupRows(space, self._rows, self._scalars, watchers)
        self._add(groups.update, frozenset().union(*(each.sources for each in watchers)))

    def follow_generated(self, space: GeneratedSpace) -> None:
        if not self._changes.alters_rows(space) or not self._is_new(space):
            return
        affected, generated = self.watcher(space.ends, space.parent), GeneratedRows(space, self._rows, self._scalars)

        def step(old: State, new: State, touched: Touched) -> None:
            if changed := set(generated.update(affected.rows(touched), old, new)):
                touched[space] |= changed

        self._add(step, affected.sources)

    def _follow_search(self, find: Node) -> _Triggers:
        """A look-up changes where a row with its key comes or goes. The rows that ask for each key form a group."""
        target = find.search.table
        self._follow_rows(target)
        if not find.dims or find.dims[0] in self._changes.operations:
            return frozenset({(target, None)})
        source, rows = find.dims[0], self._rows
        if find not in _ASKERS:
            branch = Branch(source, graph.TRUE, find.args)
            _ASKERS[find] = group_space(f"{source.name}#{target.name}", source.order, False, (branch,))
        askers = _ASKERS[find]
        link, keys = graph.member(askers, 0), [self._scalars.reader(key) for key in target.keys]
        self._follow_rows(askers)
        rows.prepare_keys(askers)
        reverse = rows.link(link, source, askers)

        def step(_: State, new: State, touched: Touched) -> None:
            for row in touched.get(target, ()):
                group = rows.find(askers, tuple(key(new, row) for key in keys))
                touched[find].update(reverse.candidates(group))

        self._add(step, {target})
        return frozenset({(find, ())})

    def _follow_order(self, node: Node) -> None:
        affected, groups = self.watcher(node.args, node.dims[0]), self._scalars.ordered(node)
        if (link := group_of(node)).op is ops.MEMBER:
            self._follow_rows(link.part.group)
            self._rows.link(link, node.dims[0], link.part.group)

        def step(old: State, new: State, touched: Touched) -> None:
            if changed := groups.changed(old, new, affected.rows(touched)):
                touched[node] |= changed

        self._add(step, affected.sources)

    def _follow_targets(self, node: Node, affected: Watcher) -> None:
        """An aggregate inside an equation has no value to keep up to date. Its changed rows are only noted."""
        sources = TermRows(node, self._rows, self._scalars.reader)

        def step(old: State, new: State, touched: Touched) -> None:
            if targets := {sources.target(state, row) for row in affected.rows(touched) for state in (old, new)} - {-1}:
                touched[node] |= targets

        self._add(step, affected.sources)

    def _follow_reduction(self, node: Node) -> None:
        over, into = node.reduction.over, node.reduction.into
        if into is not None and graph.is_grouped(node):
            self._follow_rows(into)
        elif into is not None:
            self.follow_link(node.args[1], over, into)
        affected = self.watcher(node.args[: 2 if into else 1], over)
        if unknowns_in(node):
            self._follow_targets(node, affected)
            return
        aggregate: Aggregate | AxisAggregate
        if self._scalars.along_axes.is_own(node):
            aggregate = self._scalars.along_axes.aggregate(node)
        else:
            aggregate = self._scalars.aggregate(node)
            aggregate.follow()

        def step(old: State, new: State, touched: Touched) -> None:
            if (sources := affected.rows(touched)) and (targets := aggregate.move(sources, old, new)):
                touched[node] |= targets

        self._add(step, affected.sources)
