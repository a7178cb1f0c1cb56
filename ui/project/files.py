"""Reads and writes the project's files. A write is whole, is kept as a version, and overwrites nothing unseen."""

import os
import threading
from collections.abc import Mapping

from ...errors import MetodikaError, UsageError
from ...files import replace_file, sync_folder
from ...messages import msg
from ...reports.folder import staged_folder
from ...service.blobs import sha256
from .folder import BUILT_IN, ProjectFolder
from .versions import Versions


class Conflict(MetodikaError):
    """A file or its draft is not as the writer last saw it, so nothing was written."""

    def __init__(self, file: str) -> None:
        message = msg("{file} was changed in another tab or program, so it was not overwritten.", file=file)
        super().__init__(message, msg("Look at its present state, and make your change again."))
        self.file = file


class Files:
    def __init__(self, folder: ProjectFolder, versions: Versions) -> None:
        self._folder, self._versions = folder, versions
        self.lock = threading.RLock()
        """Held from the check of a file to its write."""

    def read(self, name: str) -> bytes | None:
        """None if there is no such file."""
        path = self._folder.path(name)
        with self.lock:
            return path.read_bytes() if path.is_file() else None

    def sha256(self, name: str) -> str | None:
        return digest(self.read(name))

    def write(self, name: str, content: bytes | None, expected: str | None) -> None:
        """Writes a file, or deletes it if `content` is None.

        `expected` is the SHA-256 of the file as the user last saw it, or None for a new file. If the file is
        otherwise, this raises a `Conflict`.
        """
        if name.startswith(BUILT_IN):
            raise UsageError(msg("A built-in rulebook is never changed. Make a new edition or a copy of it."))
        path = self._folder.path(name)
        with self.lock:
            old = self.read(name)
            if digest(old) != expected:
                raise Conflict(name)
            if old is not None:
                self._versions.keep(name, old, "found")
            if content is None:
                path.unlink(missing_ok=True)
                return
            replace_file(path, content)
            sync_folder(path.parent)
            self._versions.keep(name, content, "saved")

    def create_folder(self, name: str, files: Mapping[str, bytes]) -> None:
        """A new folder with these files, by their paths within it. It appears whole or not at all."""
        target = self._folder.path(name)
        with self.lock:
            if os.path.lexists(target):
                message = msg("{path} exists already, and nothing is overwritten. Name a new folder.", path=name)
                raise UsageError(message)
            with staged_folder(target) as staging:
                for file, content in files.items():
                    replace_file(ProjectFolder(staging).path(file), content)


def digest(content: bytes | None) -> str | None:
    return None if content is None else sha256(content)
