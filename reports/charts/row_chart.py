"""What the charts with a bar for each row share: two figures a row, with their names, cells and workings."""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from ...dsl.ir.program import Chart, Column, Formula
from ...dsl.ir.values import Value
from ...runtime.book import Array
from ...runtime.explain.figures import Figure
from ...runtime.explain.tracing import Row
from ...runtime.query import row_name
from ...runtime.result import Result
from ..cells import Cell, aligned_texts, with_distinct_digits
from ..formatting import Formatter
from ..formula_titles import formula_title
from ..ranking import highest
from ..row_names import row_keys
from ..sentences import captions_of
from .formulas import named_column

StepOf = Callable[[Figure], int | None]
"""Gives the number of the step that a click on a figure opens."""


class RowChart:
    """`in_breach` lists the rows of the chart's table that fail a check. Only they may be drawn in red."""

    def __init__(self, result: Result, chart: Chart, in_breach: Array) -> None:
        self._result, self.chart = result, chart
        query, dims = result.query, (chart.table.space,)
        self._covered = np.flatnonzero(query.column(chart.where, dims))
        self._values = [self._figures(formula.value) for formula in chart.formulas]
        is_breach = np.zeros(query.size(chart.table.space), np.bool_)
        is_breach[in_breach] = True
        self._is_breach = self._on_chart(is_breach)
        self._shown: Array = np.zeros(0, np.intp)

    def _on_chart(self, column: Array) -> Array:
        return column if len(column) == len(self._covered) else column[self._covered]

    def _figures(self, value: Value) -> Array:
        """NaN where it is missing."""
        query, dims = self._result.query, (self.chart.table.space,)
        values = self._on_chart(query.column(value.node, dims))
        return np.where(self._on_chart(query.column(value.presence, dims)), values, np.nan) if value.present else values

    def _show(self, ranks: Array, most: int) -> None:
        """The rows in breach come first, and then those of the highest rank."""
        for is_breach in (True, False):
            if room := most - len(self._shown):
                places = np.flatnonzero(self._is_breach == is_breach)
                self._shown = np.append(self._shown, places[highest(ranks[places], room)])

    @property
    def rows(self) -> Array:
        return np.asarray(self._covered[self._shown])

    def traced_rows(self) -> list[Row]:
        return [
            Row(tuple(self._figure(formula, row) for formula in self.chart.formulas), bool(is_breach))
            for row, is_breach in zip(self.rows.tolist(), self._is_breach[self._shown], strict=True)
        ]

    def _figure(self, formula: Formula, row: int) -> Figure:
        target: Column | Formula = named_column(formula) or formula
        dims = target.dims if isinstance(target, Column) else formula.value.dims
        return Figure(target, tuple((dim, row) for dim in dims if dim is self.chart.table.space))

    def _names(self, formatter: Formatter) -> list[str]:
        return [row_name(keys) for keys in row_keys(self._result, formatter, self.chart.table, self.rows)]

    def _headings(self, formatter: Formatter) -> list[str]:
        titles = (formatter.heading(None, formula_title(formatter, f), f.value.type) for f in self.chart.formulas)
        return [self.chart.table.title(formatter.lang), *titles]

    def _cells(self, formatter: Formatter, step_of: StepOf) -> list[list[Cell]]:
        """The two figures of each row that is shown."""
        columns = []
        for formula, all_values in zip(self.chart.formulas, self._values, strict=True):
            type, values = formula.value.type, all_values[self._shown].tolist()
            texts = aligned_texts(formatter, values, type)
            captions = captions_of(self._result, formatter, named_column(formula), self.rows)
            steps = (step_of(self._figure(formula, row)) for row in self.rows.tolist())
            cells = (Cell(text, "number", step) for text, step in zip(texts, steps, strict=True))
            captioned = (evolve(cell, caption=caption) for cell, caption in zip(cells, captions, strict=True))
            columns.append([(cell, value, type) for cell, value in zip(captioned, values, strict=True)])
        return [with_distinct_digits(formatter, figures) for figures in zip(*columns, strict=True)]
