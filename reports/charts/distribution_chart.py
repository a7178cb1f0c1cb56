"""The chart `distribution`: for one row, a histogram of a formula along an axis, with one value marked."""

import math

import numpy as np

from ...dsl.ir import graph
from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Chart
from ...dsl.ir.types import Type
from ...records import frozen
from ...runtime.book import Array
from ...runtime.query import Sample, row_name
from ...runtime.result import Result
from ..cells import aligned_texts
from ..formatting import Formatter
from ..formula_titles import formula_title
from ..ranking import highest
from ..row_names import row_keys
from .formulas import numbers
from .ticks import tick_label, ticks

TAIL_SHOWN = 5
_BINS = 40


@frozen
class Histogram:
    bars: list[tuple[float, float, float, bool]]
    """Start, width and height in per cent, and whether it lies wholly beyond the mark."""
    mark_at: float | None
    ticks: list[tuple[float, str]]


@frozen
class DistributionView:
    title: str
    value_title: str
    count: int
    undefined: int
    histogram: Histogram | None
    mark: str
    mark_name: str | None
    """The name of the axis's point whose value equals the mark, if exactly one does."""
    is_low: bool
    """Whether the mark is in the lower half of the values."""
    tail: list[tuple[str, str]]
    """The name and value of the most extreme points on the mark's side."""
    kind: str = "distribution"


def distribution_charts(result: Result, formatter: Formatter, chart: Chart, sample: Sample) -> list[DistributionView]:
    """A chart for each row of the sample."""
    (formula, mark), space, query = chart.formulas, chart.table.space, result.query
    axis: Space = next(dim for dim in formula.value.dims if dim is not space)
    axis_table = result.query.table_of(axis)
    assert axis_table is not None
    along = graph.all_of(flag for flag in graph.conjuncts(chart.where) if axis in flag.dims)
    points = np.flatnonzero(query.column(along, (axis,)))
    coordinates = {space: np.repeat(sample.coordinates[space], len(points)), axis: np.tile(points, sample.count)}
    table = numbers(formula, query.sample(coordinates, sample.count * len(points)))
    series = list(zip(table.reshape(sample.count, len(points)), numbers(mark, sample).tolist(), strict=True))
    tails = [_tail(values, at) for values, at in series]
    wanted = np.unique(np.array([place for _, tail, marked in tails for place in (*tail, *marked)], np.intp))
    names = dict(
        zip(wanted.tolist(), map(row_name, row_keys(result, formatter, axis_table, points[wanted])), strict=True)
    )
    type, value_title = formula.value.type, formula_title(formatter, formula)
    views = []
    for (values, at), (is_low, tail, marked) in zip(series, tails, strict=True):
        finite = values[np.isfinite(values)]
        texts = aligned_texts(formatter, values[tail].tolist(), type)
        views.append(
            DistributionView(
                formatter.title(chart.label, value_title),
                formatter.heading(None, value_title, type),
                len(values),
                len(values) - len(finite),
                _histogram(formatter, type, finite, at, is_low) if len(finite) else None,
                f"{formula_title(formatter, mark)}: {formatter.with_unit(at, mark.value.type)}",
                names[marked[0]] if marked else None,
                is_low,
                [(names[place], text) for place, text in zip(tail, texts, strict=True)],
            )
        )
    return views


def _tail(values: Array, mark: float) -> tuple[bool, list[int], list[int]]:
    """Whether the mark is in the lower half; the extreme points on its side; and the point at the mark, if only one."""
    finite = np.flatnonzero(np.isfinite(values))
    is_low = (values[finite] > mark).sum() >= (values[finite] < mark).sum()
    tail = finite[highest(-values[finite] if is_low else values[finite], TAIL_SHOWN)]
    marked = np.flatnonzero(np.isclose(values, mark, rtol=1e-12, atol=0))
    return bool(is_low), tail.tolist(), marked.tolist() if len(marked) == 1 else []


def _histogram(formatter: Formatter, type: Type, values: Array, mark: float, is_low: bool) -> Histogram:
    has_mark = math.isfinite(mark)
    ends = [float(values.min()), float(values.max()), *[mark] * has_mark]
    low, high = min(ends), max(ends)
    if high - low <= 1e-9 * max(abs(low), abs(high)) or not math.isfinite(high - low):
        return Histogram([(48.75, 2.5, 100, False)], 50 if has_mark else None, [(50, formatter.value(low, type))])
    counts = np.bincount(
        np.minimum(((values - low) / (high - low) * _BINS).astype(np.intp), _BINS - 1), minlength=_BINS
    )
    mark_at, width = 100 * (mark - low) / (high - low), 100 / _BINS
    bars = [
        (
            place * width,
            width,
            round(max(100 * count / int(counts.max()), 2), 1),  # a lone value in the tail must stay visible
            (place + 0.5) * width <= mark_at if is_low else (place + 0.5) * width >= mark_at,
        )
        for place, count in enumerate(counts.tolist())
        if count
    ]
    labels = [
        (round(100 * (tick - low) / (high - low), 2), tick_label(formatter, type, tick))
        for tick in ticks(low, high, least=2)
        if -1e-9 <= (tick - low) / (high - low) <= 1 + 1e-9
    ]
    return Histogram(bars, round(mark_at, 2) if has_mark else None, labels)
