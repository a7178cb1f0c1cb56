"""What the summary and the page of a comparison show. A move is a figure that differs between the two sides."""

from collections.abc import Iterator, Sequence
from math import isfinite

import numpy as np
from attrs import frozen

from ...dsl.ir.types import Type
from ...dsl.schema import Language
from ...runtime.book import Array
from ...runtime.impact.columns import fails, floats, is_amount
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moves import Attribution, ColumnMoves, TableMoves
from ...runtime.query import plain_text, row_name
from ...texts import shortened
from ..formatting import SHORT_TEXT, Formatter, Locale
from ..ranking import highest

ROWS_SHOWN = 40
FIGURES_PER_ROW = 12
CAUSES_SHOWN = 8


@frozen
class CauseView:
    """Changes of the rules that cause one move, or `rows` moves of a column, and their effect on the figures."""

    names: tuple[str, ...]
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
    now_fails: bool = False
    failed: bool = False


@frozen
class RowView:
    name: str
    figures: list[FigureView]
    causes: Sequence[CauseView] = ()
    """Why the row appeared or vanished."""


@frozen
class Totals:
    """All the moves of one column."""

    name: str
    title: str
    unit: str
    rows: int
    rise: str
    fall: str
    largest: str
    causes: list[CauseView]
    rest: str
    """The part of the net move that no single cause accounts for, because causes act on each other."""


@frozen
class ShownRows:
    """The rows that are shown, out of `count`."""

    rows: list[RowView]
    count: int


class TableView:
    def __init__(self, comparison: Comparison, table: TableMoves, lang: Language) -> None:
        self.table, self.counts = table, table.counts
        self._old, self._new = Formatter(lang, comparison.old.program), Formatter(lang, comparison.new.program)
        self.title = self._new.title(table.new.label, table.name)
        self._moved = [column for column in table.columns if len(column.rows)]
        self.checks = [column for column in self._moved if column.is_check]

    def flipped(self, most: int) -> ShownRows:
        """The rows on which a check has another outcome. New breaches come first."""
        ranks = np.zeros(len(self.table))
        for column in self.checks:
            rank = 1 + 2 * fails(column.new)[column.rows] + fails(column.old)[column.rows]
            ranks[column.rows] = np.maximum(ranks[column.rows], rank)
        return self._shown_rows(np.flatnonzero(ranks), ranks, self.checks, most)

    def moved(self) -> ShownRows:
        """The rows that moved most. A move is measured as a share of the largest move in its column."""
        ranks = np.zeros(len(self.table))
        for column in self._moved:
            sizes = np.abs(column.differences[column.rows]) if column.is_number else np.full(len(column.rows), np.nan)
            relative = np.nan_to_num(sizes / abs(column.largest or 1), nan=0.5)
            ranks[column.rows] = np.maximum(ranks[column.rows], relative)
        both = np.flatnonzero((self.table.old_rows >= 0) & (self.table.new_rows >= 0))
        return self._shown_rows(both, ranks, self._moved, ROWS_SHOWN)

    def one_sided(self, appeared: bool) -> ShownRows:
        """The largest rows that appeared, or else that vanished."""
        rows = np.flatnonzero((self.table.old_rows if appeared else self.table.new_rows) < 0)
        first = next((column for column in self.table.columns if column.is_number), None)
        ranks = np.abs(floats(first.new if appeared else first.old)) if first else np.zeros(len(self.table))
        shown = _highest(rows, np.nan_to_num(ranks), ROWS_SHOWN // 2)
        columns = self.table.columns[:FIGURES_PER_ROW]
        found = [
            RowView(
                self._name(row), [self._figure(each, row) for each in columns], self._causes_of(self.table.causes, row)
            )
            for row in shown
        ]
        return ShownRows(found, len(rows))

    def totals(self) -> Iterator[Totals]:
        for column in self._moved:
            differences, type = column.numeric_moves, column.new.type
            is_summed = is_amount(column.new) and bool(len(differences))
            parts = [
                float(column.without_noise(np.nansum(each.effects))) if is_summed else 0.0 for each in column.causes
            ]
            rest = float(column.without_noise(differences.sum() - sum(parts))) if is_summed and column.causes else 0.0
            causes = [
                CauseView(each.cause, len(each.rows), _signed(self._new, part, type) if is_summed else "")
                for each, part in zip(column.causes, parts, strict=True)
            ]
            sums = (float(differences[differences > 0].sum()), float(differences[differences < 0].sum()))
            rise, fall = (_signed(self._new, total, type) if is_summed and total else "" for total in sums)
            is_noise = abs(rest) <= 1e-9 * float(np.abs(differences).sum())
            yield Totals(
                column.name,
                self._new.title(column.new.label, column.name),
                self._new.unit(type),
                len(column.rows),
                rise,
                fall,
                "" if column.largest is None else _signed(self._new, column.largest, type),
                sorted(causes, key=lambda cause: -cause.rows),
                "" if is_noise else _signed(self._new, rest, type),
            )

    def _shown_rows(self, rows: Array, ranks: Array, columns: list[ColumnMoves], most: int) -> ShownRows:
        found = []
        for row in _highest(rows, ranks, most):
            moved = [column for column in columns if _position_of(column.rows, row) is not None]
            found.append(RowView(self._name(row), [self._figure(column, row) for column in moved[:FIGURES_PER_ROW]]))
        return ShownRows(found, len(rows))

    def _name(self, row: int) -> str:
        cells = ((key.cells(slice(row, row + 1))[0], key.type) for key in self.table.keys)
        texts = (self._new.choice(cell, type) if isinstance(cell, str) else plain_text(cell) for cell, type in cells)
        return row_name(shortened(text, SHORT_TEXT) for text in texts)

    def _figure(self, column: ColumnMoves, row: int) -> FigureView:
        before, after = (side.cells(slice(row, row + 1))[0] for side in (column.old, column.new))
        for precise in (False, True):  # more digits, if the two would look equal
            old = shortened(self._old.value(before, column.old.type, precise), SHORT_TEXT)
            new = shortened(self._new.value(after, column.new.type, precise), SHORT_TEXT)
            if old != new:
                break
        difference = float(column.differences[row]) if column.is_number else np.nan
        return FigureView(
            self._new.heading(column.new.label, column.name, column.new.type),
            old,
            new,
            "" if np.isnan(difference) else _signed(self._new, difference, column.new.type),
            self._causes_of(column.causes, row, column),
            now_fails=column.is_check and after == "fail",
            failed=column.is_check and before == "fail",
        )

    def _causes_of(self, causes: list[Attribution], row: int, column: ColumnMoves | None = None) -> list[CauseView]:
        places = ((each, _position_of(each.rows, row)) for each in causes)
        found = [(each.cause, float(each.effects[place])) for each, place in places if place is not None]
        found.sort(key=lambda pair: -abs(np.nan_to_num(pair[1])))
        if column is None or len(found) == 1:  # a sole cause's effect is the whole move, which is shown already
            return [CauseView(names) for names, _ in found]
        type = column.new.type
        return [CauseView(names, 1, _signed(self._new, each, type) if isfinite(each) else "") for names, each in found]


def _position_of(rows: Array, row: int) -> int | None:
    place = int(np.searchsorted(rows, row))
    return place if place < len(rows) and rows[place] == row else None


def _highest(rows: Array, ranks: Array, most: int) -> list[int]:
    return list(rows[highest(ranks[rows], most)].tolist())


def _signed(formatter: Formatter, amount: float, type: Type) -> str:
    return ("+" if amount > 0 else "") + formatter.value(amount, type)


def not_compared(comparison: Comparison, locale: Locale) -> Iterator[str]:
    """Sentences that name the outputs and columns which only one side has."""
    old, new = comparison.old.tables, comparison.new.tables
    added = [name for name in new if name not in old]
    removed = [name for name in old if name not in new]
    for table in comparison.tables:
        added += [f"{table.name}.{column.name}" for column in table.added_columns]
        removed += [f"{table.name}.{column.name}" for column in table.removed_columns]
    if added:
        lead = locale.say("Только в новых правилах, без сравнения", "Only in the new rules, so not compared")
        yield f"{lead}: {', '.join(added)}"
    if removed:
        lead = locale.say("Только в прежних правилах, без сравнения", "Only in the old rules, so not compared")
        yield f"{lead}: {', '.join(removed)}"
