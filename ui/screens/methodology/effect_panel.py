"""The panel that shows what the draft does to the book, and whether its examples pass."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from ....dsl.loading import RuleSet
from ....reports.diff.naming import outcome, signed, unsigned
from ....runtime.testing.states import Tally
from ....texts import shortened
from ...tab import Tab
from ...widgets.errors import error_box
from ...widgets.layout import box, button, card, fragment, heading, hint, select
from .effect import Baseline, Effect, baselines

_TOTALS_SHOWN = 20


class EffectPanel:
    def __init__(self, tab: Tab, on_baseline: Callable[[], Any]) -> None:
        self._tab, self._on_baseline = tab, on_baseline
        self._offered: list[Baseline] = []
        self._picked: Baseline | None = None
        with card(classes="effect"):
            with box("line effect-head"):
                heading(tab.say("Влияние на книгу", "Effect on the book"), 2)
                self._picker = box("grow")
            self._doubt = ui.label().classes("is-warn")
            self._figures = box("effect-body grow").props("aria-live=polite tabindex=0")
            with box("line effect-foot"):
                self._examples, self._state = box("line grow"), hint("")

    @property
    def baseline(self) -> Baseline:
        return self._picked if self._picked in self._offered else self._offered[0]

    def offer(self, rules: RuleSet) -> None:
        offered = baselines(rules, self._tab.choice)
        if offered == self._offered:
            return
        self._offered, say = offered, self._tab.say
        with self._picker.clear():
            if len(offered) == 1:
                hint(say("по сравнению с сохранённым текстом", "against the saved text"))
                return
            titles = dict(enumerate(map(self._title, offered)))
            select(say("Что сравнивать", "What to compare"), titles, offered.index(self.baseline), on_change=self._pick)

    def _title(self, baseline: Baseline) -> str:
        say, new, old = self._tab.say, baseline.edition, baseline.against
        if new == old:
            return say(f"редакцию {new} с сохранённой", f"edition {new} with the saved one")
        return say(f"редакцию {new} с редакцией {old}", f"edition {new} with edition {old}")

    def _pick(self, event: Any) -> Any:
        self._picked = self._offered[event.value]
        return self._on_baseline()

    def wait(self) -> None:
        """The figures stay in sight, but faded, until new ones come."""
        self._state.text = self._tab.say("пересчитывается…", "recalculating…")
        self._figures.classes("is-stale")
        self._examples.classes("is-stale")

    def warn(self, warnings: int) -> None:
        """A warning about the text often means that the formula does not do what was meant."""
        self._doubt.visible = warnings > 0
        self._doubt.text = self._tab.say(
            "Под текстом есть предупреждение: эти цифры могут быть неверны.",
            "There is a warning under the text: these figures may be wrong.",
        )

    def stop(self, text: str) -> None:
        """No figure is left standing."""
        self._examples.clear()
        with self._fresh():
            hint(text)

    def fail(self, error: Exception) -> None:
        with self._fresh():
            error_box(self._tab, error)

    def show(self, effect: Effect) -> None:
        has_checks = any(column.is_check for table in effect.comparison.tables for column in table.columns)
        naming = {"signed": signed, "unsigned": unsigned, "outcome": outcome}
        with self._fresh():
            template = "screens/methodology/effect.html"
            fragment(
                self._tab,
                template,
                "effect-figures",
                effect=effect,
                most_totals=_TOTALS_SHOWN,
                has_checks=has_checks,
                **naming,
            )

    def show_examples(self, tally: Tally | None) -> None:
        if tally is None:
            self._examples.clear()
            return
        say, number = self._tab.say, self._tab.locale.number
        passed, count = number(tally.passed), number(tally.passed + len(tally.failed))
        text = say(f"Примеры: пройдено {passed} из {count}", f"Examples: {passed} of {count} pass")
        if count == "0":
            text = say("Примеров нет: добавьте первый", "No examples: add the first")
        with self._examples.clear().classes(remove="is-stale"):
            icon, tone = ("cancel", "is-bad") if tally.failed else ("check_circle", "is-good")
            link = button(text, partial(self._tab.open, "examples"), "plain", icon if count != "0" else "add")
            link.props("dense").classes(tone if count != "0" else "")
            if tally.failed:
                link.tooltip(say("Не проходят: ", "Failing: ") + shortened("; ".join(tally.failed)))

    def _fresh(self) -> ui.element:
        self._state.text = ""
        return self._figures.clear().classes(remove="is-stale")
