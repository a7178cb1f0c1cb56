"""Rows by their keys and by what they point at, including the rows that operations add."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from ...dsl.ir.nodes import Node, Space
from ..engine.evaluator import Evaluator
from ..engine.indexes.members import Members
from ..engine.numbers import key_float
from .state import Exact, State

Key = tuple[Exact, ...]


class Rows:
    """A new row gets the next free number. Whether it exists in a state is for that state to say."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.added: dict[Space, list[Key]] = defaultdict(list)
        self._numbers: dict[tuple[Space, Key], int] = {}
        self._pointing: dict[tuple[Node, int], list[int]] = {}
        self._members: dict[tuple[Node, Space, Space], Members] = {}
        self._undo: list[Callable[[], object]] = []

    def is_alive(self, state: State, space: Space, row: int) -> bool:
        alive = state.tentative.alive.get((space, row))
        if alive is None:
            alive = state.settled.alive.get((space, row))
        return 0 <= row < self._evaluator.size(space) if alive is None else alive

    def count(self, space: Space) -> int:
        return self._evaluator.size(space) + len(self.added[space])

    def prepare_keys(self, space: Space) -> None:
        if self._evaluator.size(space):
            self._evaluator.key_index(space)

    def find(self, space: Space, key: Key, mode: str | None = None) -> int:
        """The row's number, whether or not it is alive; -1 if it has none."""
        row = self._numbers.get((space, key), -1)
        if row >= 0 or not space.keys or not self._evaluator.size(space):
            return row
        texts = self._evaluator.book.texts
        codes = [
            texts.find(part) if isinstance(part, str) else part if isinstance(part, int) else float(part)
            for part in key
        ]
        if mode and not isinstance(key[-1], int | str):
            codes[-1] = key_float(key[-1], mode)
        return -1 if None in codes else self._evaluator.key_index(space).find_one(mode, codes)

    def find_or_add(self, space: Space, key: Key) -> int:
        row = self.find(space, key)
        if row < 0:
            row = self._numbers[space, key] = self.count(space)
            self.added[space].append(key)
            self._undo += [self.added[space].pop, partial(self._numbers.pop, (space, key))]
        return row

    def loaded_members(self, link: Node, source: Space, target: Space) -> Members:
        if (link, source, target) not in self._members:
            self._members[link, source, target] = self._evaluator.members(link, source, target)
            self._members[link, source, target].index()
        return self._members[link, source, target]

    def candidates(self, link: Node, source: Space, target: Space, row: int) -> list[int]:
        """The rows that point at this one, or once did."""
        loaded = self.loaded_members(link, source, target).of_one(row)
        later = self._pointing.get((link, row))
        return loaded if later is None else list(dict.fromkeys([*loaded, *later]))

    def note_link(self, link: Node, row: int, target: int) -> None:
        rows = self._pointing.setdefault((link, target), [])
        if row not in rows[-1:]:
            rows.append(row)
            self._undo.append(partial(self._forget_link, link, target))

    def _forget_link(self, link: Node, target: int) -> None:
        self._pointing[link, target].pop()
        if not self._pointing[link, target]:
            del self._pointing[link, target]

    def mark(self) -> int:
        return len(self._undo)

    def roll_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            self._undo.pop()()

    def keep(self) -> None:
        self._undo.clear()
