"""The warnings, and what the results rest on besides formulas: parameters, given values and readings."""

from collections.abc import Sequence

from nicegui import ui

from ....reports.audit.assumptions import ShownParameter
from ....runtime.warning_groups import FIRST_FEW, WarningGroup
from ....texts import encodable, shortened
from ...grid import Mark, plain_grid
from ...tab import Tab
from ...widgets.layout import banner, box, button, hint
from ...widgets.parameters import ask_parameters
from .view import ResultsView

_KINDS_AT_ONCE = 50
_LONGEST_LINE = 2000


async def show_warnings(view: ResultsView) -> None:
    say = view.tab.say
    if not view.findings.warnings:
        banner(say("Предупреждений о данных нет.", "There are no warnings about the data."), "good")
        return
    hint(
        say(
            "Расчёт выполнен, но эти места в данных могут искажать его. Проверьте их, прежде чем опираться на итоги.",
            "The calculation is done, but these places in the data may distort it. Check them before you rely on it.",
        )
    )
    _draw_kinds(view.tab, box("stack"), view.findings.warnings)


def _draw_kinds(tab: Tab, holder: ui.element, groups: Sequence[WarningGroup]) -> None:
    def draw_more() -> None:
        more.delete()
        _draw_kinds(tab, holder, groups[_KINDS_AT_ONCE:])

    with holder:
        for group in groups[:_KINDS_AT_ONCE]:
            _draw_kind(tab, group)
        if len(groups) > _KINDS_AT_ONCE:
            count = tab.locale.number(len(groups) - _KINDS_AT_ONCE)
            more = button(tab.say(f"Показать другие виды ({count})", f"Show the other kinds ({count})"), draw_more)


def _draw_kind(tab: Tab, group: WarningGroup) -> None:
    def text(most: int) -> str:
        return "\n".join(encodable(shortened(line, _LONGEST_LINE)) for line in group.lines(tab.lang, most))

    async def show_all() -> None:
        lines.text = await tab.compute(lambda _: text(len(group.listed)))
        more.visible = False

    with banner(encodable(shortened(group.heading(tab.lang), _LONGEST_LINE)), "warn"):
        if group.count > 1:
            lines = ui.label(text(FIRST_FEW)).classes("lines results-warnings")
        if len(group.listed) > FIRST_FEW:
            count = tab.locale.number(len(group.listed))
            title = tab.say(f"Показать первые {count}", f"Show the first {count}")
            if len(group.listed) == group.count:
                title = tab.say(f"Показать все ({count})", f"Show all ({count})")
            more = button(title, show_all, "link")


def _default(view: ResultsView, parameter: ShownParameter) -> str:
    if view.findings.result.program.parameters[parameter.name].field.required:
        return view.tab.say("нужно задать", "must be given")
    return parameter.value if parameter.default is None else parameter.default


async def show_parameters(view: ResultsView) -> None:
    tab, findings, say = view.tab, view.findings, view.tab.say
    if parameters := findings.parameters:
        changed = Mark("changed", say("Отличается от значения в методике.", "It differs from the rulebook's own."))
        plain_grid(
            tab,
            say("Параметры", "Parameters"),
            [
                say("Параметр", "Parameter"),
                say("Имя", "Name"),
                say("Значение", "Value"),
                say("По умолчанию", "Default"),
            ],
            [[each.title, each.name, each.value, _default(view, each)] for each in parameters],
            marks={(row, 2): changed for row, each in enumerate(parameters) if each.default is not None},
            subtitle=view.subtitle,
        )
        with box("line"):
            button(say("Изменить параметры", "Change the parameters"), lambda: ask_parameters(tab))
    else:
        hint(say("У этой методики нет параметров.", "This rulebook has no parameters."))
    view.report_part("assumptions.html", given=findings.given, remarks=findings.remarks)
