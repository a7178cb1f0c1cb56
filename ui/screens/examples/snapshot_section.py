"""What has changed since the snapshots were accepted, and the button that accepts it."""

from collections.abc import Sequence

from nicegui import ui

from ....errors import UsageError
from ...grid import plain_grid
from ...tab import Tab
from ...tasks import Tell
from ...widgets.errors import error_text
from ...widgets.layout import banner, box, button, card, hint, notify
from ...widgets.names import file_title
from ...widgets.text_diff import text_diff
from . import snapshots
from .session import GoTo, Session
from .snapshots import Snapshot

_MOST_FORMULAS = 60


async def show_snapshots(session: Session, go_to: GoTo) -> None:
    tab, say, project = session.tab, session.tab.say, session.tab.project

    def work(tell: Tell) -> tuple[list[Snapshot], list[list[str]], str]:
        changed = snapshots.changed_snapshots(project, project.rules.drafted(session.name), tell)
        results = (each for each in changed if each.is_results and each.stored and each.fresh)
        figures = [row for each in results for row in snapshots.figure_changes(each, tab.locale)]
        try:
            if changed:
                snapshots.refuse_unready(project, session.name, tell)
        except UsageError as error:
            return changed, figures, error_text(tab, error)
        return changed, figures, ""

    async def accept() -> None:
        accepting.disable()
        try:
            await tab.compute(lambda tell: snapshots.accept(project, session.name, changed, tell), can_drop=False)
            notify(say("Эталоны утверждены", "The snapshots are accepted"))
        finally:
            if not accepting.is_deleted:
                await go_to("snapshots")

    hint(
        say(
            "Эталоны — сохранённые снимки формул и результатов на учебной книге. По ним видно любое изменение.",
            "Snapshots are stored copies of the formulas and of the results on the demo book. They show any change.",
        )
    )
    changed, figures, refusal = await session.compute(work)
    if not changed:
        banner(say("Методика совпадает с эталонами.", "The rulebook agrees with its snapshots."), "good")
        return
    advice = say(
        "Если всё изменилось так, как вы задумали, утвердите новые эталоны. Прежние останутся в версиях.",
        "If all has changed as you meant, accept the new snapshots. The old ones stay among the versions.",
    )
    with banner(
        f"{say('Методика отличается от эталонов.', 'The rulebook differs from its snapshots.')} {refusal or advice}",
        "warn",
    ):
        accepting = button(say("Утвердить эталоны", "Accept the snapshots"), accept, "main").set_enabled(not refusal)
    if not any(each.is_results for each in changed):
        hint(say("Результаты на учебной книге не изменились.", "The results on the demo book have not changed."))
    for each in changed:
        with card(_title(tab, each)):
            if each.stored is None:
                hint(say("Этого эталона ещё нет. Он будет записан.", "This snapshot is not stored yet."))
            elif each.fresh is None:
                hint(say("Эталон остался от удалённой редакции или учебной книги.", "Its edition or its demo is gone."))
            elif each.is_results:
                _draw_results(tab, each, figures)
            else:
                _draw_formulas(tab, each)


def _title(tab: Tab, snapshot: Snapshot) -> str:
    if snapshot.is_results:
        return tab.say("Результаты на учебной книге", "The results on the demo book")
    if snapshot.program is None:
        return file_title(snapshot.file)
    if edition := snapshot.program.edition:
        return tab.say(f"Формулы редакции {edition.name}", f"The formulas of the edition {edition.name}")
    return tab.say("Формулы", "The formulas")


def _draw_results(tab: Tab, snapshot: Snapshot, figures: Sequence[Sequence[str]]) -> None:
    say = tab.say
    if figures:
        headings = say("Таблица|Строка|Показатель|В эталоне|Сейчас", "Table|Row|Figure|In the snapshot|Now").split("|")
        plain_grid(tab, say("Отличия от эталона", "Differences from the snapshot"), headings, figures, height="320px")
    else:
        hint(say("Значения в таблицах не изменились.", "No figure in the tables has changed."))
    if snapshots.other_lines(snapshot.stored) != snapshots.other_lines(snapshot.fresh):
        ui.label(say("Изменились предупреждения или дата расчёта.", "The warnings or the date have changed.")).classes(
            "is-warn"
        )
    _draw_diff(
        tab, say("Отличия в тексте эталона", "The differences in the snapshot's text"), snapshot.stored, snapshot.fresh
    )


def _draw_formulas(tab: Tab, snapshot: Snapshot) -> None:
    say, changes = tab.say, snapshots.formula_changes(snapshot, tab.locale)
    with box():
        for each in changes[:_MOST_FORMULAS]:
            kind = (
                say("добавлено", "added")
                if not each.old
                else say("изменено", "changed")
                if each.new
                else say("удалено", "removed")
            )
            _draw_diff(tab, f"{each.title} — {kind}", each.old, each.new)
    if more := len(changes[_MOST_FORMULAS:]):
        hint(say(f"И ещё: {more}.", f"And {more} more."))
    if not changes:
        _draw_diff(tab, say("Изменился порядок", "The order has changed"), snapshot.stored, snapshot.fresh)


def _draw_diff(tab: Tab, title: str, old: str | None, new: str | None) -> None:
    with ui.expansion(title).props("dense switch-toggle-side").classes("examples-diff"):
        text_diff(tab, old or "", new or "")
