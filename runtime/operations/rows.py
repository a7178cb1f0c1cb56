"""Rows by their keys and by what they point at, including the rows that operations add."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from ...dsl.ir.nodes import Node, Space
from ..engine.evaluator import Evaluator
from ..engine.indexes.members import Members
from ..engine.numbers import key_float
from .state import Differences, Exact, Reader, State

Key = tuple[Exact, ...]


class Rows:
    """A new row gets the next free number. Whether it exists in a state is for that state to say.

    A removed row of an input table keeps its number, and a later row with its key gets another.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.added: dict[Space, list[Key]] = defaultdict(list)
        self._numbers: dict[tuple[Space, Key], int] = {}
        self._replaced: dict[tuple[Space, int], int] = {}
        """For a row that the operation being judged adds, the row that had its key before."""
        self._pointing: dict[tuple[Node, int], dict[int, None]] = {}
        self._members: dict[tuple[Node, Space, Space], Members] = {}
        self._undo: list[Callable[[], object]] = []

    def is_alive(self, state: State, space: Space, row: int) -> bool:
        alive = state.tentative.alive.get((space, row))
        if alive is None:
            alive = state.settled.alive.get((space, row))
        return 0 <= row < self._evaluator.size(space) if alive is None else alive

    def loaded_count(self, space: Space) -> int:
        return self._evaluator.size(space)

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

    def find_alive(self, state: State, space: Space, key: Key) -> int:
        row = self.find(space, key)
        while row >= 0 and not self.is_alive(state, space, row):
            row = self._replaced.get((space, row), -1)
        return row

    def find_or_add(self, space: Space, key: Key) -> int:
        row = self.find(space, key)
        return self._numbered(space, key) if row < 0 else row

    def add(self, space: Space, key: Key) -> int:
        """A number for a new row of an input table. A table without keys has the key ()."""
        earlier = self.find(space, key) if key else -1
        row = self._numbered(space, key)
        self._replaced[space, row] = earlier
        return row

    def _numbered(self, space: Space, key: Key) -> int:
        row, earlier = self.count(space), self._numbers.get((space, key), -1)
        self._numbers[space, key] = row
        self.added[space].append(key)
        self._undo.append(partial(self._forget_row, space, earlier))
        return row

    def _forget_row(self, space: Space, earlier: int) -> None:
        key = self.added[space].pop()
        if earlier < 0:
            del self._numbers[space, key]
        else:
            self._numbers[space, key] = earlier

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

    def target(self, state: State, source: Space, link: Reader, row: int) -> int:
        """The row that a row of the source points at. -1 if it points at none, or does not exist in this state."""
        return int(link(state, row)) if self.is_alive(state, source, row) else -1

    def later_candidates(self, link: Node, row: int) -> int:
        """How many of the candidates were not loaded as such."""
        return len(self._pointing.get((link, row), ()))

    def relink(self, state: State, link: Node, row: int, before: int, now: int) -> None:
        """Notes that in this state the row points at another target. Either may be -1."""
        if before >= 0:
            state.tentative.links[link, row, before] = False
        if now >= 0:
            state.tentative.links[link, row, now] = True
            if row not in self._pointing.get((link, now), ()):
                self._link(link, row, now)
                self._undo.append(partial(self._unlink, link, row, now))

    def drop_links(self, accepted: Differences) -> None:
        """Forgets the links that an accepted operation has undone, so that no later one passes over them."""
        for (link, row, target), holds in accepted.links.items():
            if not holds and row in self._pointing.get((link, target), ()):
                self._unlink(link, row, target)
                self._undo.append(partial(self._link, link, row, target))

    def _link(self, link: Node, row: int, target: int) -> None:
        self._pointing.setdefault((link, target), {})[row] = None

    def _unlink(self, link: Node, row: int, target: int) -> None:
        del self._pointing[link, target][row]
        if not self._pointing[link, target]:
            del self._pointing[link, target]

    def added_count(self) -> int:
        return sum(map(len, self.added.values()))

    def mark(self) -> int:
        return len(self._undo)

    def roll_back(self, mark: int) -> None:
        self._replaced.clear()
        while len(self._undo) > mark:
            self._undo.pop()()

    def keep(self) -> None:
        self._undo.clear()
