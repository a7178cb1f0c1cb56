"""A figure's derivation, which unfolds step by step down to the input rows."""

import json
from collections.abc import Mapping
from functools import partial

from markupsafe import Markup
from nicegui import ui

from ...dsl.source import Span
from ...runtime.evaluation import Evaluation
from ...runtime.explain.explainer import TERMS_SHOWN, Explanation
from ...runtime.explain.figures import Figure
from ...runtime.faults import DataError
from ..tab import Tab
from .derivation_steps import MOST_TERMS, Formula, Parts, ShownStep, Steps
from .errors import error_text
from .layout import banner, box, button, hint

_CHARACTER = 8.6
"""The width of a character of a formula, with its share of the margins, in pixels."""
_MORE_TERMS = 5
"""Each request for more terms of an aggregate lists so many times as many."""


async def derivation_view(
    tab: Tab, result: Evaluation, figure: Figure | Explanation, *, width: int = 480, key: str = "derivation"
) -> None:
    """Draws the figure with its formula and its parts. An `Explanation` is one of an operation's verdict.

    Formulas are broken into lines for a place `width` pixels wide. A later call with the same `key` cancels this one.
    """
    holder = box("derivation-view")

    def first_step() -> tuple[Steps, ShownStep, Parts]:
        steps = Steps(result, tab.lang, width / _CHARACTER)
        root = steps.root(figure)
        return steps, root, steps.parts(root)

    try:
        steps, root, parts = await tab.compute(lambda _: first_step(), key)
    except DataError as error:
        with holder:
            banner(error_text(tab, error), "bad")
        return

    async def follow() -> None:
        draw(await tab.compute(lambda _: steps.main_path(root), key))
        tree.client.run_javascript(f"showDeepest({json.dumps(f'#{tree.html_id} .step-place')})")

    def draw(opened: Mapping[ShownStep, Parts]) -> None:
        if not tree.is_deleted:
            with tree.clear():
                _Step(tab, steps, root, opened, "")

    if holder.is_deleted:
        return
    with holder:
        if any(part.step.parts for part in parts.steps):
            button(tab.say("Раскрыть до исходных данных", "Unfold down to the input"), follow, "link", "unfold_more")
        tree = box()
    draw({root: parts})


class _Step:
    """`opened` has the parts of the steps that are drawn unfolded."""

    def __init__(
        self, tab: Tab, steps: Steps, shown: ShownStep, opened: Mapping[ShownStep, Parts], clause_above: str
    ) -> None:
        self._tab, self._steps, self._shown, self._clause_above = tab, steps, shown, clause_above
        self._is_open = self._is_filled = shown in opened and shown.unfolds
        with box("step"):
            self._head = _head(shown).on("click", self._toggle) if shown.unfolds else _head(shown)
            self._body = box("step-body")
        if self._is_open:
            self._fill(opened[shown], opened)
        self._show_state()

    def _show_state(self) -> None:
        self._body.visible = self._is_open
        if self._shown.unfolds:
            self._head.props["aria-expanded"] = "true" if self._is_open else "false"

    async def _toggle(self) -> None:
        self._is_open = not self._is_open
        self._show_state()
        if not self._is_filled:
            self._is_filled = True
            await self._load(TERMS_SHOWN)

    async def _load(self, terms: int) -> None:
        parts = await self._tab.compute(lambda _: self._steps.parts(self._shown, terms))
        if not self._body.is_deleted:
            self._fill(parts, {}, terms)

    def _fill(self, parts: Parts, opened: Mapping[ShownStep, Parts], terms: int = TERMS_SHOWN) -> None:
        with self._body.clear():
            self._draw_working()
            for part in parts.steps:
                _Step(self._tab, self._steps, part, opened, self._shown.clause or self._clause_above)
            if parts.omitted:
                self._draw_omitted(parts, terms)

    def _draw_working(self) -> None:
        shown, say = self._shown, self._tab.say
        with box("step-working"):
            if shown.clause_title and shown.clause != self._clause_above:
                ui.label(f"{shown.clause} {shown.clause_title}").classes("step-clause")
            for lead, lines in shown.lines:
                ui.label(lead).classes("step-lead")
                for line in lines:
                    _formula(line)
            for kind, text in shown.remarks:
                ui.label(kind).classes("step-lead")
                ui.label(text)
            if shown.source is not None and shown.source.source.path is not None:
                text = say("Открыть в методике", "Open in the methodology")
                button(text, partial(_open_source, self._tab, shown.source), "link")

    def _draw_omitted(self, parts: Parts, terms: int) -> None:
        say, count = self._tab.say, self._tab.locale.number(parts.omitted)
        with box("step-head step-omitted"):
            with box("step-what"):
                ui.label(say(f"Прочие строки: {count}", f"Other rows: {count}"))
                if terms < MOST_TERMS and self._shown.ready_parts is None:
                    button(say("Показать ещё", "Show more"), partial(self._load, _more(terms)), "link")
            ui.label(parts.omitted_sum).classes("step-value")
        if terms >= MOST_TERMS:
            hint(say(f"Показаны {MOST_TERMS} строк с наибольшим вкладом.", f"The {MOST_TERMS} rows that matter most."))


def _more(terms: int) -> int:
    return min(terms * _MORE_TERMS, MOST_TERMS)


def _head(shown: ShownStep) -> ui.element:
    with box("step-head", tag="button" if shown.unfolds else "div") as head:
        with box("step-what"):
            if isinstance(shown.title, str):
                ui.label(shown.title).classes("step-title")
            else:
                _formula(shown.title)
            details = {"row": shown.row, "tag": shown.clause, "place": shown.place, "note": shown.note}
            for style, text in details.items():
                if text:
                    ui.label(text).classes(f"step-{style}")
        ui.label(shown.value).classes("step-value is-bad" if shown.is_breach else "step-value")
    return head


def _formula(formula: Formula) -> None:
    math = Markup('<math displaystyle="true">{}</math>').format(formula.mathml)
    ui.html(math, sanitize=False).classes("report step-formula").style(f"--characters: {formula.characters}")


def _open_source(tab: Tab, source: Span) -> None:
    assert source.source.path is not None
    tab.open("methodology", file=tab.project.folder.name(source.source.path), line=source.line)
