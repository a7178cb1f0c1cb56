"""The chart `use`: how much of its allowance each row takes up."""

import math
from collections.abc import Callable

import numpy as np
from attrs import frozen

from ...dsl.ir import graph, ops
from ...dsl.ir.program import Chart, Column, Formula
from ...runtime.book import Array
from ...runtime.explain.figures import Figure
from ...runtime.explain.tracing import Row
from ...runtime.query import row_name
from ...runtime.result import Result
from ..cells import Cell, aligned_texts, with_distinct_digits
from ..formatting import EMPTY, NO_BREAK_SPACE, Formatter
from ..ranking import highest
from ..row_names import row_keys
from .formulas import formula_title

NEAR = 0.8
"""From this share of its limit, a bar is coloured as near to it."""
_LINEAR_UP_TO = 2.0
"""If some use is higher, the scale is logarithmic beyond the limit."""


@frozen
class Bar:
    name: str
    used: Cell
    allowed: Cell
    share: str
    state: str
    """`over`, `near`, `within` or `undefined`."""
    length: float
    """In per cent of the chart's width."""


@frozen
class UseView:
    headings: tuple[str, str, str]
    bars: list[Bar]
    limit_at: float
    logarithmic_to: str | None
    counts: dict[str, int]


def _figure_of(formula: Formula, chart: Chart, row: int) -> Figure:
    """A formula that is only a column's name stands for that column."""
    last = formula.uses[-1] if formula.uses else None
    if last and last.span == formula.span and isinstance(last.target, Column) and not last.bindings:
        return Figure(last.target, tuple((dim, row) for dim in last.target.dims if dim is chart.table.space))
    return Figure(formula, tuple((dim, row) for dim in formula.value.dims if dim is chart.table.space))


class UseChart:
    def __init__(self, result: Result, chart: Chart, most: int) -> None:
        self._result, self.chart = result, chart
        used, allowed = (formula.value for formula in chart.formulas)
        query, dims = result.query, (chart.table.space,)
        rows = np.flatnonzero(query.column(chart.where, dims))
        self._used, self._allowed = (
            np.where(query.column(value.presence, dims)[rows], query.column(value.node, dims)[rows], np.nan)
            for value in (used, allowed)
        )
        is_defined = np.isfinite(self._used) & ~np.isnan(self._allowed)
        is_over = is_defined & query.column(graph.compare(ops.LT, allowed.node, used.node), dims)[rows]
        with np.errstate(all="ignore"):
            self._shares = np.where(is_defined & (self._allowed > 0), self._used / self._allowed, np.nan)
        is_near = ~is_over & (self._shares >= NEAR - 1e-12)  # floats will do: this only picks a colour
        self._states = {"over": is_over, "near": is_near, "within": is_defined & ~is_over & ~is_near}
        self._states["undefined"] = ~is_defined
        ranks = np.where(np.isnan(self._shares), np.where(is_over, np.inf, -np.inf), self._shares)
        self._shown = highest(ranks, most)
        self.rows: Array = rows[self._shown]

    def traced_rows(self) -> list[Row]:
        return [
            Row(tuple(_figure_of(formula, self.chart, row) for formula in self.chart.formulas), bool(is_over))
            for row, is_over in zip(self.rows.tolist(), self._states["over"][self._shown], strict=True)
        ]

    def view(self, formatter: Formatter, step_of: Callable[[Figure], int | None]) -> UseView:
        """`step_of` gives the number of the step that a click on a figure opens."""
        chart, lang, shares = self.chart, formatter.lang, self._shares[self._shown].tolist()
        top = max((share for share in shares if math.isfinite(share)), default=0)
        names = row_keys(self._result, formatter, chart.table, self.rows)
        used, allowed = (
            self._cells(formula, values, formatter, step_of)
            for formula, values in zip(chart.formulas, (self._used, self._allowed), strict=True)
        )
        bars = []
        for at, (place, share) in enumerate(zip(self._shown.tolist(), shares, strict=True)):
            state = next(name for name, flags in self._states.items() if flags[place])
            length = _position(share, top) if math.isfinite(share) else 100 * (state == "over")
            text = EMPTY if math.isnan(share) else formatter.percent(share, 1)
            if state == "over" and text == formatter.percent(1, 1):
                text = f">{NO_BREAK_SPACE}{formatter.percent(1, 0)}"
            figures = zip((used[at], allowed[at]), (self._used, self._allowed), chart.formulas, strict=True)
            pair = with_distinct_digits(
                formatter, [(cell, each.item(place), of.value.type) for cell, each, of in figures]
            )
            bars.append(Bar(row_name(names[at]), pair[0], pair[1], text, state, round(length, 2)))
        first, second = (
            formatter.heading(None, formula_title(formatter, formula), formula.value.type) for formula in chart.formulas
        )
        return UseView(
            (chart.table.title(lang), first, second),
            bars,
            round(_position(1, top), 2),
            formatter.percent(top, 0) if top > _LINEAR_UP_TO else None,
            {name: int(flags.sum()) for name, flags in self._states.items()},
        )

    def _cells(
        self, formula: Formula, values: Array, formatter: Formatter, step_of: Callable[[Figure], int | None]
    ) -> list[Cell]:
        texts = aligned_texts(formatter, values[self._shown].tolist(), formula.value.type)
        return [
            Cell(text, "number", step_of(_figure_of(formula, self.chart, row)))
            for text, row in zip(texts, self.rows.tolist(), strict=True)
        ]


def _position(share: float, top: float) -> float:
    """Where a share lies, in per cent of the width of a chart whose highest share is `top`."""
    if top <= _LINEAR_UP_TO:
        return 100 * max(share, 0) / max(top, 1.1)
    return 50 * max(share, 0) if share <= 1 else 50 + 50 * math.log(share) / math.log(top)
