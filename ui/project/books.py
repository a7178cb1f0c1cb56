"""Reads the project's books, and remembers the last few until their files change."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ...dsl.schema import InputTable, without_defaults
from ...errors import UsageError
from ...messages import Message, msg
from ...runtime.book import Book
from ...runtime.reading import ReadOptions, read_book
from .folder import ProjectFolder, stamps
from .mapped_paths import check_own_mapping

_REMEMBERED = 3


class Books:
    def __init__(self, folder: ProjectFolder) -> None:
        self._folder = folder
        self._read: list[tuple[object, Book]] = []

    def names(self) -> list[str]:
        return self._folder.books()

    def path(self, name: str) -> Path:
        """Refuses a book that is gone, or whose links or `book.toml` lead outside the project."""
        path = self._folder.path(name)
        if not path.exists():
            raise UsageError(msg("{path} is no longer in the project's folder. Choose another above.", path=name))
        for file in self._folder.files_of(name):
            self._folder.name(file)
        check_own_mapping(path)
        return path

    def stamp(self, name: str) -> object:
        """Changes when a file of the book does."""
        return stamps(self._folder.files_of(name))

    def read(
        self, schema: Sequence[InputTable], path: Path, options: ReadOptions, tell: Callable[[Message], None]
    ) -> Book:
        """A `BookReader`, for a path that `path` gave."""
        key = path, self.stamp(self._folder.name(path)), without_defaults(schema), options
        entry = next((each for each in self._read if each[0] == key), None)
        entry = entry or (key, read_book(schema, path, options, tell))
        self._read = [entry, *(each for each in self._read if each is not entry)][:_REMEMBERED]
        return entry[1]
