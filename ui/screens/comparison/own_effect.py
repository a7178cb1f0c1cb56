"""Where the rules and the data changed together, shows what the change of the rules does alone."""

from functools import partial

from attrs import evolve
from nicegui import ui

from ....errors import MetodikaError
from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.layout import banner, box, button, hint
from .findings import Findings
from .plan import Plan
from .request import Request
from .running import Compared, compared
from .wording import failure_text


def rules_alone(done: Compared) -> Plan | None:
    """Both sides on the old book and date. None unless both the rules and the data differ."""
    plan, comparison = done.plan, done.recorded
    if not (comparison.changes and comparison.data_changes):
        return None
    old = evolve(plan.old, edition=comparison.old.edition, parameters=plan.parameters)
    return Plan("editions", old, evolve(old, rulebook=plan.new.rulebook, edition=comparison.new.edition))


def offer_own_effect(tab: Tab, done: Compared) -> None:
    """Her comparison, and so the memo, stays as it is."""
    say = tab.say
    if plan := rules_alone(done):
        with box("line"):
            hint(say("Изменились и правила, и данные.", "Both the rules and the data have changed."))
            button(
                say("Показать влияние одних правил", "Show the rules' own effect"), partial(_show, tab, plan), "link"
            )


async def _show(tab: Tab, plan: Plan) -> None:
    say = tab.say
    with dialog(say("Влияние одних правил", "The rules' own effect"), is_wide=True) as element:
        hint(
            say(
                "Обе стороны рассчитаны на прежней книге. Ваше сравнение и записка от этого не меняются.",
                "Both sides are computed on the old book. Your comparison and the memo stay as they are.",
            )
        )
        with box("cmp-why").props("tabindex=0") as body:
            hint(say("Идёт сравнение…", "Comparing…"))
        with box("line actions"):
            button(say("Закрыть", "Close"), element.close).props("autofocus")
    element.open()
    try:
        head = await tab.compute(
            lambda tell: Findings(compared(tab.project, plan, Request(), tell), tab.lang, tell).head, "result rules"
        )
    except MetodikaError as error:
        if not body.is_deleted:
            with body.clear():
                banner(failure_text(tab, error), "bad")
        return
    if not body.is_deleted:
        with body.clear():
            ui.html(head, sanitize=False).classes("report cmp-report")
