"""Judges one operation on a given state, without changing that state."""

from collections.abc import Callable
from functools import cache

from attrs import frozen
from gmpy2 import mpq

from ...dsl.ir import graph
from ...dsl.ir.program import Assertion, Effect, Item, Operation, Program
from ...dsl.ir.values import FaultText, Hazard
from ...dsl.source import Span
from ...messages import Message, msg
from .estimates import made_exact
from .preparation import Preparation
from .propagation import Touched, nothing_touched
from .state import Differences, Exact, Occasion, State


class InvalidOperation(Exception):
    """An operation breaks a requirement, or makes a formula fail. That is bad input, not a refusal."""

    def __init__(self, broken: list[tuple[Item, Hazard, State, int]]) -> None:
        super().__init__(broken)
        self.broken = broken
        """Each failing item and its hazard, with the state and the row on which it fails."""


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

    def __init__(
        self, program: Program, operation: Operation, shared: Preparation, on_branch: Callable[[Span], None] | None
    ) -> None:
        self._operation, self._on_branch = operation, on_branch
        self.rows, self.scalars, self._propagation = shared.rows, shared.scalars, shared.propagation
        self._hazards, self._watched = shared.hazards[operation], shared.watched[operation]
        self._filled_on_adding = {
            table.name: [field.name for field in table.fields if field.required and not field.key]
            for table in program.inputs
        }

    def judge(self, accepted: Differences, arguments: dict[str, Exact]) -> Judgement:
        read, operation = self.scalars, self._operation
        before = State(Occasion(arguments), accepted)
        touched = nothing_touched()
        after = before.occasion.after = cache(lambda: self._changed(before, before, False, touched))
        try:
            self._refuse_broken(before, [pair for pair in self._hazards if isinstance(pair[0], Assertion)])
            self._refuse_broken(before, [pair for pair in self._hazards if not isinstance(pair[0], Assertion | Effect)])
            checks = {check.name: read(check.value.node)(before, 0) for check in operation.checks}
            if "fail" in checks.values():
                return Judgement(before, checks, None)
            final = self._changed(before, after(), True, touched)
            broken = [
                (item, hazard, final, row)
                for item, hazard, space, affected in self._watched
                for row in affected(touched)
                if (space is None or self.rows.is_alive(final, space, row)) and read(hazard.condition)(final, row)
            ]
        finally:
            self._note_branches(before)
        if broken:
            raise InvalidOperation(broken[:1])
        return Judgement(before, checks, final.tentative)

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
        written = [
            self._write(effect, before, old, new, touched) for effect in effects if self.scalars(effect.when)(before, 0)
        ]
        if not written:
            return old
        for effect, row in written:
            space = effect.column.dims[0]
            for name in self._filled_on_adding[space.name] if row in touched.get(space, ()) else ():
                if new.cell((space, name, row)) is None:
                    raise _invalid_effect(
                        effect,
                        before,
                        msg(
                            "{table} has no such row, and a new one would lack {column}.", table=space.name, column=name
                        ),
                    )
        self._propagation.run(old, new, touched)
        for source, rows in touched.items():
            all_touched[source] |= rows
        return new

    def _write(self, effect: Effect, before: State, old: State, new: State, touched: Touched) -> tuple[Effect, int]:
        read, column = self.scalars, effect.column
        space = column.dims[0]
        if effect.keys:
            row = self.rows.find_or_add(space, tuple(made_exact(read(key)(before, 0)) for key in effect.keys))
        else:
            row = read(effect.row)(before, 0)
        is_new = not self.rows.is_alive(old, space, row)
        if is_new:
            new.tentative.alive[space, row] = True
            touched[space].add(row)
        value = read(effect.value)(before, 0)
        if effect.operator != "=":
            current = new.cell((space, column.name, row))
            if current is None and not is_new and not read(column.value.presence)(old, row):
                raise _invalid_effect(
                    effect, before, msg("{column} is empty, so nothing can be added to it.", column=column.full_name)
                )
            if current is None:
                current = mpq(0) if is_new and column.role == "given" else read(column.value.node)(old, row)
            value = current + value if effect.operator == "+=" else current - value
        new.tentative.cells[space, column.name, row] = made_exact(value)
        touched[space, column.name].add(row)
        return effect, row


def _invalid_effect(effect: Effect, state: State, text: Message) -> InvalidOperation:
    return InvalidOperation([(effect, Hazard(graph.TRUE, effect.span, FaultText.plain(text)), state, 0)])
