"""Reading a whole book, or one more table beside a book."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from attrs import evolve

from ...dsl.schema import InputTable
from ...dsl.spelling import misspelt_as, suggestion
from ...errors import UsageError
from ...library_errors import conversion_cause
from ...messages import Message, msg
from ...threads import meanwhile, thread_count
from ..arrow import release_memory
from ..book import Book, Cells, Origin, TableData, Texts
from ..faults import DataError, Fault
from .columns import ROWS_WORTH_THREADS, draft_table
from .draft import Draft, Layout
from .files import Files
from .findings import Findings
from .header import Headings, NoHeader
from .keys import Keys, check_unique, has_repeated_keys, resolve
from .lookalike_keys import check_lookalikes_across, warn_of_lookalike_keys
from .mapping import BookMapping
from .mapping_advice import with_one_proposal
from .mapping_file import NAME, mapping_file_of, parse_mapping
from .non_data_rows import as_warning
from .options import DEFAULTS, ReadOptions
from .read_ahead import largest_source, preloaded
from .source import NamedFile, Source
from .sources import Found, find_sources, sources_of
from .stacking import stacked
from .unread import find_unread


def read_book(
    schema: Sequence[InputTable],
    data: Any,
    options: ReadOptions = DEFAULTS,
    progress: Callable[[Message], None] | None = None,
) -> Book:
    """Reads a folder, a workbook, or a mapping of table names to paths and in-memory tables.

    Raises one `DataError` with all the faults found.
    """
    mapping_file = mapping_file_of(data, options)
    mapping = parse_mapping(mapping_file)
    check_named_columns(schema, options, mapping)
    warnings = [*mapping.check(schema), *_unused_mapping(data, options)]
    found = find_sources(schema, data, mapping)
    texts = Texts(member for table in schema for field in table.fields for member in field.choices)
    drafts = _drafts(schema, found, texts, options, mapping, progress)
    release_memory()
    _link(drafts, Keys(schema, {name: draft.cells for name, draft in drafts.items()}, texts))
    check_lookalikes_across(drafts.values())
    if faults := [*found.faults, *(fault for draft in drafts.values() for fault in faults_of(draft))]:
        raise DataError(faults)
    unread, left_out = find_unread(found, drafts, mapping)
    warnings += [*found.warnings, *left_out, *(warning for draft in drafts.values() for warning in warnings_of(draft))]
    tables = {name: finished(draft) for name, draft in drafts.items()}
    return Book(tables, texts, tuple(warnings), mapping_file, tuple(unread))


def read_table(
    table: InputTable, source: Any, book: Book, schema: Sequence[InputTable], options: ReadOptions = DEFAULTS
) -> tuple[TableData, tuple[Fault, ...]]:
    """Reads one more table, whose references name rows of the book. Gives it with its warnings.

    A file is read by the book's own mapping, unless the options name another. Raises one `DataError` with all the
    faults found.
    """
    is_file, found = isinstance(source, str | os.PathLike | NamedFile), Found(Files())
    mapping = parse_mapping(book.mapping if options.book is None and is_file else mapping_file_of(None, options))
    warnings = mapping.check([table], has_all_tables=False)
    draft = drafted(table, sources_of(table, source, found.files, mapping), book.texts, options, mapping)
    columns: dict[str, Mapping[str, Cells]] = {name: data.columns for name, data in book.tables.items()}
    columns.setdefault(table.name, draft.cells)
    keys = Keys([table, *schema], columns, book.texts)
    for name in draft.references:
        target = book.tables.get(str(draft.fields[name].target))
        resolve(draft, name, keys, target.origin.file if target else None, report=True)
    check_unique(draft, keys)
    warn_of_lookalike_keys(draft)
    if faults := faults_of(draft):
        raise DataError(faults)
    if is_file:  # its workbook may be the book's, whose sheets are read or named already
        told = {each.file for each in book.warnings} | {o.file for t in book.tables.values() for o in t.origin.sources}
        warnings += [each for each in find_unread(found, {table.name: draft}, mapping)[1] if each.file not in told]
    return finished(draft), (*warnings, *warnings_of(draft))


def _drafts(
    schema: Sequence[InputTable],
    found: Found,
    texts: Texts,
    options: ReadOptions,
    mapping: BookMapping,
    progress: Callable[[Message], None] | None,
) -> dict[str, Draft]:
    """The tables are drafted in order, since that order gives the texts their codes."""
    sources = dict(found.sources)

    def draft(table: InputTable) -> Draft:
        if own := sources.get(table.name):
            return drafted(table, own, texts, options, mapping, progress)
        is_complete = table.optional and table.name not in found.disputed
        return Draft(table, Findings(Origin(table.name)), is_complete=is_complete)

    drafts: list[Draft] = []
    if (place := largest_source(schema, sources)) and thread_count() > 1:
        table = schema[place]
        first, *others = sources[table.name]
        load = partial(preloaded, table, first, mapping.options_for(table, first.entry, options))
        first, drafts = meanwhile(load, lambda: list(map(draft, schema[:place])))
        sources[table.name] = [first, *others]
    drafts += map(draft, schema[len(drafts) :])
    return {table.name: each for table, each in zip(schema, drafts, strict=True)}


def drafted(
    table: InputTable,
    sources: Sequence[Source],
    texts: Texts,
    options: ReadOptions,
    mapping: BookMapping,
    progress: Callable[[Message], None] | None = None,
) -> Draft:
    drafts: list[Draft] = []
    for source in sources:
        if progress is not None:
            progress(msg("reading {file}", file=source.name))
        layouts = drafts[-1].layouts if drafts else []
        before = next((each for each in layouts if each.headings.entry.is_of_one_section(source.entry)), None)
        drafts.append(_draft_part(table, source, texts, mapping.options_for(table, source.entry, options), before))
    return stacked(drafts) if drafts else Draft(table, Findings(Origin(table.name)))


def _draft_part(table: InputTable, source: Source, texts: Texts, options: ReadOptions, before: Layout | None) -> Draft:
    """A source with no header may go on from the one before it, as a second sheet does."""
    headings = Headings(table, source.entry)
    try:
        return draft_table(headings, source.load(headings, options), texts, options)
    except NoHeader as error:
        if before is not None and before.is_continued_by(error.rows, is_likely=True):
            headed = evolve(source, entry=evolve(source.entry, header=tuple(before.names), header_line=None))
            draft = _draft_part(table, headed, texts, options, None)
            draft.findings.warnings += [_borrowed_header(source.name)] * before.is_all_texts
            return draft
        faults = list(error.faults)
    except DataError as error:
        faults = list(error.faults)
    except MemoryError:
        faults = [Fault(msg("there is not enough memory to read the table"), source.name)]
    except (pa.ArrowException, UnicodeError, OverflowError) as error:
        faults = [Fault(msg("the table cannot be read: {cause}", cause=conversion_cause(error)), source.name)]
    return Draft(table, Findings(Origin(source.name), faults), is_complete=False)


def _borrowed_header(file: str) -> Fault:
    """In a table of texts, a header in other words cannot be told from a row."""
    message = msg("no header is found, so the first row is read as data, under the header of the source before it")
    return Fault(message, file)


def _link(drafts: Mapping[str, Draft], keys: Keys) -> None:
    """Turns the references of every table into row numbers, and checks its keys."""
    started: set[tuple[str, str]] = set()

    def link() -> None:
        for draft in drafts.values():
            for name in draft.references:
                link_column(draft, name, drafts, keys, started)

    def with_repeats() -> list[Draft]:
        return list(filter(has_repeated_keys, drafts.values()))

    if any(draft.size >= ROWS_WORTH_THREADS for draft in drafts.values()):
        repeated, _ = meanwhile(with_repeats, link)
    else:
        link()
        repeated = with_repeats()
    for draft in repeated:
        check_unique(draft, keys)
    for draft in drafts.values():
        warn_of_lookalike_keys(draft)


def link_column(
    draft: Draft, name: str, drafts: Mapping[str, Draft], keys: Keys, started: set[tuple[str, str]]
) -> None:
    if name not in draft.references or (draft.table.name, name) in started:
        return
    started.add((draft.table.name, name))
    target = drafts[str(draft.fields[name].target)]
    key = target.table.keys[0].name
    link_column(target, key, drafts, keys, started)  # the key may itself be a reference
    # If some of the target's keys could not be read, a reference that is not found may be right, and is not reported.
    keys_known = target.is_complete and not target.refused and (key in target.cells or not target.size)
    resolve(draft, name, keys, target.findings.origin.file, report=keys_known)
    if draft.fields[name].key and not keys_known:
        draft.is_complete = False


def faults_of(draft: Draft) -> list[Fault]:
    """A row that is not data has one fault that says so, in place of those of its cells."""
    places = {(fault.file, fault.line) for fault in draft.findings.faults}
    replacing = {place: note for place, note in draft.notes.items() if place in places} | draft.non_data_lines
    kept = [fault for fault in draft.findings.faults if (fault.file, fault.line) not in replacing]
    faults = list(dict.fromkeys([*kept, *replacing.values()]))
    entries = [layout.headings.entry for layout in draft.layouts]
    is_one_section = entries and all(entry.is_of_one_section(entries[0]) for entry in entries)
    return with_one_proposal(faults, entries[0]) if is_one_section else faults


def warnings_of(draft: Draft) -> list[Fault]:
    return list(dict.fromkeys([*draft.findings.warnings, *map(as_warning, draft.notes.values())]))


def finished(draft: Draft) -> TableData:
    columns = {}
    for name, field in draft.fields.items():
        cells = draft.cells[name]
        if cells.present is None or cells.present.all():
            cells = Cells(cells.values, None, cells.digits, cells.exact)
        if field.required or (draft.size and (cells.present is None or cells.present.any())):
            columns[name] = cells
    return TableData(draft.size, columns, draft.findings.origin)


def _unused_mapping(data: Any, options: ReadOptions) -> list[Fault]:
    """One that lies beside a workbook may be meant for another book of that folder, so it is not taken unasked."""
    is_file = isinstance(data, str | os.PathLike) and os.path.isfile(data)
    if options.book is not None or not is_file or not os.path.exists(Path(data).with_name(NAME)):
        return []
    message = msg("not used, as the book is one file and not this folder. To use it, name it with --book")
    return [Fault(message, NAME)]


def check_named_columns(schema: Sequence[InputTable], options: ReadOptions, mapping: BookMapping) -> None:
    known = [f"{table.name}.{field.name}" for table in schema for field in table.fields if field.kind == "fraction"]
    spellings = {*known, *(column.partition(".")[2] for column in known)}

    def is_unknown(name: str) -> bool:
        return spellings.isdisjoint({name, name.rstrip("0123456789")})  # the stem of a numbered column

    for option, names in (("--percent", options.percent), ("--fraction", options.fraction)):
        for name in filter(is_unknown, names):
            message = msg("{option}: '{name}' is not a column of fractions.", option=option, name=name)
            raise UsageError(message, suggestion(name, known))
    tables = {table.name for table in schema}
    for name in filter(is_unknown, mapping.options.percent + mapping.options.fraction):
        if name.partition(".")[0] in tables or misspelt_as(name, spellings):  # any other is of another rulebook
            message = msg("'{name}' is not a column of fractions", name=name)
            raise DataError([Fault(message, f"{mapping.file} [reading]", cure=suggestion(name, known))])
