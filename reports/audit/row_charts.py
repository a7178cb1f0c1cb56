"""The charts `parts` and `distribution`, which are drawn for one row at a time."""

import math

import numpy as np
from attrs import frozen

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node, Space
from ...dsl.ir.program import Chart, Terms
from ...dsl.ir.types import Type
from ...dsl.ir.values import Value
from ...runtime.book import Array
from ...runtime.query import Sample
from ...runtime.result import Result
from ..formatting import Formatter, is_percentage
from ..ranking import highest
from ..row_names import row_keys, row_name
from .grids import short_texts
from .use_chart import formula_title

PARTS_SHOWN = 8
TAIL_SHOWN = 5
_MOST_BINS = 40


@frozen
class Part:
    name: str
    value: str
    start: float
    length: float
    """Both in per cent of the chart's width."""
    is_negative: bool


@frozen
class PartsView:
    title: str
    parts: list[Part]
    others: int
    """How many terms the last part stands for; 0 if every term has its own."""
    total: str
    zero_at: float
    kind: str = "parts"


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
    """The row of the axis whose value the mark is, if there is just one."""
    is_low: bool
    tail: list[tuple[str, str]]
    kind: str = "distribution"


def row_filter(chart: Chart) -> Node:
    return graph.all_of(flag for flag in graph.conjuncts(chart.where) if set(flag.dims) <= {chart.table.space})


def draw(result: Result, formatter: Formatter, chart: Chart, rows: Array) -> dict[int, PartsView | DistributionView]:
    """For those of the rows that the chart covers."""
    space = chart.table.space
    rows = rows[result.query.sample({space: rows}, len(rows)).of(row_filter(chart))]
    sample = result.query.sample({space: rows}, len(rows))
    views = (_parts if chart.name == "parts" else _distributions)(result, formatter, chart, sample)
    return dict(zip(rows.tolist(), views, strict=True))


def _numbers(value: Value, sample: Sample) -> Array:
    return np.where(sample.of(value.presence), sample.of(value.node), np.nan)


def _parts(result: Result, formatter: Formatter, chart: Chart, sample: Sample) -> list[PartsView]:
    formula = chart.formulas[0]
    branches = formula.uses[-1].target
    assert isinstance(branches, tuple)
    owner_keys = row_keys(result, formatter, chart.table, sample.coordinates[chart.table.space])
    named: list[list[tuple[str, float]]] = [[] for _ in owner_keys]
    counts, totals = np.zeros(sample.count, np.intp), np.zeros(sample.count)
    for terms, (inner, owners) in ((each, chunk) for each in branches for chunk in result.query.terms(each, sample)):
        values = math.prod((_numbers(each.value, inner) for each in terms.formulas), start=np.ones(inner.count))
        counts += np.bincount(owners, minlength=sample.count)
        totals += np.bincount(owners, values, minlength=sample.count)
        for owner, keys, value in _largest_terms(result, formatter, terms, inner, owners, values):
            own = [key for key in keys if key not in owner_keys[owner]]
            named[owner].append((row_name(own or keys), value))
    type, title = formula.value.type, formatter.title(chart.label, formula_title(formatter, formula))
    return [
        _parts_view(formatter, formatter.heading(None, title, type), type, terms, count, total)
        for terms, count, total in zip(named, counts.tolist(), totals.tolist(), strict=True)
    ]


def _largest_terms(
    result: Result, formatter: Formatter, terms: Terms, inner: Sample, owners: Array, values: Array
) -> list[tuple[int, list[str], float]]:
    sizes = np.nan_to_num(np.abs(values), nan=np.inf)
    stretches = np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1)
    places = np.concatenate([stretch[highest(sizes[stretch], PARTS_SHOWN + 1)] for stretch in stretches])
    keys = row_keys(result, formatter, terms.table, inner.coordinates[terms.over][places])
    return list(zip(owners[places].tolist(), keys, values[places].tolist(), strict=True))


def _parts_view(
    formatter: Formatter, title: str, type: Type, terms: list[tuple[str, float]], count: int, total: float
) -> PartsView:
    terms.sort(key=lambda term: -abs(term[1]) if math.isfinite(term[1]) else -math.inf)
    others = count - PARTS_SHOWN if count > PARTS_SHOWN + 1 else 0
    if others:
        terms = [*terms[:PARTS_SHOWN], ("", total - sum(value for _, value in terms[:PARTS_SHOWN]))]
    drawn = [value if math.isfinite(value) else 0 for _, value in terms]
    low, high = min([0, *drawn]), max([0, *drawn])
    scale = 100 / (high - low or 1)
    *texts, total_text = short_texts(formatter, [*(value for _, value in terms), total], type)
    parts = [
        Part(name, text, round((min(value, 0) - low) * scale, 2), round(abs(value) * scale, 2), value < 0)
        for (name, _), text, value in zip(terms, texts, drawn, strict=True)
    ]
    return PartsView(title, parts, others, total_text, round(-low * scale, 2))


def _distributions(result: Result, formatter: Formatter, chart: Chart, sample: Sample) -> list[DistributionView]:
    (formula, mark), space, query = chart.formulas, chart.table.space, result.query
    axis: Space = next(dim for dim in formula.value.dims if dim is not space)
    axis_table = result.query.table_of(axis)
    assert axis_table is not None
    along = graph.all_of(flag for flag in graph.conjuncts(chart.where) if axis in flag.dims)
    points = np.flatnonzero(query.column(along, (axis,)))
    coordinates = {space: np.repeat(sample.coordinates[space], len(points)), axis: np.tile(points, sample.count)}
    table = _numbers(formula.value, query.sample(coordinates, sample.count * len(points)))
    series = list(zip(table.reshape(sample.count, len(points)), _numbers(mark.value, sample).tolist(), strict=True))
    tails = [_tail(values, at) for values, at in series]
    wanted = np.unique(np.array([place for _, tail, marked in tails for place in (*tail, *marked)], np.intp))
    names = dict(
        zip(wanted.tolist(), map(row_name, row_keys(result, formatter, axis_table, points[wanted])), strict=True)
    )
    type, value_title = formula.value.type, formula_title(formatter, formula)
    views = []
    for (values, at), (is_low, tail, marked) in zip(series, tails, strict=True):
        finite = values[np.isfinite(values)]
        texts = short_texts(formatter, values[tail].tolist(), type)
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
    """Whether the mark is in the lower half; the furthest places on its side; and the one place at the mark."""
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
    bins = _MOST_BINS
    counts = np.bincount(np.minimum(((values - low) / (high - low) * bins).astype(np.intp), bins - 1), minlength=bins)
    mark_at, width = 100 * (mark - low) / (high - low), 100 / bins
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
    ticks = [(round(100 * (at - low) / (high - low), 2), text) for at, text in _ticks(formatter, type, low, high)]
    return Histogram(bars, round(mark_at, 2) if has_mark else None, ticks)


def _ticks(formatter: Formatter, type: Type, low: float, high: float) -> list[tuple[float, str]]:
    """Two or three round values."""
    power = 10.0 ** math.floor(math.log10(high - low))
    steps = (power * factor for factor in (5, 4, 2.5, 2, 1, 0.5, 0.4))
    step = next(step for step in steps if math.floor(high / step) > math.ceil(low / step))
    values = [float(f"{step * place:.12g}") for place in range(math.ceil(low / step), math.floor(high / step) + 1)]
    write = formatter.percent if is_percentage(type) else formatter.number
    return [(value, write(value, digits=12)) for value in values]
