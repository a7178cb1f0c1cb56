"""Writes what operations have changed into a new book."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np
from attrs import define, evolve, field, frozen

from ...dsl.ir.nodes import Kind, Space
from ...dsl.ir.program import Program
from ..book import Book, Cells, TableData, Texts
from ..engine.kernels import DTYPES
from ..engine.numbers import exact_number
from .compaction import without_rows
from .rows import Rows
from .state import Differences, Exact, is_empty_text


@define
class _Written:
    cells: dict[tuple[Space, str, int], Exact] = field(factory=dict)
    alive: dict[tuple[Space, int], bool] = field(factory=dict)
    """The rows of input tables that came or went."""


@frozen
class _Built:
    number: int
    book: Book
    """It still has the removed rows, so that its rows are numbered as the ledger's are."""
    removed: Mapping[str, frozenset[int]]


class Snapshots:
    """Each book is built from the last one built, by applying only the cells that were written since."""

    def __init__(self, book: Book, program: Program, rows: Rows) -> None:
        self._loaded, self._program, self._rows = book, program, rows
        self._built = _Built(0, book, {})
        self._sealed: dict[int, _Written] = {}
        """For each snapshot that is newer than the last book built, the cells written since the snapshot before it."""
        self._open = _Written()
        """The cells written since the last snapshot."""
        self._count, self._lock = 0, threading.Lock()

    def note(self, changes: Differences) -> None:
        self._open.cells.update(changes.cells)
        for (space, row), is_alive in changes.alive.items():
            if type(space) is Space:
                self._open.alive[space, row] = is_alive
                if (place := row - self._loaded.tables[space.name].size) >= 0:
                    keys = zip(self._program.tables[space.name].keys, self._rows.added[space][place], strict=True)
                    self._open.cells.update(((space, column.name, row), part) for column, part in keys)

    def take(self) -> Callable[[], Book]:
        """A function that builds the book as it stands now. It may be called later, on any thread."""
        self._count += 1
        number, base = self._count, self._built
        self._sealed = {at: cells for at, cells in self._sealed.items() if at > base.number} | {number: self._open}
        self._open, pieces = _Written(), list(self._sealed.values())

        def build() -> Book:
            built = _Built(number, _changed_book(base.book, self._program, pieces), _removed(base.removed, pieces))
            with self._lock:
                if number > self._built.number:
                    self._built = built
            return without_rows(built.book, self._program.inputs, built.removed) if built.removed else built.book

        return build


def _removed(earlier: Mapping[str, frozenset[int]], pieces: list[_Written]) -> dict[str, frozenset[int]]:
    gone: dict[str, set[int]] = defaultdict(set)
    for piece in pieces:
        for space, row in (key for key, is_alive in piece.alive.items() if not is_alive):
            gone[space.name].add(row)
    return {**earlier, **{name: earlier.get(name, frozenset()).union(rows) for name, rows in gone.items()}}


def _changed_book(book: Book, program: Program, pieces: list[_Written]) -> Book:
    written: dict[Space, dict[str, dict[int, Exact]]] = defaultdict(lambda: defaultdict(dict))
    for piece in pieces:
        for (space, name, row), value in piece.cells.items():
            written[space][name][row] = value
    tables = dict(book.tables)
    for space, columns in written.items():
        table, data = program.tables[space.name], book.tables[space.name]
        size, cells = max(data.size, *(max(rows) + 1 for rows in columns.values())), dict(data.columns)
        for name in {*columns, *(cells if size > data.size else ())}:
            column = table.columns.get(name)
            kind = column.cell.node.kind if column and column.cell else "number"
            cells[name] = _rewritten(cells.get(name), data.size, size, kind, columns.get(name, {}), book.texts)
        tables[space.name] = TableData(size, cells, data.origin)
    return evolve(book, tables=tables)


def _rewritten(old: Cells | None, old_size: int, size: int, kind: Kind, new: dict[int, Exact], texts: Texts) -> Cells:
    values, present = np.zeros(size, DTYPES[kind]), np.zeros(size, np.bool_)
    digits, exact = (old.digits, dict(old.exact)) if old else (None, {})
    if old is not None:
        values[:old_size], present[:old_size] = old.values, True if old.present is None else old.present
    present[list(new)] = [not is_empty_text(value) for value in new.values()]
    values[list(new)] = texts.encode(new.values()) if kind == "text" else [float(value) for value in new.values()]
    for row, value in new.items() if kind == "number" else ():
        exact.pop(row, None)
        if digits is not None or exact_number(float(value)) != value:
            exact[row] = Fraction(int(value.numerator), int(value.denominator))
    return Cells(
        values, None if present.all() else present, digits, exact, frozenset(new).union(old.changed if old else ())
    )
