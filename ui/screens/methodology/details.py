"""The panel under the effect, with a page for the formula, its values, and the questions about headings."""

from nicegui import ui

from ....dsl.analysis.projects import Project as AnalysedRules
from ...tab import Tab
from ...widgets.headings import HeadingQuestions
from ...widgets.layout import box, card


class Details:
    def __init__(self, tab: Tab) -> None:
        say = tab.say
        self._title = say("Вопросы", "Questions")
        with card(classes="rule-details"):
            with ui.tabs().props("dense no-caps align=left :ripple=false") as self._tabs:
                ui.tab("formula", say("Формула", "Formula"))
                ui.tab("values", say("Значения на строке", "Values on a row"))
                self._asking = ui.tab("questions", self._title).classes("is-warn")
            with box("rule-detail grow").props("tabindex=0"):
                pages = {name: box("stack") for name in ("formula", "values", "questions")}
        for name, page in pages.items():
            page.bind_visibility_from(self._tabs, "value", value=name)
        self._tabs.value = "formula"
        self.formula, self.values, self._asking.visible = pages["formula"], pages["values"], False
        with pages["questions"]:
            self._questions = HeadingQuestions(tab, self._show_count)

    async def ask(self, rules: AnalysedRules) -> None:
        self._show_count(await self._questions.show(rules))

    def _show_count(self, count: int) -> None:
        self._asking.label, self._asking.visible = f"{self._title} ({count})", count > 0
        if not count and self._tabs.value == "questions":
            self._tabs.value = "formula"
