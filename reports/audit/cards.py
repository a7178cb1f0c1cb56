"""Gathers the charts that are drawn row by row into one card for each row."""

from collections.abc import Callable, Sequence

import numpy as np

from ...dsl.ir import graph
from ...dsl.ir.program import Chart, Table
from ...records import frozen
from ...runtime.book import Array
from ...runtime.query import row_name
from ..cells import Cell
from ..charts.distribution_chart import DistributionView, distribution_charts
from ..charts.formulas import row_filter
from ..charts.parts_chart import PartsView, parts_charts
from ..charts.series_chart import SeriesView, series_charts
from ..row_names import row_keys
from .grids import Grids
from .selection import Selection, without_repeats

OPEN_CARDS = 4
OPEN_BREACHES = 12
View = PartsView | DistributionView | SeriesView
_DRAW: dict[str, Callable[..., Sequence[View]]] = {
    "parts": parts_charts,
    "distribution": distribution_charts,
    "series": series_charts,
}


@frozen
class Card:
    name: str
    in_breach: bool
    figures: list[tuple[Cell, Cell]]
    """The row as an output shows it: each heading with its cell."""
    charts: list[View]


@frozen
class CardGroup:
    """The cards of one table."""

    title: str
    cards: list[Card]
    count: int
    """How many rows the charts cover, shown or not."""

    @property
    def open(self) -> int:
        """How many cards are unfolded at first, and so printed."""
        return max(OPEN_CARDS, min(sum(card.in_breach for card in self.cards), OPEN_BREACHES))


def card_group(
    grids: Grids, table: Table, charts: Sequence[Chart], selections: Sequence[Selection], most: int
) -> CardGroup:
    """At most `most` cards: first of the rows in breach, then of the other rows that the outputs show."""
    result, formatter = grids.result, grids.formatter
    is_covered = result.query.column(graph.any_of(map(row_filter, charts)), (table.space,))
    outputs = [selection for selection in selections if selection.table.source is table]
    ranked = [
        (place not in each.in_breach, turn, int(each.table.source_rows[place]))
        for each in outputs
        for turn, place in enumerate(each.places.tolist())
    ]
    in_breach = {row for is_within, _, row in ranked if not is_within}
    rows = without_repeats(np.array([row for *_, row in sorted(ranked)], np.intp), np.flatnonzero(is_covered)[:most])
    rows = rows[is_covered[rows]][:most]
    drawn = [_drawn(grids, chart, rows) for chart in charts]
    figures = _figures(grids, outputs, rows)
    cards = [
        Card(row_name(keys), row in in_breach, figures.get(row, []), [views[row] for views in drawn if row in views])
        for row, keys in zip(rows.tolist(), row_keys(result, formatter, table, rows), strict=True)
    ]
    title = outputs[0].table.label if len(outputs) == 1 else table.label
    return CardGroup(formatter.title(title, table.name), cards, int(is_covered.sum()))


def _drawn(grids: Grids, chart: Chart, rows: Array) -> dict[int, View]:
    """The chart of each of these rows that it covers."""
    query, space = grids.result.query, chart.table.space
    rows = rows[query.sample({space: rows}, len(rows)).of(row_filter(chart))]
    views = _DRAW[chart.name](grids.result, grids.formatter, chart, query.sample({space: rows}, len(rows)))
    return dict(zip(rows.tolist(), views, strict=True))


def _figures(grids: Grids, outputs: Sequence[Selection], rows: Array) -> dict[int, list[tuple[Cell, Cell]]]:
    found: dict[int, list[tuple[Cell, Cell]]] = {}
    for table in (selection.table for selection in outputs):
        places = np.flatnonzero(np.isin(table.source_rows, rows))
        columns = [column for column in table.columns if not column.is_key]
        grid = grids.of_output(table, columns, places, frozenset())
        for row, cells in zip(table.source_rows[places].tolist(), grid.rows, strict=False):
            found.setdefault(row, list(zip(grid.headings, cells, strict=True)))
    return found
