"""The project's folder. Every path that the workbench reads or writes is made here, and lies inside it.

A file is named by its path within the folder, with forward slashes. A file of a built-in rulebook has a name that
begins with `BUILT_IN`, and is only read.
"""

import os
from collections.abc import Iterator
from pathlib import Path

from ...dsl.loading import SUFFIX
from ...errors import UsageError
from ...messages import msg
from ...reports.folder import DEMO_INPUT, MANIFEST, RULES
from ...rules import FOLDER
from ...runtime.reading.files import LEFT_BY_PROGRAMS, READABLE, WORKBOOKS

BUILT_IN = "built-in:"
BOOKS = "books"
"""Where new books are put, each in a folder of its own."""
PRIVATE = ".metodika"
"""The workbench's own files: settings, drafts and versions."""
_DEPTH = 3
_MOST_FOLDERS = 2000
"""How deep, and through how many folders, rulebooks and books are looked for."""


class ProjectFolder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str) -> Path:
        """Raises a `UsageError` if the name, or a link on the way, leads out of the folder."""
        top = FOLDER.resolve() if name.startswith(BUILT_IN) else self.root
        path = Path(os.path.realpath(top / name.removeprefix(BUILT_IN).replace("\0", "")))
        if not path.is_relative_to(top):
            message = msg("{path} lies outside the project's folder, and is not read.", path=name)
            raise UsageError(message, msg("Move it into the project's folder, or open a folder that holds both."))
        return path

    def name(self, path: Path) -> str:
        """The inverse of `path`."""
        path = path.resolve()
        if path.is_relative_to(FOLDER.resolve()):
            return BUILT_IN + path.relative_to(FOLDER.resolve()).as_posix()
        return self.path(str(path)).relative_to(self.root).as_posix()

    def private(self, name: str = "") -> Path:
        """A folder for the workbench's own files. It is made if it is not there."""
        top, folder = self.path(PRIVATE), self.path(f"{PRIVATE}/{name}")
        if not top.is_dir():
            top.mkdir(exist_ok=True)
            (top / ".gitignore").write_bytes(b"*\n")
        folder.mkdir(exist_ok=True)
        return folder

    def rulebooks(self) -> list[str]:
        """The folders that hold rule files, as the command line names them: `./mine`, or `.` for the project's."""
        found = (name for name, files in self._folders() if any(file.lower().endswith(SUFFIX) for file in files))
        return [name if name == "." else f"./{name}" for name in found]

    def books(self) -> list[str]:
        """The folders that hold tables. A workbook that lies in the project's folder or in `BOOKS` is a book itself."""
        found = []
        for name, files in self._folders():
            tables = [file for file in files if Path(file).suffix.lower() in READABLE]
            if name in (".", BOOKS):
                found += [Path(name, file).as_posix() for file in tables if file.lower().endswith(WORKBOOKS)]
                tables = [file for file in tables if not file.lower().endswith(WORKBOOKS)]
            is_within_book = any(name.startswith(f"{book}/") for book in found if book.startswith(f"{BOOKS}/"))
            is_book = any(not file.lower().endswith(".txt") or name.startswith(f"{BOOKS}/") for file in tables)
            if is_book and not is_within_book and Path(name).name != "snapshots":
                found.append(name)
        return found

    def files_of(self, name: str) -> list[Path]:
        """The files of a book's folder at any depth; for a workbook, itself and any `.toml` file beside it."""
        path = self.path(name)
        if not path.is_dir():
            return [path, *sorted(path.parent.glob("*.toml"))]
        return [folder / file for folder, files in _walk(path) for file in files]

    def _folders(self) -> Iterator[tuple[str, list[str]]]:
        """Each with its files. A command's output is passed over."""
        outputs: list[Path] = []
        for folder, files in _walk(self.root):
            if MANIFEST in files and folder != self.root:
                outputs.append(folder)
            elif MANIFEST in files:  # the project's folder is itself an output
                outputs.append(folder / RULES)
                files = [file for file in files if file.lower().endswith(SUFFIX)]
            if folder.name == DEMO_INPUT or not any(map(folder.is_relative_to, outputs)):
                yield folder.relative_to(self.root).as_posix(), files


def _walk(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """It follows no link to a folder, and skips hidden files and Python's environments."""
    for _, (parent, folders, files) in zip(range(_MOST_FOLDERS), os.walk(top), strict=False):
        folder = Path(parent)
        is_last = len(folder.relative_to(top).parts) >= _DEPTH or "pyvenv.cfg" in files
        folders[:] = [] if is_last else sorted(each for each in folders if not each.startswith(LEFT_BY_PROGRAMS))
        yield folder, sorted(file for file in files if not file.startswith(LEFT_BY_PROGRAMS))


def stamps(paths: list[Path]) -> tuple[object, ...]:
    """A value that changes whenever one of these files does."""

    def stamp(path: Path) -> object:
        try:
            status = path.stat()
        except OSError:
            return path
        return path, status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino

    return tuple(map(stamp, paths))
