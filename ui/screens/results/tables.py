"""The output tables, and the rows in breach of each check."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

import numpy as np

from ....reports.tables.report_remarks import with_remarks
from ....runtime.outputs import OutputTable
from ...grid import Mark, data_grid
from ...widgets.layout import banner, box, hint, select
from .findings import figure_of
from .view import ResultsView

_HEIGHT = "max(240px, 100vh - 345px)"
"""What is left of the window under the frame, the section's bar and the grid's own."""


async def show_tables(view: ResultsView) -> None:
    tables, locale = list(view.findings.result.tables.values()), view.tab.locale
    if not tables:
        banner(view.tab.say("В методике нет выходных таблиц.", "The rulebook has no outputs."))
        return

    async def draw(place: int) -> None:
        _grid(view, tables[place], view.subtitle)

    titles = [f"{locale.title(table.label, table.name)} ({locale.number(len(table))})" for table in tables]
    advice = view.tab.say(
        "Нажмите на значение, чтобы увидеть его формулу и расчёт до исходных данных.",
        "Click a figure to see its formula and its working, down to the input.",
    )
    await _one_of(view, view.tab.say("Таблица", "Table"), titles, advice, draw)


async def show_breaches(view: ResultsView) -> None:
    tab, findings, locale = view.tab, view.findings, view.tab.locale
    breaches = await tab.compute(lambda _: findings.result.breaches)
    if not breaches:
        banner(findings.conclusion.headline.text(tab.lang), "good" if findings.conclusion.checked else "")
        return

    async def draw(place: int) -> None:
        shown = await tab.compute(lambda _: findings.breach_table(breaches[place]), "breaches")
        check = shown.check.title(tab.lang)
        only = tab.say(f"Нарушения проверки «{check}»", f"Breaches of the check “{check}”")
        _grid(view, shown.table, f"{view.subtitle}. {only}")

    titles = []
    for breach in breaches:
        table = findings.result[breach.table]
        check = locale.title(table.column(breach.check).label, breach.check)
        titles.append(f"{locale.title(table.label, table.name)}: {check} ({locale.number(len(breach.rows))})")
    advice = tab.say(
        "Сначала крупнейшие нарушения. Нажмите на «нарушено», чтобы увидеть причину.",
        "The largest breaches come first. Click “fail” to see the cause.",
    )
    await _one_of(view, tab.say("Проверка", "Check"), titles, advice, draw)


async def _one_of(
    view: ResultsView, label: str, titles: Sequence[str], advice: str, draw: Callable[[int], Awaitable[None]]
) -> None:
    async def choose(place: int) -> None:
        view.close_derivation()
        with holder.clear():
            await draw(place)

    with box("results-choice"):
        select(label, dict(enumerate(titles)), 0, on_change=lambda event: choose(event.value))
        hint(advice)
    holder = box()
    with holder:
        await draw(0)


def _grid(view: ResultsView, table: OutputTable, subtitle: str) -> None:
    findings = view.findings

    async def explain(place: int, name: str) -> None:
        marks = await view.tab.compute(lambda _: findings.marks(table, np.array([place])), "derivation")
        row = table.name, findings.result[table.name].places_of(table.source_rows[[place]]).item()
        await view.explain(figure_of(table, place, name), marks.get((place, name), Mark()).message, row)

    data_grid(
        view.tab,
        table,
        findings.formatter,
        on_cell=explain,
        marks=partial(findings.marks, table),
        totals=findings.totals_of(table),
        captioned=findings.captioned(table),
        subtitle=subtitle,
        add_remarks=lambda shown: with_remarks(findings.result, shown, findings.formatter),
        height=_HEIGHT,
    )
