"""Every content that a file has had in the workbench. Nothing here is ever deleted or changed."""

import datetime
import os
from pathlib import Path
from typing import Literal

from attrs import frozen

from ...service.blobs import BlobStore
from .folder import ProjectFolder
from .records import read_record, write_record

Kind = Literal["saved", "found", "draft"]
"""The workbench wrote it; or it was on disk before a save replaced it; or it is a draft that was put aside."""

_FIELDS = {"file": str, "content": str, "kind": str, "time": str}


@frozen
class Version:
    id: str
    file: str
    content: str
    """The name of the stored bytes. It begins with their SHA-256."""
    kind: Kind
    time: datetime.datetime
    """In this machine's time zone."""


class Versions:
    def __init__(self, folder: ProjectFolder) -> None:
        self._folder = folder
        self._read: dict[Path, Version | None] = {}

    def all(self, file: str | None = None) -> list[Version]:
        """The newest first."""
        found = map(self._version, sorted(self._folder.private("versions").glob("*.json"), reverse=True))
        return [each for each in found if each and file in (None, each.file)]

    def content(self, version: Version) -> bytes:
        return self._contents().get(version.content)

    def keep(self, file: str, content: bytes, kind: Kind) -> None:
        """It adds nothing if this is what the file was last known to hold."""
        stored, versions = self._contents().put(content, "bin"), self.all()
        alike = (each for each in versions if each.file == file and (each.kind == "draft") == (kind == "draft"))
        if (last := next(alike, None)) and last.content == stored:
            return
        # Numbers keep the order, which a clock may not. The random part tells two servers' records apart.
        number = int(versions[0].id.partition("-")[0]) + 1 if versions else 1
        path = self._folder.private("versions") / f"{number:08}-{os.urandom(3).hex()}.json"
        time = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        write_record(path, "version", {"file": file, "content": stored, "kind": kind, "time": time})

    def _contents(self) -> BlobStore:
        return BlobStore(self._folder.private("contents"))

    def _version(self, path: Path) -> Version | None:
        if path not in self._read:
            record = read_record(path, _FIELDS) if path.stem.partition("-")[0].isdecimal() else None
            if record:
                record["time"] = datetime.datetime.fromisoformat(record["time"]).astimezone()
            self._read[path] = Version(path.stem, **record) if record else None
        return self._read[path]
