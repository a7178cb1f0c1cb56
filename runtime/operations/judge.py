"""Judges one operation on a given state, without changing that state."""

from collections.abc import Callable
from functools import cache

from attrs import frozen

from ...dsl.ir import graph
from ...dsl.ir.program import Assertion, Effect, Item, Operation
from ...dsl.ir.values import FaultText, Hazard
from ...dsl.source import Span
from .incremental.generated_rows import TooManyChanged
from .incremental.propagation import Touched, nothing_touched
from .invalid import InvalidOperation
from .preparation import Preparation, Watched
from .state import Differences, Exact, Occasion, State


@frozen
class Judgement:
    before: State
    """The book as the operation found it."""
    checks: dict[str, str]
    changes: Differences | None
    """None if the operation is refused."""


class Judge:
    """Judges the operations of one type.

    `on_branch` is called with each branch of the operation's formulas that is taken, for the coverage of examples.
    """

    def __init__(self, operation: Operation, shared: Preparation, on_branch: Callable[[Span], None] | None) -> None:
        self._operation, self._on_branch = operation, on_branch
        self.rows, self.scalars, self._propagation = shared.rows, shared.scalars, shared.propagation
        self._hazards, self._watched = shared.hazards[operation], shared.watched[operation]
        self._watched_between, self._writer = shared.watched_between[operation], shared.writer

    def judge(self, accepted: Differences, arguments: dict[str, Exact]) -> Judgement:
        read, operation = self.scalars, self._operation
        before = State(Occasion(arguments), accepted)
        before.occasion.before = before
        touched = nothing_touched()
        after = before.occasion.after = cache(lambda: self._changed(before, before, False, touched))
        try:
            self._refuse_broken(before, [pair for pair in self._hazards if isinstance(pair[0], Assertion)])
            self._refuse_broken(before, [pair for pair in self._hazards if not isinstance(pair[0], Assertion | Effect)])
            checks = {check.name: read(check.value.node)(before, 0) for check in operation.checks}
            if "fail" in checks.values():
                return Judgement(before, checks, None)
            self._refuse_faulty_book(after(), self._watched_between, touched)
            final = self._changed(before, after(), True, touched)
            self._writer.refuse_dangling_references(operation, final)
            self._refuse_faulty_book(final, self._watched, touched)
        finally:
            self._note_branches(before)
        return Judgement(before, checks, final.tentative)

    def _refuse_faulty_book(self, state: State, watched: list[Watched], touched: Touched) -> None:
        for item, hazard, space, affected in watched:
            for row in affected(touched):
                is_there = space is None or self.rows.is_alive(state, space, row)
                if is_there and self.scalars(hazard.condition)(state, row):
                    raise InvalidOperation([(item, hazard, state, row)])

    def _refuse_broken(self, state: State, hazards: list[tuple[Item, Hazard]]) -> None:
        broken = [(item, h, state, 0) for item, h in hazards if h.message and self.scalars(h.condition)(state, 0)]
        if broken:
            raise InvalidOperation(broken if isinstance(broken[0][0], Assertion) else broken[:1])

    def _note_branches(self, state: State) -> None:
        for _, hazard in self._hazards if self._on_branch else ():
            if self._on_branch and hazard.message is None and self.scalars(hazard.condition)(state, 0):
                self._on_branch(hazard.span)

    def _changed(self, before: State, old: State, once_accepted: bool, all_touched: Touched) -> State:
        """The state after one phase of effects: those that `after` sees, or those made `once accepted`.

        The formulas of both phases read the book as it was before the operation.
        """
        effects = [effect for effect in self._operation.effects if effect.once_accepted == once_accepted]
        self._refuse_broken(before, [pair for pair in self._hazards if pair[0] in effects])
        new, touched = old.successor(), nothing_touched()
        self._writer.make([each for each in effects if self.scalars(each.when)(before, 0)], old, new, touched)
        if not touched:
            return old
        try:
            self._propagation.run(old, new, touched)
        except TooManyChanged as excess:
            table = self._operation.table
            hazard = Hazard(graph.TRUE, table.span, FaultText.plain(excess.message))
            raise InvalidOperation([(table, hazard, before, 0)]) from None
        for source, rows in touched.items():
            all_touched[source] |= rows
        return new
