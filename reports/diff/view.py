"""The moves of one output, worded for the summary and the page. A move is a figure that differs between the sides."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import isfinite

import numpy as np
from attrs import frozen

from ...dsl.schema import Language
from ...runtime.book import Array
from ...runtime.impact.columns import floats, key_texts
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moves import Attribution, ColumnMoves, TableMoves
from ...runtime.query import Plain
from ...texts import shortened
from ..formatting import SHORT_TEXT, Formatter, Locale
from ..ranking import highest
from .naming import Cause, CauseNames, listed_row_name, signed

ROWS_SHOWN = 40
FIGURES_PER_ROW = 12
CAUSES_SHOWN = 8


@frozen
class CauseView:
    """The cause of one move, with its effect, or of `rows` moves of a column."""

    cause: Cause
    rows: int = 1
    effect: str = ""


@frozen
class FigureView:
    """One figure of one row."""

    title: str
    old: str
    new: str
    change: str
    causes: list[CauseView]
    together: str = ""
    """What the effects leave of the change, because their causes act on each other."""
    now_fails: bool = False
    failed: bool = False


@frozen
class RowView:
    name: str
    figures: list[FigureView]
    causes: Sequence[CauseView]
    """Why the row appeared or vanished."""
    key_texts: tuple[str, ...]


@frozen
class ColumnView:
    """All the moves of one column. They are counted, and never added up."""

    title: str
    unit: str
    rows: int
    rose: int
    fell: int
    largest: str
    largest_row: str
    causes: list[CauseView]


@frozen
class ShownRows:
    """The rows that are shown, out of `count`."""

    rows: list[RowView]
    count: int


class TableView:
    def __init__(self, comparison: Comparison, table: TableMoves, lang: Language) -> None:
        self.table, self.counts = table, table.counts
        self._old, self._new = Formatter(lang, comparison.old.program), Formatter(lang, comparison.new.program)
        self._names = CauseNames(comparison, lang)
        self.title = self._new.title(table.new.label, table.name)
        self._moved = [column for column in table.columns if len(column.rows)]

    @cached_property
    def row_title(self) -> str:
        return " / ".join(self._new.title(key.label, key.name) for key in self.table.keys)

    def sizes(self) -> Array:
        """How much each listed row moved. A move is measured as a share of the largest move in its column."""
        ranks = np.zeros(len(self.table))
        for column in self._moved:
            sizes = np.abs(column.differences[column.rows]) if column.is_number else np.full(len(column.rows), np.nan)
            relative = np.nan_to_num(sizes / abs(column.largest or 1), nan=0.5)
            ranks[column.rows] = np.maximum(ranks[column.rows], relative)
        return ranks

    def moved(self, most: int = ROWS_SHOWN) -> ShownRows:
        """The rows that moved most."""
        both = np.flatnonzero((self.table.old_rows >= 0) & (self.table.new_rows >= 0))
        found = []
        for row in _highest(both, self.sizes(), most):
            columns = [column for column in self._moved if row in column.rows][:FIGURES_PER_ROW]
            found.append(self.row(row, [self.figure(column, row) for column in columns]))
        return ShownRows(found, len(both))

    def one_sided(self, appeared: bool) -> ShownRows:
        """The largest rows that appeared, or else that vanished."""
        rows = np.flatnonzero((self.table.old_rows if appeared else self.table.new_rows) < 0)
        first = next((column for column in self.table.columns if column.is_number), None)
        ranks = np.abs(floats(first.new if appeared else first.old)) if first else np.zeros(len(self.table))
        shown = _highest(rows, np.nan_to_num(ranks), ROWS_SHOWN // 2)
        columns = self.table.columns[:FIGURES_PER_ROW]
        found = [self.row(row, [self.figure(each, row) for each in columns]) for row in shown]
        return ShownRows(found, len(rows))

    def columns(self) -> Iterator[ColumnView]:
        for column in self._moved:
            moves, largest = column.numeric_moves, column.largest
            yield ColumnView(
                self._new.title(column.new.label, column.name),
                self._new.unit(column.new.type),
                len(column.rows),
                int((moves > 0).sum()),
                int((moves < 0).sum()),
                "" if largest is None else signed(self._new, largest, column.new.type),
                "" if largest is None else self.name(int(np.argmax(column.differences == largest))),
                self.counted(column.causes),
            )

    def counted(self, causes: list[Attribution]) -> list[CauseView]:
        return sorted(
            (CauseView(self._names.cause(each.cause), len(each.rows)) for each in causes), key=lambda each: -each.rows
        )

    def row(self, row: int, figures: list[FigureView]) -> RowView:
        return RowView(self.name(row), figures, self.row_causes(row), key_texts(self.table.keys, row))

    def name(self, row: int) -> str:
        return listed_row_name(self.table, row, self._new)

    def status(self, row: int) -> str:
        """Empty for a row that both sides have."""
        if self.table.old_rows[row] < 0:
            return self._new.say("строка появилась", "the row appeared")
        return self._new.say("строка выбыла", "the row vanished") if self.table.new_rows[row] < 0 else ""

    def row_causes(self, row: int) -> list[CauseView]:
        """Why the row appeared or vanished."""
        return [CauseView(self._names.cause(cause)) for each in self.table.causes for cause, _ in each.on_row(row)]

    def figure(self, column: ColumnMoves, row: int) -> FigureView:
        before: Plain = column.old.cells(slice(row, row + 1))[0] if self.table.old_rows[row] >= 0 else None
        after: Plain = column.new.cells(slice(row, row + 1))[0] if self.table.new_rows[row] >= 0 else None
        for precise in (False, True):  # more digits, if the two would look equal
            old = shortened(self._old.value(before, column.old.type, precise), SHORT_TEXT)
            new = shortened(self._new.value(after, column.new.type, precise), SHORT_TEXT)
            if old != new:
                break

        def amount(value: float) -> str:
            return signed(self._new, value, column.new.type) if isfinite(value) else ""

        found = [pair for each in column.causes for pair in each.on_row(row)]
        found.sort(key=lambda pair: -abs(np.nan_to_num(pair[1])))
        change = amount(float(column.differences[row])) if column.is_number else ""
        unknown = self._new.say("вклад не определён", "effect not known") if change else ""
        rest = float(column.unexplained[row]) if column.is_number and found else 0.0
        return FigureView(
            self._new.heading(column.new.label, column.name, column.new.type) + self._group(row),
            old,
            new,
            change,
            [CauseView(self._names.cause(cause), 1, amount(effect) or unknown) for cause, effect in found],
            amount(rest) if rest else "",
            now_fails=column.is_check and after == "fail",
            failed=column.is_check and before == "fail",
        )

    def _group(self, row: int) -> str:
        """Among the moves of totals, the row's value of `by`, in brackets."""
        keys = (key for key in self.table.keys if self.table.summed and key.name == self.table.summed.by)
        values = (self._new.value(key.cells(slice(row, row + 1))[0], key.type) for key in keys)
        return "".join(f" ({shortened(value, SHORT_TEXT)})" for value in values)


def _highest(rows: Array, ranks: Array, most: int) -> list[int]:
    return list(rows[highest(ranks[rows], most)].tolist())


def not_compared(comparison: Comparison, locale: Locale) -> Iterator[str]:
    """Sentences that name the outputs and columns which only one side has."""
    old, new, title = comparison.old.tables, comparison.new.tables, locale.title
    added = [title(table.label, name) for name, table in new.items() if name not in old]
    removed = [title(table.label, name) for name, table in old.items() if name not in new]
    for table in comparison.tables:
        owner = title(table.new.label, table.name)
        added += [f"{owner}: {title(column.label, column.name)}" for column in table.added_columns]
        removed += [f"{owner}: {title(column.label, column.name)}" for column in table.removed_columns]
    if added:
        lead = locale.say("Только в новых правилах, без сравнения", "Only in the new rules, so not compared")
        yield f"{lead} — {'; '.join(added)}"
    if removed:
        lead = locale.say("Только в прежних правилах, без сравнения", "Only in the old rules, so not compared")
        yield f"{lead} — {'; '.join(removed)}"
