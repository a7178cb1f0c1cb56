"""The book that a server holds. Each operation and change goes to the journal first, and takes effect only then."""

import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from attrs import frozen

from ..dsl.ir.program import Program
from ..dsl.schema import OPERATION_KEY
from ..library_errors import system_cause
from ..messages import Message, msg
from ..runtime import Cache
from ..runtime.faults import DataError, Fault
from ..runtime.operations import Headroom
from ..runtime.operations.verdict import Verdict
from ..runtime.reading import ReadOptions
from ..runtime.warning_groups import as_told
from .changes import ChangeRequest, json_object
from .checkpoints import Checkpointer
from .errors import Conflict, Unavailable, id_taken
from .journal import Entry, Head, entry_after
from .operation_group import AN_OPERATION, Answer, OperationGroup, Outcome, SentOperation
from .replay import catch_up, recover
from .state import Change, State, apply_change, discarded_by
from .store import Store
from .views import BookView

log = logging.getLogger("metodika.service")
CHANGES_PER_CHECKPOINT = 5
MOST_WARNINGS = 100
_MOST_DROPPED_LEDGERS = 2
_LEAST_TURN, _MOST_TURN = 3, 256
_ROWS_PER_OPERATION = 16
"""The book is loaded anew once it has no more than this many rows for each accepted operation."""


@frozen
class ChangeOptions:
    """What the sender of a change may add to it."""

    id: str | None = None
    if_entry: int | None = None
    discard: bool = False


class BookService:
    """Judges operations and makes changes, one at a time, and gives readers a view. Safe to share between threads."""

    def __init__(
        self, store: Store, first: Callable[[], tuple[Change, State]], options: ReadOptions, every: int, cache: Cache
    ) -> None:
        """`first` is called only if the journal is empty. A checkpoint is due after `every` operations."""
        self.store, self._read_options, self._every, self._cache = store, options, every, cache
        self._writing, self._changing = threading.Lock(), threading.Lock()
        self.write_error: Message | None = None
        """Why the last write failed, until one succeeds."""
        self._dropped_ledgers = 0
        """Reference cycles keep their arrays alive until the next collection of garbage."""
        self._is_ledger_astray = False
        """Whether the ledger differs from the journal, after a failed commit. It is restored before its next use."""
        recovery = recover(store, cache)
        if recovery is None:
            change, self.state = first()
            self._record(None, None, change, self.state)
        else:
            self.state = recovery.state
        self.resumed_from = recovery.checkpoint if recovery else None
        """The entry of the checkpoint that the restart began at, or 0; None on a first start."""
        head = store.journal.head
        untouched = recovery is None or recovery.checkpoint == head.number
        self._published: tuple[BookView | None, Head]
        """The last answered entry, with a view of it if one has been made."""
        self._show(BookView(self.state, untouched=untouched), head)
        self.checkpointer = Checkpointer(store, self.view, self._compact_ledger, self.resumed_from or 0, every)

    @property
    def head(self) -> Head:
        return self._published[1]

    def operate(self, operations: Sequence[SentOperation]) -> list[Outcome]:
        """Judges them in order and commits them together. Gives the answer or the error of each."""
        with self._writer():
            return self._operate(operations)

    def operate_at_once(self, operations: Sequence[SentOperation]) -> list[Outcome] | None:
        """None, with nothing done, if it would have to wait for another writer or for the book to be loaded."""
        if not self._writing.acquire(blocking=False):
            return None
        try:
            return self._operate(operations) if self.state.has_ledger and not self._is_ledger_astray else None
        finally:
            self._writing.release()

    def _operate(self, operations: Sequence[SentOperation]) -> list[Outcome]:
        """While writes fail, each goes by itself: a larger group that fails costs a loading of the book."""
        outcomes: list[Outcome] = []
        while rest := operations[len(outcomes) :]:
            if self._is_ledger_astray:
                return [*outcomes, *[_ledger_astray()] * len(rest)]
            outcomes += self._commit(rest[:1] if self.write_error else rest)
        return outcomes

    def _commit(self, operations: Sequence[SentOperation]) -> list[Outcome]:
        group, (view, earlier) = OperationGroup(self.state, self.store.journal), self._published
        try:
            for sent in operations:
                group.judge(sent)
            outcomes = group.commit(self._append)
        except Exception as error:
            outcomes = group.failed(error, len(operations))
        self._is_ledger_astray, head = group.is_ledger_astray, self.store.journal.head
        if head != earlier:
            self._published = (None if group.accepted else view, head)
            self.checkpointer.note(head.number - earlier.number)
        return outcomes

    def explain(self, body: Any) -> tuple[Verdict, Program, Head]:
        with self._writer():
            request = {OPERATION_KEY: "explanation", **self._request(body)}
            return self.state.ledger.apply(request, dry_run=True, explain=True), self.state.program, self.head

    def headroom(self, body: Any, step: str, negative: bool) -> tuple[Headroom, Head]:
        with self._writer():
            return self.state.ledger.headroom(self._request(body), step=step, negative=negative), self.head

    def change(self, request: ChangeRequest, options: ChangeOptions) -> Answer:
        """Operations wait while the new book is evaluated, so that those sent later are judged on it."""
        with self._changing:
            if self._dropped_ledgers >= _MOST_DROPPED_LEDGERS:
                self._collect()
            fingerprint = None if options.id is None else request.fingerprint()
            if options.id is not None and (earlier := self.store.journal.find("change", options.id)):
                if earlier.content["fingerprint"] != fingerprint:
                    raise id_taken(earlier.number, msg("Give the change a new id."))
                return _receipt(earlier, is_repeat=True)
            with self._storing():
                change = request.change(self.state.setup, self.store.uploads, self._read_options)
            with self._writer():
                self._publish()
                self._check(change, options)
                self._dropped_ledgers += self.state.has_ledger  # this one, or that of a change which fails
                state = apply_change(self.state, change, self.head.number + 1, self._cache, evaluate=True)
                view = BookView(state, untouched=True)
                entry = self._record(options.id, fingerprint, change, state)
                self.state = state
                self._show(view, entry.head)
                self.checkpointer.note(-(-self._every // CHANGES_PER_CHECKPOINT))
            return _receipt(entry, is_repeat=False)

    def settle(self) -> None:
        """Does what a change has left for later: it indexes the new ledger, and frees the old one."""
        with self._writer():
            self.state.prepare()
        if self._dropped_ledgers:
            self._collect()

    def _collect(self) -> None:
        self._dropped_ledgers = 0
        gc.collect()

    def view(self) -> tuple[BookView, Head]:
        """The book with every answered operation and change. A reader does not wait for one that is under way."""
        while True:
            view, head = self._published
            if view is not None:
                return view, head
            # A change may take the lock first. It publishes a view at once, so there is no need to wait it out.
            if self._writing.acquire(timeout=0.05):
                try:
                    return self._publish()
                finally:
                    self._writing.release()

    def close(self) -> None:
        with self._changing:
            self.checkpointer.close()
            self.store.close()

    def _compact_ledger(self, view: BookView, head: Head) -> None:
        """A ledger grows with the cells that operations write, so now and then the book is loaded anew."""
        rows = sum(table.size for table in view.book().tables.values())
        if self.state.accepted >= max(self._every, rows // _ROWS_PER_OPERATION) and self.state.setup is view.setup:
            self._cache.clear()  # It holds the work on the book as that was before these operations.
            self._swap_ledger(State(view.setup, view.book(), self._cache), head)
            self._collect()

    def _swap_ledger(self, fresh: State, reached: Head) -> None:
        """The new ledger catches up from the journal in short turns, between which the old one goes on answering.

        A turn does more entries than have come since the last, so the new ledger gains under any load.
        """
        fresh.prepare()
        last = self.head.number
        while True:
            with self._writer():
                if self.state.setup is not fresh.setup:
                    return
                count, last = _LEAST_TURN + min(self.head.number - last, _MOST_TURN) * 3 // 2, self.head.number
                reached = catch_up(self.store, fresh, reached, min(reached.number + count, last))
                if reached.number == last:
                    self.state = fresh
                    return
            time.sleep(0.001)

    def _restore_ledger(self) -> None:
        """Loads the book of the last view, and carries out the operations that the journal has after it."""
        book, head = self._last_viewed
        self.write_error, earlier_error = msg("memory differs from the journal"), self.write_error
        fresh = State(self.state.setup, book(), self._cache)
        fresh.prepare()
        catch_up(self.store, fresh, head, self.head.number)
        self.state, self._is_ledger_astray, self.write_error = fresh, False, earlier_error
        self._collect()

    def _publish(self) -> tuple[BookView, Head]:
        if self._is_ledger_astray:
            self._restore_ledger()
        view, head = self._published
        return self._show(view or BookView(self.state, untouched=False), head)

    def _show(self, view: BookView, head: Head) -> tuple[BookView, Head]:
        self._published, self._last_viewed = (view, head), (view.book, head)
        return view, head

    def _request(self, body: Any) -> dict[str, Any]:
        return self.state.requests.named(json_object(body, AN_OPERATION))

    def _check(self, change: Change, options: ChangeOptions) -> None:
        if options.if_entry not in (None, self.head.number):
            message = msg("The last entry is {last}, not {given}.", last=self.head.number, given=options.if_entry)
            raise Conflict(message, msg("Read the book again."))
        if not options.discard and (lost := discarded_by(self.state, change)):
            cure = msg("If that is meant, send the change with ?discard=true.")
            raise DataError(
                Fault(msg("the new rules do not read it, so its data would go"), name, cure=cure) for name in lost
            )

    def _record(self, id: str | None, fingerprint: str | None, change: Change, state: State) -> Entry:
        with self._storing():
            stored = change.stored(self.store.data)
        warnings = [
            msg("{table} has no key, so every row sent is added. PUT replaces the table.", table=table.name)
            for table in state.program.inputs
            if table.name in change.upsert and not table.keys
        ]
        warnings += [warning.text() for warning in as_told(state.loaded.warnings)[:MOST_WARNINGS]]
        details = {"fingerprint": fingerprint, "rulebook": state.program.name, **stored, "warnings": warnings}
        entry = entry_after(self.store.journal.head, "change", id, details)
        self._append([entry])
        return entry

    def _append(self, entries: Sequence[Entry]) -> None:
        with self._storing():
            self.store.journal.append(entries)
        if self.write_error:
            log.warning(msg("The store can be written again."))
        self.write_error = None

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, Unavailable) as error:
            cause = (system_cause(error) or msg("unknown cause")) if isinstance(error, OSError) else error.message
            if not self.write_error:
                log.error(msg("The store cannot be written: {cause}.", cause=cause))
            self.write_error = cause
            raise Unavailable(
                msg("The store cannot be written ({cause}), so the request is refused.", cause=cause),
                msg("Check the space on the server's disk, and send the same request again."),
            ) from error

    @contextmanager
    def _writer(self) -> Iterator[None]:
        with self._writing:
            if self._is_ledger_astray:
                self._restore_ledger()
            yield


def _ledger_astray() -> Unavailable:
    return Unavailable(msg("The book is being loaded again from the journal. Send the same request again."))


def _receipt(entry: Entry, *, is_repeat: bool) -> Answer:
    row = {"entry": entry.number, "hash": entry.hash, "warnings": entry.content["warnings"]}
    return Answer(row, entry.head, is_repeat)
