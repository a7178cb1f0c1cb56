"""Drafts: the unsaved texts of rule files.

A file has at most one draft, which every tab shares. It is written to disk at each edit and held nowhere else, so it
outlasts a closed tab and a killed server.
"""

import codecs
import os
import threading
from collections.abc import Iterable
from pathlib import Path

from attrs import asdict, frozen

from ...dsl.limits import FILE_BYTES
from ...dsl.source import Source
from ...errors import UsageError
from ...messages import msg
from ...service.blobs import sha256
from .files import Conflict, Files, digest
from .folder import ProjectFolder
from .records import read_record, write_record
from .versions import Versions

_FIELDS = {"file": str, "base": str | None, "text": str}


@frozen
class Draft:
    file: str
    base: str | None
    """The SHA-256 of the file when the draft began; None if there was no such file."""
    text: str


class Drafts:
    def __init__(self, folder: ProjectFolder, files: Files, versions: Versions) -> None:
        self._folder, self._files, self._versions = folder, files, versions
        self._records = threading.Lock()
        """Windows cannot replace a file that is being read. Readers take only this lock, which is held briefly."""

    def paths(self) -> list[Path]:
        return sorted(self._folder.private("drafts").glob("*.json"))

    def all(self) -> list[Draft]:
        return sorted(filter(None, map(self._read, self.paths())), key=lambda draft: draft.file)

    def get(self, file: str) -> Draft | None:
        return self._read(self._path(file))

    def saved_text(self, file: str) -> str:
        return _decoded(self._files.read(file), file)

    def shown_text(self, file: str) -> str:
        """The saved text to compare a draft with, even if the file can no longer be read as rules."""
        try:
            return self.saved_text(file)
        except UsageError:
            return (self._files.read(file) or b"")[:FILE_BYTES].decode(errors="replace")

    def text(self, file: str) -> str:
        """The draft, or else the saved text."""
        draft = self.get(file)
        return draft.text if draft else self.saved_text(file)

    def edit(self, file: str, text: str, previous: str) -> None:
        """`previous` is the text that was edited. If the file's text is another by now, this raises a `Conflict`."""
        Source.of(text, file)  # refuses a text that could not be read back
        with self._files.lock:
            draft, content = self.get(file), self._files.read(file)
            saved = _decoded(content, file)
            if previous != (draft.text if draft else saved):
                raise Conflict(file)
            if text == saved:
                self._delete(file)
            else:
                base = draft.base if draft else digest(content)
                with self._records:
                    write_record(self._path(file), "draft", asdict(Draft(file, base, text)))

    def is_outdated(self, draft: Draft) -> bool:
        """Whether its file was changed or deleted after the draft began."""
        return self._files.sha256(draft.file) != draft.base

    def save(self, drafts: Iterable[Draft], overwrite: dict[str, str | None] | None = None) -> None:
        """Saves none if the file of one has changed since it began.

        `overwrite` has the files that the user agreed to replace all the same, each with the SHA-256 that she saw.
        """
        with self._files.lock:
            expected = {draft: (overwrite or {}).get(draft.file, draft.base) for draft in drafts}
            for draft, base in expected.items():
                if self._files.sha256(draft.file) != base or self.get(draft.file) != draft:
                    raise Conflict(draft.file)
                if base is not None and not os.access(self._folder.path(draft.file), os.W_OK):
                    raise UsageError(msg("Cannot write to {path}: it is read-only.", path=draft.file))
            for draft, base in expected.items():
                self._files.write(draft.file, _encoded(draft.text, self._files.read(draft.file) or b""), base)
                self._delete(draft.file)

    def discard(self, file: str) -> None:
        """The draft is kept among the versions."""
        with self._files.lock:
            if draft := self.get(file):
                self.put_aside(file, draft.text)
                self._delete(file)

    def put_aside(self, file: str, text: str) -> None:
        """Keeps a text among the versions of a file, and changes neither the file nor its draft."""
        self._versions.keep(file, text.encode(errors="replace"), "draft")

    def _path(self, file: str) -> Path:
        return self._folder.private("drafts") / f"{sha256(file.encode(errors='replace'))[:24]}.json"

    def _delete(self, file: str) -> None:
        with self._records:
            self._path(file).unlink(missing_ok=True)

    def _read(self, path: Path) -> Draft | None:
        with self._records:
            record = read_record(path, _FIELDS)
        return Draft(**record) if record else None


def _decoded(content: bytes | None, file: str) -> str:
    return Source.decoded(content or b"", file).text


def _encoded(text: str, old: bytes) -> bytes:
    """In UTF-8, with the line ends and the byte order mark that the file had."""
    mark = codecs.BOM_UTF8 if old.startswith(codecs.BOM_UTF8) else b""
    return mark + (text.replace("\n", "\r\n") if b"\r" in old else text).encode(errors="replace")
