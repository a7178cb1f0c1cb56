"""The files and sheets of a book with their cells as written, whether or not the book can be read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
from attrs import frozen

from ....dsl.schema import Field, InputTable
from ....runtime.book import MappingFile
from ....runtime.faults import DataError
from ....runtime.reading.files import READABLE, WORKBOOKS, Files
from ....runtime.reading.grid import Grid
from ....runtime.reading.header import Headings, NoHeader
from ....runtime.reading.mapping import NO_MAPPING, BookMapping, Entry
from ....runtime.reading.mapping_file import NAME, mapping_file_of, parse_mapping
from ....runtime.reading.options import DEFAULTS, ReadOptions
from ....runtime.reading.source import Source
from ....runtime.reading.sources import Found, files_in, find_sources, sole_workbook
from ....runtime.reading.words import folded, spellings
from ...project.mapped_paths import check_mapped_paths
from .names import is_mapping
from .toml_editing import KeyPath, parsed


@frozen
class Candidate:
    """A file or a sheet that could be named as a table's source."""

    file: str
    sheet: str | None = None

    @property
    def title(self) -> str:
        return self.file if self.sheet is None else f"{self.file}[{self.sheet}]"


class Part:
    """One file or sheet of a table. It is loaded when it is first asked about, which may take long."""

    def __init__(self, table: InputTable, source: Source, options: ReadOptions, folder: Path) -> None:
        self.table, self.source, self.options, self._folder = table, source, options, folder
        self.headings = Headings(table, source.entry)
        self.top_rows: Sequence[Sequence[Any]] = ()
        """The first rows of one in which no header was found."""

    @cached_property
    def grid(self) -> Grid | None:
        """None if it cannot be laid out under a header."""
        try:
            return self.source.load(self.headings, self.options)
        except NoHeader as error:
            self.top_rows = error.rows
        except (DataError, MemoryError, pa.ArrowException, UnicodeError, OverflowError):
            pass  # the reading of the book reports these
        return None

    @property
    def title(self) -> str:
        """What faults call it."""
        return self.grid.origin.file if self.grid else self.source.name

    @cached_property
    def fields(self) -> list[Field | None]:
        """The field of each of the grid's columns."""
        return self.headings.fields(self.grid.headings) if self.grid else []

    @property
    def place(self) -> Candidate:
        """A sheet's name has no brackets, but a file's may."""
        file, _, sheet = self.title.removesuffix("]").rpartition("[")
        return Candidate(file, sheet) if self.grid and self.grid.form == "sheet" else Candidate(self.source.name)

    @property
    def path(self) -> Path:
        return self._folder / self.place.file


class Survey:
    def __init__(self, schema: Sequence[InputTable], book: Path, trial: str | None = None) -> None:
        """`trial` is a text to take in place of the book's own `book.toml`."""
        self.schema, self.book = schema, book
        self.folder = book if book.is_dir() else book.parent
        self.mapping_file: MappingFile | None = None
        self.mapping: BookMapping = NO_MAPPING
        self._found = Found(Files(), self.folder)
        with suppress(DataError):  # the reading of the book reports it
            self.mapping_file = mapping_file_of(book, DEFAULTS) if trial is None else MappingFile(NAME, trial, "")
            self.mapping = parse_mapping(self.mapping_file)
            check_mapped_paths(self.mapping, self.folder)
            self._found = find_sources(schema, book, self.mapping)
        self.parts: Mapping[str, list[Part]] = {table.name: self._parts_of(table) for table in schema}

    @property
    def mapping_text(self) -> str:
        return self.mapping_file.text if self.mapping_file else ""

    @cached_property
    def workbook(self) -> Path | None:
        """The file that is the whole book, if it is one."""
        if not self.book.is_dir():
            return self.book
        is_mapped = any(entry.files for entries in self.mapping.tables.values() for entry in entries)
        return None if is_mapped else sole_workbook(self.schema, self.book)

    def table(self, name: str) -> InputTable:
        return next(table for table in self.schema if table.name == name)

    def parts_called(self, title: str | None) -> list[Part]:
        """Several tables may read one file."""
        parts = (part for each in self.parts.values() for part in each if title and title.startswith(part.source.name))
        return [part for part in parts if title in (part.source.name, part.title)]

    def section(self, table: InputTable, entry: Entry | None = None) -> KeyPath:
        """Where `book.toml` has, or would have, the table's section that gave this entry; or else its first."""
        names, sections = spellings([(table.name, table.label)]), list[tuple[KeyPath, Entry]]()
        for name, entries in self.mapping.tables.items():
            if folded(name) in names:
                is_repeated = isinstance(self._written_tables[name], list)
                sections += [(("tables", name, *[at] * is_repeated), each) for at, each in enumerate(entries)]
        # A source's entry is a copy of its section's, and shares the dictionary of columns with it alone.
        own = [path for path, each in sections if entry is None or each.columns is entry.columns]
        return own[0] if own else ("tables", table.name)

    @cached_property
    def _written_tables(self) -> Mapping[str, Any]:
        return dict(parsed(self.mapping_text)["tables"])

    @cached_property
    def files(self) -> list[Path]:
        return [path for path in files_in(self.book) if path.is_file()] if self.book.is_dir() else [self.book]

    @cached_property
    def candidates(self) -> list[Candidate]:
        readable = (path for path in self.files if path.suffix.lower() in READABLE and not is_mapping(path.name))
        return [Candidate(path.name, sheet) for path in readable for sheet in self._sheets(path) or [None]]

    def _sheets(self, path: Path) -> Sequence[str | None]:
        with suppress(DataError):
            if path.suffix.lower() in WORKBOOKS:
                return self._found.files.workbook(path, path.name).sheets
        return []

    def _parts_of(self, table: InputTable) -> list[Part]:
        return [
            Part(table, source, self.mapping.options_for(table, source.entry, DEFAULTS), self.folder)
            for source in self._found.sources.get(table.name, ())
        ]
