"""Checkpoints: the whole state as of an entry, so that a restart need not begin at the first."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from attrs import frozen

from ..dsl.schema import InputTable
from ..errors import UsageError
from ..files import write_durably
from ..library_errors import error_message
from ..messages import msg
from ..runtime import Cache
from ..runtime.book import Book, TableData
from ..runtime.faults import Fault
from . import exact_json
from .blobs import BlobStore, sha256
from .errors import Corrupted
from .joining import book_of
from .journal import Head
from .state import Setup, State, load_tables
from .store import Store
from .stored_tables import StoredTable, stored_table_of, warnings_by_table
from .views import BookView

FORMAT, FORMAT_VERSION = "metodika-checkpoint", 1
KEPT = 2
log = logging.getLogger("metodika.service")


@frozen(eq=False)
class Checkpoint:
    head: Head
    setup: Mapping[str, Any]
    tables: Mapping[str, str]

    def stored_tables(self, store: Store) -> dict[str, StoredTable]:
        return load_tables(self.tables, BlobStore(store.checkpoints))

    def state(self, store: Store, cache: Cache | None) -> State:
        setup = Setup.load(self.setup, store.data)
        return State(setup, book_of(self.stored_tables(store), setup.program.inputs), cache)


def checkpoint_names(store: Store) -> list[str]:
    """The latest first."""
    return sorted((path.name for path in store.checkpoints.glob("*.json")), reverse=True)


def read_checkpoint(store: Store, name: str) -> Checkpoint:
    """A checkpoint's file is named by the number of its entry and the hash of its content."""
    content = (store.checkpoints / name).read_bytes()
    if not name.endswith(f"-{sha256(content)}.json"):
        raise Corrupted(msg("checkpoints/{name} is altered: it does not match the hash in its name.", name=name))
    stored = exact_json.loads(content)
    if (version := stored["format_version"]) != FORMAT_VERSION:
        raise UsageError(msg("checkpoints/{name} has format {version}. Upgrade Metodika.", name=name, version=version))
    return Checkpoint(Head(stored["entry"], stored["hash"]), stored["setup"], stored["tables"])


class TableFiles:
    """Writes the tables of checkpoints. One that has not changed since the last checkpoint shares its file."""

    def __init__(self, store: Store) -> None:
        self._blobs = BlobStore(store.checkpoints)
        self._written: WeakKeyDictionary[TableData, tuple[tuple[Fault, ...], str]] = WeakKeyDictionary()
        """For a table, the warnings that were stored with it, and its file."""

    def save(self, book: Book, schema: Sequence[InputTable]) -> dict[str, str]:
        warnings = warnings_by_table(book)
        for table in schema:
            data = book.tables[table.name]
            if not self._is_saved(data, warnings[table.name]):
                content = stored_table_of(table, book, schema).to_bytes()
                self._written[data] = warnings[table.name], self._blobs.put(content, "parquet")
        return {table.name: self._written[book.tables[table.name]][1] for table in schema}

    def _is_saved(self, data: TableData, warnings: tuple[Fault, ...]) -> bool:
        if data not in self._written or self._written[data][0] != warnings:
            return False
        try:
            self._blobs.get(self._written[data][1])
        except Corrupted:
            return False
        return True


def write_checkpoint(store: Store, head: Head, setup: Setup, book: Book, files: TableFiles) -> None:
    try:
        tables = files.save(book, setup.program.inputs)
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "entry": head.number, "hash": head.hash}
        content = exact_json.encoded({**header, "setup": setup.stored(store.data), "tables": tables})
        write_durably(store.checkpoints / f"{head.number:012}-{sha256(content)}.json", content)
    finally:
        _prune(store)


def _prune(store: Store) -> None:
    kept: dict[str, Checkpoint] = {}
    for name in checkpoint_names(store):
        with suppress(Corrupted):
            if len(kept) < KEPT:
                kept[name] = read_checkpoint(store, name)
    wanted = {*kept, *(file for checkpoint in kept.values() for file in checkpoint.tables.values())}
    for suffix in ("json", "parquet"):
        for path in store.checkpoints.glob(f"*.{suffix}"):
            if path.name not in wanted:
                path.unlink()


class Checkpointer:
    """Writes checkpoints on a thread of its own, from a reader's view, so that no operation waits for one."""

    def __init__(
        self,
        store: Store,
        view: Callable[[], tuple[BookView, Head]],
        afterwards: Callable[[BookView, Head], None],
        last: int,
        every: int,
    ) -> None:
        self._store, self._view, self._afterwards, self._every = store, view, afterwards, every
        self._files = TableFiles(store)
        self.last, self.failures = last, 0
        self._backlog, self._is_closing = 0, False
        self._due = threading.Event()
        self._thread = threading.Thread(target=self._run, name="checkpoints", daemon=True)
        self._thread.start()
        self.note(store.journal.head.number - last)

    def note(self, work: int) -> None:
        """Adds to the work that a restart would redo, counted in operations. Enough of it starts a checkpoint."""
        self._backlog += work
        if self._backlog >= self._every:
            self._backlog = 0
            self._due.set()

    def close(self) -> None:
        """Ends with a checkpoint of the last entry."""
        self._is_closing = True
        self._due.set()
        self._thread.join()

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._due.wait()
            self._due.clear()
            is_last = self._is_closing
            try:
                self._write()
            except Exception as error:  # the journal alone is enough, so the server goes on
                self.failures += 1
                log.error(msg("A checkpoint cannot be written: {cause}", cause=error_message(error)))

    def _write(self) -> None:
        view, head = self._view()
        if head.number != self.last:
            write_checkpoint(self._store, head, view.setup, view.book(), self._files)
            self.last = head.number
            log.info(msg("Checkpoint at entry {number}, hash {hash}", number=head.number, hash=head.hash))
            if not self._is_closing:
                self._afterwards(view, head)
