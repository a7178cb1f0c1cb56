"""Which files, sheets or objects hold each table."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

from attrs import Factory, evolve

from ...dsl.schema import InputTable
from ...dsl.spelling import latin, misspelt_as
from ...library_errors import system_cause
from ...messages import Message, joined, msg
from ...records import define
from ..faults import DataError, Fault
from .files import LEFT_BY_PROGRAMS, READABLE, WORKBOOKS, Files, stem
from .grid import refusal
from .mapped_sources import entry_sources, files_of, is_named, mapped_files
from .mapping import NO_ENTRY, BookMapping, Entry
from .mapping_advice import UNKNOWN, Advice, toml, usual_words
from .memory import memory_grid
from .naming import table_name
from .patterns import matches
from .sheets import sheet_grid
from .source import NamedFile, Source
from .table_names import table_spellings
from .words import folded, is_short_for

_FALLBACKS = (".xls", ".xlsb", ".ods")
"""Such a file gives way to another of the same name, which is most likely its converted copy."""


@define
class Found:
    files: Files
    folder: Path | None = None
    """The book's folder, if it is one."""
    mapped: Collection[str] = ()
    """The files that the sections of `book.toml` take from the folder, for this rulebook or another."""
    sources: dict[str, list[Source]] = Factory(dict)
    disputed: set[str] = Factory(set)
    """Tables whose sources are in doubt."""
    faults: list[Fault] = Factory(list)
    warnings: list[Fault] = Factory(list)


def find_sources(schema: Sequence[InputTable], data: Any, mapping: BookMapping) -> Found:
    found = Found(Files())
    if isinstance(data, Mapping):
        finder = _Finder(found, mapping, None, lambda each: msg("Give it under the name '{table}'.", table=each.name))
        return finder.assign(schema, [(str(name), str(name), each) for name, each in data.items() if each is not None])
    if not isinstance(data, str | os.PathLike):
        cure = msg("Give a folder, a workbook, or a mapping of table names to tables.")
        raise refusal("data", msg("a {type} is not a book", type=type(data).__name__), cure)
    path = Path(data)
    if path.is_dir():
        mapped = mapped_files(mapping, path)
        if mapped or (workbook := sole_workbook(schema, path)) is None:
            return _in_folder(schema, path, evolve(found, folder=path, mapped=mapped), mapping)
        path = workbook
    if not path.exists():
        raise refusal(str(path), msg("there is no such folder or workbook"))
    finder = _Finder(found, mapping, path, lambda each: msg("Add a sheet named '{table}'.", table=table_name(each)))
    if path.suffix.lower() not in WORKBOOKS:
        if len(schema) == 1:
            return finder.assign(schema, [(schema[0].name, path.name, path)])
        cure = msg("Give the folder that has a file for each table, or an .xlsx workbook with a sheet for each.")
        raise refusal(str(path), msg("this file cannot hold a whole book"), cure)
    book = found.files.workbook(path, path.name)
    sheets = {sheet: Source(book.title(sheet), partial(sheet_grid, book, sheet)) for sheet in book.sheets}
    return finder.assign(schema, [(sheet, source.name, source) for sheet, source in sheets.items()])


def sources_of(table: InputTable, given: Any, files: Files, mapping: BookMapping) -> list[Source]:
    """For a table that is given by itself. If it has several sections, its file's name chooses among them."""
    entries = mapping.entries(table) or (NO_ENTRY,)
    if len(entries) > 1:
        name = Path(given).name if isinstance(given, str | os.PathLike) else getattr(given, "name", "")
        named = [each for each in entries if matches(name, [Path(file).name for file in each.files])]
        is_own = folded(stem(Path(name))) in table_spellings([table])
        chosen = named or [each for each in entries if not each.files and is_own]
        entries = tuple(each for each in chosen if not is_named(name, each.exclude))
        if not entries:
            message = msg("book.toml has several sections for '{table}', and none names this file", table=table.name)
            raise refusal(name or table.name, message)
    return [source for entry in entries for source in _sources(table.name, given, entry, files, mapping)]


def _sources(name: str, given: Any, entry: Entry, files: Files, mapping: BookMapping) -> Iterable[Source]:
    """`name` is what messages call a table that is given in memory."""
    if isinstance(given, Source):
        return [evolve(given, entry=entry)]
    if isinstance(given, NamedFile):
        return entry_sources(entry, {given.name: given.path}, files, mapping)
    if isinstance(given, str | os.PathLike):
        return entry_sources(entry, {Path(given).name: Path(given)}, files, mapping)
    return [Source(name, lambda headings, options: memory_grid(name, given), entry)]


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith(LEFT_BY_PROGRAMS))
    except OSError as error:
        raise refusal(str(folder), msg("the folder cannot be read: {cause}", cause=system_cause(error))) from None


def sole_workbook(schema: Sequence[InputTable], folder: Path) -> Path | None:
    """The workbook that is the whole book: the folder holds nothing else but `book.toml`, and no table has its name."""
    paths = [path for path in files_in(folder) if not path.name.lower().startswith("book.toml")]
    if len(paths) != 1 or paths[0].suffix.lower() not in WORKBOOKS or not paths[0].is_file():
        return None
    return None if folded(stem(paths[0])) in table_spellings(schema) else paths[0]


def _in_folder(schema: Sequence[InputTable], folder: Path, found: Found, mapping: BookMapping) -> Found:
    paths = [path for path in files_in(folder) if path.suffix.lower() in READABLE]
    converted = {stem(path) for path in paths if path.suffix.lower() not in _FALLBACKS}
    kept = [path for path in paths if path.suffix.lower() not in _FALLBACKS or stem(path) not in converted]
    finder = _Finder(
        found, mapping, folder, lambda each: msg("Add {table}.csv, {table}.xlsx or {table}.parquet.", table=each.name)
    )
    finder.assign(schema, [(stem(path), path.name, path) for path in kept])
    workbooks = [path for path in paths if path.suffix.lower() in WORKBOOKS]
    if workbooks and found.faults and not found.sources and not found.disputed:
        cure = msg("If the tables are sheets of a workbook, give its path: {path}", path=workbooks[0])
        found.faults.append(Fault(msg("no file here is named after a table"), str(folder), cure=cure))
    return found


@define
class _Finder:
    found: Found
    mapping: BookMapping
    path: Path | None
    """The folder or the workbook."""
    how_to_add: Callable[[InputTable], Message]

    def assign(self, schema: Sequence[InputTable], offered: list[tuple[str, str, Any]]) -> Found:
        """Gives each table what its sections name, or else what has its name or label.

        Each offer has the name to match, the name for messages, and a path, a source or a table in memory.
        """
        names = table_spellings(schema) | {table.name: table.name for table in schema}
        claims: dict[str | None, dict[str, Any]] = {}
        spare: dict[str, str] = {}
        for name, shown, given in offered:
            if not is_named(shown, self.mapping.ignore):
                owner = names.get(name) or names.get(folded(name))
                claims.setdefault(owner, {})[shown] = given
                spare |= {} if owner or shown in self.found.mapped else {name: shown}
        for table in schema:
            try:
                self._assign(table, claims.get(table.name, {}), spare)
            except DataError as error:
                self.found.disputed.add(table.name)
                self.found.faults += error.faults
        return self.found

    def _assign(self, table: InputTable, own: dict[str, Any], spare: dict[str, str]) -> None:
        entries = self.mapping.entries(table) or (NO_ENTRY,)
        if self.path is None and len(own) == 1 and len(entries) > 1:
            sources = sources_of(table, next(iter(own.values())), self.found.files, self.mapping)
        else:
            sources = [source for entry in entries for source in self._sources(table, entry, own)]
        by_name: dict[str, list[Entry]] = {}
        for source in sources:
            by_name.setdefault(source.name, []).append(source.entry)
        for name, takers in by_name.items():
            if any(one.picks_the_same_cells(other) for one, other in combinations(takers, 2)):
                message = msg("two sections of book.toml read it into table '{table}'", table=table.name)
                raise refusal(name, message, msg("Join them, or list it under 'exclude' in one."))
        if sources:
            self.found.sources[table.name] = sources
        else:
            self._report_absent(table, entries[0], spare)

    def _sources(self, table: InputTable, entry: Entry, own: dict[str, Any]) -> Iterable[Source]:
        files, path, mapping = self.found.files, self.path, self.mapping
        if path is not None and entry.files:
            return entry_sources(entry, self._files(table, entry, self.found.folder or path.parent), files, mapping)
        if path is not None and self.found.folder is None and (entry.sheets or entry.sheet_name):
            return entry_sources(entry, {path.name: path}, files, mapping)
        if len(own) > 1:
            first, last = ", ".join(list(own)[:-1]), list(own)[-1]
            message = msg(
                "table '{table}' is given twice: {first} and {last}", table=table_name(table), first=first, last=last
            )
            both = Advice(table, entry).to_write(f"files = {toml(list(own))}") if self.found.folder else None
            raise DataError([Fault(message, self._place, cure=msg("Keep one."), proposal=both)])
        return [source for name, given in own.items() for source in _sources(name, given, entry, files, mapping)]

    def _files(self, table: InputTable, entry: Entry, folder: Path) -> dict[str, Path]:
        taken = files_of(entry, folder, self.mapping)
        for pattern in (pattern for pattern, paths in taken.items() if not paths and not entry.optional):
            cure = msg("Paths begin at {folder}. If the file may be absent, write: optional = true", folder=folder)
            place = f"{self.mapping.file} [tables.{table.name}]"
            raise refusal(place, msg("no file matches '{pattern}'", pattern=pattern), cure)
        return {name: path for paths in taken.values() for name, path in paths.items()}

    @property
    def _place(self) -> str | None:
        return None if self.path is None else str(self.path) if self.found.folder else self.path.name

    def _report_absent(self, table: InputTable, entry: Entry, spare: dict[str, str]) -> None:
        near = _near_name(table, list(spare))
        if not table.optional:
            hint = msg("Is it '{name}'? Then rename that.", name=spare[near]) if near else None
            line = f"files = {toml(spare[near] if near else UNKNOWN)}" if self.found.folder else None
            line = line or f"sheets = {toml(near or UNKNOWN)}"
            proposal = Advice(table, entry).to_write(line) if self.path and spare else None
            message = msg("table '{table}' is missing", table=table_name(table))
            cure = joined([self.how_to_add(table), hint])
            self.found.faults.append(Fault(message, self._place, cure=cure, proposal=proposal))
        elif near:
            message = msg(
                "not read, and table '{table}' is taken as empty. If this is that table, rename it, or name it in "
                "book.toml",
                table=table_name(table),
            )
            self.found.warnings.append(Fault(message, spare[near], meant=table.name))


def _near_name(table: InputTable, names: list[str]) -> str | None:
    """A name for the table that is misspelt, has an addition such as a date, or is cut short."""
    for wanted in (table.name, *([table.label.ru] if table.label else []), *usual_words("tables", table.name)):
        plain, by_folded = latin(folded(wanted)), {folded(name): name for name in names}
        for name in names:
            if f" {plain} " in f" {latin(folded(name))} ".replace("(", " ").replace(".", " "):
                return name
        if near := misspelt_as(folded(wanted), by_folded):
            return by_folded[near]
    return next((name for name in names if is_short_for(name, table.label)), None)
