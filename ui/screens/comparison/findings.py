"""A comparison made ready for the screen. Its words and its HTML are those of the diff's page."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from attrs import evolve

from ....messages import Language, msg
from ....reports.diff.circumstances import SideView, caveats, pending_edition, side_views
from ....reports.diff.naming import compared_rulebooks
from ....reports.diff.page import page_context, warning_texts
from ....reports.diff.rows import RowExplainer
from ....reports.diff.view import TableView, not_compared
from ....reports.diff.workbook import labelled_tables
from ....reports.formatting import Formatter, Locale
from ....reports.pack.warning_changes import warning_alerts
from ....runtime.impact.comparison import Comparison
from ....runtime.impact.given_values import unmoved_given_values
from ....runtime.impact.moved_tables import comparison_tables
from ....runtime.outputs import OutputTable
from ....runtime.query import row_name
from ....runtime.warning_groups import warning_count
from ...tasks import Tell
from ...templates import render
from ...widgets.browser_wording import as_shown
from ...widgets.names import edition_title
from .running import Compared
from .what_if_words import worded_what_ifs

_NEW_WARNINGS_QUOTED = 3


class Findings:
    """It is made, and its methods are called, only under `Tab.compute`."""

    def __init__(self, compared: Compared, lang: Language, tell: Tell) -> None:
        tell(msg("finding the input rows behind the moves"))
        self.comparison = comparison = compared.shown
        self.formatter = formatter = Formatter(lang, comparison.new.program, compared_rulebooks(comparison))
        sides = comparison.warnings, comparison.old_warnings
        warnings = [warning_texts(list(map(as_shown, each)), formatter) for each in sides]
        old, new = _sides(comparison, formatter)
        self.compared, self.what_ifs = compared, list(worded_what_ifs(compared, formatter))
        own = {"is_interactive": True, "warnings": warnings, "what_ifs": self.what_ifs, "old": old, "new": new}
        self._context = page_context(comparison, lang) | own
        alerts = warning_alerts(comparison.new.warnings, comparison.old.warnings, _NEW_WARNINGS_QUOTED)
        self.notices = [
            *(each.text for each in pending_edition(comparison, formatter)),
            *parameter_notices(compared, formatter),
            *given_value_notices(comparison, formatter),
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


def _sides(comparison: Comparison, locale: Locale) -> Iterator[SideView]:
    for view, side in zip(side_views(comparison, locale), (comparison.old, comparison.new), strict=True):
        edition = side.program.edition
        yield evolve(view, edition=edition_title(edition, locale)) if edition else view


def given_value_notices(comparison: Comparison, locale: Locale) -> Iterator[str]:
    for column, rows in unmoved_given_values(comparison):
        title, count = column.title(locale.lang), locale.number(rows)
        yield locale.say(
            f"Заданные значения показателя «{title}» в обеих книгах одни и те же, хотя по формуле они изменились бы; "
            f"таких строк: {count}. Если их забыли обновить, результат учитывает изменение данных лишь частично.",
            f"Both books give the same values of “{title}”, though its formula has moved; such rows: {count}. If they "
            "were not brought up to date, the result shows only a part of the change in the data.",
        )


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
