"""Chooses what the summary and the page of a comparison show, and writes it in the reader's language."""

from collections.abc import Iterator
from math import isfinite

import numpy as np
from attrs import frozen

from ...dsl.schema import Language
from ...runtime.book import Array
from ...runtime.impact.columns import fails, floats, is_amount
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moves import Attribution, ColumnMoves, TableMoves
from ...runtime.outputs import OutputColumn
from ...runtime.query import plain_text
from ...texts import shortened
from ..formatting import SHORT_TEXT, Formatter
from ..row_names import row_name
from .wording import signed

ROWS_SHOWN = 40
FIGURES_A_ROW = 12
CAUSES_SHOWN = 8


@frozen
class Share:
    """A cause, with its part in one move or in all the moves of a column."""

    names: tuple[str, ...]
    rows: int = 1
    effect: str = ""


@frozen
class Line:
    """One figure of one row."""

    title: str
    old: str
    new: str
    change: str
    causes: list[Share]
    now_fails: bool = False
    failed: bool = False


@frozen
class Row:
    name: str
    lines: list[Line]
    causes: list[Share]


@frozen
class Totals:
    name: str
    title: str
    unit: str
    rows: int
    rise: str
    fall: str
    largest: str
    causes: list[Share]
    rest: str
    """What the causes' effects leave of the net move, where they act on each other."""


@frozen
class Section:
    """Some rows, and how many there are of their kind."""

    rows: list[Row]
    count: int


class TableView:
    def __init__(self, comparison: Comparison, table: TableMoves, lang: Language) -> None:
        self.table, self.counts = table, table.counts
        self._old, self._new = Formatter(lang, comparison.old.program), Formatter(lang, comparison.new.program)
        self.title = self._new.title(table.new.label, table.name)
        self._moved = [column for column in table.columns if len(column.rows)]
        self.verdicts = [column for column in self._moved if column.is_verdict]

    def flipped(self, most: int) -> Section:
        """Those that have come to fail are first."""
        ranks = np.zeros(len(self.table))
        for column in self.verdicts:
            rank = 1 + 2 * fails(column.new)[column.rows] + fails(column.old)[column.rows]
            ranks[column.rows] = np.maximum(ranks[column.rows], rank)
        return self._section(np.flatnonzero(ranks), ranks, self.verdicts, most)

    def moved(self) -> Section:
        """Each move is weighed against the largest of its column."""
        ranks = np.zeros(len(self.table))
        for column in self._moved:
            sizes = np.abs(column.differences[column.rows]) if column.is_number else np.full(len(column.rows), np.nan)
            relative = np.nan_to_num(sizes / abs(column.largest or 1), nan=0.5)
            ranks[column.rows] = np.maximum(ranks[column.rows], relative)
        both = np.flatnonzero((self.table.old_rows >= 0) & (self.table.new_rows >= 0))
        return self._section(both, ranks, self._moved, ROWS_SHOWN)

    def one_sided(self, appeared: bool) -> Section:
        rows = np.flatnonzero((self.table.old_rows if appeared else self.table.new_rows) < 0)
        first = next((column for column in self.table.columns if column.is_number), None)
        ranks = np.abs(floats(first.new if appeared else first.old)) if first else np.zeros(len(self.table))
        shown = _highest(rows, np.nan_to_num(ranks), ROWS_SHOWN // 2)
        columns = self.table.columns[:FIGURES_A_ROW]
        found = [
            Row(self._name(row), [self._line(each, row) for each in columns], self._shares(self.table.causes, row))
            for row in shown
        ]
        return Section(found, len(rows))

    def totals(self) -> Iterator[Totals]:
        for column in self._moved:
            steps, type = column.steps, column.new.type
            adds = is_amount(column.new) and bool(len(steps))
            parts = [float(column.tidied(np.nansum(each.effects))) if adds else 0.0 for each in column.causes]
            rest = float(column.tidied(steps.sum() - sum(parts))) if adds and column.causes else 0.0
            shares = [
                Share(each.cause, len(each.rows), signed(self._new, part, type) if adds else "")
                for each, part in zip(column.causes, parts, strict=True)
            ]
            sums = (float(steps[steps > 0].sum()), float(steps[steps < 0].sum()))
            rise, fall = (signed(self._new, total, type) if adds and total else "" for total in sums)
            is_noise = abs(rest) <= 1e-9 * float(np.abs(steps).sum())
            yield Totals(
                column.name,
                self._new.title(column.new.label, column.name),
                self._new.unit(type),
                len(column.rows),
                rise,
                fall,
                "" if column.largest is None else signed(self._new, column.largest, type),
                sorted(shares, key=lambda share: -share.rows),
                "" if is_noise else signed(self._new, rest, type),
            )

    def _section(self, rows: Array, ranks: Array, columns: list[ColumnMoves], most: int) -> Section:
        found = []
        for row in _highest(rows, ranks, most):
            moved = [column for column in columns if _place(column.rows, row) is not None]
            found.append(Row(self._name(row), [self._line(column, row) for column in moved[:FIGURES_A_ROW]], []))
        return Section(found, len(rows))

    def _name(self, row: int) -> str:
        cells = ((key.cells(slice(row, row + 1))[0], key.type) for key in self.table.keys)
        texts = (self._new.choice(cell, type) if isinstance(cell, str) else plain_text(cell) for cell, type in cells)
        return row_name(shortened(text, SHORT_TEXT) for text in texts)

    def _line(self, column: ColumnMoves, row: int) -> Line:
        def written(write: Formatter, side: OutputColumn, precise: bool = False) -> str:
            return shortened(write.value(side.cells(slice(row, row + 1))[0], side.type, precise), SHORT_TEXT)

        old, new = written(self._old, column.old), written(self._new, column.new)
        if old == new:
            old, new = written(self._old, column.old, True), written(self._new, column.new, True)
        step = float(column.differences[row]) if column.is_number else np.nan
        words = [side.cells(slice(row, row + 1))[0] for side in (column.new, column.old)]
        return Line(
            self._new.heading(column.new.label, column.name, column.new.type),
            old,
            new,
            "" if np.isnan(step) else signed(self._new, step, column.new.type),
            self._shares(column.causes, row, column),
            *(column.is_verdict and word == "fail" for word in words),
        )

    def _shares(self, causes: list[Attribution], row: int, column: ColumnMoves | None = None) -> list[Share]:
        places = ((each, _place(each.rows, row)) for each in causes)
        found = [(each.cause, float(each.effects[place])) for each, place in places if place is not None]
        found.sort(key=lambda pair: -abs(np.nan_to_num(pair[1])))
        is_split = len(found) > 1
        return [
            Share(
                names, 1, signed(self._new, effect, column.new.type) if column and is_split and isfinite(effect) else ""
            )
            for names, effect in found
        ]


def _place(rows: Array, row: int) -> int | None:
    place = int(np.searchsorted(rows, row))
    return place if place < len(rows) and rows[place] == row else None


def _highest(rows: Array, ranks: Array, most: int) -> list[int]:
    return [int(row) for row in rows[np.argsort(-ranks[rows], kind="stable")[:most]]]
