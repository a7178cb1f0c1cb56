"""Which rows of the outputs a report shows, and in what order of interest."""

from collections.abc import Sequence

import numpy as np

from ...dsl.ir.nodes import GeneratedSpace
from ...dsl.ir.program import Column
from ...records import frozen
from ...runtime.book import Array
from ...runtime.explain.figures import Figure
from ...runtime.explain.tracing import Row
from ...runtime.outputs import OutputColumn, OutputTable
from ...runtime.result import Breach, Result
from ..ranking import highest
from .outcomes import Outcomes


def without_repeats(*lists: Array) -> Array:
    """The lists end to end, without repeats."""
    return np.array(list(dict.fromkeys(place for each in lists for place in each.tolist())), np.intp)


@frozen(eq=False)
class ShownBreach:
    """The rows of an output that fail one check: `count` in all, of which those at `places` are shown."""

    table: OutputTable
    check: Column
    count: int
    columns: tuple[OutputColumn, ...]
    """The figures that the check rests on, where the output has them."""
    places: Array

    @classmethod
    def of(cls, result: Result, breach: Breach, outcomes: Sequence[Outcomes], most: int) -> "ShownBreach":
        table = result[breach.table]
        check = table.column(breach.check).source
        assert check is not None
        figures = [column for column in table.columns if column.source and column.source.role != "check"]
        used = [column for column in figures if column.source in check.needs] or figures[:3]
        places = np.array(breach.rows, np.intp)
        rows = next(each for each in outcomes if each.check is check).largest(most, table.source_rows[places])
        return cls(table, check, len(places), tuple(used), table.places_of(rows))


@frozen(eq=False)
class Selection:
    """The rows of one output that are shown. A place is the index of a row in that output."""

    table: OutputTable
    places: Array
    """In order of interest."""
    in_breach: frozenset[int]
    blank: int
    """How many rows are left out for having no value at all."""
    is_sorted: bool
    """Whether the report keeps the output's own order: it is `ordered by`, or its rows are generated."""

    @classmethod
    def of(
        cls, result: Result, table: OutputTable, breaches: list[ShownBreach], charted: Array, most: int
    ) -> "Selection":
        """Rows in breach come first, then those at the top of a chart, then the largest or a sorted output's first."""
        figures = [column for column in table.columns if not column.is_key]
        filled = np.full(len(table), not figures)
        for column in figures:
            filled |= True if column.present is None else column.present
        places = np.flatnonzero(filled)
        failing = without_repeats(*(breach.places for breach in breaches if breach.table is table))
        on_chart = table.places_of(charted[np.isin(charted, table.source_rows)])
        output = result.program.outputs[table.name]
        is_sorted = output.rank is not None or isinstance(output.table.space, GeneratedSpace)
        others = places[:most] if is_sorted else places[highest(_sizes(figures, places), most)]
        chosen = without_repeats(failing, on_chart[filled[on_chart]], others)
        chosen = chosen[: max(most, len(failing))]
        failed = (breach.rows for breach in result.breaches if breach.table == table.name)
        in_breach = frozenset(place for rows in failed for place in set(chosen.tolist()).intersection(rows))
        return cls(table, chosen, in_breach, len(table) - len(places), is_sorted)

    @property
    def is_whole(self) -> bool:
        return len(self.places) + self.blank == len(self.table)

    def rows(self) -> list[Row]:
        columns = [column for column in self.table.columns if column.source]
        return [
            Row(tuple(figure_at(self.table, column, place) for column in columns), place in self.in_breach)
            for place in self.places.tolist()
        ]


def figure_at(table: OutputTable, column: OutputColumn, place: int) -> Figure:
    assert column.source is not None
    row = table.source_rows[place]
    if not column.source.axes:
        return Figure.of(column.source, row)
    # A column along an axis is written as `name`, `name2` and so on.
    names = [each.name for each in table.columns if each.source is column.source]
    stem = next(name for name in names if column.name.startswith(name))
    suffix = column.name.removeprefix(stem)
    return Figure.of(column.source, row, int(suffix) - 1 if suffix.isdecimal() else 0)


def _sizes(columns: list[OutputColumn], places: Array) -> Array:
    first = next((column for column in columns if column.type.kind == "number"), None)
    return np.zeros(len(places)) if first is None else np.abs(first.values[places].astype(float))
