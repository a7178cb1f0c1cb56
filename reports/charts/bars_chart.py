"""The chart `bars`: one figure a row against a mark, with no ratio between them."""

import math

import numpy as np

from ...dsl.ir.program import Chart
from ...records import frozen
from ...runtime.book import Array
from ...runtime.result import Result
from ..cells import Cell
from ..formatting import Formatter
from .row_chart import RowChart, StepOf


@frozen
class MarkedBar:
    name: str
    cells: list[Cell]
    in_breach: bool
    start: float
    length: float
    mark_at: float | None
    """All three in per cent of the chart's width."""


@frozen
class BarsView:
    headings: list[str]
    bars: list[MarkedBar]
    in_breach: int
    count: int
    kind: str = "bars"


class BarsChart(RowChart):
    """It shows the rows in breach that are farthest from the mark, and then the others that are nearest to it."""

    def __init__(self, result: Result, chart: Chart, in_breach: Array, most: int) -> None:
        super().__init__(result, chart, in_breach)
        with np.errstate(all="ignore"):
            gaps = np.abs(self._values[0] - self._values[1])
        self._show(np.nan_to_num(np.where(self._is_breach, gaps, -gaps), nan=-np.inf), most)

    def view(self, formatter: Formatter, step_of: StepOf) -> BarsView:
        values, marks = (each[self._shown].tolist() for each in self._values)
        ends = [0.0, *filter(math.isfinite, values + marks)]
        low, width = min(ends), max(ends) - min(ends) or 1
        figures = 2 if self.chart.formulas[1].uses else 1  # A written mark, such as 0, needs no column.

        def position(value: float) -> float:
            return round(100 * (value - low) / width, 2)

        bars = []
        for name, cells, is_breach, value, mark in zip(
            self._names(formatter),
            self._cells(formatter, step_of),
            self._is_breach[self._shown].tolist(),
            values,
            marks,
            strict=True,
        ):
            start, end = sorted((position(0), position(value if math.isfinite(value) else 0)))
            length = round(max(end - start, 0.5 * is_breach), 2)  # A slight breach must stay visible.
            mark_at = position(mark) if math.isfinite(mark) else None
            bars.append(
                MarkedBar(name, cells[:figures], is_breach, min(start, end - length * (value < 0)), length, mark_at)
            )
        return BarsView(self._headings(formatter)[: figures + 1], bars, int(self._is_breach.sum()), len(self._covered))
