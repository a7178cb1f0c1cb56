"""The state folder: the journal, the files that it names, checkpoints, and the lock that admits one server."""

import shutil
import sqlite3
from pathlib import Path

from ..errors import UsageError
from .files import UNFINISHED, Shelf, sync_folder
from .journal import Journal

JOURNAL = "journal.sqlite"
_LOCK = "lock"


class Store:
    def __init__(self, folder: Path, *, writable: bool) -> None:
        self.folder, self.checkpoints, self.uploads = folder, folder / "checkpoints", folder / "uploads"
        self.data = Shelf(folder / "data")
        if not writable and not self.exists(folder):
            raise UsageError(f"{folder} holds no {JOURNAL}. Name the folder that was given to `serve --state`.")
        self._lock = _claim(folder) if writable else None
        self.journal = Journal(folder / JOURNAL, writable=writable)
        if writable:
            self._tidy()

    @staticmethod
    def exists(folder: Path) -> bool:
        return (folder / JOURNAL).is_file()

    @staticmethod
    def refuse_if_taken(folder: Path) -> None:
        if (folder / _LOCK).exists():
            _claim(folder).close()

    def _tidy(self) -> None:
        """Removes what a killed server left unfinished."""
        shutil.rmtree(self.uploads, ignore_errors=True)
        for folder in (self.data.folder, self.checkpoints, self.uploads):
            folder.mkdir(exist_ok=True)
            for path in folder.glob(f"*{UNFINISHED}"):
                path.unlink()
        sync_folder(self.folder)

    def close(self) -> None:
        self.journal.close()
        if self._lock is not None:
            self._lock.close()


def _claim(folder: Path) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process however that ends."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is not a folder. Give --state a new or empty folder.")
    if not folder.exists():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        sync_folder(folder.resolve().parent)
    others = sorted({path.name for path in folder.iterdir() if not path.name.startswith(".")} - {_LOCK, "lost+found"})
    if others and not Store.exists(folder):
        raise UsageError(
            f"{folder} holds {others[0]} but no {JOURNAL}. "
            "Give --state a new or empty folder, or restore the journal from a backup."
        )
    try:
        lock = sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None, check_same_thread=False)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise UsageError(f"Another server is using {folder}. Stop it, or give --state another folder.") from None
        raise UsageError(f"{folder} cannot be locked: {error}. Give --state a folder that can be written.") from None
    return lock
