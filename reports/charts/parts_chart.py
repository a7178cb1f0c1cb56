"""The chart `parts`: for one row, the largest terms of a sum as bars."""

import math

import numpy as np

from ...dsl.ir.program import Chart, Terms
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

PARTS_SHOWN = 8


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


def parts_charts(result: Result, formatter: Formatter, chart: Chart, sample: Sample) -> list[PartsView]:
    """A chart for each row of the sample."""
    formula = chart.formulas[0]
    branches = formula.uses[-1].target
    assert isinstance(branches, tuple)
    owner_keys = row_keys(result, formatter, chart.table, sample.coordinates[chart.table.space])
    named: list[list[tuple[str, float]]] = [[] for _ in owner_keys]
    counts, totals = np.zeros(sample.count, np.intp), np.zeros(sample.count)
    for terms, (inner, owners) in ((each, chunk) for each in branches for chunk in result.query.terms(each, sample)):
        values = math.prod((numbers(each, inner) for each in terms.formulas), start=np.ones(inner.count))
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
    """The owner, keys and value of the largest terms of each sum. A term's owner is the row whose sum it is in."""
    sizes = np.nan_to_num(np.abs(values), nan=np.inf)
    groups = np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1)
    places = np.concatenate([group[highest(sizes[group], PARTS_SHOWN + 1)] for group in groups])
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
    *texts, total_text = aligned_texts(formatter, [*(value for _, value in terms), total], type)
    parts = [
        Part(name, text, round((min(value, 0) - low) * scale, 2), round(abs(value) * scale, 2), value < 0)
        for (name, _), text, value in zip(terms, texts, drawn, strict=True)
    ]
    return PartsView(title, parts, others, total_text, round(-low * scale, 2))
