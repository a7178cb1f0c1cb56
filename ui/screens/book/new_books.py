"""Makes a book of an upload, of a demo or of another book. Its folder appears whole or not at all."""

import datetime
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ....errors import UsageError
from ....files import draft_in, sync_folder, write_durably
from ....messages import msg
from ....runtime.reading.files import WORKBOOK_SIGNATURES, WORKBOOKS, read_bytes
from ....runtime.reading.mapping_file import mapping_file_of
from ....runtime.reading.options import DEFAULTS
from ...project.folder import BOOKS
from ...project.project import Project
from .editable_workbook import contents_of, editable_bytes
from .names import checked_name, free_name, is_mapping, names_in, same_name
from .uploads import Upload


def proposed_name(project: Project, wanted: str) -> str:
    return free_name(wanted, project.folder.path(BOOKS))


def book_of_upload(project: Project, upload: Upload, name: str, on: datetime.date) -> str:
    if all(map(is_mapping, upload.names)):
        raise UsageError(msg("book.toml alone is no book. Upload it together with the files that it describes."))
    return _put_in_place(project, upload.folder, name, on, {})


def book_of_demo(project: Project, rulebook: str, name: str) -> str:
    demo = project.rules.demo(project.rules.saved(rulebook))
    if demo is None:
        raise UsageError(msg("This rulebook has no demo book. Download the template, or upload your own files."))
    with _staging(project) as staging:
        _copy_files(project, project.folder.name(demo.folder), staging)
        if demo.operations:
            (staging / demo.operations.name).unlink()
        return _put_in_place(project, staging, proposed_name(project, name), demo.on, demo.parameters)


def copy_of_book(project: Project, book: str, name: str, on: datetime.date, is_editable: bool = False) -> str:
    """With the book's parameters. In an editable copy, each workbook is replaced by one of its plain values."""
    _check_free(project, name)
    with _staging(project) as staging:
        _copy_files(project, book, staging)
        if is_editable:
            _make_editable(staging)
        return _put_in_place(project, staging, name, on, project.settings.choice(book).parameters, book)


@contextmanager
def _staging(project: Project) -> Iterator[Path]:
    folder = draft_in(project.folder.private("uploads"))
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _copy_files(project: Project, book: str, staging: Path) -> None:
    """Its tables and its mapping."""
    source = project.books.path(book)
    top, files = (source, project.folder.files_of(book)) if source.is_dir() else (source.parent, [source])
    for file in files:
        is_other_book = top == project.folder.root and file.is_relative_to(top / BOOKS)
        if file.is_file() and file.name != "demo.toml" and file.suffix != ".rules" and not is_other_book:
            target = staging / file.relative_to(top)
            target.parent.mkdir(parents=True, exist_ok=True)
            write_durably(target, read_bytes(file, file.name))


def _make_editable(folder: Path) -> None:
    """A workbook in another format becomes an .xlsx, and `book.toml` follows its new name."""
    renamed: dict[str, str] = {}
    for path in [each for each in folder.rglob("*") if each.suffix.lower() in WORKBOOKS and each.is_file()]:
        data, target = path.read_bytes(), path if path.suffix.lower() == ".xlsx" else path.with_suffix(".xlsx")
        if data.startswith(WORKBOOK_SIGNATURES) and (target == path or not target.exists()):
            path.unlink()
            write_durably(target, editable_bytes(path.name, contents_of(path.name, data)))
            renamed |= {} if target == path else {path.name: target.name}
    if renamed and (mapping := mapping_file_of(folder, DEFAULTS)):
        write_durably(Path(mapping.path), _with_new_names(mapping.text, renamed).encode())


def _with_new_names(text: str, renamed: Mapping[str, str]) -> str:
    """Refuses a text that could then mean other files, as a pattern such as `*.xls` would."""
    for old, new in renamed.items():
        text = re.sub(rf"""(?<=["'/]){re.escape(old)}(?=["'\[])""", new.replace("\\", r"\\"), text, flags=re.IGNORECASE)
    if re.search(rf"[*?][^\"'\n]*({'|'.join(map(re.escape, WORKBOOKS))})", text, re.IGNORECASE):
        message = msg("book.toml chooses workbooks by a pattern, and in the copy they would all be .xlsx files.")
        raise UsageError(message, msg("Change it in Excel, and upload it again."))
    return text


def _check_free(project: Project, name: str) -> None:
    if other := same_name(checked_name(name), names_in(project.folder.path(BOOKS))):
        raise UsageError(msg("There is a book '{name}' already. Give this one another name.", name=other))
    if name == "snapshots":  # such a folder is not listed among the books
        raise UsageError(msg("The name '{name}' is kept for a rulebook's own files. Choose another.", name=name))


def _put_in_place(
    project: Project,
    staged: Path,
    name: str,
    on: datetime.date,
    parameters: Mapping[str, object],
    original: str | None = None,
) -> str:
    book = f"{BOOKS}/{checked_name(name)}"
    with project.files.lock:
        _check_free(project, name)
        project.folder.path(BOOKS).mkdir(exist_ok=True)
        project.settings.describe_book(book, on, parameters)
        _record_original(project, book, original)
        staged.rename(project.folder.path(book))
        sync_folder(project.folder.path(BOOKS))
    return book


def _record_original(project: Project, book: str, original: str | None) -> None:
    """The comparison offers a copy against its original. A deleted book of the same name leaves no record."""
    copies = {
        copy: source for copy, source in project.settings.remembered("copies").items() if book not in (copy, source)
    }
    project.settings.remember("copies", copies | ({book: original} if original else {}))
