"""Lays out a sweep's measures along its dates, or along a parameter's values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from operator import itemgetter

import numpy as np
from attrs import frozen

from ...dsl.ir.program import Column, Program
from ...dsl.ir.types import WHOLE
from ...dsl.schema import Label, Language
from ...runtime.book import Array
from ...runtime.impact.columns import fails, keys_of, presence
from ...runtime.query import plain_text, row_name
from ...runtime.settings import parse_number
from ...runtime.sweep.measures import Subject
from ...runtime.sweep.study import Run
from ...runtime.sweep.sweeping import Sweep
from ...texts import shortened
from ..charts.line_chart import LineChart, line_chart
from ..charts.ticks import tick_label
from ..formatting import SHORT_TEXT, Formatter, Locale

MOST_SERIES = 6
MOST_CHARTS = 48
WORST_ROWS = 20
_MOST_ROWS_COUNTED = 100_000

MEASURES = {
    "rows": Label("число строк", "rows"),
    "fail": Label("нарушений", "breaches"),
    "total": Label("сумма", "total"),
    "lowest": Label("наименьшее", "lowest"),
    "highest": Label("наибольшее", "highest"),
    "moved": Label("строк изменилось", "rows moved"),
    "appeared": Label("строк появилось", "rows appeared"),
    "vanished": Label("строк исчезло", "rows vanished"),
    "now_fail": Label("новых нарушений", "new breaches"),
    "no_longer_fail": Label("нарушений снято", "breaches lifted"),
    "largest_move": Label("наибольшее изменение", "largest move"),
    "total_change": Label("изменение суммы", "change of the total"),
    "caused": Label("вызвано отличий", "moves caused"),
}
_IN_COLUMN_UNITS = ("total", "lowest", "highest", "largest_move", "total_change")
"""These measures are in the unit of their column. The others are counts."""
_BREACH_COUNTS = ("fail", "now_fail", "no_longer_fail")


@frozen
class Panel:
    title: str
    chart: LineChart
    lowest: str
    highest: str


@frozen
class FailingRows:
    """The rows that fail one check in most runs."""

    title: str
    rows: list[tuple[str, int, str, str]]
    """Each with its number of runs, and the first and last of them."""
    count: int


class SweepView:
    def __init__(self, sweep: Sweep, programs: Sequence[Program], lang: Language) -> None:
        """`programs` give the labels and units. Where several define a name, the last one counts."""
        self._sweep, self._programs, self._locale = sweep, programs[::-1], Locale(lang)
        runs = [each.run for each in sweep.runs]
        self._along_dates = runs[0].on != runs[-1].on or not runs[0].varied
        self._positions = dict(
            sorted({self._point(run): self._position(run) for run in runs}.items(), key=itemgetter(1))
        )
        self.all_series = list(dict.fromkeys(map(self._series_name, runs)))
        self.series = self.all_series[:MOST_SERIES]
        self.along = None if self._along_dates else runs[0].varied[0][0]
        self.values: dict[Subject, Array] = {}
        self.totals: Counter[Subject] = Counter()
        points = {point: place for place, point in enumerate(self._positions)}
        for each in sweep.done:
            line = self._series_name(each.run)
            for subject, value in sweep.store.record(each).measures.items():
                self.totals[subject] += int(value) if subject.measure not in _IN_COLUMN_UNITS else 0
                if subject not in self.values:
                    self.values[subject] = np.full((len(self.series), len(points)), np.nan)
                if line in self.series:
                    self.values[subject][self.series.index(line), points[self._point(each.run)]] = value

    def run_title(self, run: Run) -> str:
        return ", ".join([self._locale.date(run.on), *(f"{name} = {value}" for name, value in run.varied)])

    def _point(self, run: Run) -> str:
        return self._locale.date(run.on) if self._along_dates else run.varied[0][1]

    def _series_name(self, run: Run) -> str:
        return ", ".join(f"{name} = {value}" for name, value in run.varied[not self._along_dates :])

    def _position(self, run: Run) -> float:
        if self._along_dates:
            return run.on.toordinal()
        return float(parse_number(run.varied[0][1]) or 0)

    def sections(self) -> Iterator[tuple[str, list[Panel]]]:
        drawn = sorted(filter(self._is_drawn, self.values), key=lambda subject: subject.measure not in _BREACH_COUNTS)
        for table in dict.fromkeys(subject.table for subject in self.values):
            if panels := [self._panel(subject) for subject in drawn[:MOST_CHARTS] if subject.table == table]:
                yield self._table_title(table), panels

    @property
    def charts_left_out(self) -> int:
        return max(sum(map(self._is_drawn, self.values)) - MOST_CHARTS, 0)

    def _is_drawn(self, subject: Subject) -> bool:
        """An amount gets a chart of its total, and another number of its extremes. Constant zeros get none."""
        totals = ("total", "total_change")
        has_total = any(subject._replace(measure=name) in self.values for name in totals)
        is_moved_check = subject.measure == "moved" and subject._replace(measure="now_fail") in self.values
        is_redundant = is_moved_check or (subject.column and has_total and subject.measure not in totals)
        return not is_redundant and bool(np.nan_to_num(self.values[subject]).any())

    def _table_title(self, name: str) -> str:
        if not name:
            return self._locale.say("Отличия по причинам", "Moves by cause")
        label = next((each.outputs[name].label for each in self._programs if name in each.outputs), None)
        return self._locale.title(label, name)

    def _column(self, subject: Subject) -> tuple[Program, Column | None]:
        for program in self._programs:
            columns = program.outputs[subject.table].columns if subject.table in program.outputs else {}
            if column := columns.get(subject.column) or columns.get(subject.column.rstrip("0123456789")):
                return program, column
        return self._programs[0], None

    def _name(self, subject: Subject) -> str:
        _, column = self._column(subject)
        return self._locale.title(column.label if column and not column.axes else None, subject.column)

    def _panel(self, subject: Subject) -> Panel:
        program, column = self._column(subject)
        are_counts = subject.measure not in _IN_COLUMN_UNITS
        type = column.value.type if column and not are_counts else WHOLE
        write, values = Formatter(self._locale.lang, program), self.values[subject]
        measure = write.title(MEASURES[subject.measure])
        title = f"{shortened(self._name(subject), SHORT_TEXT)}: {measure}" if subject.column else measure.capitalize()
        places = np.array(list(self._positions.values()))
        # Values that are not numbers, such as choices, are spaced evenly.
        places = places if self._is_numeric() else np.arange(len(places), dtype=np.float64)
        labels = [shortened(label, 20) for label in self._positions]
        return Panel(
            write.heading(None, title, type),
            line_chart(places, labels, values, partial(tick_label, write, type), are_counts),
            write.value(float(np.nanmin(values)), type),
            write.value(float(np.nanmax(values)), type),
        )

    def _is_numeric(self) -> bool:
        return self._along_dates or (
            all(parse_number(text) is not None for text in self._positions)
            and len(set(self._positions.values())) == len(self._positions)
        )

    def failing_rows(self) -> Iterator[FailingRows]:
        for subject, total in self.totals.items():
            if subject.measure in ("fail", "now_fail") and total and (found := self._failing(subject)):
                worst = sorted(found.items(), key=lambda item: -item[1][0])[:WORST_ROWS]
                rows = [
                    (name, count, self.run_title(first), self.run_title(last)) for name, (count, first, last) in worst
                ]
                yield FailingRows(f"{self._table_title(subject.table)}: {self._name(subject)}", rows, len(found))

    def _failing(self, subject: Subject) -> dict[str, tuple[int, Run, Run]]:
        """For each failing row, its number of runs and the first and last. Empty if there are too many rows."""
        found: dict[str, tuple[int, Run, Run]] = {}
        is_diff = subject.measure == "now_fail"
        table_name = f"moves_{subject.table}" if is_diff else subject.table
        for each in self._sweep.done:
            count = self._sweep.store.record(each).measures.get(subject, 0)
            if max(count, len(found)) > _MOST_ROWS_COUNTED:
                return {}
            if not count or (table := self._sweep.store.table(each, table_name)) is None:
                continue
            failing = fails(table.column(f"{subject.column}_new" if is_diff else subject.column))
            if is_diff:
                before = table.column(f"{subject.column}_old")
                failing &= ~fails(before) & presence(before)
            for cells in zip(*(key.cells(np.flatnonzero(failing)) for key in keys_of(table)), strict=True):
                name = row_name(map(plain_text, cells))
                runs, first, _ = found.get(name, (0, each.run, each.run))
                found[name] = runs + 1, first, each.run
        return found
