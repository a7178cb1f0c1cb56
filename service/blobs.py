"""A folder of files that never change, each named by the SHA-256 of its content."""

import hashlib
import re
from pathlib import Path

from ..files import write_durably
from ..messages import msg
from .errors import Corrupted

_NAME = re.compile(r"[0-9a-f]{64}\.(json|parquet|bin)")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class BlobStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, content: bytes, suffix: str) -> str:
        name = f"{sha256(content)}.{suffix}"
        path = self.folder / name
        if not path.is_file() or path.read_bytes() != content:
            write_durably(path, content)
        return name

    def get(self, name: str) -> bytes:
        if not _NAME.fullmatch(name):
            raise Corrupted(msg("{name!r} is not the name of a stored file.", name=name[:100]))
        shown = f"{self.folder.name}/{name}"
        try:
            content = (self.folder / name).read_bytes()
        except FileNotFoundError:
            raise Corrupted(msg("{file} is missing.", file=shown)) from None
        if not name.startswith(sha256(content)):
            raise Corrupted(msg("{file} is altered: it does not match the hash in its name.", file=shown))
        return content
