"""Keeps the planning of a program's last few evaluations, so that the next one need not repeat it.

Planning is a series of attempts, each of which gives an outcome or asks a question. An attempt depends only on its
request, on the attempts before it, and on the facts that it reads. So an evaluation that has made the same attempts so
far, makes the same request and finds the same facts may take the recorded outcome. From the first difference on, it
plans for itself. A history holds nodes and tasks, and no array of any book.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from .facts import Question, UnknownFact
from .noted_facts import NotedFacts, Reading

Outcome = TypeVar("Outcome")
Memo: TypeAlias = dict[Any, Any]
"""What planning has worked out so far. Entries are only ever added."""

_MOST_TRAILS = 4
_MOST_ATTEMPTS = 5_000
"""Of one evaluation. One that goes on answering queries is recorded no further."""


class Attempt(NamedTuple):
    request: Hashable
    readings: tuple[tuple[Reading, Any], ...]
    """Each fact with its answer, but for the lasting ones that an earlier attempt has read."""
    entries: tuple[tuple[int, Memo], ...]
    """What it added to the memos, each of which is known by its place."""
    outcome: Any
    question: Question | None


Trail: TypeAlias = list[Attempt]


class History:
    def __init__(self) -> None:
        self.trails: tuple[Trail, ...] = ()
        """The attempts of each evaluation, from the one that was of use last."""
        self._lock = threading.Lock()

    def put_first(self, trail: Trail, dropped: Trail | None = None) -> None:
        with self._lock:
            others = (each for each in self.trails if each is not trail and each is not dropped)
            self.trails = (trail, *others)[:_MOST_TRAILS]


class Attempts:
    """The attempts of one evaluation. It follows the history's trails while it can, and then records its own."""

    def __init__(self, history: History, facts: NotedFacts, memos: Sequence[Memo]) -> None:
        self._history, self._facts, self._memos = history, facts, memos
        self._followed: Sequence[Trail] = history.trails
        self._own: Trail | None = None
        self._count, self._is_recording = 0, True
        self._readings_recorded, self._entries_recorded = 0, [0] * len(memos)
        self._lock = threading.Lock()

    def make(self, request: Hashable, work: Callable[[], Outcome]) -> Outcome:
        """What the work gives, or the `UnknownFact` that it raises. Equal requests must stand for the same work."""
        with self._lock:
            attempt = self._repeated(request) or self._new(request, work)
            self._count += 1
        if attempt.question is not None:
            raise UnknownFact(attempt.question)
        return attempt.outcome  # type: ignore[no-any-return]

    def _repeated(self, request: Hashable) -> Attempt | None:
        place = self._count
        going_on = [trail for trail in self._followed if len(trail) > place]
        for trail in going_on:
            if (attempt := trail[place]).request == request and self._holds(attempt):
                self._followed = [each for each in going_on if each[place] is attempt]
                if trail is not self._history.trails[0]:
                    self._history.put_first(trail)
                for number, entries in attempt.entries:
                    self._memos[number].update(entries)
                    self._entries_recorded[number] = len(self._memos[number])
                return attempt
        return None

    def _holds(self, attempt: Attempt) -> bool:
        facts = self._facts.source
        try:
            for (reader, args), answer in attempt.readings:
                if reader(facts, *args) != answer:
                    return False
        except UnknownFact:
            return False
        return True

    def _new(self, request: Hashable, work: Callable[[], object]) -> Attempt:
        trail, facts = self._own_trail(), self._facts
        facts.passing.clear()
        # Any other error leaves the work half done, and then the later attempts rest on one that the trail lacks.
        was_recording, self._is_recording = self._is_recording, False
        try:
            outcome, question = work(), None
        except UnknownFact as unknown:
            outcome, question = None, unknown.question
        entries = self._new_entries()  # First, so that the readings cover any that another thread has just added.
        lasting = list(islice(facts.lasting.items(), self._readings_recorded, None))
        self._readings_recorded += len(lasting)
        attempt = Attempt(request, (*lasting, *facts.passing.items()), entries, outcome, question)
        if was_recording and len(trail) < _MOST_ATTEMPTS:
            trail.append(attempt)
            self._is_recording = True
        return attempt

    def _own_trail(self) -> Trail:
        """It starts with the attempts that were repeated, and replaces a trail that has no others."""
        if self._own is None:
            self._own = self._followed[0][: self._count] if self._count else []
            ended = next((trail for trail in self._followed if len(trail) == self._count), None)
            self._history.put_first(self._own, ended)
            self._followed = ()
        return self._own

    def _new_entries(self) -> tuple[tuple[int, Memo], ...]:
        counts, self._entries_recorded = self._entries_recorded, list(map(len, self._memos))
        grown = (number for number, count in enumerate(self._entries_recorded) if count > counts[number])
        return tuple((number, _added(self._memos[number], counts[number])) for number in grown)


def _added(memo: Memo, old_count: int) -> Memo:
    return dict(islice(reversed(memo.items()), len(memo) - old_count))
