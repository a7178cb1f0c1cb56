"""Finds the files and sheets that no table reads, and warns of those that look like more of one."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ...dsl.spelling import latin
from ...messages import msg
from ...records import frozen
from ..faults import DataError, Fault
from . import limits
from .delimited import top_rows
from .draft import Draft
from .files import PARQUET, READABLE, WORKBOOKS, Files, is_workbook, stem
from .mapped_sources import is_named
from .mapping import NO_ENTRY, BookMapping
from .mapping_advice import key, toml
from .naming import table_name
from .source import file_and_sheet
from .sources import Found, files_in
from .words import folded, heading_text, spellings

if TYPE_CHECKING:
    from .workbook import Workbook

Rows = Sequence[Sequence[Any]]

_OTHER_DATA = (".json", ".xml", ".dbf", ".zip", ".rar", ".7z", ".gz", ".htm", ".html", ".numbers")
_COPY_OF = re.compile(r"^((копия|copy of)( \(\d+\))? )+")
_NEW_SHEET = re.compile(r"(лист|sheet|page|страница|table|таблица) ?\d+( \(\d+\))?")
_TOP_BYTES = 2**15
_TOP_ROWS = 30
_LARGEST_OPENED = 2**24
"""A larger workbook that no table reads is judged by its name alone."""
_WORDS_IN_A_NAME = 3
_MOST_OPENED = 200


@frozen
class _Spare:
    """A file, folder or sheet that was not read."""

    title: str
    name: str
    """Without its folder and extension, or its workbook."""
    top: Callable[[], Rows | None]
    """Gives its first rows, or None if they cannot be seen."""
    workbook: str | None = None
    is_hidden: bool = False


def find_unread(found: Found, drafts: Mapping[str, Draft], mapping: BookMapping) -> tuple[list[str], list[Fault]]:
    """The names of the files and sheets that were not read, and the warnings."""
    read = {part.file for draft in drafts.values() for part in draft.findings.origin.sources}
    told = {warning.file for warning in found.warnings}
    spares = [
        spare for book in list(found.files.workbooks.values()) for spare in _sheets(book) if spare.title not in read
    ]
    others = list(_other_files(found, read))
    warnings = []
    for place, spare in enumerate([*spares, *others]):
        if spare.title in told or is_named(spare.title, mapping.ignore) or _is_excluded(spare, mapping):
            continue
        rows = spare.top() if place < _MOST_OPENED else None
        filled = None if rows is None else [cells for cells in rows if any(map(heading_text, cells))]
        tables = sorted(drafts.values(), key=lambda draft: (not _shares_a_workbook(spare, draft), _is_all_texts(draft)))
        if draft := next((each for test in _TESTS for each in tables if test(spare, filled, each)), None):
            warnings.append(_warning(spare, draft, found.folder is not None))
    names = [*(spare.title for spare in spares), *(spare.workbook or spare.title for spare in others)]
    return list(dict.fromkeys(name for name in names if not name.endswith("/"))), warnings


def _is_all_texts(draft: Draft) -> bool:
    return all(layout.is_all_texts for layout in draft.layouts)


def _is_excluded(spare: _Spare, mapping: BookMapping) -> bool:
    return any(is_named(spare.title, entry.exclude) for entries in mapping.tables.values() for entry in entries)


def _sheets(book: "Workbook") -> Iterator[_Spare]:
    for sheet in book.sheets:
        top = partial(book.top_rows, sheet, _TOP_ROWS)
        yield _Spare(book.title(sheet), sheet, top, book.file, sheet not in book.visible_sheets)


def _other_files(found: Found, read: set[str]) -> Iterator[_Spare]:
    """Those in the book's folder, and beside the files that were read from other folders."""
    folder = found.folder
    if folder is None:
        return
    taken = set(found.mapped)
    folders = {PurePosixPath(name).parent for name in taken}
    taken |= read | {book.file for book in found.files.workbooks.values()}
    for place in sorted({PurePosixPath(), *folders}):
        for path in files_in(folder / place):
            title, suffix = (place / path.name).as_posix(), path.suffix.lower()
            if title in taken or path.name.lower().startswith("book.toml"):
                continue
            if path.is_dir():
                if not any(each.is_relative_to(title) for each in folders):
                    yield _Spare(f"{title}/", path.name, lambda: None)
            elif place.parts:  # a folder of exports holds many files of one form, of which a book takes a few
                yield _Spare(title, stem(path), lambda: None)
            elif suffix in WORKBOOKS and (book := _opened(path)) is not None:
                yield _Spare(title, stem(path), partial(book.top_rows, book.sheets[0], _TOP_ROWS))
                yield from list(_sheets(book))[1:]
            elif suffix in READABLE or suffix in _OTHER_DATA:
                yield _Spare(title, stem(path), partial(_top_of_file, path))


def _opened(path: Path) -> "Workbook | None":
    with suppress(DataError, OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_OPENED:
            book = Files().workbook(path, path.name)
            return book if book.sheets else None
    return None


def _top_of_file(path: Path) -> Rows | None:
    if not path.is_file() or path.suffix.lower() not in READABLE:
        return None
    with suppress(DataError, OSError, pa.ArrowException):
        if path.suffix.lower() in PARQUET:
            import pyarrow.parquet as pq

            with path.open("rb") as file:
                metadata = pq.read_metadata(file)
            return [metadata.schema.names, *[["…"]] * bool(metadata.num_rows)]
        with path.open("rb") as file:
            data = file.read(_TOP_BYTES)
        return None if is_workbook(path.name, data) else top_rows(path.name, data, len(data) == _TOP_BYTES)[:_TOP_ROWS]
    return None


def _files_and_sheets(draft: Draft) -> list[tuple[str, str]]:
    return [file_and_sheet(part.file) for part in draft.findings.origin.sources if part.sha256]


def _is_named_alike(spare: _Spare, rows: Rows | None, draft: Draft) -> bool:
    """As `prices (1)`, `prices_2` or `Копия prices` is like `prices`. One with only a header holds nothing."""
    table = draft.table
    if rows is not None and not any(not draft.layouts or not draft.layouts[0].headings.score(each) for each in rows):
        return False
    read = _files_and_sheets(draft)
    own = [sheet or stem(Path(file)) for file, sheet in read]
    own += [stem(Path(file)) for file, _ in read if spare.workbook is None]
    name = _COPY_OF.sub("", folded(spare.name))
    for each in map(folded, (table.name, *([table.label.ru, table.label.en] if table.label else []), *own)):
        if _NEW_SHEET.fullmatch(each) or not latin(name).startswith(latin(each)):
            continue
        rest = name[len(each) :]
        is_copy = not re.sub(r"копия|copy|продолжение|часть|part|[\W\d_]", "", rest)
        # With other words after it, the name may be that of another table, and then so is its header.
        if is_copy or (not rest[0].isalnum() and "/" not in spare.title and not _has_another_header(rows, draft)):
            return True
    return False


def _has_another_header(rows: Rows | None, draft: Draft) -> bool:
    if rows is None or not draft.layouts:
        return False
    return not any(2 * layout.headings.score(cells) > len(layout.fields) for layout in draft.layouts for cells in rows)


def _has_the_header(spare: _Spare, rows: Rows | None, draft: Draft) -> bool:
    """Whether it has rows under a header with the table's required columns, and with none that is foreign to it."""
    for layout in draft.layouts:
        headings, table = layout.headings, draft.table
        own = {folded(name) for name in (*layout.names, *table.ignored)}
        needed = {field.name for field in table.fields if field.required and field.name not in headings.made}
        for place, cells in enumerate((rows or [])[:-1]):
            names = [name for cell in cells[: limits.COLUMNS] if (name := heading_text(cell))]
            fields = headings.fields(names)
            is_known = all(field or folded(name) in own for name, field in zip(names, fields, strict=True))
            if is_known and any(fields) and needed <= {field.name for field in fields if field}:
                return not all(map(headings.is_header, (rows or [])[place + 1 :]))
    return False


def _goes_on(spare: _Spare, rows: Rows | None, draft: Draft) -> bool:
    """Whether it has no header, and begins with a row of the table's own shape."""
    is_likely = _is_new_sheet(spare) and _shares_a_workbook(spare, draft)
    return any(layout.is_continued_by(rows or (), is_likely) for layout in draft.layouts)


def _shares_a_workbook(spare: _Spare, draft: Draft) -> bool:
    return any(part.file.startswith(f"{spare.workbook}[") for part in draft.findings.origin.sources)


def _is_new_sheet(spare: _Spare) -> bool:
    return spare.workbook is not None and not spare.is_hidden and bool(_NEW_SHEET.fullmatch(folded(spare.name)))


def _is_beside(spare: _Spare, rows: Rows | None, draft: Draft) -> bool:
    """Whether it is an unnamed sheet with a table on it, in a workbook that holds this table."""
    filled = [[text for cell in cells if (text := heading_text(cell))] for cells in rows or ()]
    is_list = any(len(layout.fields) == 1 for layout in draft.layouts)  # whose cells, unlike a note, are short
    has_table = any(len(texts) > 1 or (is_list and len(texts[0].split()) <= _WORDS_IN_A_NAME) for texts in filled)
    return _is_new_sheet(spare) and _shares_a_workbook(spare, draft) and has_table


def _has_the_shape(spare: _Spare, rows: Rows | None, draft: Draft) -> bool:
    """Whether it is a sheet of a workbook that is named for this table, with rows of its shape under other headings."""
    table = draft.table
    is_own = folded(stem(Path(spare.workbook or ""))) in spellings([(table.name, table.label)])
    is_near = is_own and not spare.is_hidden and _shares_a_workbook(spare, draft)
    return is_near and any(layout.is_continued_by([cells]) for layout in draft.layouts for cells in rows or ())


_TESTS = (_is_named_alike, _has_the_header, _goes_on, _is_beside, _has_the_shape)


def _warning(spare: _Spare, draft: Draft, has_folder: bool) -> Fault:
    """The lines for `book.toml` stand inside the sentence, as a warning has one line."""
    table, entry = draft.table.name, draft.layouts[0].headings.entry if draft.layouts else NO_ENTRY
    read = _files_and_sheets(draft)
    if spare.workbook and (_shares_a_workbook(spare, draft) or not has_folder):
        line = f"sheets = {toml([*(entry.sheets or dict.fromkeys(sheet for _, sheet in read)), spare.name])}"
    else:
        added = spare.workbook or spare.title + "*" * spare.title.endswith("/")
        line = f"files = {toml([*(entry.files or dict.fromkeys(file for file, _ in read)), added])}"
    lines = {"line": line, "section": f"[{key('tables', table)}]", "ignore": f"ignore = {toml([spare.title])}"}
    message = msg(
        "not read, though it looks like rows of table '{table}'. To read it, write {line} under {section} in "
        "book.toml. If it does not belong, write {ignore} at the top there",
        table=table_name(draft.table, draft.findings.origin.file),
        **lines,
    )
    return Fault(message, spare.title)
