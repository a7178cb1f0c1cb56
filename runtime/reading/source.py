"""A source is a file, a sheet or an object in memory that gives rows of one table."""

from collections.abc import Callable
from pathlib import Path

from ...records import frozen
from .grid import Grid
from .header import Headings
from .mapping import NO_ENTRY, Entry
from .options import ReadOptions


@frozen
class Source:
    name: str
    load: Callable[[Headings, ReadOptions], Grid]
    entry: Entry = NO_ENTRY
    path: Path | None = None
    """Given if the source is a whole file."""


@frozen
class NamedFile:
    """A file that is not stored under its own name, such as an upload."""

    path: Path
    name: str


def file_and_sheet(name: str) -> tuple[str, str]:
    """The parts of a source's name, such as `book.xlsx[Лист1]`. The sheet is empty for a plain file."""
    file, _, sheet = name.removesuffix("]").partition("[")
    return file, sheet
