"""Judges one operation on a given state, without changing that state."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

from attrs import frozen

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Assertion, Column, Effect, Item, Operation
from ...dsl.ir.values import FaultText, Hazard
from ...dsl.source import Span
from .incremental.generated_rows import TooManyAdded
from .incremental.propagation import Touched, nothing_touched
from .invalid import Broken, InvalidOperation, on_one_row
from .preparation import Preparation, Watched
from .state import Differences, Exact, Occasion, State


@frozen
class Judgement:
    before: State
    """The book as the operation found it."""
    checks: dict[str, str]
    changes: Differences | None
    """None if the operation is refused."""
    touched: Touched


class Judge:
    """Judges the operations of one type.

    `on_branch` is called with each branch of the operation's formulas that is taken, for the coverage of examples.
    """

    def __init__(self, operation: Operation, shared: Preparation, on_branch: Callable[[Span], None] | None) -> None:
        self._operation, self._on_branch = operation, on_branch
        self._rows, self._scalars, self._propagation = shared.rows, shared.scalars, shared.propagation
        self._hazards, self._watched = shared.hazards[operation], shared.watched[operation]
        self._watched_between, self._writer = shared.watched_between[operation], shared.writer
        shown = (column.value.node for column in (*operation.checks, *operation.shown.values()))
        nodes = set(graph.walk(afters_in(shown)))
        self._read_after = [each for each in self._watched if not nodes.isdisjoint(_nodes_of(each[0]))]

    def judge(self, accepted: Differences, arguments: dict[str, Exact]) -> Judgement:
        read, operation = self._scalars, self._operation
        before = State(Occasion(arguments), accepted)
        before.occasion.before = before
        touched = nothing_touched()
        after = before.occasion.after = cache(lambda: self._changed(before, before, False, touched))
        try:
            self._refuse_broken(before, [pair for pair in self._hazards if isinstance(pair[0], Assertion)])
            self._refuse_broken(before, [pair for pair in self._hazards if not isinstance(pair[0], Assertion | Effect)])
            checks = {check.name: read(check.value.node)(before, 0) for check in operation.checks}
            if "fail" in checks.values():
                return Judgement(before, checks, None, touched)
            self._refuse_faulty_book(after(), self._watched_between, touched)
            final = self._changed(before, after(), True, touched)
            self._writer.refuse_dangling_references(operation, final)
            self._refuse_faulty_book(final, self._watched, touched)
        finally:
            self._note_branches(before)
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
        if first := next(self._faults(state, watched, touched), None):
            raise InvalidOperation([first])

    def _faults(self, state: State, watched: list[Watched], touched: Touched) -> Iterator[Broken]:
        for item, hazard, space, affected in watched:
            for row in affected(touched):
                is_there = space is None or self._rows.is_alive(state, space, row)
                if is_there and self._scalars(on_one_row(hazard))(state, row):
                    yield item, hazard, state, row

    def _refuse_broken(self, state: State, hazards: list[tuple[Item, Hazard]]) -> None:
        broken = [(item, h, state, 0) for item, h in hazards if h.message and self._scalars(on_one_row(h))(state, 0)]
        if broken:
            raise InvalidOperation(broken if isinstance(broken[0][0], Assertion) else broken[:1])

    def _note_branches(self, state: State) -> None:
        for _, hazard in self._hazards if self._on_branch else ():
            if self._on_branch and hazard.message is None and self._scalars(on_one_row(hazard))(state, 0):
                self._on_branch(hazard.span)

    def _changed(self, before: State, old: State, once_accepted: bool, all_touched: Touched) -> State:
        """The state after one phase of effects: those that `after` sees, or those made `once accepted`.

        The formulas of both phases read the book as it was before the operation.
        """
        effects = [effect for effect in self._operation.effects if effect.once_accepted == once_accepted]
        self._refuse_broken(before, [pair for pair in self._hazards if pair[0] in effects])
        new, touched = old.successor(), nothing_touched()
        self._writer.make([each for each in effects if self._scalars(each.when)(before, 0)], old, new, touched)
        if not touched:
            return old
        try:
            self._propagation.run(old, new, touched)
        except TooManyAdded as excess:
            table = self._operation.table
            hazard = Hazard(graph.TRUE, table.span, FaultText.plain(excess.message))
            raise InvalidOperation([(table, hazard, before, 0)]) from None
        for source, rows in touched.items():
            all_touched[source] |= rows
        return new


def afters_in(nodes: Iterable[Node]) -> list[Node]:
    return [node for node in graph.walk(nodes) if node.op is ops.AFTER]


def _nodes_of(item: Item) -> list[Node]:
    """What has no value where the item fails. In an operation's own formula, only its `after` parts can fail so."""
    return afters_in([item.value.node]) or [item.value.node] if isinstance(item, Column) else []
