"""Draws «Методика», and brings it up to date after each edit.

The quickest answers come first: the errors of one edition, then the effect on the book, then the other editions with
the warnings, and last the examples. A newer edit drops whatever is left of the older one's work.
"""

import asyncio
from contextlib import suppress

from nicegui import background_tasks

from ....dsl.analysis.projects import Project as AnalysedRules
from ....dsl.analysis.wording import error_text
from ....dsl.compiler import Analysis
from ....dsl.diagnostics import Diagnostic
from ....dsl.source import Source, Span
from ....dsl.syntax.formatter import format_source
from ....errors import MetodikaError, UsageError
from ....messages import msg
from ....runtime.testing.states import tally_examples
from ...tab import Tab
from ...tasks import Tell
from ...widgets import errors
from ...widgets.headings import HeadingQuestions
from ...widgets.layout import box, card
from .assistance import place_of, source_of
from .editor import Editor
from .effect import effect_of
from .effect_panel import EffectPanel
from .formula_panel import FormulaPanel
from .problems import Problems
from .toolbar import Toolbar

_PAUSE_SECONDS = 0.1
"""Between the errors and the slower work, so that quick typing does not start it."""
_KEYS = ("check", "effect", "formula", "values", "examples")


async def show(tab: Tab) -> None:
    name = tab.choice.rulebook
    if name is None:
        raise UsageError(msg("No rulebook is chosen. Choose one above."))
    file, line = await tab.compute(lambda _: _first_place(tab, name), is_check=True)
    _Desk(tab, name, file, line)


def _own_files(tab: Tab, name: str) -> list[str]:
    return sorted({*tab.project.rules.files(name), *(draft.file for draft in tab.project.rules.drafts(name))})


def _first_place(tab: Tab, name: str) -> tuple[str, int]:
    """Where she was sent, or else where she was last, or else the rulebook's first clause."""
    if file := tab.arguments.get("file"):
        return file, tab.arguments.get("line") or 1
    own, last = _own_files(tab, name), tab.project.settings.remembered("methodology")
    if last.get("file") in own:
        return last["file"], last["line"]
    with suppress(MetodikaError):
        main = tab.project.rules.analysed(name, with_drafts=True).rules.main
        for each in sorted(main.files, key=lambda file: -len(file.clauses)):
            if each.source.path:
                start = each.clauses[0][1].start if each.clauses else 0
                return tab.project.folder.name(each.source.path), each.source.position(start)[0]
    if not own:
        raise UsageError(msg("{folder}: this folder holds no .rules file.", folder=name))
    return own[0], 1


class _Desk:
    def __init__(self, tab: Tab, name: str, file: str, line: int) -> None:
        self._tab, self._name, own = tab, name, _own_files(tab, name)
        self._refreshing: asyncio.Task[None] | None = None
        self._analysed: tuple[Analysis, Source] | None = None
        with box("rule-desk grow") as self._desk:
            with card(classes="rule-pane"):
                self._toolbar = Toolbar(tab, file, own, self._go_to, self._lay_out)
                with box("grow"):
                    self._editor = Editor(tab, file, line, file in own, self._refresh, self._moved)
                self._problems = Problems(tab, self._go_to)
            with box("stack rule-side"):
                self._effect = EffectPanel(tab, self._refresh)
                self._questions, self._formula = HeadingQuestions(tab), FormulaPanel(tab)
        for part in ("rules", "drafts", "book"):
            tab.watch(part, self._catch_up)

    def _catch_up(self) -> None:
        self._editor.catch_up()
        self._toolbar.remark()
        self._refresh()

    def _refresh(self) -> None:
        if self._refreshing is not None:
            self._refreshing.cancel()
        for key in _KEYS:
            self._tab.drop(key)
        self._analysed = None
        self._effect.wait()
        self._formula.wait()
        self._refreshing = background_tasks.create(self._refreshed(), name="methodology", context=self._desk)

    async def _refreshed(self) -> None:
        tab, say = self._tab, self._tab.say
        try:
            rules = await tab.compute(lambda _: tab.project.rules.analysed(self._name, True), "check", is_check=True)
            self._effect.offer(rules.rules)
            edition = next((each for each in rules.rules.editions if each.name == self._effect.baseline.edition), None)
            analysis = await tab.compute(lambda _: rules.analysis(edition), "check", is_check=True)
        except (MetodikaError, OSError) as error:
            self._problems.fail(errors.error_text(tab, error))
            self._stop()
            return
        if analysis.program is None:
            self._show_problems(rules, [(each, _brief(each, tab)) for each in analysis.diagnostics])
            self._stop()
            return
        self._problems.clear_errors()
        await asyncio.sleep(_PAUSE_SECONDS)
        self._toolbar.show(rules.rules)
        await asyncio.gather(self._calculate(rules, analysis), self._lint(rules))

    def _stop(self) -> None:
        self._effect.stop(self._tab.say("Появится, когда в тексте не будет ошибок.", "It comes once the text has no errors."))
        self._formula.clear()
