"""The chosen example: its name, date, basis, parameters, tables and expected messages."""

import datetime
from functools import partial

from nicegui import ui

from ....dsl.syntax import example_edits
from ....dsl.syntax import statements as s
from ...widgets.dates import DateField
from ...widgets.layout import banner, box, button, card, heading, hint
from . import example_dialogs as dialogs
from .columns import TableKey, table_title
from .editing import like_line, with_line
from .example_list import state_title
from .findings import Findings
from .model import UNCHECKED, ShownExample, all_examples
from .notation import shown_setting
from .session import Session
from .table_card import TableCard
from .table_dialogs import addable_tables, ask_table


def _scroll_to(element: ui.element) -> str:
    return f"() => getHtmlElement({element.id})?.scrollIntoView({{block: 'nearest'}})"


class ExampleForm:
    def __init__(self, session: Session, example: ShownExample) -> None:
        self._session, self._tab, self.example, say = session, session.tab, example, session.tab.say
        self._cards: dict[TableKey, TableCard] = {}
        self._given_messages: dict[str, list[str]] = {}
        self._holders: dict[str, ui.element] = {}
        self._adders: dict[str, ui.button] = {}
        self._shown_fields: object = None
        with card(classes="examples-head"):
            self._draw_title()
            self._verdict = box("line examples-verdict").props("role=status")
        with box("examples-body"):
            with card():
                self._fields, self._remarks, self._settings = box("line"), box("stack"), box("line")
            self._section("given", say("Исходные данные", "Input"), say("Добавить таблицу", "Add a table"))
            with box("stack") as self._operations:
                self._section("apply", say("Операции", "Operations"), say("Добавить операции", "Add operations"))
            title = say("Ожидаемый результат", "Expected result")
            self._section("expect", title, say("Добавить ожидаемую таблицу", "Add an expected table"))
            self._messages = box("stack")
            hint(
                say(
                    "Число сверяется до стольких знаков, сколько написано: пишите 2 000,00, чтобы сверить до копейки. "
                    "Пустая ячейка означает, что значение не определено.",
                    "A number is compared to the places written: write 2000.00 to check the cents. An empty cell "
                    "expects an undefined value.",
                )
            )

    def _draw_title(self) -> None:
        say, session = self._tab.say, self._session
        with box("examples-title"):
            heading(self.example.key.name, 2)
            button(say("Переименовать", "Rename"), lambda: dialogs.ask_name(session, self.example, False), "link")
            button(say("Дублировать", "Duplicate"), lambda: dialogs.ask_name(session, self.example, True), "link")
            button(say("Удалить", "Delete"), lambda: dialogs.ask_delete(session, self.example), "link")

    def _section(self, role: str, title: str, adding: str) -> None:
        session = self._session
        with box("line"):
            heading(title, 3)
            self._adders[role] = button(adding, lambda: ask_table(session, self.example, role), "link", "add")
            if role == "expect":
                text = self._tab.say("Ожидать ошибку или предупреждение", "Expect an error or a warning")
                button(text, lambda: dialogs.ask_message(session, self.example, self._given_messages), "link", "add")
        self._holders[role] = box("examples-tables")

    def show(self, example: ShownExample) -> None:
        self.example, is_first = example, self._shown_fields is None or example.like != self.example.like
        self._draw_fields()
        self._draw_remarks()
        self._draw_settings()
        self._draw_messages()
        for key in self._cards.keys() - example.tables.keys():
            self._cards.pop(key).delete()
        for key in example.tables:
            if key not in self._cards:
                with self._holders[key.role]:
                    self._cards[key] = TableCard(self._session, example, key)
                if not is_first:
                    self._cards[key].client.run_javascript(f"setTimeout({_scroll_to(self._cards[key])}, 100)")
            self._cards[key].show(example)
        for role, adder in self._adders.items():
            adder.visible = bool(addable_tables(example, role))
        self._operations.visible = self._adders["apply"].visible or TableKey("apply") in example.tables
        self.show_stale()

    def show_stale(self) -> None:
        with self._verdict.clear():
            ui.label(state_title(self._tab, None)).classes("examples-state")
        for each in self._cards.values():
            each.show_stale()

    def show_findings(self, findings: Findings) -> None:
        tab, self._given_messages = self._tab, findings.messages
        with self._verdict.clear():
            ui.label(state_title(tab, findings.state)).classes(f"examples-state is-{findings.state}")
            for key in dict.fromkeys(each.table for each in findings.problems if each.table):
                title = table_title(self.example.program, key, tab.locale)
                link = button(tab.say(f"К таблице «{title}»", f"To the table “{title}”"), kind="link")
                link.on("click", js_handler=_scroll_to(self._cards[key]))
            for problem in [each for each in findings.problems if each.table is None][:3]:
                ui.label(problem.text).classes(f"lines is-{problem.tone}")
        for each in self._cards.values():
            each.show_findings(findings)

    def _draw_fields(self) -> None:
        example, tab = self.example, self._tab
        on, like = example.statement.on.value, example.like.example if example.like else ""
        names = [name for name in all_examples(example.rulebook.rules) if name != example.key.name]
        if self._shown_fields == (on, like, names):
            return
        self._shown_fields = on, like, names
        with self._fields.clear():
            DateField(tab, tab.say("Дата примера", "Date of the example"), on, self._set_date)
            dialogs.basis_select(self._session, names, like).classes("grow").on_value_change(
                lambda event: self._set_basis(event.value)
            )
            if example.program and example.program.edition:
                hint(f"{tab.say('Редакция', 'Edition')} {example.program.edition.name}")

    async def _set_date(self, on: datetime.date) -> None:
        key = self.example.key
        await self._session.change(key, lambda now: example_edits.with_heading(now.statement, key.name, on))

    async def _set_basis(self, name: str) -> None:
        await self._session.change(self.example.key, lambda now: with_line(now, now.like, name and like_line(name)))

    async def _remove(self, part: s.Statement) -> None:
        await self._session.change(self.example.key, lambda now: with_line(now, now.part(part), None))

    def _draw_remarks(self) -> None:
        say = self._tab.say
        with self._remarks.clear():
            for remark in self.example.statement.children(s.Remark):
                if remark.label.ru != UNCHECKED.ru:
                    hint(self._tab.locale.title(remark.label))
                    continue
                text = say(
                    "Ожидаемые значения этого примера посчитала сама программа по нынешним формулам. Если в формуле "
                    "ошибка, пример её повторяет. Пересчитайте их по тексту нормативного документа.",
                    "The expected values of this example were computed by the present rules. If a formula is wrong, "
                    "the example repeats the mistake. Check them against the text of the regulation.",
                )
                with banner(text, "warn"):
                    button(say("Значения сверены с текстом", "The values are checked"), partial(self._remove, remark))

    def _draw_settings(self) -> None:
        example, tab, say, session = self.example, self._tab, self._tab.say, self._session
        parameters = example.program.parameters if example.program else {}
        with self._settings.clear():
            for name, value in example.settings().items():
                parameter, own = parameters.get(name), example.setting(name)
                title = parameter.column.title(tab.lang) if parameter else name
                text = shown_setting(value, parameter.field if parameter else None, tab.locale) or say(
                    "отключён", "off"
                )
                with box("examples-chip"):
                    edit = partial(dialogs.ask_parameter, session, example, name)
                    button(f"{title}: {text}", edit, "link").set_enabled(parameter is not None)
                    self._remover(own) if own else ui.label(say("из основы", "inherited")).classes("examples-tag")
            if parameters:
                text = say("Задать параметр", "Set a parameter")
                button(text, lambda: dialogs.ask_parameter(session, self.example), "link", "tune")

    def _draw_messages(self) -> None:
        say = self._tab.say
        kinds = {"error": say("Ошибка", "Error"), "warning": say("Предупреждение", "Warning")}
        with self._messages.clear():
            for each in self.example.statement.children(s.ExpectedMessage):
                with box("examples-chip"):
                    button(f"{kinds[each.kind]}: {each.text}", partial(self._edit_message, each), "link")
                    self._remover(each)

    def _edit_message(self, message: s.ExpectedMessage) -> None:
        dialogs.ask_message(self._session, self.example, self._given_messages, message)

    def _remover(self, part: s.Statement) -> None:
        remover = button("", partial(self._remove, part), "link", "close")
        remover.props["aria-label"] = self._tab.say("Убрать", "Remove")
