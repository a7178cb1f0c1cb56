"""A comparison made ready for the screen. Its words and its HTML are those of the diff's page."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ....messages import Language, msg
from ....reports.diff.circumstances import caveats, pending_edition
from ....reports.diff.naming import compared_rulebooks
from ....reports.diff.page import page_context, warning_texts
from ....reports.diff.rows import RowExplainer
from ....reports.diff.view import TableView, not_compared
from ....reports.diff.workbook import labelled_tables
from ....reports.formatting import Formatter, Locale
from ....reports.pack.warning_changes import warning_alerts
from ....runtime.impact.moved_tables import comparison_tables
from ....runtime.outputs import OutputTable
from ....runtime.query import row_name
from ....runtime.warning_groups import warning_count
from ...tasks import Tell
from ...templates import render
from ...widgets.browser_wording import as_shown
from .running import Compared

_NEW_WARNINGS_QUOTED = 3


class Findings:
    """It is made, and its methods are called, only under `Tab.compute`."""

    def __init__(self, compared: Compared, lang: Language, tell: Tell) -> None:
        tell(msg("finding the input rows behind the moves"))
        self.comparison = comparison = compared.shown
        self.formatter = formatter = Formatter(lang, comparison.new.program, compared_rulebooks(comparison))
        sides = comparison.warnings, comparison.old_warnings
        warnings = [warning_texts(list(map(as_shown, each)), formatter) for each in sides]
        self._context = page_context(comparison, lang) | {"is_interactive": True, "warnings": warnings}
        alerts = warning_alerts(comparison.new.warnings, comparison.old.warnings, _NEW_WARNINGS_QUOTED)
        self.notices = [
            *(each.text for each in pending_edition(comparison, formatter)),
            *parameter_notices(compared, formatter),
            *caveats(comparison, formatter),
            *not_compared(comparison, formatter),
            *(each.text(lang) for each in alerts),
        ]
        self.warning_count = sum(map(warning_count, sides))
        self.head, self.conclusion = self.html("head"), self.html("conclusion")

    def html(self, part: str, **more: object) -> str:
        """`part` is one of those that `result.html` has."""
        return render("screens/comparison/result.html", self.formatter.lang, **self._context | more, part=part)

    @cached_property
    def tables(self) -> dict[str, OutputTable]:
        """Those that have rows, the moves first."""
        changes, *others = labelled_tables(self.comparison, comparison_tables(self.comparison), self.formatter.lang)
        return {table.name: table for table in (*others, changes) if len(table)}

    def summary_of(self, name: str) -> str:
        """How the figures of the output behind one of `tables` moved; empty for the table of changes."""
        for table in self.comparison.tables:
            if name.partition("_")[2] == table.name:
                return self.html("table", view=TableView(self.comparison, table, self.formatter.lang))
        return ""

    def why(self, keys: Sequence[str]) -> str:
        asked = RowExplainer(self.comparison, self.formatter.lang).with_keys(keys, row_name(keys))
        return self.html("row", row=asked, anchors={}, data_anchors={})


def parameter_notices(compared: Compared, locale: Locale) -> Iterator[str]:
    """Each book has its own parameters, and a comparison has one set for both sides."""
    old, new = compared.plan.old.parameters, compared.plan.new.parameters
    known = compared.recorded.old.program.parameters | compared.recorded.new.program.parameters
    for name, value in compared.recorded.parameters.items():
        if old.get(name) != new.get(name):
            title = known[name].column.title(locale.lang)
            value = {"true": locale.say("да", "yes"), "false": locale.say("нет", "no")}.get(str(value).lower(), value)
            yield locale.say(
                f"Параметр «{title}» задан у двух книг по-разному. Обе стороны рассчитаны со значением «{value}», "
                "поэтому одна из них может не совпасть с экраном «Результаты».",
                f"The two books set the parameter “{title}” differently. Both sides are computed with “{value}”, so "
                "one of them may differ from the screen “Results”.",
            )
