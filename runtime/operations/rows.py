"""Rows by their keys and by what they point at, including the rows that operations add."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from ...dsl.ir.dependence import Changes
from ...dsl.ir.nodes import Node, Space
from ..engine.evaluator import Evaluator
from ..engine.numbers import key_float
from .added_keys import AddedKeys, Key
from .links import Link
from .state import ALIVE, Differences, Reader, State


class Rows:
    """A new row gets the next free number. Whether it exists in a state is for that state to say.

    A removed row of an input table keeps its number, and a later row with its key gets another.
    """

    def __init__(self, evaluator: Evaluator, changes: Changes) -> None:
        self._evaluator, self.changes = evaluator, changes
        self.loaded_count: Callable[[Space], int] = cache(evaluator.size)
        self.added: dict[Space, AddedKeys] = defaultdict(AddedKeys)
        self._replaced: dict[tuple[Space, int], int] = {}
        """For a row that the operation being judged adds, the row that had its key before."""
        self._found: dict[tuple[Space, Key, str | None], int] = {}
        """The loaded rows that the operation being judged has looked up."""
        self._links: dict[tuple[Node, Space, Space], Link] = {}
        self._proposing: set[Link] = set()
        self._growing: set[AddedKeys] = set()
        """Those that may have keys which are not yet kept."""
        self._undo: list[Callable[[], object]] = []

    def is_alive(self, state: State, space: Space, row: int) -> bool:
        alive = state.tentative.alive.get((space, row))
        if alive is not None:
            return alive
        marks = state.settled.alive.get(space)
        if marks is not None and (mark := marks.get(row)):
            return mark == ALIVE
        return 0 <= row < self.loaded_count(space)

    def count(self, space: Space) -> int:
        return self.loaded_count(space) + len(self.added[space])

    def prepare_keys(self, space: Space) -> None:
        if self.loaded_count(space):
            self._evaluator.key_index(space)

    def find(self, space: Space, key: Key, mode: str | None = None) -> int:
        """The row's number, whether or not it is alive; -1 if it has none."""
        size = self.loaded_count(space)
        if (added := self.added[space].find(key)) >= 0:
            return size + added
        if not size or not space.keys:
            return -1
        row = self._found.get((space, key, mode))
        if row is None:
            row = self._found[space, key, mode] = self._find_loaded(space, key, mode)
        return row

    def _find_loaded(self, space: Space, key: Key, mode: str | None) -> int:
        texts = self._evaluator.book.texts
        codes = [
            part if isinstance(part, int) else texts.find(part) if isinstance(part, str) else float(part)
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
        added = self.added[space]
        self._growing.add(added)
        row = self.loaded_count(space) + added.append(key)
        self._undo.append(added.pop)
        return row

    def link(self, link: Node, source: Space, target: Space) -> Link:
        if (link, source, target) not in self._links:
            self._links[link, source, target] = Link(self._evaluator.members(link, source, target))
        return self._links[link, source, target]

    def settled_target(self, link: Node, source: Space, target: Space, row: int) -> int:
        """Where an accepted operation has made the row point. -1 if none has, or if the link is not followed."""
        reverse = self._links.get((link, source, target))
        return -1 if reverse is None else reverse.later_target(row)

    def target_reader(self, source: Space, link: Reader) -> Reader:
        """Gives the row that a row of the source points at: -1 if it points at none, or does not exist in the state."""
        if not self.changes.alters_rows(source):
            return link
        size = self.loaded_count(source)

        def target(state: State, row: int) -> int:
            """It repeats `is_alive`, as the call would cost as much as the test."""
            alive = state.tentative.alive.get((source, row))
            if alive is None:
                marks = state.settled.alive.get(source)
                alive = mark == ALIVE if marks is not None and (mark := marks.get(row)) else 0 <= row < size
            return link(state, row) if alive else -1

        return target

    def relink(self, state: State, link: Link, row: int, before: int, now: int) -> None:
        """Notes that in this state the row points at another target. Either may be -1."""
        state.tentative.links[link, row] = now
        link.propose(row, before, now)
        self._proposing.add(link)

    def settle_links(self, accepted: Differences) -> None:
        for (link, row), target in accepted.links.items():
            if (before := link.later_target(row)) != target:
                link.move(row, target)
                self._undo.append(partial(link.move, row, before))

    def added_count(self) -> int:
        return sum(map(len, self.added.values()))

    def mark(self) -> int:
        return len(self._undo)

    def roll_back(self, mark: int) -> None:
        """Forgets the operation being judged, and takes back the rows and links that came after the mark."""
        self._replaced.clear()
        self._found.clear()
        while self._proposing:
            self._proposing.pop().proposed.clear()
        while len(self._undo) > mark:
            self._undo.pop()()

    def keep(self) -> None:
        """What has been added so far will not be taken back."""
        self._undo.clear()
        while self._growing:
            self._growing.pop().keep()
