"""Writing files so that a reader, or a restart after a crash, never finds half of one."""

import hashlib
import os
import shutil
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from .errors import UsageError
from .library_errors import system_cause
from .messages import msg

DRAFT_SUFFIX = ".part"
_RETRY_SECONDS = (0.01, 0.05, 0.2)


def draft_in(folder: Path) -> Path:
    """A new hidden name for unfinished work. A draft lies beside its target, so that one rename puts it in place."""
    return folder / f".metodika-{os.urandom(6).hex()}{DRAFT_SUFFIX}"


def write_atomically(path: Path, content: bytes) -> None:
    """The file appears whole or not at all. One that exists keeps its permissions."""
    draft = draft_in(path.parent)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while another program, such as an antivirus, has either file open for a moment."""
    for pause in _RETRY_SECONDS if os.name == "nt" else ():
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def write_durably(path: Path, content: bytes) -> None:
    """As `write_atomically`, and the file outlasts a power cut that comes after the call."""
    write_atomically(path, content)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Makes sure that the folder's list of names is on disk."""
    if os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_file(target: Path, content: bytes) -> None:
    """Writes a file that the user named. A link is followed, and any failure is a `UsageError`."""
    place = Path(os.path.realpath(target))
    if place.exists() and not place.is_file():
        raise UsageError(msg("Cannot write to {path}: it is not a file.", path=target))
    if place.exists() and not os.access(place, os.W_OK):
        raise UsageError(msg("Cannot write to {path}: it is read-only.", path=target))
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(place, content)
    except OSError as error:
        cause = system_cause(error)
        message = msg("Cannot write to {path}: {cause}. Nothing was changed there.", path=target, cause=cause)
        raise UsageError(message) from error


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Renames each source to its destination, in order. If one move fails, those before it are undone."""
    with ExitStack() as undo:
        for source, destination in moves:
            for folder in reversed([parent for parent in destination.parents if not parent.exists()]):
                folder.mkdir(exist_ok=True)  # another command may be making the same parent
                undo.callback(remove_if_empty, folder)
            source.rename(destination)
            undo.callback(destination.rename, source)
        undo.pop_all()


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
