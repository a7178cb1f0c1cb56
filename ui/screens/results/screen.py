"""Draws the screen: its sections, and beside them the derivation of the figure that was clicked."""

from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import ui

from ...tab import Tab
from ...widgets.layout import box, hint
from ...widgets.sections import Sections
from ..pack.documents import Documents
from ..pack.downloading import download_button
from . import assumptions, overview, tables
from .findings import Findings
from .operation import show_operation
from .view import ResultsView

Section = Callable[[ResultsView], Awaitable[None]]

_SECTIONS: dict[str, Section] = {
    "conclusion": overview.show_conclusion,
    "breaches": tables.show_breaches,
    "tables": tables.show_tables,
    "charts": overview.show_charts,
    "warnings": assumptions.show_warnings,
    "parameters": assumptions.show_parameters,
    "operation": show_operation,
}


async def show(tab: Tab) -> None:
    """The argument `section` names the section to open, such as `tables`."""
    waiting = hint(tab.say("Идёт расчёт…", "Calculating…"))
    try:
        findings = await tab.compute(lambda tell: Findings(tab.project.result(tab.choice, tell), tab.lang))
    finally:
        if not waiting.is_deleted:
            waiting.delete()
    await _Screen(tab, findings).open(tab.arguments.get("section", "conclusion"))


class _Screen:
    """A section is drawn when it is first opened, and keeps its filters and fields while she looks at another."""

    def __init__(self, tab: Tab, findings: Findings) -> None:
        self._titles = _titles(tab, findings)
        with box("results grow"):
            with box("results-main"):
                with box("results-bar"):
                    self._draw_bar(tab)
                holder = box("results-sections")
            self._view = ResultsView(tab, findings, self.open)
        self._sections = Sections(holder, "results-section", lambda name: _SECTIONS[name](self._view))

    def _draw_bar(self, tab: Tab) -> None:
        with ui.tabs().props("dense no-caps align=left active-color=primary outside-arrows") as self._tabs:
            for name, title in self._titles.items():
                ui.tab(name, title)
        self._tabs.on("update:model-value", lambda event: self.open(event.args))
        say, report = tab.say, partial(Documents(tab.project, tab.lang).report_page, tab.choice)
        download = download_button(tab, say("Скачать отчёт", "Get the report"), report, "link")
        download.tooltip(say("Отчёт в HTML. Excel и архив — на экране «Пакет»", "As HTML. “Pack” has Excel and ZIP"))

    async def open(self, name: str) -> None:
        self._tabs.value = name = name if name in self._titles else "conclusion"
        self._view.close_derivation()
        await self._sections.open(name)


def _titles(tab: Tab, findings: Findings) -> dict[str, str]:
    """Of the sections that this rulebook has."""
    say, number, program = tab.say, tab.locale.number, findings.result.program
    titles = {
        "conclusion": say("Заключение", "Conclusion"),
        "breaches": f"{say('Нарушения', 'Breaches')} ({number(findings.conclusion.failed)})",
        "tables": say("Таблицы", "Tables"),
        "charts": say("Диаграммы", "Charts"),
        "warnings": f"{say('Предупреждения', 'Warnings')} ({number(findings.warning_count)})",
        "parameters": say("Параметры", "Parameters"),
        "operation": say("Операция", "Operation"),
    }
    has = {"breaches": findings.outcomes, "charts": program.charts, "operation": program.operations}
    return {name: title for name, title in titles.items() if has.get(name, True)}
