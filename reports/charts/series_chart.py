"""The chart `series`: for one row, a value and its limit along an axis, with the points above the limit marked."""

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.program import Chart
from ...dsl.ir.types import Type
from ...records import frozen
from ...runtime.book import Array
from ...runtime.query import Sample, row_name
from ...runtime.result import Result
from ..cells import Cell, aligned_texts, with_distinct_digits
from ..formatting import Formatter
from ..formula_titles import formula_title
from ..ranking import highest
from ..row_names import row_keys
from ..sentences import captions_of
from .formulas import named_column, numbers
from .ticks import tick_label, ticks

POINTS_LISTED = 60
_SIZE = 1000
"""The width and the height of the drawing, which the page stretches to its place."""
_MOST_BARS = 400
_MOST_DOTS = 200
_LABELS = 5


@frozen
class Plot:
    bars: str
    limit: str
    """Both are SVG paths in a square of `size`."""
    dots: list[tuple[float, float]]
    grid_lines: list[tuple[float, str]]
    labels: list[tuple[float, str]]
    """All three have their places in per cent."""
    size: int = _SIZE


@frozen
class SeriesView:
    title: str
    headings: tuple[str, str]
    """Of the value and the limit."""
    caption: str
    count: int
    above: int
    listed: list[tuple[str, str, str]]
    """The name, value and limit of the points that are farthest above the limit, in the order of the axis."""
    plot: Plot | None
    kind: str = "series"


def series_charts(result: Result, formatter: Formatter, chart: Chart, sample: Sample) -> list[SeriesView]:
    """A chart for each row of the sample."""
    (value, limit), space, query = chart.formulas, chart.table.space, result.query
    axis = next(dim for dim in value.value.dims if dim is not space)
    table, rows, size = query.table_of(axis), sample.coordinates[space], query.size(axis)
    assert table is not None
    every = query.sample({space: np.repeat(rows, size), axis: np.tile(np.arange(size), len(rows))}, len(rows) * size)
    values, limits = (numbers(formula, every).reshape(len(rows), size) for formula in chart.formulas)
    is_drawn = every.of(chart.where).reshape(values.shape) & np.isfinite(values)
    is_above = every.of(graph.compare(ops.LT, limit.value.node, value.value.node)).reshape(values.shape)
    is_above = is_above & is_drawn & ~np.isnan(limits)
    drawn = [np.flatnonzero(flags) for flags in is_drawn]
    above = [np.flatnonzero(flags) for flags in is_above]
    listed = [np.sort(at[highest((values - limits)[row, at], POINTS_LISTED)]) for row, at in enumerate(above)]
    wanted = np.unique(np.concatenate([np.zeros(0, np.intp), *listed, *(at[_labelled(len(at))] for at in drawn)]))
    names = dict(zip(wanted.tolist(), map(row_name, row_keys(result, formatter, table, wanted)), strict=True))
    type = value.value.type
    first, second = (formatter.heading(None, formula_title(formatter, each), type) for each in chart.formulas)
    captions = captions_of(result, formatter, named_column(limit), rows)
    return [
        SeriesView(
            formatter.title(chart.label, first),
            (first, second),
            captions[row],
            len(points),
            len(above[row]),
            _listed(formatter, type, [names[at] for at in shown.tolist()], values[row, shown], limits[row, shown]),
            _plot(
                formatter,
                type,
                values[row, points],
                limits[row, points],
                is_above[row, points],
                [names[at] for at in points[_labelled(len(points))].tolist()],
            )
            if len(points)
            else None,
        )
        for row, (points, shown) in enumerate(zip(drawn, listed, strict=True))
    ]


def _labelled(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, _LABELS)).round().astype(np.intp))


def _listed(
    formatter: Formatter, type: Type, names: list[str], values: Array, limits: Array
) -> list[tuple[str, str, str]]:
    figures = [*values.tolist(), *limits.tolist()]
    cells = [
        (Cell(text), each, type) for text, each in zip(aligned_texts(formatter, figures, type), figures, strict=True)
    ]
    pairs = (with_distinct_digits(formatter, cells[at :: len(names)]) for at in range(len(names)))
    return [(name, value.text, limit.text) for name, (value, limit) in zip(names, pairs, strict=True)]


def _plot(formatter: Formatter, type: Type, values: Array, limits: Array, is_above: Array, names: list[str]) -> Plot:
    """Of a long series, each bar spans the extremes of several points, so no spike is lost."""
    count, has_limit = len(values), np.isfinite(limits)
    ends = np.concatenate([[0], values, limits[has_limit]])
    low, high = float(ends.min()), float(ends.max())
    grid = ticks(low, high if high > low else 1, least=4)

    def down(heights: Array) -> Array:
        return np.asarray((grid[-1] - heights) / (grid[-1] - grid[0]))

    def across(places: Array) -> Array:
        return np.asarray((places + 0.5) / count)

    def scaled(shares: Array, size: int = _SIZE) -> list[float]:
        return list((shares * size).round(1).tolist())

    starts = np.unique(np.linspace(0, count, min(count, _MOST_BARS), endpoint=False).astype(np.intp))
    tops = down(np.maximum(np.maximum.reduceat(values, starts), 0))
    bottoms = down(np.minimum(np.minimum.reduceat(values, starts), 0))
    width = round(min(0.7 * _SIZE / len(starts), 20), 1)
    lefts = across(starts) - width / 2 / _SIZE
    bars = (
        f"M{x} {top:.0f}h{width}V{bottom:.0f}h-{width}"
        for x, top, bottom in zip(*map(scaled, (lefts, tops, bottoms)), strict=True)
    )
    heights = scaled(down(np.where(has_limit, limits, 0)[starts]))
    is_known = [False, *has_limit[starts].tolist()]
    steps = enumerate(zip(scaled(across(starts)), heights, strict=True))
    line = (f"{'L' if is_known[at] else 'M'}{x} {y:.0f}" for at, (x, y) in steps if is_known[at + 1])
    marked = np.flatnonzero(is_above)
    marked = marked[highest((values - limits)[marked], _MOST_DOTS)]
    return Plot(
        "".join(bars),
        "".join(line),
        list(zip(scaled(across(marked), 100), scaled(down(values[marked]), 100), strict=True)),
        list(zip(scaled(down(np.array(grid)), 100), (tick_label(formatter, type, at) for at in grid), strict=True)),
        list(zip(scaled(across(_labelled(count)), 100), names, strict=True)),
    )
