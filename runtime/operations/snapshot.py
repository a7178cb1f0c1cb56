"""Writes what operations have changed into a new book. A column or a table that they have not stays the same object."""

import threading
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Program, Table
from ..book import Array, Book, TableData
from .added_keys import AddedKeys
from .compaction import Compaction
from .rewriting import Written, rewritten
from .rows import Rows
from .state import Settled

_Piece: TypeAlias = Mapping[tuple[Space, str], Written]
"""By column, the cells that were written between two snapshots."""


@frozen
class _Built:
    number: int
    book: Book
    """It still has the removed rows, so that its rows are numbered as the ledger's are."""


class Snapshots:
    """Each book is built from the last one built, by applying only the cells that were written since."""

    def __init__(self, book: Book, program: Program, rows: Rows) -> None:
        self._loaded, self._program = book, program
        self._added = {table.name: rows.added[program.tables[table.name].space] for table in program.inputs}
        self._built, self._compaction = _Built(0, book), Compaction(program.inputs)
        self._pieces: dict[int, _Piece] = {}
        """Of each snapshot that is newer than the last book built."""
        self._count, self._lock = 0, threading.Lock()

    def take(self, settled: Settled) -> Callable[[], Book]:
        """A function that builds the book as it stands now. It may be called later, on any thread."""
        self._count += 1
        number, base = self._count, self._built
        self._pieces = {at: piece for at, piece in self._pieces.items() if at > base.number}
        self._pieces[number] = {column: values.take_new() for column, values in settled.cells.items()}
        pieces = list(self._pieces.values())
        sizes = {name: self._loaded.tables[name].size + keys.kept for name, keys in self._added.items()}
        removed: dict[str, Array] = {space.name: np.array(rows) for space, rows in settled.removed.items()}

        def build() -> Book:
            tables = {name: self._changed(name, base.book, size, pieces) for name, size in sizes.items()}
            book = evolve(base.book, tables={**base.book.tables, **tables})
            with self._lock:
                if number > self._built.number:
                    self._built = _Built(number, book)
                return self._compaction.without_rows(book, removed) if removed else book

        return build

    def _changed(self, name: str, book: Book, size: int, pieces: list[_Piece]) -> TableData:
        table, data = self._program.tables[name], book.tables[name]
        written = _keys(table, self._added[name], self._loaded.tables[name].size, range(data.size, size))
        for piece in pieces:
            for (space, column), (rows, values) in piece.items():
                if space is table.space and len(rows):
                    written.setdefault(column, []).append((rows, values))
        if not written:
            return data
        cells = dict(data.columns)
        for column in dict.fromkeys([*written, *(cells if size > data.size else ())]):
            cell = table.columns[column].cell if column in table.columns else None
            kind = cell.node.kind if cell else "number"
            cells[column] = rewritten(cells.get(column), size, kind, written.get(column, []), book.texts)
        return TableData(size, cells, data.origin)


def _keys(table: Table, added: AddedKeys, loaded_size: int, rows: range) -> dict[str, list[Written]]:
    """The key cells of these added rows."""
    among_added, numbers = range(rows.start - loaded_size, rows.stop - loaded_size), np.arange(rows.start, rows.stop)
    keys = enumerate(table.keys if rows else ())
    return {column.name: [(numbers, added.parts(among_added, place))] for place, column in keys}
