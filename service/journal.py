"""The journal: entries in SQLite, each holding the hash of the one before it."""

import datetime
import sqlite3
import threading
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import frozen

from .. import __version__
from ..errors import UsageError
from ..library_errors import error_message
from ..messages import msg
from . import exact_json
from .blobs import sha256
from .errors import Corrupted, Unavailable

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"MTDK")
Kind: TypeAlias = Literal["operation", "change"]

_PAGE = 1_000
_SELECT = "SELECT number, kind, id, CAST(body AS BLOB), hash FROM journal"
_ROW = "(?, ?, ?, ?, ?)"
_SCHEMA = f"""
BEGIN;
CREATE TABLE journal (
    number INTEGER PRIMARY KEY, kind TEXT NOT NULL, id TEXT, body TEXT NOT NULL, hash TEXT NOT NULL, UNIQUE (kind, id)
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


@frozen
class Head:
    """An entry's number and hash. As each entry holds the hash before it, this identifies the journal up to there."""

    number: int
    hash: str


EMPTY_HEAD = Head(0, "0" * 64)


@frozen(slots=False)
class Entry:
    number: int
    kind: str
    id: str | None
    body: bytes
    hash: str

    @property
    def head(self) -> Head:
        return Head(self.number, self.hash)

    @cached_property
    def content(self) -> dict[str, Any]:
        """The body, once it is seen to match its hash and the columns that index it."""
        if sha256(self.body) != self.hash:
            raise Corrupted(msg("Entry {number} is altered: it does not match its hash.", number=self.number))
        with suppress(UsageError, LookupError, TypeError):
            content: dict[str, Any] = exact_json.loads(self.body)
            if (content["number"], content["kind"], content["id"]) == (self.number, self.kind, self.id):
                return content
        raise Corrupted(
            msg("Entry {number} is altered: its number, kind or id is not the one in its body.", number=self.number)
        )


def entry_after(head: Head, kind: Kind, id: str | None, details: Mapping[str, Any]) -> Entry:
    """A new entry, which is not yet written."""
    number, now = head.number + 1, datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
    frame = {"number": number, "previous": head.hash, "time": now, "metodika": __version__}
    body = exact_json.encoded({**frame, "kind": kind, "id": id, **details})
    return Entry(number, kind, id, body, sha256(body))


class Journal:
    """Safe to share between threads."""

    def __init__(self, path: Path, *, writable: bool) -> None:
        self._path, self._lock = path, threading.Lock()
        with self._reading():
            self._database = _connect(path, writable)
            self._check_format(writable)
            last = self._database.execute("SELECT number, hash FROM journal ORDER BY number DESC LIMIT 1").fetchone()
        self.head = Head(*last) if last else EMPTY_HEAD
        self.commit_seconds = 0.0
        """How long the last commit took."""

    def _check_format(self, writable: bool) -> None:
        run = self._database.execute
        is_new = not run("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if not (is_new and writable):
            if run("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise UsageError(msg("{path} is not a journal of Metodika.", path=self._path))
            if (version := run("PRAGMA user_version").fetchone()[0]) != FORMAT_VERSION:
                names = {"file": self._path, "found": version, "ours": FORMAT_VERSION}
                raise UsageError(msg("{file} has format {found}, and this Metodika reads {ours}. Upgrade it.", **names))
        if writable:
            for setting in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"):
                run(f"PRAGMA {setting}")
            if is_new:
                self._database.executescript(_SCHEMA)

    def append(self, entries: Sequence[Entry]) -> None:
        """They go on from the head. All are on disk when this returns, and none is in the journal if it fails."""
        values = [value for e in entries for value in (e.number, e.kind, e.id, e.body.decode(), e.hash)]
        with self._lock:
            assert entries[0].number == self.head.number + 1
            started = time.perf_counter()
            try:  # One statement is one transaction.
                self._database.execute(f"INSERT INTO journal VALUES {', '.join([_ROW] * len(entries))}", values)
            except sqlite3.Error as error:
                raise Unavailable(error_message(error)) from error
            self.head, self.commit_seconds = entries[-1].head, time.perf_counter() - started

    def find(self, kind: Kind, id: str) -> Entry | None:
        return next(iter(self._select("WHERE kind = ? AND id = ?", kind, id)), None)

    def has_any(self, kind: Kind, ids: Collection[str]) -> bool:
        """One query for several ids costs little more than for one."""
        query = f"SELECT count(*) FROM journal WHERE kind = ? AND id IN ({', '.join('?' * len(ids))})"
        with self._lock, self._reading():
            return bool(self._database.execute(query, (kind, *ids)).fetchall()[0][0])

    def entry(self, number: int) -> Entry | None:
        return next(iter(self._select("WHERE number = ?", number)), None)

    def page(self, after: int, count: int) -> list[Entry]:
        return self._select("WHERE number > ? ORDER BY number LIMIT ?", after, count)

    def chain(self, after: Head = EMPTY_HEAD, end: int | None = None) -> Iterator[Entry]:
        """The entries from there to `end` or the head, each checked against the one before it."""
        end = self.head.number if end is None else end
        while after.number < end:
            # Short reads let a running server go on checkpointing SQLite's write-ahead log.
            page = self.page(after.number, min(_PAGE, end - after.number))
            if not page:
                raise Corrupted(msg("Entry {number} is missing.", number=after.number + 1))
            for entry in page:
                if entry.number != after.number + 1:
                    raise Corrupted(msg("Entry {number} is missing.", number=after.number + 1))
                if entry.content.get("previous") != after.hash:
                    numbers = {"altered": max(after.number, 1), "number": entry.number}
                    raise Corrupted(msg("Entry {altered} is altered: entry {number} follows another hash.", **numbers))
                yield entry
                after = entry.head

    def check_index(self) -> None:
        """A broken index would let an id be judged twice."""
        with self._lock, self._reading():
            cause = self._database.execute("PRAGMA integrity_check(1)").fetchone()[0]
        if cause != "ok":
            raise Corrupted(msg("{path} is damaged: {cause}.", path=self._path, cause=cause))

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _select(self, clause: str, *values: object) -> list[Entry]:
        with self._lock, self._reading():
            return [Entry(*row) for row in self._database.execute(f"{_SELECT} {clause}", values)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            message = msg("{path} cannot be read: {cause}.", path=self._path, cause=error_message(error))
            raise Unavailable(message) from error
        except sqlite3.Error as error:
            raise Corrupted(msg("{path} is damaged: {cause}.", path=self._path, cause=error_message(error))) from error


def _connect(path: Path, writable: bool) -> sqlite3.Connection:
    def opened(options: str) -> sqlite3.Connection:
        address = f"{path.resolve().as_uri()}?{options}"
        database = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        database.text_factory = lambda text: text.decode(errors="replace")
        database.execute("PRAGMA user_version")
        return database

    try:
        return opened("mode=rwc" if writable else "mode=ro")
    except sqlite3.OperationalError:
        if writable or path.with_name(f"{path.name}-wal").exists():
            raise
        return opened("immutable=1")  # on read-only media SQLite cannot make its shared-memory file
