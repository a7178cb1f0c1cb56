"""The user's private folder for work that can be done again. `METODIKA_CACHE` names another folder, or is `off`.

Nothing here raises when the folder is missing, read-only, full or damaged: a read then misses, and a write is dropped.
"""

import hashlib
import os
import re
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

VARIABLE = "METODIKA_CACHE"
MOST_BYTES = 200_000_000
MOST_ENTRIES = 1_000

_HEADER = b"metodika cache 1\n"
_CHECKSUM_BYTES = 32
_SECONDS_BETWEEN_TOUCHES = 3600
# An entry, or a draft of one. The variable may name a folder that holds other files, and pruning must leave those.
_OUR_FILE = re.compile(r"[a-z-]+-[0-9a-f]{64}\.cache(\.[0-9a-f]{12}\.part)?")
_WITHOUT_SURPRISES = getattr(os, "O_BINARY", 0) | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def key_of(*parts: str | bytes) -> str:
    """A key that differs whenever any part does."""
    digest = hashlib.sha256()
    for part in parts:
        content = part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part
        digest.update(b"%d:" % len(content))
        digest.update(content)
    return digest.hexdigest()


def location() -> Path | None:
    """Where the folder is or would be. None if the cache is turned off, or the user has no home."""
    if named := os.environ.get(VARIABLE, "").strip():
        return None if named.lower() in ("off", "0", "no", "false") else Path(os.path.expanduser(named))
    if sys.platform == "win32":
        base, name = os.environ.get("LOCALAPPDATA", ""), "Metodika/Cache"
    elif sys.platform == "darwin":
        base, name = os.path.expanduser("~/Library/Caches"), "metodika"
    else:
        given = os.environ.get("XDG_CACHE_HOME", "")
        base, name = given if os.path.isabs(given) else os.path.expanduser("~/.cache"), "metodika"
    return Path(base, name) if os.path.isabs(base) else None


def private_folder() -> Path | None:
    """The folder, made if need be. None if there is none to use, as when another user owns it or can write to it."""
    folder = location()
    if folder is None:
        return None
    try:
        if sys.platform == "win32" and not _is_in_profile(folder):
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if _is_private(folder.stat()) else None
    except OSError:
        return None


def read(kind: str, key: str) -> bytes | None:
    """What was last written under this kind and key, if it is still there and whole."""
    folder = private_folder()
    if folder is None:
        return None
    path = folder / _file_name(kind, key)
    try:
        with open(os.open(path, os.O_RDONLY | _WITHOUT_SURPRISES), "rb") as file:
            status = os.fstat(file.fileno())
            if not (stat.S_ISREG(status.st_mode) and _is_private(status) and status.st_size <= MOST_BYTES):
                return None
            seal, data = file.read(len(_HEADER) + _CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    if seal != _seal(path.name, data):
        return None
    if abs(time.time() - status.st_mtime) > _SECONDS_BETWEEN_TOUCHES:
        with suppress(OSError):
            os.utime(path)  # pruning goes by this time
    return data


def write(kind: str, key: str, data: bytes) -> None:
    """Keeps `data` if it can. `kind` is a word in lower case, and `key` must cover all that the data rests on."""
    folder = private_folder()
    if folder is None or len(data) > MOST_BYTES // 4:
        return
    path = folder / _file_name(kind, key)
    draft = folder / f"{path.name}.{os.urandom(6).hex()}.part"
    try:
        # There is no fsync: an entry that a power cut leaves incomplete fails its checksum.
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL | _WITHOUT_SURPRISES, 0o600), "wb") as file:
            file.write(_seal(path.name, data) + data)
        draft.replace(path)
        _prune(folder)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def _file_name(kind: str, key: str) -> str:
    name = f"{kind}-{key_of(key)}.cache"
    assert _OUR_FILE.fullmatch(name), kind
    return name


def _seal(name: str, data: bytes) -> bytes:
    """The start of an entry's file. Its checksum covers the name, so that one entry cannot pass for another."""
    return _HEADER + bytes.fromhex(key_of(name, data))


def _is_in_profile(folder: Path) -> bool:
    """Windows keeps other users out of a user's profile. Any other folder is often open to them all."""
    homes = filter(os.path.isabs, (os.environ.get(name, "") for name in ("USERPROFILE", "LOCALAPPDATA")))
    return any(Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(home)) for home in homes)


def _is_private(status: os.stat_result) -> bool:
    if sys.platform == "win32":  # its modes say nothing of other users
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _prune(folder: Path) -> None:
    """Removes the entries that were used longest ago, until the rest are within both bounds."""
    files = []
    with os.scandir(folder) as listing:
        for file in listing:
            if _OUR_FILE.fullmatch(file.name):
                with suppress(OSError):  # another process may be pruning too
                    status = file.stat(follow_symlinks=False)
                    files.append((status.st_mtime_ns, status.st_size, file.path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(files, reverse=True), 1):
        total += size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            with suppress(OSError):
                os.unlink(path)
