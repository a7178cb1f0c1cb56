"""A comparison as a page."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from ...dsl.schema import Label, Language
from ...runtime.faults import Fault
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.data_changes import DataChange
from ...runtime.result import Result
from ...runtime.rulebook import built_in_name
from ...runtime.warning_groups import grouped, warning_count
from ...texts import shortened
from ..formatting import EMPTY, Formatter, Locale
from ..pages import render_page
from .changes import change_context
from .circumstances import comparison_title, data_change_size, notices, side_views, what_if_outcome
from .conclusion import Conclusion, MovedTotal, conclusion_of
from .naming import CauseNames, outcome, signed, together_title, unsigned
from .rows import IN_BRIEF, WITHOUT_EFFECTS, AskedRows, Depth, ExplainedRow, RowExplainer
from .view import CAUSES_SHOWN, ROWS_SHOWN, TableView

WARNINGS_SHOWN = 50
_LONGEST_WARNING = 1000
_TOTALS_SHOWN = 24
_DETAIL_ROWS = 20
_RULE_ROLES = {  # by whether the old side has the file, and whether the new one does
    (True, True): Label("Прежние и новые правила", "Old and new rules"),
    (True, False): Label("Прежние правила", "Old rules"),
    (False, True): Label("Новые правила", "New rules"),
}
_DATA_ROLES = {
    (True, True): Label("Данные", "Data"),
    (True, False): Label("Прежние данные", "Old data"),
    (False, True): Label("Новые данные", "New data"),
}


def render_diff(comparison: Comparison, lang: Language, asked: Sequence[AskedRows] = ()) -> str:
    return render_page("diff/page.html", lang, **page_context(comparison, lang, asked))


def page_context(comparison: Comparison, lang: Language, asked: Sequence[AskedRows] = ()) -> dict[str, object]:
    """What the templates under `diff/` need."""
    formatter, conclusion = Formatter(lang, comparison.new.program), conclusion_of(comparison, lang, ROWS_SHOWN)
    moves, names = comparison.moves_by_change(), CauseNames(comparison, lang)
    context = change_context(comparison.changes, moves, lang)
    data_changes: list[DataChange] = sorted(comparison.data_changes, key=lambda change: -moves.get(change.name, 0))
    old, new = side_views(comparison, formatter)
    return dict(
        is_interactive=False,
        title=new.rules if comparison.new.program.label or not comparison.old.program.label else old.rules,
        kicker=comparison_title(comparison, formatter),
        comparison=comparison,
        conclusion=conclusion,
        totals=conclusion.totals[:_TOTALS_SHOWN],
        old=old,
        new=new,
        what_ifs=[(each.text, what_if_outcome(each, formatter), "") for each in comparison.what_ifs],
        notices=list(notices(comparison, lang)),
        asked=asked,
        leading=list(_leading(comparison, conclusion, lang, WITHOUT_EFFECTS if asked else IN_BRIEF)),
        data_changes=[
            (change.name, names.data_title(change), data_change_size(change, comparison, formatter))
            for change in data_changes
        ],
        shows_rules=bool(comparison.changes or not (data_changes or comparison.what_ifs)),
        data_anchors={change.name: f"data-{place}" for place, change in enumerate(data_changes)},
        views=[TableView(comparison, table, lang) for table in comparison.tables],
        parameters=list(_parameters(comparison, lang)),
        warnings=[warning_texts(each, formatter) for each in (comparison.warnings, comparison.old_warnings)],
        files=list(dict.fromkeys(_files(comparison, formatter))),
        most_causes=CAUSES_SHOWN,
        detail_rows=_DETAIL_ROWS,
        signed=partial(signed, formatter),
        unsigned=partial(unsigned, formatter),
        outcome=partial(outcome, formatter),
        rises_and_falls=partial(MovedTotal.rises_and_falls, formatter=formatter),
        unit=formatter.unit,
        together=together_title(formatter),
        **context,
    )


def _leading(
    comparison: Comparison, conclusion: Conclusion, lang: Language, depth: Depth
) -> Iterator[tuple[MovedTotal, list[ExplainedRow]]]:
    """The most important column under `total` that has moved, with its rows. It has a total for each group."""
    moved = [total for total in conclusion.totals if total.rows][:_TOTALS_SHOWN]
    totals = [total for total in moved if (total.table, total.column) == (moved[0].table, moved[0].column)]
    if not totals:
        return
    table = next(each for each in comparison.totals if each.name == totals[0].table)
    column = next(each for each in table.columns if each.name == totals[0].column)
    places = [[row.place for row in total.rows[: max(ROWS_SHOWN // len(totals), 2)]] for total in totals]
    rows = iter(
        RowExplainer(comparison, lang).explained(table, column, [place for each in places for place in each], depth)
    )
    yield from ((total, [next(rows) for _ in each]) for total, each in zip(totals, places, strict=True))


def _parameters(comparison: Comparison, lang: Language) -> Iterator[tuple[str, str, str]]:
    def value(side: Result, name: str) -> str:
        if name not in side.parameters:
            return EMPTY
        type = side.program.parameters[name].column.value.type
        return Formatter(lang, side.program).with_unit(side.parameters[name], type, precise=True)

    for name, parameter in (comparison.old.program.parameters | comparison.new.program.parameters).items():
        yield parameter.column.title(lang), value(comparison.old, name), value(comparison.new, name)


def warning_texts(warnings: Sequence[Fault], formatter: Formatter) -> tuple[int, list[tuple[str, list[str]]], int]:
    """How many there are, the texts of the first kinds, and how many those stand for."""
    lang, cut = formatter.lang, partial(shortened, most=_LONGEST_WARNING)
    shown = grouped(warnings)[:WARNINGS_SHOWN]
    texts = [(cut(each.heading(lang)), list(map(cut, each.lines(lang)))) for each in shown]
    return warning_count(warnings), texts, sum(each.count for each in shown)


def _files(comparison: Comparison, locale: Locale) -> Iterator[tuple[str, str, str]]:
    sides = comparison.old, comparison.new
    rules = ([(built_in_name(each) or each.name, each.sha256) for each in side.program.files] for side in sides)
    for roles, (old, new) in ((_RULE_ROLES, rules), (_DATA_ROLES, map(data_files, sides))):
        yield from ((locale.title(roles[file in old, file in new]), *file) for file in (*old, *new))


def data_files(result: Result) -> list[tuple[str, str]]:
    """Their names and hashes. A workbook is one file, whatever sheets were read."""
    origins = (part for table in result.book.tables.values() for part in table.origin.sources)
    mapping = [(result.book.mapping.name, result.book.mapping.sha256)] if result.book.mapping else []
    files = ((re.sub(r"\[[^][]*\]$", "", origin.file), origin.sha256) for origin in origins if origin.sha256)
    return [*dict.fromkeys(files), *mapping]
