"""Changes the files of a book that exists. What a file held before is kept as a version."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from attrs import frozen

from ....dsl.schema import InputTable
from ....errors import UsageError
from ....messages import msg
from ....runtime.book import MappingFile
from ....runtime.reading.files import WORKBOOKS
from ....runtime.reading.mapping_file import LARGEST_BYTES, NAME, parse_mapping
from ...project.files import Conflict
from ...project.mapped_paths import check_mapped_paths
from ...project.project import Project
from .editing import Editor
from .file_changes import Changes
from .names import is_mapping, names_in, same_name
from .uploads import Upload


@frozen
class Replacement:
    """What an upload would do to a book. Files are named by their paths in the project."""

    written: Mapping[str, Path]
    """Each with the uploaded file that it would hold."""
    displaced: Mapping[str, str | None]
    """The files that would be replaced or removed, with their SHA-256."""


def file_of(book: str, name: str) -> str:
    return PurePosixPath(book, name).as_posix()


def replacement(project: Project, book: str, upload: Upload, workbook: Path | None) -> Replacement:
    """`workbook` is the file that is the whole book, if it is one. Another workbook takes its place."""
    folder = project.folder.path(book)
    tables = [name for name in upload.names if not is_mapping(name)]
    is_one_workbook = len(tables) == 1 and tables[0].lower().endswith(WORKBOOKS)
    if workbook and tables and not is_one_workbook:
        message = msg("This book is one workbook, and only another workbook can take its place.")
        raise UsageError(message, msg("Add the table to it as a sheet, or make a new book of separate files."))
    if not folder.is_dir():
        _check_folder(folder, is_wanted=len(upload.names) > 1 or folder.suffix.lower() != Path(*tables).suffix.lower())
        return Replacement({book: upload.folder / tables[0]}, {book: project.files.sha256(book)})
    there = names_in(folder)
    written = {file_of(book, same_name(name, there) or name): upload.folder / name for name in upload.names}
    displaced = [file for file in written if PurePosixPath(file).name in there]
    displaced += [file_of(book, workbook.name)] if workbook and tables else []
    return Replacement(written, {file: project.files.sha256(file) for file in displaced})


def replace_files(project: Project, plan: Replacement) -> None:
    """Nothing is written if any of the files has changed since the plan was made."""
    with project.files.lock:
        for file in (*plan.written, *plan.displaced):
            if project.files.sha256(file) != plan.displaced.get(file):
                raise Conflict(file)
        for file, source in plan.written.items():
            project.files.write(file, source.read_bytes(), plan.displaced.get(file))
        for file in plan.displaced.keys() - plan.written.keys():
            project.files.write(file, None, plan.displaced[file])


def save_mapping(project: Project, book: str, shown: MappingFile | None, text: str) -> None:
    """`shown` is the file that the text was made from. A text that cannot be read is refused."""
    folder, content = project.folder.path(book), text.encode(errors="replace")
    _check_folder(folder)
    if len(content) > LARGEST_BYTES:
        raise UsageError(msg("The text is too long for book.toml. Check that it is the right one."))
    check_mapped_paths(parse_mapping(MappingFile(NAME, text, "")), folder)
    project.files.write(file_of(book, shown.name if shown else NAME), content, shown.sha256 if shown else None)


def save_rows(project: Project, editor: Editor, changes: Changes) -> None:
    project.files.write(project.folder.name(editor.part.path), editor.content(changes), editor.grid.origin.sha256)


def start_table(project: Project, book: str, table: InputTable) -> None:
    """A file with the headings of the required columns, and no rows."""
    _check_folder(project.folder.path(book))
    header = ";".join(field.name for field in table.fields if field.required or field.key)
    project.files.write(file_of(book, f"{table.name}.csv"), f"{header}\r\n".encode("utf-8-sig"), None)


def _check_folder(book: Path, is_wanted: bool = True) -> None:
    if is_wanted and not book.is_dir():
        message = msg("This book is a single workbook with no folder of its own, so no other file can join it.")
        raise UsageError(message, msg("Copy the book, and do this in the copy."))
