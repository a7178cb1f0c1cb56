"""The form in which she tries an operation of the rulebook, or asks for its headroom."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from nicegui import ui

from ....dsl.ir.program import Table
from ....dsl.schema import OPERATION_TYPE_LABEL, Field
from ....errors import UsageError
from ....messages import Message
from ....runtime.reading.grid import NUMBER_KINDS
from ...widgets.dates import DateField
from ...widgets.layout import banner, box, button, heading, hint, select, text_field
from ...widgets.names import value_titles
from .trials import FieldErrors, Trials
from .view import ResultsView

_STEP = 0.01


async def show_operation(view: ResultsView) -> None:
    result, formatter = view.findings.result, view.findings.formatter

    def prepare(_: object) -> dict[Table, Trials]:
        ledger = result.ledger()
        return {each.table: Trials(result, ledger, each, formatter, view.numbers) for each in result.program.operations}

    _Form(view, await view.tab.compute(prepare))


class _Form:
    """An answer is taken off the page as soon as a field changes, so it never stands beside other arguments."""

    def __init__(self, view: ResultsView, trials: Mapping[Table, Trials]) -> None:
        self._view, self._tab = view, view.tab
        self._by_name = {table.name: each for table, each in trials.items()}
        self._inputs: dict[str, ui.input | ui.select] = {}
        say, titles = view.tab.say, {table.name: table.title(view.tab.lang) for table in trials}
        first, has_several = next(iter(titles)), len(titles) > 1
        with box("results-operation"):
            with box("stack"):
                heading(say("Операция", "Operation") if has_several else titles[first], 2)
                hint(
                    say(
                        "Операция только проверяется: книга и результаты остаются прежними.",
                        "The operation is only tried: the book and the results stay as they are.",
                    )
                )
                if has_several:
                    chooser = select(view.tab.locale.title(OPERATION_TYPE_LABEL), titles, first)
                    chooser.on_value_change(lambda: self._switch(chooser.value))
                self._fields = box("stack")
                self._draw_fields(first)
            self._answer = box("stack").props("aria-live=polite")

    def _switch(self, name: str) -> None:
        self._forget_answer()
        self._draw_fields(name)

    def _draw_fields(self, name: str) -> None:
        self._trials = self._by_name[name]
        with self._fields.clear():
            self._inputs = {field.name: self._draw_field(field) for field in self._trials.fields}
            with box("line"):
                button(self._tab.say("Проверить операцию", "Try the operation"), self._try, "main")
            self._draw_headroom()

    def _title(self, field: Field) -> str:
        return self._view.findings.formatter.heading(field.label, field.name, self._trials.type_of(field.name))

    def _draw_field(self, field: Field) -> ui.input | ui.select:
        locale, title = self._tab.locale, self._title(field)
        title += "" if field.required else locale.say(" (необязательно)", " (optional)")
        options = value_titles(field, locale)
        element: ui.input | ui.select
        if options:
            element = select(title, options, clearable=not field.required)
        else:
            element = DateField(self._tab, title).input if field.kind == "date" else text_field(title)
            if field.target is None:
                element.on("keydown.enter", self._try)
            else:  # here Enter picks a suggestion
                self._suggest_keys(field, element)
        element.on_value_change(self._forget_answer)
        return element

    def _suggest_keys(self, field: Field, element: ui.input) -> None:
        async def suggest() -> None:
            typed = element.value or ""
            keys = await self._tab.compute(lambda _: self._trials.suggestions(field, typed), f"keys {field.name}")
            with listed.clear():
                for key in keys:
                    ui.element("option").props["value"] = key

        listed = ui.element("datalist")
        element.props.update({"list": listed.html_id, "autocomplete": "off"})
        element.on("focus", suggest).on_value_change(suggest)

    def _draw_headroom(self) -> None:
        say = self._tab.say
        numbers = {field.name: self._title(field) for field in self._trials.fields if field.kind in NUMBER_KINDS}
        if not numbers:
            return
        with box("stack results-headroom"):
            hint(
                say(
                    "Или найдите наибольшее значение, при котором операция будет принята.",
                    "Or find the largest value with which the operation would be accepted.",
                )
            )
            with box("columns"):
                sought = select(say("Что искать", "What to find"), numbers, next(iter(numbers)))
                step = text_field(say("С шагом", "In steps of"), self._tab.locale.number(_STEP))
            signs = {False: say("Больше нуля", "Above 0"), True: say("Меньше нуля", "Below 0")}
            negative = select(say("Где искать", "Where to search"), signs, False)
            for element in (sought, step, negative):
                element.on_value_change(self._forget_answer)
            self._follow_typed_sign(numbers, sought, negative)
            with box("line"):
                title = say("Найти доступную сумму", "Find the headroom")
                button(title, lambda: self._find_headroom(sought.value, step.value or "", negative.value))

    def _follow_typed_sign(self, numbers: Iterable[str], sought: ui.select, negative: ui.select) -> None:
        """Once she has typed a number below 0, a search above 0 would answer another question."""

        def follow(name: str) -> None:
            if name == sought.value and (typed := self._typed()[name].strip()):
                negative.value = typed.startswith(("-", "−"))

        for name in numbers:
            self._inputs[name].on_value_change(partial(follow, name))
        sought.on_value_change(lambda: follow(sought.value))

    def _typed(self) -> dict[str, str]:
        return {name: element.value or "" for name, element in self._inputs.items()}

    async def _try(self) -> None:
        judge = partial(self._trials.verdict, self._typed())
        await self._show(lambda: {"verdict": judge(), "headroom": None})

    async def _find_headroom(self, sought: str, step: str, negative: bool) -> None:
        search = partial(self._trials.headroom, self._typed(), sought, step, negative)
        title = self._title(next(field for field in self._trials.fields if field.name == sought))
        await self._show(lambda: {"headroom": search(), "sought": title, "negative": negative})

    async def _show(self, work: Callable[[], Mapping[str, object]]) -> None:
        self._forget_answer()
        try:
            context = await self._tab.compute(lambda _: work(), "operation")
        except FieldErrors as error:
            self._show_problems(error.messages)
        except UsageError as error:
            self._show_problems({"": error.message})
        else:
            with self._answer:
                self._view.report_part("verdict.html", **context)

    def _show_problems(self, messages: Mapping[str, Message]) -> None:
        for name, message in messages.items():
            text = message.text(self._tab.lang)
            text = text[:1].upper() + text[1:]
            if name:
                self._inputs[name].props.update({"error": True, "error-message": text})
            else:
                with self._answer:
                    banner(text, "bad")

    def _forget_answer(self) -> None:
        self._tab.drop("operation")
        self._view.close_derivation()
        self._answer.clear()
        for element in self._inputs.values():
            if element.props.get("error"):
                element.props["error"] = False
