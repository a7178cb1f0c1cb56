"""The lists of faults and warnings. Each leads to its cell, and offers what `book.toml` can do about it."""

from collections.abc import Sequence
from functools import partial

from nicegui import ui

from ....runtime.faults import Fault
from ....runtime.warning_groups import FIRST_FEW, WarningGroup, grouped, warning_count
from ....texts import shortened
from ...widgets.browser_wording import as_shown
from ...widgets.layout import box, button, heading, hint
from ...widgets.parameters import ask_parameters
from .examination import Finding
from .fix_dialog import apply_fix, described
from .fixes import Fix, fixes_of
from .later_editions import editions_wanted, latest
from .matching_dialog import match_columns
from .table_panel import TablePanel
from .view import BookView

_MOST_LISTED = 100
_LONGEST_TEXT = 1500


def show_faults(view: BookView, panel: TablePanel) -> None:
    faults, say = view.examination.faults, view.tab.say
    if not faults:
        return
    wanted = editions_wanted([each.fault for each in faults], view.survey.schema)
    most = 1 if all(wanted) else _MOST_LISTED
    with box("panel book-findings bad", tag="section").props("role=alert"):
        count = view.tab.locale.number(warning_count(each.fault for each in faults))
        with box("line"):
            heading(say(f"Расчёт не выполнен. Ошибок: {count}", f"Nothing is calculated. Faults: {count}"), 2)
            if edition := latest(wanted, view.examination.editions):
                text = say(f"Читать книгу по редакции {edition}", f"Read the book under the edition {edition}")
                button(text, partial(view.use_edition, edition), "main" if all(wanted) else "other")
        with box("book-finding-list", tag="ul"):
            # A table's faults share one proposal, which comes with the last. Its button should be in sight.
            ordered = sorted(faults, key=lambda each: each.fault.proposal is None)
            _show_each(view, ordered[:most], panel)
            _show_rest(view, warning_count(each.fault for each in ordered[most:]))


def show_warnings(view: BookView, panel: TablePanel) -> None:
    """They are folded to one line. Those of a kind that her last change has brought come first, and unfold it."""
    warnings, tab = view.examination.warnings, view.tab
    if not warnings:
        return
    had = tab.arguments.get("had_warnings", {each.kind for each in warnings})
    by_fault = {each.fault: each for each in sorted(warnings, key=lambda each: each.kind in had)}
    groups, count = grouped(by_fault), tab.locale.number(warning_count(by_fault))
    is_open = any(each.kind not in had for each in warnings)
    with box("panel book-findings warn", tag="details").props("open" if is_open else ""):
        with box(tag="summary"):
            ui.label(tab.say(f"Предупреждения: {count}", f"Warnings: {count}")).classes("book-warning-count")
            box("book-first-warning").props["data-text"] = _first_text(view, groups[0])
        with box("book-finding-list", tag="ul"):
            for group in groups[:_MOST_LISTED]:
                _show_group(view, group, [by_fault[each] for each in group.listed[: 4 * FIRST_FEW]], panel)
            _show_rest(view, sum(group.count for group in groups[_MOST_LISTED:]))


def _show_group(view: BookView, group: WarningGroup, listed: Sequence[Finding], panel: TablePanel) -> None:
    tab = view.tab
    if group.count == 1:
        return _show_each(view, listed, panel)
    with box(tag="li"):
        with box(tag="details"):
            with box(tag="summary"):
                ui.label(f"{group.heading(tab.lang)} {tab.say('Например', 'For example')}: {_first_text(view, group)}")
            with box(tag="ul"):
                _show_each(view, listed, panel, has_table_links=False)
                _show_rest(view, group.count - len(listed))
        with box("line book-table-links"):
            return _show_table_links(view, listed[0].fault, panel)


def _first_text(view: BookView, group: WarningGroup) -> str:
    return shortened(as_shown(group.listed[0]).with_cure().text(view.tab.lang), 300)


def _show_table_links(view: BookView, fault: Fault, panel: TablePanel) -> None:
    """To each table whose label the message quotes, in the message's order."""
    tab, text = view.tab, fault.with_cure().text("ru")
    quoted = [(text.find(f"«{each.label.ru}»"), each) for each in view.survey.schema if each.label]
    for _, table in sorted((each for each in quoted if each[0] >= 0), key=lambda each: each[0]):
        title = tab.locale.title(table.label)
        label = tab.say(f"Открыть таблицу «{title}»", f"Open the table “{title}”")
        button(label, partial(panel.open_table, table.name), "link")


def _show_each(view: BookView, findings: Sequence[Finding], panel: TablePanel, has_table_links: bool = True) -> None:
    offered: list[object] = []
    for finding in findings:
        with box("book-finding", tag="li"):
            fault = as_shown(finding.fault, str(view.survey.book))
            if place := _place(view, fault):
                if finding.part is not None:
                    button(place, partial(panel.lead_to, finding), "link")
                else:
                    ui.label(place).classes("book-place")
            text = shortened(fault.with_cure().text(view.tab.lang), _LONGEST_TEXT)
            ui.label(text).classes("lines")
            if has_table_links:
                _show_table_links(view, fault, panel)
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
