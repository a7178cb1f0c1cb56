"""Two books side by side, and the blends between them: the old book with only some of the changes made."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from ...dsl.schema import Field, InputTable
from ...errors import MetodikaError
from ...messages import msg
from ..book import Array, Book, Cells, Origin, TableData
from ..reading.stacking import joined_cells
from .alignment import old_ids
from .cells import cell_names, filled, is_kept, recoded, taken, unequal

ColumnName: TypeAlias = tuple[str, str]
"""A table and one of its fields."""
Alignments: TypeAlias = dict[object, Array]


@frozen(eq=False)
class Reading:
    """A book, with the declarations that it was read by."""

    book: Book
    schema: Sequence[InputTable]

    def has_table(self, table: InputTable) -> bool:
        own = self._own(table)
        return own is not None and list(map(_form, own.keys)) == list(map(_form, table.keys))

    def has_field(self, table: InputTable, field: Field) -> bool:
        own = self._own(table)
        return own is not None and self.has_table(table) and _form(field) in map(_form, own.fields)

    def _own(self, table: InputTable) -> InputTable | None:
        return next((each for each in self.schema if each.name == table.name), None)


def _form(field: Field) -> tuple[object, ...]:
    return field.name, field.kind, field.target, field.numbered


@frozen(eq=False)
class BlendedBook:
    book: Book
    ids: dict[str, Array]
    """For each table, the id of each of its rows."""
    is_complete: bool = True
    """False if some row lacks a cell, because only one of the books was read with its column."""


@frozen
class Edits:
    """Which of the changes between two books are made."""

    columns: Collection[ColumnName]
    rows: Collection[str]
    """The tables that have their new rows."""
    undone: tuple[str, str | None, Array] | None = field(default=None, eq=False)
    """A table, a field and some ids on which that change is not made. Without a field, it is the change of rows."""


class TablePair:
    """One input table in both books. Its rows are known by the ids of `alignment.py`."""

    def __init__(self, table: InputTable, pair: "BookPair") -> None:
        self.table, self._pair = table, pair
        self.is_read = tuple(side.has_table(table) for side in (pair.old, pair.new))
        if not any(self.is_read):
            raise MetodikaError(msg("Neither book could be read with the table {table}.", table=table.name))
        self.old_size, self.new_size = (self._data(side).size for side in (pair.old, pair.new))
        self._both: dict[str, Cells] = {}
        self._unchanged: dict[str, Cells | None] = {}

    def _data(self, side: Reading) -> TableData:
        return side.book.tables[self.table.name] if side.has_table(self.table) else TableData(0, {}, Origin(""))

    @cached_property
    def old_ids(self) -> Array:
        pair = self._pair
        if pair.as_read.book is pair.old.book:
            return np.arange(self.old_size)
        key = self.table.name, tuple(map(_form, self.table.keys)), self.old_size, self.new_size
        if key not in pair.alignments:
            fields = [each for each in self.table.keys or self.table.fields if self.is_compared(each)]
            sides = [self._data(side) for side in (pair.old, pair.as_read)]
            named = [(each, name) for each in fields for name in cell_names(each, sides)]
            columns = [(each, self._joined(each, name, pair.as_read)) for each, name in named]
            pair.alignments[key] = old_ids(columns, self.old_size, self.new_size)
        return pair.alignments[key]

    @cached_property
    def old_rows(self) -> Array:
        """For each id, its row in the old book, or -1."""
        rows = np.full(max(self.new_size, int(self.old_ids.max(initial=-1)) + 1), -1)
        rows[self.old_ids] = np.arange(self.old_size)
        return rows

    def rows(self, ids: Array, is_new: bool) -> Array:
        """The rows of these ids in the new book or the old one, or -1."""
        return np.where(ids < self.new_size, ids, -1) if is_new else self.old_rows[ids]

    @property
    def came(self) -> Array:
        return np.flatnonzero(self.old_rows < 0)

    @property
    def went(self) -> Array:
        return np.arange(self.new_size, len(self.old_rows))

    @property
    def is_reordered(self) -> bool:
        return bool((np.diff(self.old_ids[self.old_ids < self.new_size]) < 0).any())

    def is_compared(self, field: Field) -> bool:
        return all(side.has_field(self.table, field) for side in (self._pair.old, self._pair.new))

    def names(self, field: Field) -> list[str]:
        sides = (self._pair.old, self._pair.new)
        return cell_names(field, [self._data(side) for side in sides if side.has_field(self.table, field)])

    def both(self, field: Field, name: str) -> Cells:
        """The old cells and then the new ones, with texts in the new book's codes and references as ids."""
        if name not in self._both:
            self._both[name] = self._joined(field, name, self._pair.new)
        return self._both[name]

    def _joined(self, field: Field, name: str, later: Reading) -> Cells:
        earlier = self._pair.old
        old, new = (
            self._data(side).columns.get(name) if side.has_field(self.table, field) else None
            for side in (earlier, later)
        )
        if old is not None and field.kind in ("text", "choice"):
            old = recoded(old, earlier.book.texts, later.book.texts)
        elif old is not None and field.target is not None and self.old_size:
            ids = self._pair.tables[field.target].old_ids
            old = evolve(old, values=np.where(filled(old), ids[old.values], 0).astype(np.int32))
        return joined_cells([old, new], [self.old_size, self.new_size])

    def changed(self, field: Field, name: str | None = None) -> Array:
        """The ids of the rows that both books have, and whose cell differs."""
        ids = np.flatnonzero(self.old_rows[: self.new_size] >= 0)
        found = np.zeros(len(ids), np.bool_)
        old, new = (self._data(side).columns for side in (self._pair.old, self._pair.new))
        for each in [name] if name else self.names(field):
            if old.get(each) is not new.get(each):
                both = self.both(field, each)
                found |= unequal(taken(both, self.old_rows[ids]), taken(both, ids + self.old_size))
        return ids[found]

    def has_all_in_place(self, ids: Array) -> bool:
        """Whether both books have just these rows, in this order."""
        return all(np.array_equal(each, np.arange(self.new_size)) for each in (ids, self.old_ids))

    def unchanged(self, field: Field, name: str) -> Cells | None:
        """The new book's own column, if no cell of it differs in the old one."""
        if name not in self._unchanged:
            is_same = self.is_compared(field) and not len(self.changed(field, name))
            self._unchanged[name] = self._data(self._pair.new).columns.get(name) if is_same else None
        return self._unchanged[name]

    def blended(self, field: Field, name: str, ids: Array, edits: Edits) -> Cells:
        """The cells of these rows. A row that only one book has takes them from that book."""
        old_rows, undone = self.old_rows[ids], edits.undone
        is_made = (self.table.name, field.name) in edits.columns
        wants_new = is_made if self.is_compared(field) else self._pair.new.has_field(self.table, field)
        is_new = (ids < self.new_size) & ((old_rows < 0) | wants_new)
        if undone is not None and undone[:2] == (self.table.name, field.name):
            is_new &= ~np.isin(ids, undone[2])
        return taken(self.both(field, name), np.where(is_new, ids + self.old_size, old_rows))

    def kept(self, edits: Edits) -> Array:
        """The ids of a blend's rows, before any that references need."""
        has_new_rows = self.table.name in edits.rows if all(self.is_read) else self.is_read[1]
        ids = np.arange(self.new_size) if has_new_rows else self.old_ids
        if edits.undone is None or edits.undone[:2] != (self.table.name, None):
            return ids
        undone = edits.undone[2]
        return np.append(ids[~np.isin(ids, undone)], undone[undone >= self.new_size])


class BookPair:
    def __init__(
        self, schema: Sequence[InputTable], old: Reading, as_read: Reading, new: Reading, alignments: Alignments
    ) -> None:
        """`as_read` is the new book before its what-ifs. `alignments` is shared by all pairs of the same files."""
        self.old, self.as_read, self.new, self.alignments = old, as_read, new, alignments
        self.tables = {table.name: TablePair(table, self) for table in schema}

    def links(self) -> Iterator[ColumnName]:
        """The references that may name a row which only one of the books has."""
        for name, pair in self.tables.items():
            for each in pair.table.fields:
                if each.target and len(self.tables[each.target].came) + len(self.tables[each.target].went):
                    yield name, each.name

    def blend(self, edits: Edits, links: Collection[ColumnName]) -> BlendedBook:
        """A row stays, or comes, for as long as one of `links` names it. Other references are not to be followed."""
        ids = {name: pair.kept(edits) for name, pair in self.tables.items()}
        while self._add_named_rows(ids, edits, links):
            pass
        places: dict[str | None, Array] = {}
        for name, pair in self.tables.items():
            places[name] = np.zeros(len(pair.old_rows) + 1, np.int32)
            places[name][ids[name]] = np.arange(len(ids[name]))
        in_place = {None, *(name for name, pair in self.tables.items() if pair.has_all_in_place(ids[name]))}
        tables, is_complete = {}, True
        for name, pair in self.tables.items():
            columns = {}
            for each in pair.table.fields:
                is_complete &= bool(pair.names(each)) or not each.required or not len(ids[name])
                for column in pair.names(each):
                    cells = pair.unchanged(each, column) if in_place >= {name, each.target} else None
                    cells = cells or _renumbered(pair.blended(each, column, ids[name], edits), places.get(each.target))
                    is_complete &= cells.present is None or not each.required
                    if is_kept(cells, each):
                        columns[column] = cells
            tables[name] = TableData(len(ids[name]), columns, Origin(name))
        return BlendedBook(Book(tables, self.new.book.texts), ids, is_complete)

    def _add_named_rows(self, ids: dict[str, Array], edits: Edits, links: Collection[ColumnName]) -> bool:
        """Whether any was added."""
        count = sum(map(len, ids.values()))
        for name, pair in self.tables.items():
            for each in pair.table.fields:
                for column in pair.names(each) if each.target and (name, each.name) in links else ():
                    cells, target = pair.blended(each, column, ids[name], edits), str(each.target)
                    is_missing = np.zeros(len(self.tables[target].old_rows), np.bool_)
                    is_missing[cells.values[filled(cells)]] = True
                    is_missing[ids[target]] = False
                    ids[target] = np.append(ids[target], np.flatnonzero(is_missing))
        return sum(map(len, ids.values())) > count


def _renumbered(cells: Cells, places: Array | None) -> Cells:
    """For a column of references, `places` gives the row that each id has in the blend."""
    return cells if places is None else evolve(cells, values=np.where(filled(cells), places[cells.values], 0))
