"""The files and sheets that a section of `book.toml` names."""

import glob
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from attrs import evolve

from ...dsl.spelling import suggestion
from ...messages import msg
from .files import LEFT_BY_PROGRAMS, READABLE, Files, stem
from .grid import refusal
from .mapping import BookMapping, Entry
from .patterns import captured, has_wildcards, matches
from .sheets import sheet_grid
from .source import Source, file_and_sheet

if TYPE_CHECKING:
    from .workbook import Workbook

MOST_FILES = 10_000


def matching_files(folder: Path, pattern: str) -> dict[str, Path]:
    """The files that a pattern matches, in any case of letters, by their names from the book's folder."""
    parts = Path(pattern).parts
    found = [Path(parts[0])] if Path(pattern).is_absolute() else [Path()]
    for part in parts[Path(pattern).is_absolute() :]:
        if not has_wildcards(part) and all(os.path.lexists(folder / each / part) for each in found):
            found = [each / part for each in found]
            continue
        names = ((each, name) for each in found for name in sorted(glob.glob("*", root_dir=folder / each)))
        found = [each / name for each, name in names if matches(name, [part]) and not name.startswith(LEFT_BY_PROGRAMS)]
        if len(found) > MOST_FILES:
            message = msg("the pattern matches more than the limit of {limit:,} files", limit=MOST_FILES)
            raise refusal(pattern, message, msg("Narrow it, or join the files."))
    # A pattern that leaves the extension open does not take in notes and pictures.
    kept = (each for each in found if not pattern.endswith("*") or each.suffix.lower() in READABLE)
    return {each.as_posix(): folder / each for each in kept if not (folder / each).is_dir()}


def is_named(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern matches a file or sheet: by its path, its name, or for `book.xlsx[Лист2]` the sheet's."""
    file, sheet = file_and_sheet(name) if name.endswith("]") else (name, "")
    whole = [name, PurePosixPath(name).name, *([file, PurePosixPath(file).name, sheet] if sheet else [])]
    return any(matches(each, patterns) for each in whole)


def files_of(entry: Entry, folder: Path, mapping: BookMapping) -> dict[str, dict[str, Path]]:
    """For each of the section's patterns, the files that it takes."""
    taken = {}
    for pattern in entry.files:
        left_out = (*entry.exclude, *(mapping.ignore if has_wildcards(pattern) else ()))
        found = matching_files(folder, pattern).items()
        taken[pattern] = {name: path for name, path in found if not is_named(name, left_out)}
    return taken


def mapped_files(mapping: BookMapping, folder: Path) -> dict[str, Path]:
    """Every file that some section takes."""
    taken = (files_of(entry, folder, mapping) for entries in mapping.tables.values() for entry in entries)
    return {name: path for by_pattern in taken for paths in by_pattern.values() for name, path in paths.items()}


def entry_sources(entry: Entry, paths: dict[str, Path], files: Files, mapping: BookMapping) -> Iterator[Source]:
    """A source for each file or, if the section names sheets, for each of those."""
    for name, path in paths.items():
        named = _with_names(entry, entry.file_name, stem(Path(name)), name)
        if not entry.sheets and not entry.sheet_name:
            yield Source(name, partial(files.grid, path, name), named, path)
            continue
        book = files.workbook(path, name)
        for sheet in _sheets_of(entry, book, mapping):
            title = book.title(sheet)
            yield Source(title, partial(sheet_grid, book, sheet), _with_names(named, entry.sheet_name, sheet, title))


def _sheets_of(entry: Entry, book: "Workbook", mapping: BookMapping) -> list[str]:
    """A hidden sheet is taken only by its very name."""
    sheets: list[str] = []
    for pattern in entry.sheets or ["*"]:
        is_open = has_wildcards(pattern)
        found = [each for each in (book.visible_sheets if is_open else book.sheets) if matches(each, [pattern])]
        if not found and not entry.optional:
            message = msg("book.toml names the sheet '{pattern}', and there is none", pattern=pattern)
            raise refusal(book.file, message, suggestion(pattern, book.sheets))
        left_out = (*entry.exclude, *(mapping.ignore if is_open else ()))
        sheets += [each for each in found if not is_named(book.title(each), left_out)]
    return list(dict.fromkeys(sheets))


def _with_names(entry: Entry, pattern: str | None, text: str, source: str) -> Entry:
    """The entry with a constant for each column that the pattern takes from a file's or a sheet's name."""
    if pattern is None:
        return entry
    parts = captured(text, pattern) or captured(PurePosixPath(source).name, pattern)
    if parts is None:
        message = msg("the name '{name}' does not fit '{pattern}' of book.toml", name=text, pattern=pattern)
        raise refusal(source, message, msg("Change the pattern, or list the name under 'exclude'."))
    return evolve(entry, constants={**entry.constants, **parts})
