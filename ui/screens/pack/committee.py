"""The memo for the committee and the comparison's own files, with all that she should know before handing them on."""

from functools import partial

from attrs import frozen
from nicegui import ui

from ....errors import MetodikaError
from ....messages import Language
from ....reports.diff.naming import compared_rulebooks, signed
from ....reports.formatting import Formatter, Locale
from ....reports.pack.contents import Pack, pack_of
from ....reports.pack.warning_changes import only_in
from ....runtime.warning_groups import warning_count
from ....texts import shortened
from ...tab import LOOK_SECONDS, Tab
from ...tasks import Tell
from ...widgets.layout import banner, box, button, heading, hint
from ..comparison.failures import failure_box
from ..comparison.findings import given_value_notices, parameter_notices
from ..comparison.form import Form
from ..comparison.own_effect import offer_own_effect
from ..comparison.plan import asked_plan
from ..comparison.running import Compared, compared, stamp_of
from ..comparison.what_if_words import worded_what_ifs
from ..comparison.wording import failure_text, on_screen, plan_in_words
from .documents import Documents
from .downloading import download_button

_TOTALS_SHOWN = 4
_EXAMPLES_SHOWN = 5
_LONGEST_LINE = 700


@frozen(eq=False)
class _Review:
    compared: Compared
    pack: Pack | MetodikaError
    """The error says why no memo can be written. The comparison's own files still can."""
    alerts: list[str]


async def show_committee(form: Form, documents: Documents) -> None:
    tab, say, request = form.tab, form.tab.say, form.request
    plan = asked_plan(request, tab.choice, form.available)
    stamp = plan and stamp_of(tab.project, plan)

    def look() -> None:
        if stamp != (plan and stamp_of(tab.project, plan)) or request != Form(tab, form.available).request:
            tab.open(**tab.arguments)

    ui.timer(LOOK_SECONDS, look)
    if plan is None:
        return _lead_to_comparison(tab)
    with box("pack-facts") as facts:
        for title, text in plan_in_words(tab, plan):
            hint(title)
            ui.label(text)
    waiting = hint(say("Идёт сравнение и проверка примеров…", "Comparing, and running the examples…"))
    try:
        review = await tab.compute(
            lambda tell: _review(compared(tab.project, plan, request, tell), tab.lang, tell), "committee"
        )
    except (MetodikaError, OSError) as error:
        failure_box(form, error, plan)
    else:
        with facts:
            for each in worded_what_ifs(review.compared, Formatter(tab.lang, review.compared.recorded.new.program)):
                hint(say("Что если", "What if"))
                ui.label(each.words or each.formula).classes("" if each.words else "mono")
        _draw(tab, review, documents)
    waiting.delete()


def _lead_to_comparison(tab: Tab) -> None:
    ui.label(
        tab.say(
            "Записка для комитета составляется по сравнению: двух редакций, двух книг или сценария «что если». "
            "Сравнение пока не задано.",
            "The memo for the committee is written on a comparison: of two editions, of two books or of a what-if. "
            "None is set yet.",
        )
    )
    with box("line"):
        button(tab.say("Задать сравнение", "Set a comparison"), partial(tab.open, "comparison"), icon="compare_arrows")


def _review(done: Compared, lang: Language, tell: Tell) -> _Review:
    locale = Locale(lang)
    alerts = [*parameter_notices(done, locale), *given_value_notices(done.recorded, locale)]
    try:
        pack = pack_of(done.shown, lang, tell)
    except MetodikaError as error:
        return _Review(done, error, alerts)
    return _Review(done, pack, [*(on_screen(each).text(lang) for each in pack.alerts()), *alerts])


def _draw(tab: Tab, review: _Review, documents: Documents) -> None:
    say, done, pack = tab.say, review.compared, review.pack
    button(say("Изменить сравнение", "Change the comparison"), partial(tab.open, "comparison"), "link", "edit")
    if isinstance(pack, Pack):
        _draw_alerts(tab, pack, review.alerts)
        _draw_totals(tab, pack)
        offer_own_effect(tab, done)
    else:
        banner(f"{say('Записку подготовить нельзя.', 'No memo can be written.')}\n{failure_text(tab, pack)}", "warn")
    with box("line pack-downloads"):
        if isinstance(pack, Pack):
            download_button(tab, say("Записка (Word)", "Memo (Word)"), partial(documents.memo, done, pack), "main")
        for text, make in (
            (say("Сравнение (HTML)", "Comparison (HTML)"), documents.comparison_page),
            (say("Сравнение (Excel)", "Comparison (Excel)"), documents.comparison_workbook),
            (say("Сравнение (ZIP)", "Comparison (ZIP)"), documents.comparison_archive),
        ):
            download_button(tab, text, partial(make, done))
    contents = say(
        "В записке есть вывод, влияние по строкам, формулы до и после, толкования, примеры и место для подписей.",
        "The memo has the conclusion, the effect by row, the formulas before and after, the readings, the examples "
        "and lines for signatures.",
    )
    if isinstance(pack, Pack):
        hint(contents)


def _draw_totals(tab: Tab, pack: Pack) -> None:
    say, number = tab.say, tab.locale.number
    formatter = Formatter(tab.lang, pack.comparison.new.program, compared_rulebooks(pack.comparison))
    with box("pack-totals"):
        hint(say("Итог", "Total"))
        hint(say("Изменение", "Change"))
        for total in pack.conclusion.totals[:_TOTALS_SHOWN]:
            ui.label(", ".join(filter(None, [total.title, total.group, formatter.unit(total.type)])))
            ui.label(signed(formatter, total.change, total.type) if total.rows else say("без изменений", "no change"))
        for check in pack.conclusion.checks[:_TOTALS_SHOWN]:
            ui.label(say(f"Нарушения проверки «{check.title}»", f"Breaches of “{check.title}”"))
            ui.label(f"{number(check.failed_before)} → {number(check.fail_now)}")
    failed, runs = len(pack.evidence.failed), len(pack.evidence.runs)
    passed = f"{number(runs - failed)} {say('из', 'of')} {number(runs)}"
    if runs:
        ui.label(f"{say('Пройдено примеров', 'Examples that pass')}: {passed}.").classes("is-bad" if failed else "")
    else:
        ui.label(say("У новых правил нет своих примеров.", "The new rules have no examples of their own."))


def _findings_in_words(pack: Pack, locale: Locale) -> str:
    """Counts what the memo lists apart from its alerts; empty if there is nothing."""
    say, comparison = locale.say, pack.comparison
    counts = {
        say("замечаний к правилам", "findings about the rules"): len(pack.findings),
        say("предупреждений о данных", "warnings about the data"): warning_count(comparison.new.warnings),
        say("предупреждений только в прежнем расчёте", "warnings only on the old side"): warning_count(
            only_in(comparison.old.warnings, comparison.new.warnings)
        ),
    }
    listed = "; ".join(f"{title}: {locale.number(count)}" for title, count in counts.items() if count)
    return listed and say(
        f"Прочтите раздел 6 записки. В нём {listed}.", f"Read section 6 of the memo. It has {listed}."
    )


def _draw_alerts(tab: Tab, pack: Pack, alerts: list[str]) -> None:
    say, failed = tab.say, pack.evidence.failed
    counts = _findings_in_words(pack, tab.locale)
    if not alerts:
        nothing = say("Автоматические проверки замечаний не дали.", "The automatic checks raise no alert.")
        banner(counts or nothing, "" if counts else "good")
        return
    with banner(tone="bad" if failed else "warn"):
        heading(say("Прежде чем передавать записку", "Before you hand the memo on"), 2)
        with box("pack-alerts", tag="ul"):
            for alert in filter(None, [*alerts, counts]):
                with box(tag="li"):
                    ui.label(shortened(alert, _LONGEST_LINE))
        for run in failed[:_EXAMPLES_SHOWN]:
            cause = shortened(run.outcome.failures[0].message.text(tab.lang), _LONGEST_LINE)
            hint(f"{say('Пример', 'Example')} «{run.outcome.name}»: {cause}")
        if failed or pack.evidence.untested:
            button(say("Открыть примеры", "Open the examples"), partial(tab.open, "examples"))
