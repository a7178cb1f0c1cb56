"""Replaces some tables of a book that has been read. The others keep their arrays, and are not read again."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from ...dsl.schema import InputTable, without_defaults
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import Message, msg
from ..book import Book, Cells, TableData
from ..faults import DataError, Fault
from .books import check_named_columns, drafted, faults_of, finished, link_column, warnings_of
from .draft import Draft
from .files import Files
from .findings import Findings
from .grid import Coded
from .header import Headings
from .keys import Keys, check_unique
from .lookalike_keys import check_lookalikes_across, warn_of_lookalike_keys
from .mapping_file import mapping_file_of, parse_mapping
from .options import DEFAULTS, ReadOptions
from .source import NamedFile
from .sources import Found, sources_of
from .table_names import table_spellings
from .unread import find_unread
from .words import folded


def replace_tables(
    book: Book,
    read_by: Sequence[InputTable],
    schema: Sequence[InputTable],
    data: Any,
    options: ReadOptions = DEFAULTS,
    progress: Callable[[Message], None] | None = None,
    check_all_words: bool = False,
) -> Book:
    """The book with the tables that `data` maps to files or to tables in memory. The book itself stays as it is.

    `read_by` is the book's own schema. Files are read by its mapping, unless the options name another. Raises one
    `DataError` with all the faults found, also those of the rows that name a row which has gone.
    With `check_all_words`, the tables are searched for lookalike keys even if no text is new.
    """
    given = _by_table(data, schema)
    _check_kept([table for table in schema if table.name not in given], read_by)
    drafts, warnings = _read(book, schema, given, options, progress)
    kept = {table.name: _restored(table, book) for table in schema if table.name not in given}
    everything = {table.name: drafts.get(table.name) or kept[table.name] for table in schema}
    _link(
        everything, drafts, Keys(read_by, {name: each.columns for name, each in book.tables.items()}, book.texts), book
    )
    outdated: set[Fault] = set()
    if check_all_words or book.warnings or any(_has_new_words(draft, book) for draft in drafts.values()):
        check_lookalikes_across(
            [_with_words(draft, book) if name in kept else draft for name, draft in everything.items()]
        )
        outdated = _warnings_across(book, read_by) if book.warnings else outdated
    if faults := [fault for draft in everything.values() for fault in faults_of(draft)]:
        raise DataError(faults)
    tables = {name: finished(draft) if name in drafts else _relinked(draft, book) for name, draft in everything.items()}
    gone = _files(book, given) - _files(book, kept)
    earlier = [each for each in book.warnings if not (each.file in gone or each.meant in given or each in outdated)]
    warnings += [warning for draft in everything.values() for warning in warnings_of(draft)]
    return evolve(book, tables=tables, warnings=tuple(dict.fromkeys([*earlier, *warnings])))


def _by_table(data: Any, schema: Sequence[InputTable]) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise UsageError(msg("With a standing book, the data is a mapping of table names to the tables that are new."))
    names, given = table_spellings(schema) | {table.name: table.name for table in schema}, {}
    for name, source in ((str(name), source) for name, source in data.items() if source is not None):
        if (table := names.get(name) or names.get(folded(name))) is None:
            advice = suggestion(name[:100], [each.name for each in schema])
            raise UsageError(msg("There is no input table '{name}'.", name=name[:100]), advice)
        if table in given:
            raise UsageError(msg("The table {table} is given twice. Keep one.", table=table))
        given[table] = source
    return given


def _check_kept(kept: Sequence[InputTable], read_by: Sequence[InputTable]) -> None:
    if any(table not in read_by for table in kept):
        known = without_defaults(read_by)
        for table in (table for table in without_defaults(kept) if table not in known):
            message = msg(
                "The standing book was read by rules that declare the table {table} otherwise.", table=table.name
            )
            raise UsageError(message, msg("Give that table too, or read the whole book again."))


def _read(
    book: Book,
    schema: Sequence[InputTable],
    given: Mapping[str, Any],
    options: ReadOptions,
    progress: Callable[[Message], None] | None,
) -> tuple[dict[str, Draft], list[Fault]]:
    """A draft of each given table, and the warnings about their sources."""
    drafts, warnings = {}, []
    for table in (table for table in schema if table.name in given):
        source, found = given[table.name], Found(Files())
        is_file = isinstance(source, str | os.PathLike | NamedFile)
        mapping = parse_mapping(book.mapping if options.book is None and is_file else mapping_file_of(None, options))
        check_named_columns(schema, options, mapping)
        warnings += mapping.check([table], has_all_tables=False)
        sources = sources_of(table, source, found.files, mapping)
        drafts[table.name] = drafted(table, sources, book.texts, options, mapping, progress)
        if is_file:
            told = _files(book, book.tables)
            unread = find_unread(found, {table.name: drafts[table.name]}, mapping)[1]
            warnings += [each for each in unread if each.file not in told]
    return drafts, warnings


def _restored(table: InputTable, book: Book) -> Draft:
    data, headings = book.tables[table.name], Headings(table)
    fields = {name: field for name in data.columns if (field := headings.field(name))}
    # Without the file's hash, a fault proposes no change to `book.toml`, by which this table is not being read.
    findings = Findings(evolve(data.origin, sha256=None))
    return Draft(
        table, findings, fields, {name: data.origin.headings.get(name, name) for name in fields}, {**data.columns}
    )


def _link(everything: Mapping[str, Draft], new: Mapping[str, Draft], old_keys: Keys, book: Book) -> None:
    """A kept table's references are linked again only where the rows that they name have moved or gone."""
    referred = {
        field.target for name, draft in everything.items() if name not in new for field in draft.fields.values()
    }
    for target in (name for name in new if name in referred and not _keeps_its_rows(new[name], old_keys)):
        key, cells = old_keys.key(target)
        written = [] if cells is None else old_keys.written(key, cells)
        for draft in (draft for name, draft in everything.items() if name not in new):
            for name in (name for name, field in draft.fields.items() if field.target == target):
                draft.references[name] = _coded(draft.cells[name], written)
    schema = [draft.table for draft in everything.values()]
    keys = Keys(schema, {name: draft.cells for name, draft in everything.items()}, book.texts)
    started: set[tuple[str, str]] = set()
    for draft in everything.values():
        for name in draft.references:
            link_column(draft, name, everything, keys, started)
        if draft.table.name in new:
            check_unique(draft, keys)
            warn_of_lookalike_keys(draft)


def _keeps_its_rows(draft: Draft, old_keys: Keys) -> bool:
    """Whether the table begins with the keys that it had, in the same order."""
    key, old = old_keys.key(draft.table.name)
    if old is None:
        return True
    own = draft.table.keys[0]
    if (own.name, own.kind) != (key.name, key.kind) or draft.size < len(old.values):
        return False
    if (coded := draft.references.get(key.name)) is not None:
        return [coded.values[place] for place in coded.places[: len(old.values)].tolist()] == old_keys.written(key, old)
    return key.name in draft.cells and np.array_equal(draft.cells[key.name].values[: len(old.values)], old.values)


def _coded(cells: Cells, written: list[str]) -> Coded:
    if cells.present is None:
        return Coded(written, cells.values)
    return Coded([*written, ""], np.where(cells.present, cells.values, np.int32(len(written))))


def _relinked(draft: Draft, book: Book) -> TableData:
    data = book.tables[draft.table.name]
    linked = {name: evolve(data.columns[name], values=draft.cells[name].values) for name in draft.references}
    return evolve(data, columns={**data.columns, **linked}) if linked else data


def _has_new_words(draft: Draft, book: Book) -> bool:
    old = book.tables[draft.table.name].columns if draft.table.name in book.tables else {}
    new = {name: draft.cells[name].values for name in draft.words}
    return any(
        not np.array_equal(codes, old[name].values) if name in old else codes.any() for name, codes in new.items()
    )


def _with_words(draft: Draft, book: Book) -> Draft:
    """Fills in a kept table's texts, as they were before their encoding."""
    for name in (name for name, field in draft.fields.items() if field.kind == "text"):
        codes = draft.cells[name].values
        is_used = np.bincount(codes) > 0
        words = [book.texts[code] for code in np.flatnonzero(is_used).tolist()]
        draft.words[name] = Coded(words, (np.cumsum(is_used, dtype=np.int32) - 1).take(codes))
    return draft


def _warnings_across(book: Book, schema: Sequence[InputTable]) -> set[Fault]:
    """Those of a book's warnings that compare two tables, and so may not hold once one of them is replaced."""
    drafts = [_with_words(_restored(table, book), book) for table in schema]
    check_lookalikes_across(drafts)
    return {warning for draft in drafts for warning in draft.findings.warnings}


def _files(book: Book, tables: Iterable[str]) -> set[str | None]:
    origins = (book.tables[name].origin for name in tables if name in book.tables)
    return {part.file for origin in origins for part in (origin, *origin.parts)}
