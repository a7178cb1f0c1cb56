"""Judges one operation on a given state, without changing that state."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Assertion, Column, Effect, Item, Operation
from ...dsl.ir.values import FaultText, Hazard
from ...dsl.source import Span
from .incremental.generated_rows import TooManyAdded
from .incremental.scalar import Scalars
from .incremental.watcher import Touched, nothing_touched
from .invalid import Broken, InvalidOperation, on_one_row
from .preparation import ItemHazard, Preparation, Watched
from .state import Differences, Exact, Occasion, Reader, Settled, State

_Test: TypeAlias = tuple[Item, Hazard, Reader]
"""A hazard of the operation's own formulas, and what tells whether it holds."""


class Judgement(NamedTuple):
    before: State
    """The book as the operation found it."""
    checks: dict[str, str]
    changes: Differences | None
    """None if the operation is refused."""
    touched: Touched


class _Phase(NamedTuple):
    """The effects that `after` sees, or those made `once accepted`."""

    effects: list[tuple[Effect, Reader]]
    """Each with its `when`."""
    tests: list[_Test]


class Judge:
    """Judges the operations of one type.

    `on_branch` is called with each branch of the operation's formulas that is taken, for the coverage of examples.
    """

    def __init__(self, operation: Operation, shared: Preparation, on_branch: Callable[[Span], None] | None) -> None:
        self._operation, self._on_branch = operation, on_branch
        self._rows, self._propagation, self._writer = shared.rows, shared.propagation, shared.writer
        self._watched, self._watched_between = shared.watched[operation], shared.watched_between[operation]
        shown = (column.value.node for column in (*operation.checks, *operation.shown.values()))
        nodes = set(graph.walk(afters_in(shown)))
        self._read_after = [each for each in self._watched if not nodes.isdisjoint(_nodes_of(each.item))]
        reader, tests = shared.scalars.reader, _tests(shared.hazards[operation], shared.scalars)
        self._branches = [test for test in tests if test[1].message is None]
        tests = [test for test in tests if test[1].message]
        self._requirements = [test for test in tests if isinstance(test[0], Assertion)]
        self._formulas = [test for test in tests if not isinstance(test[0], Assertion | Effect)]
        self._checks = [(check.name, reader(check.value.node)) for check in operation.checks]
        phases = ([each for each in operation.effects if each.once_accepted == late] for late in (False, True))
        self._first, self._second = (
            _Phase([(each, reader(each.when)) for each in effects], [test for test in tests if test[0] in effects])
            for effects in phases
        )

    def judge(self, accepted: Settled, arguments: dict[str, Exact]) -> Judgement:
        before, touched = State(Occasion(arguments), accepted), nothing_touched()
        changed: State | None = None

        def after() -> State:
            nonlocal changed
            changed = changed or self._changed(before, before, self._first, touched)
            return changed

        before.occasion.before, before.occasion.after = before, after
        try:
            _refuse_broken(before, self._requirements)
            _refuse_broken(before, self._formulas)
            checks = {name: read(before, 0) for name, read in self._checks}
            if "fail" in checks.values():
                return Judgement(before, checks, None, touched)
            self._refuse_faulty_book(after(), self._watched_between, touched)
            final = self._changed(before, after(), self._second, touched)
            self._writer.refuse_dangling_references(self._operation, final)
            self._refuse_faulty_book(final, self._watched, touched)
        finally:
            if self._on_branch:
                for _, hazard, is_taken in self._branches:
                    if is_taken(before, 0):
                        self._on_branch(hazard.span)
        return Judgement(before, checks, final.tentative, touched)

    def faulty_nodes(self, judgement: Judgement) -> set[Node]:
        """The formulas that a refused operation reads through `after`, and that would fail on the book it leaves."""
        if judgement.changes is not None or not self._read_after or judgement.before.occasion.after is None:
            return set()
        try:
            after = judgement.before.occasion.after()
        except InvalidOperation:  # Its changes cannot be made, and none of its checks has needed them.
            return set()
        faults = self._faults(after, self._read_after, judgement.touched)
        return {node for item, *_ in faults for node in _nodes_of(item)}

    def _refuse_faulty_book(self, state: State, watched: list[Watched], touched: Touched) -> None:
        if watched and (first := next(self._faults(state, watched, touched), None)):
            raise InvalidOperation([first])

    def _faults(self, state: State, watched: list[Watched], touched: Touched) -> Iterator[Broken]:
        for item, hazard, space, affected, holds in watched:
            for row in () if affected.sources.isdisjoint(touched) else affected.rows(touched):
                if (space is None or self._rows.is_alive(state, space, row)) and holds(state, row):
                    yield item, hazard, state, row

    def _changed(self, before: State, old: State, phase: _Phase, all_touched: Touched) -> State:
        """The state after one phase of effects. Their formulas read the book as it was before the operation."""
        _refuse_broken(before, phase.tests)
        effects = [effect for effect, when in phase.effects if when(before, 0)]
        if not effects:
            return old
        new, touched = old.successor(), nothing_touched()
        self._writer.make(effects, old, new, touched)
        if not touched:
            return old
        try:
            self._propagation.run(old, new, touched)
        except TooManyAdded as excess:
            table = self._operation.table
            hazard = Hazard(graph.TRUE, table.span, FaultText.plain(excess.message))
            raise InvalidOperation([(table, hazard, before, 0)]) from None
        if all_touched:
            touched = {source: all_touched[source] | rows for source, rows in touched.items()}
        all_touched.update(touched)
        return new


def _tests(hazards: list[ItemHazard], scalars: Scalars) -> list[_Test]:
    flags = ((item, hazard, on_one_row(hazard)) for item, hazard in hazards)
    return [(item, hazard, scalars.reader(flag)) for item, hazard, flag in flags if not scalars.never_holds(flag)]


def _refuse_broken(state: State, tests: list[_Test]) -> None:
    if tests and (broken := [(item, hazard, state, 0) for item, hazard, holds in tests if holds(state, 0)]):
        raise InvalidOperation(broken if isinstance(broken[0][0], Assertion) else broken[:1])


def afters_in(nodes: Iterable[Node]) -> list[Node]:
    return [node for node in graph.walk(nodes) if node.op is ops.AFTER]


def _nodes_of(item: Item) -> list[Node]:
    """What has no value where the item fails. In an operation's own formula, only its `after` parts can fail so."""
    return afters_in([item.value.node]) or [item.value.node] if isinstance(item, Column) else []
