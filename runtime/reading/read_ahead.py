"""Loads a book's largest file on another thread while the tables before it are read."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress

from attrs import evolve

from ...dsl.schema import InputTable
from .files import WORKBOOK_SIGNATURES
from .grid import Grid
from .header import Headings
from .options import ReadOptions
from .source import Source

BYTES_WORTH_READING_AHEAD = 1 << 22


def largest_source(schema: Sequence[InputTable], sources: Mapping[str, Sequence[Source]]) -> int | None:
    """The place of the table whose first source is the largest file, if that is worth reading ahead."""
    sizes = [_size(found[0]) if (found := sources.get(table.name)) else 0 for table in schema]
    return sizes.index(max(sizes)) if max(sizes, default=0) >= BYTES_WORTH_READING_AHEAD else None


def preloaded(table: InputTable, source: Source, options: ReadOptions) -> Source:
    """Loads the source now. The one returned gives that grid, or raises that error, when it is first loaded."""
    outcome: Future[Grid] = Future()
    try:
        outcome.set_result(source.load(Headings(table, source.entry), options))
    except Exception as error:
        outcome.set_exception(error)
    unused = [outcome]
    return evolve(source, load=lambda *arguments: unused.pop().result() if unused else source.load(*arguments))


def _size(source: Source) -> int:
    """0 for a workbook, which tables may share, and for a file that cannot be read."""
    with suppress(OSError):
        if source.path is not None and source.path.is_file():
            with source.path.open("rb") as file:
                return 0 if file.read(4) in WORKBOOK_SIGNATURES else source.path.stat().st_size
    return 0
