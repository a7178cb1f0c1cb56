"""The fields of one what-if, and the formula that they write."""

from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import evolve
from nicegui import events, ui

from ....dsl.ir.program import Column, Program
from ....errors import UsageError
from ....reports.formatting import Formatter
from ...tab import Tab
from ...widgets.layout import box, button, hint, select
from .value_field import value_field
from .what_if import SIGNS, Condition, WhatIf, actions_for, changeable_columns, condition_columns, formula, signs_for


def icon_button(icon: str, name: str, on_click: Callable[[], object]) -> None:
    button("", on_click, "plain", icon).props("dense").props.update({"aria-label": name, "title": name})


class WhatIfCard:
    """A field is drawn again only when one that it depends on changes, so the focus stays where she is."""

    def __init__(self, tab: Tab, program: Program, what_if: WhatIf, on_change: Callable[[WhatIf], None]) -> None:
        self._tab, self._say, self._format = tab, tab.say, Formatter(tab.lang, program)
        self._program, self._what_if, self._on_change = program, what_if, on_change
        self._columns, self._is_writing = changeable_columns(program), False
        tables = {name: program.tables[name].title(tab.lang) for name in self._columns}
        with box("stack") as self._fields:
            with box("cmp-pair"):
                select(self._say("Таблица", "Table"), tables, what_if.table, on_change=self._choose_table)
                self._column_place = box("cmp-field")
            self._change_place, self._conditions_place = box("cmp-pair"), box("stack")
        self._formula = ui.textarea(self._say("Формула", "Formula"), on_change=self._type).classes("cmp-formula")
        self._formula.props("outlined dense stack-label autogrow hide-bottom-space spellcheck=false")
        self._note = box()
        self._draw_column()
        self._show()

    @property
    def _column(self) -> Column | None:
        return self._columns.get(self._what_if.table, {}).get(self._what_if.column)

    def _set(self, **fields: Any) -> None:
        what_if = self._what_if
        # Numbers typed earlier keep their meaning after a change of language.
        has_comma = any("," in each.value for each in what_if.conditions) or "," in what_if.value
        self._what_if = evolve(what_if, lang=what_if.lang if has_comma else self._tab.lang, **fields)
        self._on_change(self._what_if)
        self._show()

    def _show(self) -> None:
        """A formula that she has edited is not read back, so the fields go out of sight."""
        say, typed, problem = self._say, self._what_if.typed, ""
        try:
            text = formula(self._what_if, self._program) if typed is None else typed
        except UsageError as error:
            text, problem = "", error.message.text(self._tab.lang)
        self._is_writing = True
        self._formula.value, self._fields.visible, self._is_writing = text, typed is None, False
        with self._note.clear():
            if typed is not None:
                button(say("Вернуться к полям", "Back to the fields"), partial(self._set, typed=None), "link")
            elif problem and self._column:
                hint(problem)

    def _type(self, event: events.ValueChangeEventArguments[Any]) -> None:
        if not self._is_writing:
            self._set(typed=event.value or "")

    def _choose_table(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._set(table=event.value, column="", value="", conditions=())
        self._draw_column()

    def _draw_column(self) -> None:
        columns = self._columns.get(self._what_if.table, {})
        titles = {name: each.title(self._tab.lang) for name, each in columns.items()}
        with self._column_place.clear():
            column = select(self._say("Столбец", "Column"), titles, self._what_if.column, on_change=self._choose_column)
            column.set_enabled(bool(titles))
        self._draw_change()
        self._draw_conditions()

    def _choose_column(self, event: events.ValueChangeEventArguments[Any]) -> None:
        column = self._columns[self._what_if.table][event.value]
        self._set(column=event.value, action=actions_for(column, self._program)[0], value="")
        self._draw_change()

    def _draw_change(self) -> None:
        say, column = self._say, self._column
        titles = {
            "percent": say("изменить на, %", "change by, %"),
            "add": say("прибавить", "add"),
            "set": say("установить", "set to"),
            "clear": say("очистить", "clear"),
        }
        with self._change_place.clear():
            if column is not None:
                actions = {name: titles[name] for name in actions_for(column, self._program)}
                select(say("Действие", "Action"), actions, self._what_if.action, on_change=self._choose_action)
                self._value_place = box("cmp-field")
                self._draw_value(column)

    def _choose_action(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._set(action=event.value, value="")
        if column := self._column:
            self._draw_value(column)

    def _draw_value(self, column: Column) -> None:
        what_if = self._what_if
        with self._value_place.clear():
            if what_if.action != "clear":
                label = self._say("Значение", "Value") if what_if.action == "set" else self._say("На сколько", "By")
                typed = lambda text: self._set(value=text)  # noqa: E731
                value_field(self._tab, self._format, column, what_if.action, label, what_if.value, typed)

    def _draw_conditions(self) -> None:
        say, conditions = self._say, self._what_if.conditions
        with self._conditions_place.clear():
            if self._what_if.table not in self._columns:
                return
            for place in range(len(conditions)):
                self._draw_condition(place)
            with box("line"):
                button(say("Добавить условие", "Add a condition"), self._add_condition, "link", "filter_alt")
                if not conditions:
                    hint(say("сейчас — все строки", "now: every row"))

    def _draw_condition(self, place: int) -> None:
        say, lang = self._say, self._tab.lang
        paths = condition_columns(self._program.tables[self._what_if.table])
        titles = {name: " → ".join(each.title(lang) for each in path) for name, path in paths.items()}

        def choose(name: str) -> None:
            self._set_condition(place, column=name, sign="=", value="")
            draw_rest()

        def draw_rest() -> None:
            condition = self._what_if.conditions[place]
            with rest.clear():
                if path := paths.get(condition.column):
                    signs = {sign: SIGNS.get(sign, sign) for sign in signs_for(path[-1])}
                    sign = select(say("Знак", "Sign"), signs, condition.sign).classes("cmp-sign")
                    sign.on_value_change(lambda event: self._set_condition(place, sign=event.value))
                    typed = lambda text: self._set_condition(place, value=text)  # noqa: E731
                    label = say("Значение условия", "Value of the condition")
                    value_field(self._tab, self._format, path[-1], None, label, condition.value, typed)

        with box("cmp-pair"):
            label = say("И где", "And where") if place else say("Только строки, где", "Only rows where")
            select(label, titles, self._what_if.conditions[place].column, on_change=lambda event: choose(event.value))
            icon_button("close", say("Убрать условие", "Remove the condition"), partial(self._remove_condition, place))
        rest = box("cmp-pair")
        draw_rest()

    def _set_condition(self, place: int, **fields: str) -> None:
        conditions = list(self._what_if.conditions)
        conditions[place] = evolve(conditions[place], **fields)
        self._set(conditions=tuple(conditions))

    def _add_condition(self) -> None:
        self._set(conditions=(*self._what_if.conditions, Condition()))
        self._draw_conditions()

    def _remove_condition(self, place: int) -> None:
        self._set(conditions=tuple(each for at, each in enumerate(self._what_if.conditions) if at != place))
        self._draw_conditions()
