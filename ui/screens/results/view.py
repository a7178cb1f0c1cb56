"""What the sections share: the findings, and the panel that shows the derivation of a clicked figure."""

from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import events, ui

from ....reports.audit.conclusion import GROUPS_SHOWN
from ....runtime.explain.explainer import Explanation
from ....runtime.explain.figures import Figure
from ...tab import Tab
from ...widgets.derivation import derivation_view
from ...widgets.layout import box, button, fragment, heading
from .findings import FigureNumbers, Findings

_PANEL_WIDTH = 520
_SECTIONS_LINKED = {"#breaches": "breaches", "#warnings": "warnings", "#given": "parameters"}


class _ReportPart(ui.element, component="report_part.js"):
    pass


class ResultsView:
    def __init__(self, tab: Tab, findings: Findings, open_section: Callable[[str], Awaitable[None]]) -> None:
        self.tab, self.findings, self._open_section = tab, findings, open_section
        self.numbers = FigureNumbers()
        title = tab.say("Как получено значение", "How the figure came about")
        with box("results-panel", tag="aside") as self._panel:
            with box("results-panel-bar"):
                heading(title, 2)
                button(tab.say("Закрыть", "Close"), self.close_derivation, "link", "close")
            self._derivation = box("results-derivation")
        self._panel.props["aria-label"] = title
        self._panel.visible = False
        ui.keyboard(lambda event: self.close_derivation() if event.key.escape else None, ignore=[])

    @property
    def subtitle(self) -> str:
        """For a downloaded table, which must say what it was calculated on."""
        result, formatter = self.findings.result, self.findings.formatter
        edition = f"{formatter.say('редакция', 'edition')} {result.edition}" if result.edition else ""
        day = f"{formatter.say('на', 'on')} {formatter.date(result.on)}"
        return ", ".join(filter(None, [formatter.title(result.program.label, result.program.name), day, edition]))

    async def explain(
        self, figure: Figure | Explanation | None, note: str = "", row: tuple[str, int] | None = None
    ) -> None:
        """`note` stands above the derivation, such as the cause of a breach. `row` is an output and a place in it."""
        if figure is None:
            return self.close_derivation()
        self._panel.visible = True
        with self._derivation.clear():
            if note:
                ui.label(note).classes("results-note lines")
            if row:
                to_examples = partial(self.tab.open, "examples", table=row[0], row=row[1])
                text = self.tab.say("Сделать пример из этой строки", "Make an example of this row")
                button(text, to_examples, "link", "playlist_add")
            await derivation_view(self.tab, self.findings.result, figure, width=_PANEL_WIDTH)

    def close_derivation(self) -> None:
        self.tab.drop("derivation")
        self._panel.visible = False
        self._derivation.clear()

    def report_part(self, template: str, **context: object) -> None:
        """A part of the audit report, whose figures and links work on this screen."""
        findings, formatter = self.findings, self.findings.formatter
        common = {"result": findings.result, "program": findings.result.program, "groups_shown": GROUPS_SHOWN}
        with _ReportPart().on("figure", self._clicked).on("link", self._followed):
            path = f"screens/results/{template}"
            fragment(self.tab, path, "results-report", title=formatter.title, **common, **context)

    async def _clicked(self, event: events.GenericEventArguments) -> None:
        await self.explain(self.numbers.figures[event.args])

    async def _followed(self, event: events.GenericEventArguments) -> None:
        await self._open_section(_SECTIONS_LINKED.get(event.args, "conclusion"))
