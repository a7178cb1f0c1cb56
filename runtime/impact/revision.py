"""Two versions of the rules, and the blends between them: the old rules with only some of the changes made."""

from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache
from typing import TypeAlias

from attrs import frozen

from ...dsl.compiler import analyse
from ...dsl.declared import Declarations
from ...dsl.ir.program import Program
from .catalogue import Catalogue, Entry, Key
from .changes import differing, list_changes

ChangeSet: TypeAlias = frozenset[Key]
"""Some of the changes, such as those that a blend makes."""

_MOST_GUESSES = 24
_BLENDS_KEPT = 64


@frozen
class Cause:
    """One change, or several of which none compiles without the others."""

    members: ChangeSet
    dependants: ChangeSet
    """The other changes that do not compile once these are undone."""


class Revision:
    def __init__(self, old: Catalogue, new: Catalogue, renamed: Collection[Key] = ()) -> None:
        self.old, self.new = old, new
        keys = differing(old, new, renamed)
        self.changes = list_changes(old, new, keys)
        self._order = {key: place for place, key in enumerate(keys)}
        self._shared = {
            key: entry
            for key, entry in new.entries.items()
            if key in old.entries and not (old.is_of_operation(key) or new.is_of_operation(key))
        }
        # An added or removed declaration goes with the changed formulas that use it. It is a change in its own right
        # only if an unchanged one comes to use it, as when a new column hides a parameter of the same name.
        used = (side.rests_on[key] for side in (old, new) for key in self._shared if key not in self._order)
        self.switches: ChangeSet = frozenset(self._order.keys() & set(self._shared).union(*used))
        """The changes that a blend can make or leave out."""
        self._compiles: dict[ChangeSet, bool] = {}
        self.blend = lru_cache(_BLENDS_KEPT)(self._blend)

    def in_order(self, keys: Iterable[Key]) -> list[Key]:
        return sorted(keys, key=self._order.__getitem__)

    def below(self, roots: Iterable[Key]) -> set[Key]:
        """The roots and all that they rest on, on either side."""
        found, waiting = set(roots), list(roots)
        while waiting:
            key = waiting.pop()
            fresh = {*self.old.rests_on.get(key, ()), *self.new.rests_on.get(key, ())} - found
            found |= fresh
            waiting += fresh
        return found

    @cached_property
    def changes_under(self) -> dict[Key, ChangeSet]:
        """For each column and table that both sides have, the changes that it depends on."""
        keys = (key for key in self._shared if key.space in ("column", "table"))
        return {key: self.switches & self.below([key]) for key in keys}

    def causes(self, keys: ChangeSet) -> list[Cause]:
        if self.switches.isdisjoint(keys):
            return []
        return [cause for cause in self._causes if not cause.members.isdisjoint(keys)]

    @cached_property
    def _causes(self) -> list[Cause]:
        undoing = {key: self._undoing(key) for key in self.in_order(self.switches)}
        causes: list[Cause] = []
        placed: set[Key] = set()
        for key, undone in undoing.items():
            if key not in placed:
                members = frozenset(each for each in undone - placed if key in undoing[each])
                if not self._may_undo(undone - members):
                    members = undone - placed
                causes.append(Cause(members, undone - members))
                placed |= members
        return causes

    def _undoing(self, key: Key) -> ChangeSet:
        """As few changes as can be found to undo along with this one, so that the rest compile."""
        if self._may_undo({key}):
            return frozenset({key})
        others, under = self.in_order(self.switches - {key}), self.below([key])
        near = [each for each in others if each in under or key in self.below([each])]
        guesses = [*({key, each} for each in near[:_MOST_GUESSES]), {key, *near}]
        undone = next((frozenset(each) for each in guesses if self._may_undo(each)), self.switches)
        spare = [each for each in others if each in undone][:_MOST_GUESSES]
        for each in (*spare, *reversed(spare)):
            if each in undone and self._may_undo(undone - {each}):
                undone -= {each}
        return undone

    def _may_undo(self, keys: Collection[Key]) -> bool:
        made = self.switches.difference(keys)
        if made not in self._compiles:
            self._compiles[made] = self.blend(made) is not None
        return self._compiles[made]

    def _blend(self, made: ChangeSet) -> Program | None:
        """None if these changes do not compile without the others."""
        if made == self.switches or not made:
            return (self.new if made else self.old).program
        declarations = _declarations(self._chosen(made))
        return analyse(self.new.rules, self.new.program.edition, declarations=declarations).program

    def _chosen(self, made: ChangeSet) -> dict[Key, Entry]:
        chosen = {key: entry for key, entry in self._shared.items() if key not in self.switches}
        waiting = [(key, self.new if key in made else self.old) for key in self.in_order(self.switches)]
        while waiting:
            key, side = waiting.pop()
            if key in side.entries and key not in chosen:
                chosen[key] = side.entries[key]
                waiting += [(each, side) for each in sorted(side.rests_on[key]) if each not in self._shared]
        return {key: chosen[key] for key in {**self.new.entries, **self.old.entries} if key in chosen}


def _declarations(entries: dict[Key, Entry]) -> Declarations:
    found = Declarations()
    named = {"unit": found.units, "choice": found.choices, "table": found.tables, "function": found.functions}
    for key, entry in entries.items():
        if key.space == "column":
            found.columns.setdefault((key.table or None, key.name), entry.declared)
        elif key.space == "output":
            found.outputs[0, key.name] = entry.declared
        else:
            named[key.space][key.name] = entry.declared  # type: ignore[index]
        for column in entry.keys:
            found.columns.pop((key.name, column.statement.head.name.text), None)
            found.columns[key.name, column.statement.head.name.text] = column
    return found
