"""What a worker keeps from one run of a sweep for the next: the book that it read last, and a cache."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from ...dsl.schema import InputTable
from ...messages import Message
from ..book import Book
from ..engine.evaluator import Cache
from ..impact.sides import BookReader
from ..reading import ReadOptions, read_book

_MOST_READINGS = 3
"""Of one book: by each side of a comparison, and by a blend of them."""


class WorkerMemory:
    def __init__(self, sharers: int = 1) -> None:
        """So many workers on this machine share the budget of one cache."""
        self._sharers = sharers
        self._books: list[tuple[object, object, Book]] = []

    @cached_property
    def cache(self) -> Cache:
        return Cache(Cache().megabytes / self._sharers)

    def reader(self, files: object) -> BookReader:
        """`files` must differ wherever the book's files do, as their hashes would."""
        self._books = [each for each in self._books if each[0] == files and self.cache.megabytes]

        def read(
            schema: Sequence[InputTable], data: Any, options: ReadOptions, tell: Callable[[Message], None]
        ) -> Book:
            how = tuple(schema), options
            entry = next((each for each in self._books if each[:2] == (files, how)), None)
            entry = entry or (files, how, read_book(schema, data, options, tell))
            self._books = [entry, *(each for each in self._books if each is not entry)][:_MOST_READINGS]
            return entry[2]

        return read

    def forget_books(self) -> None:
        self._books = []
