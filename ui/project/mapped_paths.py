"""Keeps a book's `book.toml` from naming files outside the book's folder, directly or through a link."""

from contextlib import suppress
from pathlib import Path, PureWindowsPath

from ...errors import UsageError
from ...messages import msg
from ...runtime.faults import DataError
from ...runtime.reading.files import LEFT_BY_PROGRAMS
from ...runtime.reading.mapping import BookMapping
from ...runtime.reading.mapping_file import mapping_file_of, parse_mapping
from ...runtime.reading.options import DEFAULTS
from ...runtime.reading.patterns import matches

_DEEPEST = 4
"""The workbench would not see a file change in a deeper folder, nor in a hidden one."""


def check_own_mapping(book: Path) -> None:
    with suppress(DataError):  # the reading of the book stops at the same fault, before it opens any table
        check_mapped_paths(parse_mapping(mapping_file_of(book, DEFAULTS)), book)


def check_mapped_paths(mapping: BookMapping, folder: Path) -> None:
    for pattern in {each for entries in mapping.tables.values() for entry in entries for each in entry.files}:
        if not _stays_inside(pattern, folder):
            message = msg("book.toml names '{pattern}', which is not among the book's own files.", pattern=pattern)
            raise UsageError(message, msg("Put the file into the book's folder, and write only its name there."))


def _stays_inside(pattern: str, folder: Path) -> bool:
    path = PureWindowsPath(pattern)
    if path.anchor or len(path.parts) > _DEEPEST or any(part.startswith(LEFT_BY_PROGRAMS) for part in path.parts):
        return False
    found = [folder]
    for part in path.parts:
        found = [each for parent in found if parent.is_dir() for each in parent.iterdir() if matches(each.name, [part])]
        if not all(each.resolve().is_relative_to(folder.resolve()) for each in found):
            return False
    return True
