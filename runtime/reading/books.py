"""Reading a whole book, or one more table beside a book."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...dsl.schema import InputTable
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import Message, msg
from ..book import Book, Cells, Origin, TableData, Texts
from ..faults import DataError, Fault
from .columns import draft_table
from .draft import Draft
from .findings import Findings
from .header import Headings
from .keys import Keys, check_unique, resolve
from .lookalike_keys import check_lookalikes_across, warn_of_lookalike_keys
from .options import DEFAULTS, ReadOptions
from .sources import Source, find_sources, source_of


def read_book(
    schema: Sequence[InputTable],
    data: Any,
    options: ReadOptions = DEFAULTS,
    progress: Callable[[Message], None] | None = None,
) -> Book:
    """Reads a folder, a workbook, or a mapping of table names to paths and in-memory tables.

    Raises one `DataError` with all the faults found.
    """
    _check_named_columns(schema, options)
    found = find_sources(schema, data)
    texts = Texts(member for table in schema for field in table.fields for member in field.choices)
    drafts: dict[str, Draft] = {}
    for table in schema:
        source = found.sources.get(table.name)
        if source is None:
            is_complete = table.optional and table.name not in found.disputed
            drafts[table.name] = Draft(table, Findings(Origin(table.name)), is_complete=is_complete)
            continue
        if progress is not None:
            progress(msg("reading {file}", file=source.name))
        drafts[table.name] = _draft(table, source, texts, options)
    pa.default_memory_pool().release_unused()  # numpy cannot reuse what Arrow has freed
    _link(drafts, Keys(schema, {name: draft.cells for name, draft in drafts.items()}, texts))
    check_lookalikes_across(drafts.values())
    faults = [*found.faults, *(fault for draft in drafts.values() for fault in _faults(draft))]
    if faults:
        raise DataError(faults)
    warnings = (*found.warnings, *(warning for draft in drafts.values() for warning in draft.findings.warnings))
    return Book({name: _finished(draft) for name, draft in drafts.items()}, texts, warnings)


def read_table(
    table: InputTable, source: Any, book: Book, schema: Sequence[InputTable], options: ReadOptions = DEFAULTS
) -> tuple[TableData, tuple[Fault, ...]]:
    """Reads one more table, whose references name rows of the book. Gives it with its warnings.

    Raises one `DataError` with all the faults found.
    """
    draft = _draft(table, source_of(table.name, source), book.texts, options)
    columns: dict[str, Mapping[str, Cells]] = {name: data.columns for name, data in book.tables.items()}
    columns.setdefault(table.name, draft.cells)
    keys = Keys([table, *schema], columns, book.texts)
    for name in draft.references:
        resolve(draft, name, keys, report=True)
    check_unique(draft, keys)
    warn_of_lookalike_keys(draft)
    if faults := _faults(draft):
        raise DataError(faults)
    return _finished(draft), tuple(draft.findings.warnings)


def _draft(table: InputTable, source: Source, texts: Texts, options: ReadOptions) -> Draft:
    headings = Headings(table)
    try:
        return draft_table(headings, source.load(headings, options), texts, options)
    except DataError as error:
        faults = list(error.faults)
    except MemoryError:
        faults = [Fault(msg("there is not enough memory to read the table"), source.name)]
    except (pa.ArrowException, UnicodeError, OverflowError) as error:
        faults = [Fault(msg("the table cannot be read: {cause}", cause=str(error)), source.name)]
    return Draft(table, Findings(Origin(source.name), faults), is_complete=False)


def _link(drafts: Mapping[str, Draft], keys: Keys) -> None:
    """Turns the references of every table into row numbers, and checks its keys."""
    started: set[tuple[str, str]] = set()
    for draft in drafts.values():
        for name in draft.references:
            _link_column(draft, name, drafts, keys, started)
        check_unique(draft, keys)
        warn_of_lookalike_keys(draft)


def _link_column(
    draft: Draft, name: str, drafts: Mapping[str, Draft], keys: Keys, started: set[tuple[str, str]]
) -> None:
    if name not in draft.references or (draft.table.name, name) in started:
        return
    started.add((draft.table.name, name))
    target = drafts[str(draft.fields[name].target)]
    key = target.table.keys[0].name
    _link_column(target, key, drafts, keys, started)  # the key may itself be a reference
    # If some of the target's keys could not be read, a reference that is not found may be right, and is not reported.
    keys_known = target.is_complete and not target.refused and (key in target.cells or not target.size)
    resolve(draft, name, keys, report=keys_known)
    if draft.fields[name].key and not keys_known:
        draft.is_complete = False


def _faults(draft: Draft) -> list[Fault]:
    kept = [fault for fault in draft.findings.faults if fault.line not in draft.non_data_lines]
    return [*kept, *draft.non_data_lines.values()]


def _finished(draft: Draft) -> TableData:
    columns = {}
    for name, field in draft.fields.items():
        cells = draft.cells[name]
        if cells.present is None or cells.present.all():
            cells = Cells(cells.values, None, cells.digits, cells.exact)
        if field.required or (draft.size and (cells.present is None or cells.present.any())):
            columns[name] = cells
    return TableData(draft.size, columns, draft.findings.origin)


def _check_named_columns(schema: Sequence[InputTable], options: ReadOptions) -> None:
    known = [f"{table.name}.{field.name}" for table in schema for field in table.fields if field.kind == "fraction"]
    for option, names in (("--percent", options.percent), ("--fraction", options.fraction)):
        for name in names:
            stem = name.rstrip("0123456789")  # of a numbered column
            if not any({name, stem} & {column, column.partition(".")[2]} for column in known):
                message = msg("{option}: '{name}' is not a column of fractions.", option=option, name=name)
                raise UsageError(message, suggestion(name, known))
