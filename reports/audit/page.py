"""Puts the report together, within its limits of size and work."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from ...dsl.schema import Language
from ...runtime.explain.explainer import Explainer
from ...runtime.explain.tracing import Tracer
from ...runtime.result import Result
from ...runtime.warning_groups import grouped, warning_count
from ..folder import versions
from ..formatting import Formatter
from ..manifest import InputFile
from ..pages import render_page
from . import assumptions, what_was_read
from .conclusion import CASES_NAMED, GROUPS_SHOWN, ConclusionWriter
from .contents import Contents, Limits
from .derivations import Derivations
from .grids import Grid, Grids
from .outcomes import check_outcomes, finite_totals
from .selection import Selection, ShownBreach

if TYPE_CHECKING:
    from ...runtime.operations.verdict import Verdict

LARGEST_REPORT = 5_000_000
"""In bytes."""
_LARGE_BOOK = 500_000
"""In input rows. A larger book gets one round of tracing, since each takes a noticeable time."""
_PORTRAIT_CHARACTERS = 125
_LANDSCAPE_CHARACTERS = 180


def render_report(
    result: Result,
    lang: Language = "ru",
    verdicts: "Sequence[Verdict] | None" = None,
    operations: InputFile | None = None,
) -> str:
    """One self-contained HTML page. With `verdicts`, `result` is of the book that those operations left."""
    limits = Limits()
    while True:
        page = _Report(result, lang, limits).render(verdicts, operations)
        if len(page.encode()) < LARGEST_REPORT or limits == limits.quartered():
            return page
        limits = limits.quartered()


class _Report:
    def __init__(self, result: Result, lang: Language, limits: Limits) -> None:
        self._result, self._lang, self._limits = result, lang, limits
        self._formatter, self._writer = Formatter(lang, result.program), ConclusionWriter(result)
        self._outcomes, self._totals = check_outcomes(result), finite_totals(result, result.program.outputs.values())
        self._contents = contents = Contents(result, self._outcomes, limits)
        # A new explainer, since the heights in a recurrence depend on which figure was asked for first.
        tracer = Tracer(Explainer(result.query), limits.steps)
        is_large = sum(table.size for table in result.book.tables.values()) > _LARGE_BOOK
        groups = [*(each.rows() for each in contents.selections), *(use.traced_rows() for use in contents.uses)]
        tracer.trace(groups, rounds=1 if is_large else 4)
        self._derivations = Derivations(result, self._formatter, tracer)
        self._grids = Grids(result, self._formatter, self._derivations)

    def render(self, verdicts: "Sequence[Verdict] | None", operations: InputFile | None) -> str:
        result, formatter, limits = self._result, self._formatter, self._limits
        breaches = [(breach, self._breach_grid(breach)) for breach in self._contents.breaches]
        tables = [(selection, self._table_grid(selection)) for selection in self._contents.selections]
        verdict_grid = self._verdict_grid(verdicts)
        grids = [*(grid for _, grid in [*breaches, *tables]), *filter(None, [verdict_grid])]
        is_landscape = any(grid.width > _PORTRAIT_CHARACTERS for grid in grids)
        warnings = grouped(result.warnings)
        return render_page(
            "audit/report.html",
            self._lang,
            result=result,
            program=result.program,
            title=formatter.title,
            clause=formatter.clause,
            conclusion=self._writer.conclusion(self._outcomes, self._totals, verdicts, CASES_NAMED),
            groups_shown=GROUPS_SHOWN,
            breaches=breaches,
            tables=tables,
            verdicts=verdicts,
            refused=sum(not verdict.accepted for verdict in verdicts or ()),
            verdict_grid=verdict_grid,
            **self._contents.drawn_charts(self._grids),
            example=_example([grid for _, grid in breaches], [grid for _, grid in tables]),
            folded=sum(self._untraced_rows(selection) for selection in self._contents.selections),
            parameters=assumptions.parameters(result, formatter),
            given=assumptions.given_columns(result, formatter),
            remarks=assumptions.remarks(result, formatter),
            warnings=assumptions.warnings(warnings[: limits.warnings], formatter),
            warning_count=warning_count(result.warnings),
            warnings_shown=sum(group.count for group in warnings[: limits.warnings]),
            tables_read=what_was_read.tables_read(result, formatter),
            not_read=what_was_read.not_read(result, operations),
            rule_files=assumptions.rule_files(result),
            input_files=assumptions.input_files(result)
            + ([(operations.path.name, operations.sha256)] if operations else []),
            versions=versions(),
            is_landscape=is_landscape,
            page_characters=_LANDSCAPE_CHARACTERS if is_landscape else _PORTRAIT_CHARACTERS,
            derivations=self._derivations.data.as_json(),
        )

    def _breach_grid(self, breach: ShownBreach) -> Grid:
        table = breach.table
        keys = [column for column in table.columns if column.is_key]
        check = next(column for column in table.columns if column.source is breach.check)
        grid = self._grids.of_output(table, [*keys, *breach.columns, check], breach.places, frozenset())
        if all(len(each.failing) <= CASES_NAMED for each in self._outcomes if each.check is breach.check):
            return grid  # The conclusion has the cause of each.
        return evolve(grid, causes=dict(enumerate(self._writer.causes(breach.check, table.source_rows[breach.places]))))

    def _table_grid(self, selection: Selection) -> Grid:
        places = np.sort(selection.places) if selection.is_whole or selection.is_sorted else selection.places
        table = selection.table
        totals = self._grids.totals(table, [total for total in self._totals if total.output.name == table.name])
        return evolve(self._grids.of_output(table, table.columns, places, selection.in_breach), totals=totals)

    def _verdict_grid(self, verdicts: "Sequence[Verdict] | None") -> Grid | None:
        if not verdicts:
            return None
        chosen = sorted(range(len(verdicts)), key=lambda place: verdicts[place].accepted)[: self._limits.verdicts]
        return self._grids.of_verdicts([verdicts[place] for place in sorted(chosen)])

    def _untraced_rows(self, selection: Selection) -> int:
        """How many of the rows shown have a figure that does not unfold down to the input."""
        return sum(not all(map(self._derivations.is_traced, row.figures)) for row in selection.rows())


def _example(breaches: Sequence[Grid], tables: Sequence[Grid]) -> int | None:
    """The derivation that is printed in full: of the largest breach, or else of the first row's last figure."""
    rows = (row for grid in (*breaches, *tables) for row in grid.rows[:1])
    cells = (cell for row in rows for cell in reversed(row))
    return next((cell.step for cell in cells if cell.step is not None and cell.style != "skip"), None)
