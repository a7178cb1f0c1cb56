"""Checkpoints: the whole state as of an entry, so that a restart need not begin at the first."""

import hashlib
import logging
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from attrs import frozen

from ..errors import UsageError
from . import exact_json
from .errors import Damage
from .files import Shelf, write_durably
from .journal import Head
from .sheets import Sheet, sheets_of
from .state import Setup, State, book_of, get_sheets
from .store import Store
from .views import View

FORMAT, FORMAT_VERSION = "metodika-checkpoint", 1
KEPT = 2
log = logging.getLogger("metodika.service")


@frozen(eq=False)
class Checkpoint:
    head: Head
    setup: Mapping[str, Any]
    tables: Mapping[str, str]

    def sheets(self, store: Store) -> dict[str, Sheet]:
        return get_sheets(self.tables, Shelf(store.checkpoints))

    def state(self, store: Store) -> State:
        setup = Setup.load(self.setup, store.data)
        return State(setup, book_of(self.sheets(store), setup.program.inputs))


def checkpoint_names(store: Store) -> list[str]:
    """The latest first."""
    return sorted((path.name for path in store.checkpoints.glob("*.json")), reverse=True)


def read_checkpoint(store: Store, name: str) -> Checkpoint:
    """Its name is its entry's number and its own hash."""
    content = (store.checkpoints / name).read_bytes()
    if not name.endswith(f"-{hashlib.sha256(content).hexdigest()}.json"):
        raise Damage(f"checkpoints/{name} is altered: it does not match the hash in its name.")
    stored = exact_json.loads(content)
    if stored["format_version"] != FORMAT_VERSION:
        raise UsageError(f"checkpoints/{name} has format {stored['format_version']}. Upgrade Metodika.")
    return Checkpoint(Head(stored["entry"], stored["hash"]), stored["setup"], stored["tables"])


def write_checkpoint(store: Store, head: Head, setup: Setup, sheets: Mapping[str, Sheet]) -> None:
    """A table that has not changed since the last checkpoint shares its file."""
    shelf = Shelf(store.checkpoints)
    try:
        tables = {name: shelf.put(sheet.to_bytes(), "parquet") for name, sheet in sheets.items()}
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "entry": head.number, "hash": head.hash}
        content = exact_json.encoded({**header, "setup": setup.stored(store.data), "tables": tables})
        write_durably(store.checkpoints / f"{head.number:012}-{hashlib.sha256(content).hexdigest()}.json", content)
    finally:
        _prune(store)


def _prune(store: Store) -> None:
    kept: dict[str, Checkpoint] = {}
    for name in checkpoint_names(store):
        with suppress(Damage):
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
        view: Callable[[], tuple[View, Head]],
        afterwards: Callable[[View, Head], None],
        last: int,
        every: int,
    ) -> None:
        self._store, self._view, self._afterwards, self._every = store, view, afterwards, every
        self.last, self.failures = last, 0
        self._arrears, self._is_closing = 0, False
        self._due = threading.Event()
        self._thread = threading.Thread(target=self._run, name="checkpoints", daemon=True)
        self._thread.start()
        self.note(store.journal.head.number - last)

    def note(self, work: int) -> None:
        """Counts what a restart would have to redo, in operations."""
        self._arrears += work
        if self._arrears >= self._every:
            self._arrears = 0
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
                log.error("A checkpoint cannot be written: %s", error)

    def _write(self) -> None:
        view, head = self._view()
        if head.number != self.last:
            write_checkpoint(self._store, head, view.setup, sheets_of(view.book(), view.program.inputs))
            self.last = head.number
            log.info("Checkpoint at entry %d, hash %s", head.number, head.hash)
            if not self._is_closing:
                self._afterwards(view, head)
