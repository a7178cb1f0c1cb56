"""One table of an example: its grid, its buttons, and what is wrong with it."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any

from nicegui import events, ui

from ....dsl.syntax import example_edits
from ...grid.export import workbook_name, workbook_of
from ...grid.ordering import View
from ...grid.pages import Pages
from ...grid.plain import plain_formatter, plain_table
from ...widgets.layout import box, button, heading, text_field
from . import table_edits as edits
from .columns import TableKey, table_title
from .findings import HEADER, Findings, Problem
from .model import ShownExample, Table
from .notation import is_numeric, options_of, spreadsheet_cell
from .session import Session
from .table_dialogs import ask_columns, ask_paste

_CHARACTER, _PADDING, _NARROWEST, _WIDEST, _NUMBERS = 7.4, 26, 84, 300, 110
"""In pixels. The last is the room for the rows' numbers and the margins."""
_PROBLEMS_SHOWN = 6
_ON_CTRL_S = "(event) => event.code === 'KeyS' && (event.ctrlKey || event.metaKey) && emit()"


class _Sheet(ui.element, component="sheet.js"):
    pass


class TableCard(ui.element):
    """It stays on the page while the table is edited, so that the grid keeps the focus."""

    def __init__(self, session: Session, example: ShownExample, key: TableKey) -> None:
        super().__init__("section")
        self._session, self._tab, self._example, self._key = session, session.tab, example, key
        self._title = table_title(example.program, key, self._tab.locale)
        self._rows: list[list[str]] = []
        self._unlisted: list[list[str]] = []
        say = self._tab.say
        self.classes("panel examples-table").props["aria-label"] = self._title
        with self:
            self._draw_bar()
            self._sheet = _Sheet().classes("sheet").on("edit", self._edited).on("block", self._pasted)
            self._problems = box("examples-problems")
            self._add_unlisted = button(say("Добавить недостающие строки", "Add the missing rows"), None, "link", "add")
            self._comment = text_field(say("Расчёт вручную", "The working by hand")).props("autogrow")
        self._sheet.on("remove", lambda event: self._remove_rows(range(event.args, event.args + 1)))
        self._add_unlisted.on_click(lambda: self._add_rows(self._unlisted))
        self._comment.on("blur", self._commented).visible = key.role == "expect"
        self._comment.on("keydown", self._commented, js_handler=_ON_CTRL_S)
        self._shown_comment = ""
        texts = {"number": say("№", "No."), "remove": say("Удалить строку", "Remove the row"), "label": self._title}
        texts["noRows"] = say("Строк нет", "No rows")
        self._sheet.props.update({"texts": texts, "longest-paste": edits.LONGEST_PASTE, "version": 0})

    @property
    def _table(self) -> Table:
        return self._example.tables[self._key]

    def _draw_bar(self) -> None:
        say, session = self._tab.say, self._session
        with box("examples-table-bar"):
            heading(self._title, 2)
            self._tag = ui.label(say("из основы", "inherited")).classes("examples-tag")
            self._tag.tooltip(
                say(
                    "Таблица взята из другого примера. После правки она станет своей, а тот пример не изменится.",
                    "The table comes from another example. Once edited it is this one's own, and the other stays.",
                )
            )
            ui.space()
            self._add_row = button(say("Строка", "Row"), lambda: self._add_rows([[]]), "link", "add")
            self._add_row.props["aria-label"] = say("Добавить строку", "Add a row")
            button(say("Столбцы", "Columns"), lambda: ask_columns(session, self._example, self._table), "link")
            button(say("Из Excel", "From Excel"), lambda: ask_paste(session, self._example, self._key), "link")
            with button("", kind="link", icon="more_vert") as more, ui.menu():
                more.props["aria-label"] = say("Ещё", "More")
                ui.menu_item(say("Скачать XLSX", "Download XLSX"), self._download)
                ui.menu_item(
                    say("Удалить все строки", "Remove all rows"), lambda: self._remove_rows(range(len(self._rows)))
                )
                self._remove = ui.menu_item(say("Удалить таблицу", "Remove the table"), self._remove_table)
                self._restore = ui.menu_item(
                    say("Вернуть таблицу основы", "Take the basis's table again"), self._remove_table
                )

    def show(self, example: ShownExample) -> None:
        self._example = example
        table, base = self._table, example.base
        replaces = self._key.role == "given" and base is not None and self._key.name in base.given
        self._tag.visible = table.sample is None
        self._remove.visible, self._restore.visible = not replaces, replaces and table.sample is not None
        self._add_row.enabled = bool(table.headings)
        if table.comment != self._shown_comment:
            self._comment.value = self._shown_comment = table.comment
        self._rows = self._session.cells[self._key]
        self._send([])
        self.show_stale()

    def show_stale(self) -> None:
        self._problems.classes("is-stale")
        self._sheet.classes("sheet-waiting")
        self._add_unlisted.visible = False

    def show_findings(self, findings: Findings) -> None:
        problems = [each for each in findings.problems if each.table == self._key]
        self._send(problems)
        self._sheet.classes(remove="sheet-waiting")
        with self._problems.clear().classes(remove="is-stale"):
            for each in problems[:_PROBLEMS_SHOWN]:
                ui.label(self._place(each) + each.text).classes(f"lines is-{each.tone}")
            if more := len(problems[_PROBLEMS_SHOWN:]):
                ui.label(self._tab.say(f"И ещё: {more}.", f"And {more} more.")).classes("is-bad")
        self._unlisted = findings.unlisted.get(self._key, [])
        self._add_unlisted.visible = bool(self._unlisted and problems)

    def _place(self, problem: Problem) -> str:
        if problem.row in (None, HEADER) or problem.computed:
            return ""
        column = "" if problem.column is None else self._table.headings[problem.column].title(self._tab.locale)
        return ", ".join(filter(None, [self._tab.locale.line(int(problem.row or 0) + 1).capitalize(), column])) + ": "

    def _send(self, problems: Sequence[Problem]) -> None:
        got, marks = self._tab.say("получено", "computed"), {}
        for each in reversed(problems):
            computed = each.computed and f"{got} {each.computed}"
            place = f"{each.row} {'' if each.column is None else each.column}"
            marks[place] = {"tone": each.tone, "text": each.text, "computed": computed}
        columns = [self._column(place, problems) for place in range(len(self._table.headings))]
        if "flex-basis" not in self.style:  # or an edit would move the tables under her hand
            self.style(f"flex-basis: {sum(each['width'] for each in columns) + _NUMBERS}px")
        props = self._sheet.props
        props.update(columns=columns, rows=self._rows, marks=marks, version=props["version"] + 1)

    def _column(self, place: int, problems: Sequence[Problem]) -> dict[str, Any]:
        each, locale = self._table.headings[place], self._tab.locale
        title, options = each.title(locale), list(options_of(each.field, locale).values())
        texts = max((len(row[place]) for row in self._rows), default=0) + 2 * bool(options)
        computed = max((len(one.computed) + 12 for one in problems if one.column == place and one.computed), default=0)
        longest = max(texts + computed, *map(len, title.split() or [""]), len(title) // 2 + 2)
        width = min(max(round(longest * _CHARACTER) + _PADDING, _NARROWEST), _WIDEST + computed * _CHARACTER)
        kind = {"isNumber": is_numeric(each.field), "isUnknown": each.field is None, "options": options}
        return {"heading": title, "width": width, **kind}

    async def _change(self, rewrite: Callable[[ShownExample, TableKey], str]) -> None:
        await self._session.change(self._example.key, lambda now: rewrite(now, self._key))

    async def _edited(self, event: events.GenericEventArguments) -> None:
        row, column, text = event.args["row"], event.args["column"], event.args["text"]
        await self._change(lambda now, key: edits.with_cell(now, key, row, column, text, self._tab.locale))

    async def _pasted(self, event: events.GenericEventArguments) -> None:
        at = event.args["row"], event.args["column"]
        await self._change(lambda now, key: edits.with_paste(now, key, event.args["text"], at, self._tab.locale))

    async def _add_rows(self, rows: Sequence[Sequence[str]]) -> None:
        await self._change(lambda now, key: edits.with_new_rows(now, key, rows))

    async def _remove_rows(self, places: range) -> None:
        await self._change(lambda now, key: edits.without_rows(now, key, places))

    async def _remove_table(self) -> None:
        await self._change(lambda now, key: example_edits.without(now.sample(key), now.statement))

    async def _commented(self) -> None:
        if (text := self._comment.value or "") != self._shown_comment:
            await self._change(lambda now, key: example_edits.with_comment(now.statement, now.sample(key), text))

    async def _download(self) -> None:
        table, locale, name = self._table, self._tab.locale, self._example.key.name

        def workbook() -> bytes:
            fields = [each.field for each in table.headings]
            rows = [
                [spreadsheet_cell(*pair, locale) for pair in zip(row, fields, strict=True)] for row in table.texts()
            ]
            titles = [each.title(locale) for each in table.headings] or [self._title]
            pages = Pages(plain_table(self._title, titles, rows, locale.lang), plain_formatter(locale.lang))
            return workbook_of(pages, View(), name)

        self.client.download(await asyncio.to_thread(workbook), workbook_name(self._title))
