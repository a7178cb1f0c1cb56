"""The book that a server holds. Each operation and change goes to the journal first, before anybody sees its effect."""

import logging
import threading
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
from .applying import apply_change, discarded_by
from .changes import ChangeRequest, json_object
from .checkpoints import Checkpointer
from .errors import Conflict, Unavailable, id_taken
from .freed_memory import return_freed_memory
from .journal import Entry, Head, entry_after
from .live_book import LiveBook
from .operation_group import AN_OPERATION, Answer, Outcome, SentOperation
from .replay import recover
from .state import Change, State
from .store import Store
from .views import BookView

log = logging.getLogger("metodika.service")
CHANGES_PER_CHECKPOINT = 5
MOST_WARNINGS = 100
_MOST_DROPPED_LEDGERS = 2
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
        self._changing = threading.Lock()
        self._write_error: Message | None = None
        recovery = recover(store, cache)
        if recovery is None:
            change, state = first()
            self._record(None, None, change, state)
        else:
            state = recovery.state
        self.resumed_from = recovery.checkpoint if recovery else None
        """The entry of the checkpoint that the restart began at, or 0; None on a first start."""
        untouched = recovery is None or recovery.checkpoint == store.journal.head.number
        self._live = LiveBook(store, state, untouched=untouched)
        self.checkpointer = Checkpointer(store, self.view, self._compact_ledger, self.resumed_from or 0, every)

    @property
    def state(self) -> State:
        return self._live.state

    @property
    def head(self) -> Head:
        return self._live.head

    @property
    def write_error(self) -> Message | None:
        """Why the last write failed, until one succeeds."""
        return self._write_error or self._live.restore_error

    def view(self) -> tuple[BookView, Head]:
        return self._live.view()

    def operate(self, operations: Sequence[SentOperation]) -> list[Outcome]:
        """Judges them in order and commits them together. Gives the answer or the error of each."""
        with self._live.writer():
            return self._operate(operations)

    def operate_at_once(self, operations: Sequence[SentOperation]) -> list[Outcome] | None:
        """None, with nothing done, if it would have to wait for another writer or for the book to be loaded."""
        with self._live.writer_at_once() as is_ready:
            return self._operate(operations) if is_ready else None

    def _operate(self, operations: Sequence[SentOperation]) -> list[Outcome]:
        """While writes fail, each goes by itself: a larger group that fails costs a loading of the book."""
        outcomes, last = list[Outcome](), self.head.number
        while rest := operations[len(outcomes) :]:
            outcomes += self._live.operate(rest[:1] if self._write_error else rest, self._append)
        self.checkpointer.note(self.head.number - last)
        return outcomes

    def explain(self, body: Any) -> tuple[Verdict, Program, Head]:
        with self._live.writer() as state:
            request = {OPERATION_KEY: "explanation", **_request(state, body)}
            return state.ledger.apply(request, dry_run=True, explain=True), state.program, self.head

    def headroom(self, body: Any, step: str, negative: bool) -> tuple[Headroom, Head]:
        with self._live.writer() as state:
            return state.ledger.headroom(_request(state, body), step=step, negative=negative), self.head

    def change(self, request: ChangeRequest, options: ChangeOptions) -> Answer:
        """Operations wait while the new book is evaluated, so that those sent later are judged on it."""
        with self._changing:
            if self._live.dropped_ledgers >= _MOST_DROPPED_LEDGERS:
                self._live.collect_garbage()
            fingerprint = None if options.id is None else request.fingerprint()
            if options.id is not None and (earlier := self.store.journal.find("change", options.id)):
                if earlier.content["fingerprint"] != fingerprint:
                    raise id_taken(earlier.number, msg("Give the change a new id."))
                return _receipt(earlier, is_repeat=True)
            with self._storing():
                change = request.change(self.state.setup, self.store.uploads, self._read_options)
            with self._live.writer() as old:
                self._live.publish()
                self._check(change, options)
                self._live.dropped_ledgers += old.has_ledger  # that one, or the new one if the change fails
                state = apply_change(old, change, self.head.number + 1, self._cache, evaluate=True)
                view = BookView(state, untouched=True)
                entry = self._record(options.id, fingerprint, change, state)
                self._live.replace(state, view, entry.head)
                self.checkpointer.note(-(-self._every // CHANGES_PER_CHECKPOINT))
            return _receipt(entry, is_repeat=False)

    def settle(self) -> None:
        """Does what a change has left for later: it indexes the new ledger, and frees the old one."""
        with self._live.writer() as state:
            state.prepare()
        self._live.collect_garbage()

    def close(self) -> None:
        with self._changing:
            self.checkpointer.close()
            self.store.close()

    def _compact_ledger(self, view: BookView, head: Head) -> None:
        """Follows a checkpoint. A ledger grows with the cells that are written, so at times it is loaded anew."""
        rows = sum(table.size for table in view.book().tables.values())
        if self.state.accepted >= max(self._every, rows // _ROWS_PER_OPERATION) and self.state.setup is view.setup:
            self._cache.clear()  # It holds the work on the book as that was before these operations.
            self._live.reload(view, head)
            self._live.collect_garbage()
        return_freed_memory()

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
        if self._write_error:
            log.warning(msg("The store can be written again."))
        self._write_error = None

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, Unavailable) as error:
            cause = (system_cause(error) or msg("unknown cause")) if isinstance(error, OSError) else error.message
            if not self._write_error:
                log.error(msg("The store cannot be written: {cause}.", cause=cause))
            self._write_error = cause
            raise Unavailable(
                msg("The store cannot be written ({cause}), so the request is refused.", cause=cause),
                msg("Check the space on the server's disk, and send the same request again."),
            ) from error


def _request(state: State, body: Any) -> dict[str, Any]:
    return state.requests.named(json_object(body, AN_OPERATION))


def _receipt(entry: Entry, *, is_repeat: bool) -> Answer:
    row = {"entry": entry.number, "hash": entry.hash, "warnings": entry.content["warnings"]}
    return Answer(row, entry.head, is_repeat)
