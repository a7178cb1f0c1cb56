"""The chart `use`: how much of its allowance each row takes up."""

import math

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.program import Chart
from ...records import frozen
from ...runtime.book import Array
from ...runtime.result import Result
from ..cells import Cell
from ..formatting import EMPTY, NO_BREAK_SPACE, Formatter
from .row_chart import RowChart, StepOf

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
    """`breach`, `over` (the limit, on a row that fails no check), `near`, `within` or `undefined`."""
    length: float
    """In per cent of the chart's width."""


@frozen
class UseView:
    headings: list[str]
    bars: list[Bar]
    limit_at: float
    logarithmic_to: str | None
    counts: dict[str, int]
    kind: str = "use"


class UseChart(RowChart):
    def __init__(self, result: Result, chart: Chart, in_breach: Array, most: int) -> None:
        super().__init__(result, chart, in_breach)
        used, allowed = self._values
        exceeds = graph.compare(ops.LT, chart.formulas[1].value.node, chart.formulas[0].value.node)
        is_defined = np.isfinite(used) & ~np.isnan(allowed)
        is_over = is_defined & self._on_chart(result.query.column(exceeds, (chart.table.space,)))
        with np.errstate(all="ignore"):
            self._shares = np.where(is_defined & (allowed > 0), used / allowed, np.nan)
        is_near = ~is_over & (self._shares >= NEAR - 1e-12)  # floats will do: this only picks a colour
        self._is_breach &= is_over
        self._states = {"breach": self._is_breach, "over": is_over & ~self._is_breach, "near": is_near}
        self._states |= {"within": is_defined & ~is_over & ~is_near, "undefined": ~is_defined}
        self._show(np.where(np.isnan(self._shares), np.where(is_over, np.inf, -np.inf), self._shares), most)

    def view(self, formatter: Formatter, step_of: StepOf) -> UseView:
        shares = self._shares[self._shown].tolist()
        top = max((share for share in shares if math.isfinite(share)), default=0)
        bars = []
        for place, share, name, (used, allowed) in zip(
            self._shown.tolist(), shares, self._names(formatter), self._cells(formatter, step_of), strict=True
        ):
            state = next(name for name, flags in self._states.items() if flags[place])
            is_over = state in ("breach", "over")
            length = _position(share, top) if math.isfinite(share) else 100 * is_over
            text = EMPTY if math.isnan(share) else formatter.percent(share, 1)
            if is_over and text == formatter.percent(1, 1):
                text = f">{NO_BREAK_SPACE}{formatter.percent(1, 0)}"
            bars.append(Bar(name, used, allowed, text, state, round(length, 2)))
        return UseView(
            self._headings(formatter),
            bars,
            round(_position(1, top), 2),
            formatter.percent(top, 0) if top > _LINEAR_UP_TO else None,
            {name: int(np.count_nonzero(flags)) for name, flags in self._states.items()},
        )


def _position(share: float, top: float) -> float:
    """Where a share lies, in per cent of the width of a chart whose highest share is `top`."""
    if top <= _LINEAR_UP_TO:
        return 100 * max(share, 0) / max(top, 1.1)
    return 50 * max(share, 0) if share <= 1 else 50 + 50 * math.log(share) / math.log(top)
