"""The rows that the browser asks for, as texts with their styles."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from attrs import frozen

from ...reports.cells import Cell, with_distinct_digits
from ...reports.formatting import Formatter
from ...reports.tables.report_cells import Wording
from ...runtime.book import Array
from ...runtime.outputs import OutputTable
from ...runtime.totals import Total, added
from .columns import ShownColumn
from .ordering import View, shown_rows

MOST_TOTAL_ROWS = 4
"""Totals of more groups than this would crowd out the table. A filter that leaves fewer brings them back."""


@frozen
class Mark:
    """A style for one cell, and a message that is shown while the cell is pointed at or has the focus."""

    style: Literal["", "bad", "warn", "good", "changed", "given"] = ""
    message: str = ""
    caption: str = ""
    """Stands under the value, in a column that the grid was told has captions."""


MarksByCell: TypeAlias = Mapping[tuple[int, str], Mark]
"""By the row's place in the table and the column's name."""
Marks: TypeAlias = MarksByCell | Callable[[Array], MarksByCell]
"""A function is given the rows of one page, under `Tab.compute`."""
Record: TypeAlias = dict[str, Any]
"""One row as `grid.js` reads it."""


@frozen(eq=False)
class Selection:
    view: View
    rows: Array
    totals: list[Record]
    hidden_groups: int = 0
    """How many groups have totals that are too many to show."""


class Pages:
    """Remembers the rows of the latest view, so that turning a page does not sort again."""

    def __init__(
        self, table: OutputTable, formatter: Formatter, marks: Marks | None = None, totals: Sequence[Total] = ()
    ) -> None:
        self.table, self.formatter, self.totals = table, formatter, totals
        self.columns = [ShownColumn(column, formatter) for column in table.columns]
        self.marks = marks or {}
        self._latest: Selection | None = None

    def select(self, view: View) -> Selection:
        latest = self._latest
        if latest is None or latest.view != view:
            rows = shown_rows(self.columns, view)
            groups = self._groups(rows)
            is_few = len(groups) <= MOST_TOTAL_ROWS
            totals = [self._total_record(group, len(rows)) for group in groups] if is_few else []
            latest = self._latest = Selection(view, rows, totals, 0 if is_few else len(groups))
        return latest

    def records(self, rows: Array) -> list[Record]:
        marks = self.marks(rows) if callable(self.marks) else self.marks
        texts = self._texts(rows)
        styles = zip(*(column.styles(rows) for column in self.columns), strict=True)
        records = []
        for row, its_texts, its_styles in zip(rows.tolist(), texts, styles, strict=True):
            its_marks = [marks.get((row, column.name), Mark()) for column in self.table.columns]
            records.append(
                {
                    "row": row,
                    "texts": its_texts,
                    "styles": [mark.style or style for mark, style in zip(its_marks, its_styles, strict=True)],
                    "messages": [mark.message for mark in its_marks],
                    "captions": [mark.caption for mark in its_marks],
                }
            )
        return records

    def total_title(self, count: int) -> str:
        say = self.formatter.say
        return say("Итого", "Total") if count == len(self.table) else say("Итого по фильтру", "Filtered total")

    def _texts(self, rows: Array) -> list[list[str]]:
        """Two figures of a row that differ get the digits that show it, as in the audit report."""
        texts = [list(row) for row in zip(*(column.texts(rows) for column in self.columns), strict=True)]
        figures = {
            place: column
            for place, column in enumerate(self.table.columns)
            if column.type.kind == "number" and column.decimals is None and not (column.is_key or column.digits)
        }
        for row, *values in zip(texts, *(column.cells(rows) for column in figures.values()), strict=True):
            cells = [(Cell(row[at]), value, figures[at].type) for at, value in zip(figures, values, strict=True)]
            for at, cell in zip(figures, with_distinct_digits(self.formatter, cells), strict=True):
                row[at] = cell.text
        return texts

    def _groups(self, rows: Array) -> list[list[tuple[Total, Array]]]:
        """The totals of each group that has rows among these, each with those rows."""
        kept = np.zeros(len(self.table), np.bool_)
        kept[rows] = True
        groups: dict[object, list[tuple[Total, Array]]] = {}
        for total in self.totals:
            if self._place_of(total) is not None and len(its_rows := total.rows[kept[total.rows]]):
                groups.setdefault(total.group, []).append((total, its_rows))
        return list(groups.values())

    def _total_record(self, group: list[tuple[Total, Array]], count: int) -> Record:
        texts = [""] * len(self.columns)
        for total, rows in group:
            amount = total.amount if len(rows) == len(total.rows) else added(total.column, rows)
            texts[self._place_of(total) or 0] = self.formatter.total(amount, total.column.type)
        title = self.total_title(count)
        if "" in texts:
            texts[texts.index("")] = ", ".join(filter(None, [title, Wording([self.formatter]).group(group[0][0])]))
        return {"texts": texts, "styles": [""] * len(texts), "messages": [""] * len(texts)}

    def _place_of(self, total: Total) -> int | None:
        columns = enumerate(self.table.columns)
        return next((at for at, each in columns if each.source is total.column.source and not each.is_key), None)
