"""The geometry of a small line chart."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen

from ...runtime.book import Array

WIDTH, HEIGHT = 360, 150
_TOP, _BOTTOM, _RIGHT = 8, 20, 8
_LETTER = 6.2
_MOST_POINTS = 160
_MOST_DOTS = 40
_TICKS = 4


@frozen
class Series:
    path: str
    dots: list[tuple[float, float]]


@frozen
class LineChart:
    series: list[Series]
    levels: list[tuple[float, str]]
    """The height and text of each grid line."""
    marks: list[tuple[float, str, str]]
    """The place, text and anchor of each label under the chart."""
    left: float
    right: float = WIDTH - _RIGHT
    width: int = WIDTH
    height: int = HEIGHT


def line_chart(
    places: Array, labels: Sequence[str], lines: Array, write: Callable[[float], str], are_counts: bool
) -> LineChart:
    """`lines` has a row of values for each series. A NaN, which stands for a failed run, breaks the line."""
    ticks = _ticks(0 if are_counts else float(np.nanmin(lines)), float(np.nanmax(lines)), are_counts)
    texts = list(map(write, ticks))
    left = round(min(max(map(len, texts)) * _LETTER + 10, WIDTH / 2), 1)
    span = float(places[-1] - places[0])
    across = left + 6 + (WIDTH - _RIGHT - left - 12) * ((places - places[0]) / span if span else places * 0 + 0.5)

    def height(values: Array) -> Array:
        return _TOP + (HEIGHT - _TOP - _BOTTOM) * (ticks[-1] - values) / (ticks[-1] - ticks[0])

    marks = [(left, labels[0], "start"), (WIDTH - _RIGHT, labels[-1], "end")]
    middle = int(np.abs(across - across[[0, -1]].mean()).argmin())
    room = min(across[middle] - left, WIDTH - _RIGHT - across[middle])
    if room > 1.6 * _LETTER * max(len(labels[place]) for place in (0, middle, -1)):
        marks.append((round(float(across[middle]), 1), labels[middle], "middle"))
    levels = list(zip(height(np.array(ticks)).round(1).tolist(), texts, strict=True))
    series = [_series(across, height(values)) for values in lines]
    return LineChart(series, levels, marks if span else [(float(across[0]), labels[0], "middle")], left)


def _ticks(low: float, high: float, whole: bool) -> list[float]:
    if (low >= 0 and low <= high / 2) or high - low <= 1e-9 * abs(high):
        low, high = min(low, 0), max(high, 0)
    rough = (high - low) / _TICKS or 1.0
    power = 10.0 ** math.floor(math.log10(rough))
    step = max(next(each * power for each in (1, 2, 5, 10) if each * power >= rough), 1 if whole else 0)
    first = math.floor(low / step)
    return [place * step for place in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _series(across: Array, down: Array) -> Series:
    kept = _thinned(down)
    points = list(zip(across[kept].round(1).tolist(), down[kept].round(1).tolist(), strict=True))
    gaps = [True, *np.isnan(down[kept]).tolist(), True]
    drawn = [(place, x, y) for place, (x, y) in enumerate(points) if not gaps[place + 1]]
    path = "".join(f"{'M' if gaps[place] else 'L'}{x} {y}" for place, x, y in drawn)
    dots = [(x, y) for place, x, y in drawn if len(points) <= _MOST_DOTS or (gaps[place] and gaps[place + 2])]
    return Series(path, dots)


def _thinned(values: Array) -> list[int]:
    """The places to draw. A long series keeps the extremes and a gap of each stretch, so no spike is lost."""
    if len(values) <= _MOST_POINTS:
        return list(range(len(values)))
    kept = {0, len(values) - 1}
    for stretch in np.array_split(np.arange(len(values)), _MOST_POINTS // 2):
        gaps = np.isnan(values[stretch])
        kept.update(stretch[gaps][:1].tolist())
        if len(filled := stretch[~gaps]):
            kept.update((int(filled[values[filled].argmin()]), int(filled[values[filled].argmax()])))
    return sorted(kept)
