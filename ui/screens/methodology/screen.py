"""Draws «Методика», and brings it up to date after each edit.

The quickest answers come first: the errors of one edition, then those of the others with the warnings, then the effect
on the book, and last the examples. A newer edit drops whatever is left of the older one's work.
"""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from functools import partial

from nicegui import background_tasks, ui

from ....dsl.analysis.projects import Project as AnalysedRules
from ....dsl.analysis.wording import error_text
from ....dsl.compiler import Analysis
from ....dsl.diagnostics import Diagnostic
from ....dsl.source import Source, Span
from ....dsl.syntax.formatter import format_source
from ....errors import MetodikaError, UsageError
from ....messages import joined, msg
from ....runtime.amendment.value_cures import Cure, value_cure
from ....runtime.testing.states import tally_examples
from ...tab import Tab
from ...tasks import Tell
from ...widgets import errors
from ...widgets.layout import box, card
from .assistance import mark, place_of, source_of
from .details import Details
from .editor import Editor
from .effect import effect_of
from .effect_panel import EffectPanel
from .formula_panel import FormulaPanel
from .problems import Problems
from .toolbar import Toolbar

_REMEMBER_SECONDS = 2
"""How often the cursor's place is stored."""
_KEYS = ("check", "effect", "formula", "values", "examples")
"""The kinds of work, as `Tab.compute` knows them, that an edit makes useless."""


async def show(tab: Tab) -> None:
    name = tab.choice.rulebook
    if name is None:
        raise UsageError(msg("No rulebook is chosen. Choose one above."))
    file, line = await tab.compute(lambda _: _first_place(tab, name), is_check=True)
    _Screen(tab, name, file, line)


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


class _Screen:
    def __init__(self, tab: Tab, name: str, file: str, line: int) -> None:
        self._tab, self._name, own = tab, name, _own_files(tab, name)
        self._refreshing: asyncio.Task[None] | None = None
        self._analysed: tuple[Analysis, Source] | None = None
        with box("rule-columns grow") as self._columns:
            with card(classes="rule-pane"):
                self._toolbar = Toolbar(tab, file, own, self._go_to, self._lay_out)
                with box("grow"):
                    self._editor = Editor(tab, file, line, file in own, self._refresh, self._moved)
                self._problems = Problems(tab, self._go_to, self._cure)
            with box("stack rule-side"):
                self._effect = EffectPanel(tab, self._refresh)
                self._details = Details(tab)
        self._formula = FormulaPanel(tab, self._details.formula, self._details.values)
        self._place: dict[str, object] = {}
        ui.timer(_REMEMBER_SECONDS, self._remember_place)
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
        self._refreshing = self._start(self._refreshed())

    async def _refreshed(self) -> None:
        tab = self._tab
        try:
            rules, analysis = await self._checked()
        except (MetodikaError, OSError) as error:
            self._problems.fail(errors.error_text(tab, error))
            self._stop()
            return
        if analysis.program is None:
            return
        if source := source_of(rules, tab.project.folder.path(self._editor.file)):
            self._analysed = analysis, source
        self._toolbar.show(rules.rules)
        self._moved()
        await self._calculate()
        await self._details.ask(rules)
        await self._run_examples()

    async def _checked(self) -> tuple[AnalysedRules, Analysis]:
        tab, edit = self._tab, self._editor.edit
        rules = await tab.compute(lambda _: tab.project.rules.analysed(self._name, True), "check", is_check=True)
        self._effect.offer(rules.rules)
        edition = next((each for each in rules.rules.editions if each.name == self._effect.baseline.edition), None)
        analysis = await tab.compute(lambda _: rules.analysis(edition), "check", is_check=True)
        if analysis.program is None:
            briefly = (joined([each.message, each.hint], "\n").text(tab.lang) for each in analysis.diagnostics)
            self._show_problems(rules, analysis, edit, list(zip(analysis.diagnostics, briefly, strict=True)))
            self._stop()
            self._toolbar.show(rules.rules)

        def lint(tell: Tell) -> list[tuple[Diagnostic, str]]:
            for each in rules.rules.editions:
                tell(msg("checking the rules"))
                rules.analysis(each)
            tell(msg("checking the rules"))
            listed = (each for each in rules.diagnostics if each.code != "heading")  # those are asked as questions
            return [(each, error_text(rules, each, tab.lang)) for each in listed]

        self._show_problems(rules, analysis, edit, await tab.compute(lint, "check", is_check=True))
        return rules, analysis

    def _show_problems(
        self, rules: AnalysedRules, analysis: Analysis, edit: int, found: list[tuple[Diagnostic, str]]
    ) -> None:
        source = source_of(rules, self._tab.project.folder.path(self._editor.file))
        marks = [mark(each, text) for each, text in found if each.span.source is source]
        self._editor.run_method("mark", edit, marks)
        cures = {each: value_cure(rules.rules, analysis, each) for each, _ in found if each.unknown_value}
        self._problems.show(found, cures)
        self._effect.warn(sum(each.severity == "warning" for each, _ in found))

    def _stop(self) -> None:
        say = self._tab.say
        self._effect.stop(say("Появится, когда в тексте не будет ошибок.", "It comes once the text has no errors."))
        self._formula.clear()

    async def _calculate(self) -> None:
        tab = self._tab
        work = partial(effect_of, tab.project, tab.choice, self._effect.baseline, tab.lang)
        try:
            effect = await tab.compute(work, "effect")
        except (MetodikaError, OSError) as error:
            self._effect.fail(error)
            self._formula.show_no_values()
        else:
            self._effect.show(effect)
            self._start(self._formula.show_values(effect))

    async def _run_examples(self) -> None:
        rules = self._tab.project.rules
        try:
            tally = await self._tab.compute(lambda tell: tally_examples(rules.drafted(self._name), tell), "examples")
        except MetodikaError:  # another edition has an error, which the list shows
            tally = None
        self._effect.show_examples(tally)

    def _moved(self) -> None:
        """The formula is drawn apart from the rest, since a move of the cursor drops it."""
        if self._analysed is not None:
            self._start(self._formula.show_formula(*self._analysed, self._editor.line))

    def _start(self, work: Awaitable[None]) -> asyncio.Task[None]:
        return background_tasks.create(work, name="methodology", context=self._columns)

    def _remember_place(self) -> None:
        if (place := {"file": self._editor.file, "line": self._editor.line}) != self._place:
            self._place = place
            self._tab.project.settings.remember("methodology", place)

    def _go_to(self, span: Span) -> None:
        file = self._tab.project.folder.name(span.source.path) if span.source.path else self._editor.file
        if file == self._editor.file:
            self._editor.run_method("goTo", *place_of(span.source, span.start))
        else:
            self._tab.open(file=file, line=span.line)

    def _cure(self, cure: Cure) -> None:
        assert cure.source.path is not None
        self._tab.project.drafts.edit(self._tab.project.folder.name(cure.source.path), cure.text, cure.source.text)
        self._tab.page.look()

    def _lay_out(self) -> None:
        self._editor.rewrite(format_source(Source.of(self._editor.text, self._editor.file)))
