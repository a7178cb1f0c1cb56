"""The lists of faults and warnings. Each leads to its cell, and offers what `book.toml` can do about it."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from nicegui import ui

from ....runtime.faults import Fault
from ....runtime.warning_groups import FIRST_FEW, grouped, warning_count
from ....texts import shortened
from ...widgets.browser_wording import as_shown
from ...widgets.layout import box, button, heading, hint
from ...widgets.parameters import ask_parameters
from .examination import Finding
from .fix_dialog import apply_fix, described
from .fixes import Fix, fixes_of
from .matching_dialog import match_columns
from .view import BookView

Lead = Callable[[Finding], Awaitable[None]]
_MOST_LISTED = 100
_LONGEST_TEXT = 1500


def show_faults(view: BookView, lead_to: Lead) -> None:
    faults, say = view.examination.faults, view.tab.say
    if not faults:
        return
    with box("panel book-findings bad", tag="section").props("role=alert"):
        count = view.tab.locale.number(len(faults))
        heading(
            say(f"Расчёт не выполнен. Ошибок в списке: {count}", f"Nothing is calculated. Faults listed: {count}"), 2
        )
        with box("book-finding-list", tag="ul"):
            # A table's faults share one proposal, which comes with the last. Its button should be in sight.
            ordered = sorted(faults, key=lambda each: each.fault.proposal is None)
            _show_each(view, ordered[:_MOST_LISTED], lead_to)
            _show_rest(view, len(faults) - _MOST_LISTED)


def show_warnings(view: BookView, lead_to: Lead) -> None:
    warnings, tab = view.examination.warnings, view.tab
    if not warnings:
        return
    by_fault = {each.fault: each for each in warnings}
    groups, count = grouped(by_fault), tab.locale.number(warning_count(by_fault))
    with box("panel book-findings warn", tag="section"):
        heading(tab.say(f"Предупреждения: {count}", f"Warnings: {count}"), 2)
        with box("book-finding-list", tag="ul"):
            for group in groups[:_MOST_LISTED]:
                if group.count == 1:
                    _show_each(view, [by_fault[group.listed[0]]], lead_to)
                    continue
                with box(tag="li"), box(tag="details"):
                    with box(tag="summary"):
                        first = as_shown(group.listed[0]).with_cure().text(tab.lang)
                        example = tab.say("Например", "For example")
                        ui.label(f"{group.heading(tab.lang)} {example}: {shortened(first, 300)}")
                    with box(tag="ul"):
                        _show_each(view, [by_fault[each] for each in group.listed[: 4 * FIRST_FEW]], lead_to)
                        _show_rest(view, group.count - len(group.listed[: 4 * FIRST_FEW]))
            _show_rest(view, sum(group.count for group in groups[_MOST_LISTED:]))


def _show_each(view: BookView, findings: Sequence[Finding], lead_to: Lead) -> None:
    offered: list[object] = []
    for finding in findings:
        with box("book-finding", tag="li"):
            fault = as_shown(finding.fault, str(view.survey.book))
            if place := _place(view, fault):
                if finding.part is not None:
                    button(place, partial(lead_to, finding), "link")
                else:
                    ui.label(place).classes("book-place")
            text = shortened(fault.with_cure().text(view.tab.lang), _LONGEST_TEXT)
            ui.label(text).classes("lines")
            if "--set" in text:  # a rulebook's own text may name the command line's way to set a parameter
                button(view.tab.say("Задать параметр", "Set the parameter"), partial(ask_parameters, view.tab), "link")
            fixes = [fix for fix in fixes_of(finding, view.survey) if fix not in offered]
            is_matched = _is_about_names(finding) and (finding.table, finding.part) not in offered
            offered += [*fixes, *[(finding.table, finding.part)] * is_matched]
            if fixes or is_matched:
                _show_actions(view, finding, fixes, is_matched)


def _show_actions(view: BookView, finding: Finding, fixes: Sequence[Fix], can_match: bool) -> None:
    tab = view.tab
    with box("line book-fixes"):
        match = tab.say("Сопоставить столбцы", "Match columns")
        match = match if finding.part else tab.say("Указать файл или лист", "Choose its file or sheet")
        for fix in fixes:
            label = fix.label.text(tab.lang) + "…" * any(each.is_open for each in fix.settings)
            button(match if fix.is_for_matching else label, partial(apply_fix, view, finding, fix))
        if can_match and not any(fix.is_for_matching for fix in fixes):
            button(match, partial(match_columns, view, str(finding.table), finding.part))
        if finding.fault.proposal and fixes:
            hint(described(view, finding, fixes[0]))


def _is_about_names(finding: Finding) -> bool:
    """Whether it is about a table's source or its header, and not about a row."""
    grid = finding.part.grid if finding.part else None
    is_header = grid is not None and finding.fault.line == grid.header_line and finding.fault.line is not None
    return finding.table is not None and (is_header or (grid is None and not finding.is_warning))


def _show_rest(view: BookView, count: int) -> None:
    if count > 0:
        number = view.tab.locale.number(count)
        with box(tag="li"):
            hint(view.tab.say(f"… и ещё {number}.", f"… and {number} more."))


def _place(view: BookView, fault: Fault) -> str:
    return shortened(fault.place.text(view.tab.lang), 300)
