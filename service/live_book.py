"""The book in memory: the state that one writer at a time works on, and the views that readers get of it."""

import gc
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ..library_errors import error_message
from ..messages import Message, msg
from .errors import Unavailable
from .journal import Entry, Head
from .operation_group import OperationGroup, Outcome, SentOperation
from .replay import catch_up
from .state import State
from .store import Store
from .views import BookView

_LEAST_TURN, _MOST_TURN = 3, 256
"""In entries, for a new ledger that catches up."""


class LiveBook:
    """Whoever gets the state or a view finds it as the journal has it. Safe to share between threads."""

    def __init__(self, store: Store, state: State, *, untouched: bool) -> None:
        self._store, self.state, self._lock = store, state, threading.Lock()
        self.dropped_ledgers = 0
        """Reference cycles keep their arrays alive until `collect_garbage`."""
        self.restore_error: Message | None = None
        """Why the ledger could not be restored, until it is."""
        self._is_ledger_astray = False
        """Whether it differs from the journal, after a failed commit. It is restored before its next use."""
        self._published: tuple[BookView | None, Head]
        """The last answered entry, with a view of it if one has been made."""
        self._show(BookView(state, untouched=untouched), store.journal.head)

    @property
    def head(self) -> Head:
        return self._published[1]

    def view(self) -> tuple[BookView, Head]:
        """The book with every answered operation and change. A reader does not wait for one that is under way."""
        while True:
            view, head = self._published
            if view is not None:
                return view, head
            # A change may take the lock first. It publishes a view at once, so there is no need to wait it out.
            if self._lock.acquire(timeout=0.05):
                try:
                    return self.publish()
                finally:
                    self._lock.release()

    @contextmanager
    def writer(self) -> Iterator[State]:
        with self._lock:
            yield self._sound_state()

    @contextmanager
    def writer_at_once(self) -> Iterator[bool]:
        """False, with no lock held, if judging would have to wait for another writer or for a ledger."""
        is_locked = self._lock.acquire(blocking=False)
        try:
            yield is_locked and self.state.has_ledger and not self._is_ledger_astray
        finally:
            if is_locked:
                self._lock.release()

    def publish(self) -> tuple[BookView, Head]:
        """For the writer. Makes a view of the last entry, unless there is one."""
        view, head = self._published
        return self._show(view or BookView(self._sound_state(), untouched=False), head)

    def operate(self, operations: Sequence[SentOperation], append: Callable[[Sequence[Entry]], None]) -> list[Outcome]:
        """For the writer. Judges them as one group, which readers see only once `append` has committed it."""
        group, (view, earlier) = OperationGroup(self._sound_state(), self._store.journal), self._published
        try:
            group.judge(operations)
            outcomes = group.commit(append)
        except Exception as error:
            outcomes = group.failed(error, len(operations))
        self._is_ledger_astray, head = group.is_ledger_astray, self._store.journal.head
        if head.number != earlier.number:
            self._published = (None if group.accepted else view, head)
        return outcomes

    def replace(self, state: State, view: BookView, head: Head) -> None:
        """For the writer, once the change that leads to this state is in the journal."""
        self.state = state
        self._show(view, head)

    def reload(self, view: BookView, reached: Head) -> None:
        """Puts a ledger that is loaded from this view in place of the old one, unless a change comes first.

        It catches up from the journal in short turns, between which the old one goes on answering. A turn does more
        entries than have come since the last, so the new ledger gains on it.
        """
        fresh = State(view.setup, view.book(), self.state.cache)
        fresh.prepare()
        last = self.head.number
        while self.state is not fresh and self.state.setup is fresh.setup:
            time.sleep(0.001)
            with self.writer() as state:
                count, last = _LEAST_TURN + min(self.head.number - last, _MOST_TURN) * 3 // 2, self.head.number
                if state.setup is fresh.setup:
                    reached = catch_up(self._store, fresh, reached, min(reached.number + count, last))
                    self.state = fresh if reached.number == last else state
        self.dropped_ledgers += 1

    def collect_garbage(self) -> None:
        if self.dropped_ledgers:
            self.dropped_ledgers = 0
            gc.collect()

    def _sound_state(self) -> State:
        if self._is_ledger_astray:
            try:
                self.state = self._restored()
            except Exception as error:
                self.restore_error = cause = error_message(error)
                message = msg("After a failed write, the book cannot be loaded again: {cause}", cause=cause)
                raise Unavailable(message, msg("Restart the server: the journal has lost nothing.")) from error
            self._is_ledger_astray, self.restore_error = False, None
            self.dropped_ledgers += 1
            self.collect_garbage()
        return self.state

    def _restored(self) -> State:
        """The book of the last view, with the operations that the journal has after it."""
        book, head = self._last_viewed
        fresh = State(self.state.setup, book(), self.state.cache)
        fresh.prepare()
        catch_up(self._store, fresh, head, self.head.number)
        return fresh

    def _show(self, view: BookView, head: Head) -> tuple[BookView, Head]:
        self._published, self._last_viewed = (view, head), (view.book, head)
        return view, head
