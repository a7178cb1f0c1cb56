"""Tells one state of installed code from another, for the keys of the cache. A version number would miss an edit."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from . import _IMPORTED_AT
from .cache_folder import key_of

_SUFFIXES = (".py", ".lark", ".json", ".mo")


class CodeVersion:
    """That of Python, of some of our packages or single files, and of some libraries."""

    def __init__(self, paths: Sequence[Path], libraries: Sequence[str]) -> None:
        self._paths, self._libraries = paths, libraries
        self._key: str | None = None

    def key(self) -> str | None:
        """None if the files do not tell which code is running: they are missing, or have changed since it started."""
        if self._key is None:
            try:
                files = list(self._files())
                key = key_of(sys.version, *(part for path in files for part in (os.path.basename(path), _read(path))))
            except OSError:
                return None
            self._key = key if _are_unchanged(files) else ""
        return self._key or None

    def still_holds(self) -> bool:
        """Whether a module that was imported after `key` was first called is the one that the key describes."""
        try:
            return _are_unchanged(list(self._files()))
        except OSError:
            return False

    def _files(self) -> Iterator[str]:
        for path in self._paths:
            if path.is_dir():
                yield str(path / "__init__.py")  # an install without sources has none, and so has no key
                yield from _source_files(str(path))
            else:
                yield str(path)
        for name in self._libraries:
            spec = find_spec(name)
            yield spec.origin or "" if spec else ""  # the library's `__init__.py`, which states its version


def _source_files(folder: str) -> Iterator[str]:
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        if entry.name.endswith(_SUFFIXES) and not entry.name.startswith("."):
            yield entry.path
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _source_files(entry.path)


def _read(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:
        return file.read()


def _are_unchanged(files: Sequence[str]) -> bool:
    """Whether none has changed since Metodika was imported. A time in the future is that of another clock."""
    try:
        times = [each for status in map(os.stat, files) for each in (status.st_mtime, status.st_ctime)]
    except OSError:
        return False
    soon = time.time() + 2  # some file systems round times up
    return not any(_IMPORTED_AT <= each <= soon for each in times)
