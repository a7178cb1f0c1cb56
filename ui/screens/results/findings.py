"""What the screen shows of one result. It is made, and its methods run, only under `Tab.compute`."""

import numpy as np
from attrs import evolve, frozen

from ....dsl.ir.program import Column
from ....dsl.ir.types import CHECK_OUTCOME
from ....dsl.schema import Language
from ....dsl.source import Span
from ....reports.audit import assumptions
from ....reports.audit.conclusion import CASES_NAMED, ConclusionWriter
from ....reports.audit.contents import Contents, Limits
from ....reports.audit.grids import Grids, given_cells
from ....reports.audit.outcomes import check_outcomes, finite_totals
from ....reports.audit.selection import ShownBreach, figure_at
from ....reports.formatting import Formatter
from ....reports.sentences import captions_of
from ....reports.tables.report_cells import failing_rows
from ....runtime.book import Array
from ....runtime.explain.explainer import Explanation
from ....runtime.explain.figures import Figure
from ....runtime.outputs import OutputColumn, OutputTable, at_rows
from ....runtime.result import Breach, Result
from ....runtime.totals import Total
from ....runtime.warning_groups import grouped, warning_count
from ...grid.pages import Mark, MarksByCell


class FigureNumbers:
    """Numbers the figures that a template makes clickable. Nothing is explained until one is clicked."""

    def __init__(self) -> None:
        self.figures: list[Figure | Explanation] = []

    def number_of(self, figure: Figure | None) -> int | None:
        return None if figure is None else self.add(figure)

    def add(self, explanation: Figure | Explanation) -> int:
        self.figures.append(explanation)
        return len(self.figures) - 1

    def deciding_row(self, figure: Figure | None) -> Span | None:
        return None


@frozen(eq=False)
class BreachTable:
    check: Column
    table: OutputTable
    """Every row that fails the check, the largest breach first, with the figures that the check rests on."""


class Findings:
    def __init__(self, result: Result, lang: Language) -> None:
        self.result, self.formatter, self._writer = result, Formatter(lang, result.program), ConclusionWriter(result)
        self.outcomes, self._totals = check_outcomes(result), finite_totals(result, result.program.outputs.values())
        self.conclusion = self._writer.conclusion(self.outcomes, self._totals, None, CASES_NAMED)
        self.warnings, self.warning_count = grouped(result.warnings), warning_count(result.warnings)
        self.parameters = assumptions.parameters(result, self.formatter)
        self.given = assumptions.given_columns(result, self.formatter)
        self.remarks = assumptions.remarks(result, self.formatter)

    def totals_of(self, table: OutputTable) -> list[Total]:
        return [total for total in self._totals if self.result[total.output.name] is table]

    def charts(self, numbers: FigureNumbers) -> dict[str, object]:
        contents = Contents(self.result, self.outcomes, Limits())
        return contents.drawn_charts(Grids(self.result, self.formatter, numbers))

    def breach_table(self, breach: Breach) -> BreachTable:
        shown = ShownBreach.of(self.result, breach, self.outcomes, len(breach.rows))
        keys = [column for column in shown.table.columns if column.is_key]
        table = evolve(shown.table, columns=(*keys, shown.table.column(breach.check), *shown.columns))
        return BreachTable(shown.check, at_rows(table, shown.places))

    def captioned(self, table: OutputTable) -> list[str]:
        """The columns of figures under which the rules write a caption, such as the currency of an amount."""
        wordings = self.result.program.wordings
        figures = (each for each in table.columns if each.source and each.source.role != "check")
        return [each.name for each in figures if each.source in wordings and wordings[each.source].captions]

    def marks(self, table: OutputTable, places: Array) -> MarksByCell:
        """For some rows of a table: the figures' captions, which are given, and why a check fails."""
        marks, say = {}, self.formatter.say
        given = say("Значение задано во входных данных, а не рассчитано.", "Given in the input, and not computed.")
        for column in (each for each in table.columns if each.source and not each.is_key):
            captions = captions_of(self.result, self.formatter, column.source, table.source_rows[places])
            causes = self._causes(table, column, places)
            flags = given_cells(self.result, table, column, places)
            for place, caption, cause, is_given in zip(places.tolist(), captions, causes, flags, strict=True):
                if message := "\n".join(filter(None, [caption, cause, given * is_given])):
                    marks[place, column.name] = Mark("given" if is_given else "", message, caption)
        return marks

    def _causes(self, table: OutputTable, column: OutputColumn, places: Array) -> list[str]:
        texts = [""] * len(places)
        if column.type == CHECK_OUTCOME and column.source is not None and column.source.role == "check":
            failing = np.flatnonzero(failing_rows(column)[places])
            causes = self._writer.causes(column.source, table.source_rows[places[failing]]) if len(failing) else []
            for at, lines in zip(failing.tolist(), causes, strict=True):
                texts[at] = "\n".join("– " * line.is_term + line.text.text(self.formatter.lang) for line in lines)
        return texts


def figure_of(table: OutputTable, place: int, name: str) -> Figure | None:
    """None for a key, which names the row and is not calculated."""
    column = table.column(name)
    return figure_at(table, column, place) if column.source else None
