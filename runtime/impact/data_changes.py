"""What differs between the data of two sides: cells, rows and the valuation date."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from ...dsl.ir.program import Clause, Program
from ...dsl.schema import InputTable, Label, without_defaults
from ...errors import MetodikaError
from ..book import Array, Book
from ..evaluation import Evaluation
from ..result import Result
from .book_pairs import Alignments, BlendedBook, BookPair, ColumnName, Edits, Reading, TablePair
from .catalogue import Key
from .cells import cell_names, recoded
from .revision import ChangeSet
from .sides import Inputs
from .what_ifs import AppliedWhatIf

DATE = Key("date", "valuation_date")
_DATE_LABEL = Label("Дата расчёта", "Valuation date")


@frozen(eq=False)
class DataChange:
    key: Key
    kind: Literal["cells", "rows", "date"]
    label: Label | None
    """The column's, for cells."""
    clause: Clause | None
    pair: TablePair | None
    ids: Array
    """The rows whose cell differs, or those that came and then those that went."""

    @property
    def name(self) -> str:
        return str(self.key)

    @property
    def came(self) -> int:
        return len(self.pair.came) if self.pair and self.kind == "rows" else 0

    @property
    def went(self) -> int:
        return len(self.pair.went) if self.pair and self.kind == "rows" else 0


@frozen(eq=False)
class BlendedEvaluation:
    evaluation: Evaluation
    ids: dict[str, Array]
    is_complete: bool = True


class DataRevision:
    """The data of both sides. It evaluates any program on the old data with only some of the changes made."""

    def __init__(
        self,
        results: tuple[Result, Result],
        inputs: tuple[Inputs, Inputs],
        what_ifs: Sequence[AppliedWhatIf],
        rule_changes: Collection[str],
    ) -> None:
        self._results, self._inputs, self._what_ifs = results, inputs, what_ifs
        self._pairs: list[tuple[list[InputTable], BookPair]] = []
        self._alignments: Alignments = {}
        self._has_two_books = inputs[0] is not inputs[1] or bool(what_ifs)
        found: dict[Key, DataChange] = {}
        self.links: set[ColumnName] = set()
        """The references that may name a row which only one of the books has."""
        self._ids: tuple[dict[str, Array], dict[str, Array]] = ({}, {})
        for result in reversed(results) if self._has_two_books else ():
            pair = self._pair(result.program)
            self.links.update(pair.links())
            for change in _changes(pair, result.program):
                found.setdefault(change.key, change)
            for name, table in pair.tables.items():
                self._ids[0].setdefault(name, table.old_ids)
                self._ids[1].setdefault(name, np.arange(table.new_size))
        if results[0].on != results[1].on:
            found[DATE] = DataChange(DATE, "date", _DATE_LABEL, None, None, np.zeros(0, np.intp))
        # A changed declaration keeps the plain name of its column.
        self.changes = [
            evolve(each, key=each.key._replace(space="data")) if each.name in rule_changes else each
            for each in found.values()
        ]
        self.switches: ChangeSet = frozenset(each.key for each in self.changes)

    def ids(self, side: int) -> dict[str, Array]:
        """For each table of the old side (0) or the new one (1), the ids of its rows. Empty if there is one book."""
        return self._ids[side]

    def evaluate(
        self,
        program: Program,
        made: ChangeSet,
        links: Collection[ColumnName],
        undone: tuple[DataChange, Array] | None = None,
    ) -> BlendedEvaluation:
        """`undone` is a change, and the ids of the rows on which it is not made after all."""
        on: datetime.date = self._results[DATE in made].on
        settings, cache = self._inputs[0].settings(program, on), self._results[0].cache
        if not self._has_two_books:
            return BlendedEvaluation(Evaluation(program, self._inputs[0].book(program), settings, cache), {})
        blend = self._blend(self._pair(program), made, links, undone)
        ids = self._ids[1] | blend.ids
        return BlendedEvaluation(Evaluation(program, blend.book, settings, cache), ids, blend.is_complete)

    def _blend(
        self, pair: BookPair, made: ChangeSet, links: Collection[ColumnName], undone: tuple[DataChange, Array] | None
    ) -> BlendedBook:
        columns = {(key.table, key.name) for key in made if key.space in ("cells", "data")}
        rows = [name for name in pair.tables if Key("rows", name) in made or Key("rows", name) not in self.switches]
        if undone is None:
            return pair.blend(Edits(columns, rows), links)
        key, ids = undone[0].key, undone[1]
        partly = (key.name, None, ids) if key.space == "rows" else (key.table, key.name, ids)
        return pair.blend(Edits(columns, rows, partly), links)

    def _pair(self, program: Program) -> BookPair:
        schema = without_defaults(program.inputs)
        for known, pair in self._pairs:
            if known == schema:
                return pair
        old, as_read = self._reading(0, program), self._reading(1, program)
        pair = BookPair(program.inputs, old, as_read, self._with_what_ifs(as_read), self._alignments)
        self._pairs[len(self._results) :] = [(schema, pair)]
        return pair

    def _reading(self, side: int, program: Program) -> Reading:
        """A book that other rules refuse, as for a value that they do not know, is taken as its own rules read it."""
        try:
            return Reading(self._inputs[side].book(program), program.inputs)
        except MetodikaError:
            own = self._results[side].program
            return Reading(self._inputs[side].book(own), own.inputs)

    def _with_what_ifs(self, reading: Reading) -> Reading:
        """Copies the edited columns from the new side, as other rules may not be able to compute them."""
        edited, tables = self._results[1], dict(reading.book.tables)
        source = Reading(edited.book, edited.program.inputs)
        for table in reading.schema:
            for field in table.fields:
                is_edited = any((each.table, each.column) == (table.name, field.name) for each in self._what_ifs)
                if is_edited and source.has_field(table, field):
                    data, theirs = tables[table.name], edited.book.tables[table.name]
                    columns = dict(data.columns)
                    for name in cell_names(field, [data]):
                        del columns[name]
                    for name in cell_names(field, [theirs]):
                        cells, is_text = theirs.columns[name], field.kind in ("text", "choice")
                        columns[name] = recoded(cells, edited.book.texts, reading.book.texts) if is_text else cells
                    tables[table.name] = evolve(data, columns=columns)
        book: Book = evolve(reading.book, tables=tables)
        return evolve(reading, book=book)


def _changes(pair: BookPair, program: Program) -> Iterator[DataChange]:
    axes = {
        source.name
        for table in program.tables.values()
        if table.space.is_axis and table.is_stack
        for source in table.sources
    }
    for name, table in pair.tables.items():
        if not all(table.is_read):
            continue
        for field in table.table.fields:
            if not field.key and table.is_compared(field) and len(ids := table.changed(field)):
                clause = program.tables[name].columns[field.name].clause
                yield DataChange(Key("cells", field.name, name), "cells", field.label, clause, table, ids)
        ids = np.append(table.came, table.went)
        # The order of rows matters only along an axis.
        if len(ids) or (name in axes and table.is_reordered):
            yield DataChange(Key("rows", name), "rows", None, None, table, ids)
