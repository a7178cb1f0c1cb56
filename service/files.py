"""Files that survive a power cut, and are named by their content."""

import hashlib
import os
import re
from pathlib import Path

from .errors import Damage

_NAME = re.compile(r"[0-9a-f]{64}\.(json|parquet)")
UNFINISHED = ".part"


def write_durably(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    unfinished = path.with_name(path.name + UNFINISHED)
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Shelf:
    """A folder of files that never change, each named by its SHA-256."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, content: bytes, suffix: str) -> str:
        name = f"{hashlib.sha256(content).hexdigest()}.{suffix}"
        path = self.folder / name
        if not path.is_file() or path.read_bytes() != content:
            write_durably(path, content)
        return name

    def get(self, name: str) -> bytes:
        if not _NAME.fullmatch(name):
            raise Damage(f"{name[:100]!r} is not the name of a stored file.")
        shown = f"{self.folder.name}/{name}"
        try:
            content = (self.folder / name).read_bytes()
        except FileNotFoundError:
            raise Damage(f"{shown} is missing.") from None
        if not name.startswith(hashlib.sha256(content).hexdigest()):
            raise Damage(f"{shown} is altered: it does not match the hash in its name.")
        return content
