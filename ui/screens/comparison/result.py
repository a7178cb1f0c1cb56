"""Draws a comparison: its conclusion, its tables, and on request why one row moved."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from nicegui import ui

from ....reports.diff.frozen_values import frozen_warning
from ....runtime.impact.columns import key_texts, keys_of
from ....runtime.impact.what_ifs import FrozenValues
from ....runtime.outputs import OutputTable
from ....texts import shortened
from ...grid import data_grid
from ...widgets.dialogs import dialog
from ...widgets.layout import banner, box, button, heading, hint, select
from ...widgets.sections import Sections
from .advice import Advice, advice_on
from .findings import Findings
from .form import Form
from .own_effect import offer_own_effect
from .search_field import SearchField
from .searching import matching_rows, shown_name
from .wording import plan_in_words

_LONGEST_NOTICE = 2000


class _DiffPart(ui.element, component="diff_part.js"):
    pass


class ResultView:
    def __init__(self, form: Form, findings: Findings, take: Callable[[Advice], Awaitable[None]]) -> None:
        self._form, self._tab, self._say, self._findings = form, form.tab, form.tab.say, findings
        self._opened: ui.dialog | None = None
        self._draw_bar()
        with box("cmp-sections").props("tabindex=0") as holder:
            for values in findings.comparison.frozen:
                self._draw_frozen(values, take)
        self._sections = Sections(holder, "stack", self._draw_section)
        with self._sections.add("conclusion"):
            self._part(findings.head)
            offer_own_effect(self._tab, findings.compared)
            for notice in findings.notices:
                banner(shortened(notice, _LONGEST_NOTICE), "warn")
            self._part(findings.conclusion)

    def close(self) -> None:
        """Call it when the result is no longer current."""
        if self._opened is not None and not self._opened.is_deleted:
            self._opened.delete()

    def _draw_frozen(self, values: FrozenValues, take: Callable[[Advice], Awaitable[None]]) -> None:
        formatter = self._findings.formatter
        title, _, text = frozen_warning(values, formatter, with_name=False).partition(". ")
        with banner(tone="warn").classes("cmp-frozen").props("role=alert"):
            heading(title, 2)
            ui.label(text)
            with box("cmp-advice"):
                for advice in advice_on(values, self._form.request, formatter.program, formatter):
                    button(advice.title, partial(take, advice))
                    hint(advice.meaning)

    def _draw_bar(self) -> None:
        say, findings = self._say, self._findings
        count = self._tab.locale.number(findings.warning_count)
        with box("cmp-bar"):
            with ui.tabs().props("dense no-caps align=left active-color=primary") as tabs:
                ui.tab("conclusion", say("Заключение", "Conclusion"))
                ui.tab("tables", say("Таблицы", "Tables"))
                if findings.warning_count:
                    ui.tab("warnings", f"{say('Предупреждения', 'Warnings')} ({count})")
                ui.tab("basis", say("Основания", "Basis"))
            tabs.set_value("conclusion").on_value_change(lambda event: self._sections.open(event.value))
            SearchField(
                self._tab,
                say("Почему изменилась строка", "Why did a row move"),
                lambda text, _: {
                    row: row[1] for row in matching_rows(findings.comparison, text, findings.formatter).items()
                },
                on_pick=lambda row: self._explain(*row),
            ).element.props["placeholder"] = say("начните вводить название", "begin to type its name")

    async def _draw_section(self, name: str) -> None:
        if name == "tables":
            await self._draw_tables()
        else:
            self._part(await self._tab.compute(lambda _: self._findings.html(name), f"result {name}"))

    async def _draw_tables(self) -> None:
        tables = await self._tab.compute(lambda _: self._findings.tables, "result tables")
        if not tables:
            hint(self._say("Отличий нет.", "No differences."))
            return
        titles = {name: self._tab.locale.title(table.label, name) for name, table in tables.items()}
        chooser = select(self._say("Таблица отличий", "Table of moves"), titles, next(iter(titles)))
        holder = box("stack")
        chooser.classes("cmp-table-choice").on_value_change(lambda event: self._draw_table(holder, tables[event.value]))
        await self._draw_table(holder, tables[chooser.value])

    async def _draw_table(self, holder: ui.element, table: OutputTable) -> None:
        holder.clear()
        formatter, keys = self._findings.formatter, keys_of(table)
        summary = await self._tab.compute(lambda _: self._findings.summary_of(table.name), "result table")
        sides = [f"{title}: {text}" for title, text in plan_in_words(self._tab, self._form.plan)]
        subtitle = "; ".join([*sides, *(each.words or each.formula for each in self._findings.what_ifs)])

        def explain(row: int, _: str) -> Awaitable[None]:
            return self._explain(key_texts(keys, row), shown_name(keys, row, formatter))

        with holder:
            self._part(summary)
            on_cell = explain if summary else None
            data_grid(self._tab, table, formatter, on_cell=on_cell, subtitle=subtitle, height="340px")
            if on_cell:
                hint(self._say("Нажмите на строку, чтобы разобрать её.", "Click a row to see why it moved."))

    def _part(self, html: str) -> None:
        with _DiffPart().on("row", lambda event: self._explain(event.args["keys"], event.args["name"])):
            ui.html(html, sanitize=False).classes("report cmp-report")

    async def _explain(self, keys: Sequence[str], name: str) -> None:
        say = self._say
        self.close()
        with dialog(f"{say('Что изменилось', 'What moved')}: {shortened(name, 200)}", is_wide=True) as element:
            with box("cmp-why").props("tabindex=0") as body:
                hint(say("Ищем причины в исходных строках…", "Looking for the causes among the input rows…"))
            with box("line actions"):
                button(say("Закрыть", "Close"), element.close).props("autofocus")
        self._opened = element
        element.open()
        html = await self._tab.compute(lambda _: self._findings.why(keys), "result row")
        if not body.is_deleted:
            with body.clear():
                self._part(html)
