"""Which rows and charts a report shows, within its limits."""

from collections.abc import Sequence

import numpy as np
from attrs import astuple

from ...dsl.ir.program import Chart
from ...records import frozen
from ...runtime.faults import DataError, Fault
from ...runtime.result import Result
from ..charts.bars_chart import BarsChart
from ..charts.use_chart import NEAR, UseChart
from .cards import card_group
from .grids import Grids
from .outcomes import Outcomes
from .selection import Selection, ShownBreach, without_repeats

EXPLAINED_VERDICTS = 200
_ROW_CHARTS: dict[str, type[UseChart | BarsChart]] = {"use": UseChart, "bars": BarsChart}


@frozen
class Limits:
    """How many of each thing the report shows at most."""

    rows: int = 100
    breaches: int = 50
    bars: int = 15
    cards: int = 100
    verdicts: int = EXPLAINED_VERDICTS
    warnings: int = 100
    steps: int = 6000

    def quartered(self) -> "Limits":
        return Limits(*(max(limit // 4, 1) for limit in astuple(self)))


class Contents:
    def __init__(self, result: Result, outcomes: Sequence[Outcomes], limits: Limits) -> None:
        self._result, self._outcomes, self._limits = result, outcomes, limits
        self._undrawn: list[tuple[Chart, Fault]] = []
        self._charts = [chart for chart in result.program.charts if self._can_draw(chart)]
        self.uses = [self._row_chart(chart) for chart in self._charts if chart.name in _ROW_CHARTS]
        self.breaches = [ShownBreach.of(result, each, outcomes, limits.breaches) for each in result.breaches]
        self.selections = [
            Selection.of(
                result,
                table,
                self.breaches,
                without_repeats(*(use.rows for use in self.uses if use.chart.table is table.source)),
                limits.rows,
            )
            for table in result.tables.values()
        ]

    def drawn_charts(self, grids: Grids) -> dict[str, object]:
        """What the templates `row_charts.html` and `cards.html` read."""
        formatter, by_row = grids.formatter, [chart for chart in self._charts if chart.name not in _ROW_CHARTS]
        return {
            "uses": [(use.chart, use.view(formatter, grids.derivations.number_of)) for use in self.uses],
            "near": NEAR,
            "undrawn": [(chart.title(formatter.lang), fault.text(formatter.lang)) for chart, fault in self._undrawn],
            "card_groups": [
                card_group(grids, table, [c for c in by_row if c.table is table], self.selections, self._limits.cards)
                for table in dict.fromkeys(chart.table for chart in by_row)
            ],
        }

    def _can_draw(self, chart: Chart) -> bool:
        """A chart's formulas are not outputs, so nothing has yet looked for the rows on which they fail."""
        try:
            self._result.verify([chart])
        except DataError as error:
            self._undrawn.append((chart, error.faults[0]))
            return False
        return True

    def _row_chart(self, chart: Chart) -> UseChart | BarsChart:
        failing = (each.failing for each in self._outcomes if each.check.table is chart.table)
        in_breach = np.concatenate([np.zeros(0, np.intp), *failing])
        return _ROW_CHARTS[chart.name](self._result, chart, in_breach, self._limits.bars)
