"""The dialog in which she sets a rulebook's parameters for the chosen book."""

import datetime

from nicegui import ui

from ...dsl.ir.program import Parameter
from ...dsl.ir.types import date_of
from ...errors import UsageError
from ...reports.formatting import Formatter
from ...runtime.settings import parse_number, settle
from ..tab import Tab
from .dialogs import dialog
from .errors import ErrorNote
from .layout import box, button, hint, select, text_field
from .names import value_titles
from .numbers import typed_number


async def ask_parameters(tab: Tab) -> None:
    choice, say = tab.choice, tab.say
    program = await tab.compute(lambda _: tab.project.program(choice), is_check=True)
    formatter = Formatter(tab.lang, program)

    def apply() -> None:
        typed = {name: text for name, field in fields.items() if (text := (field.value or "").strip())}
        try:
            given = {name: _as_stored(formatter, program.parameters[name], text) for name, text in typed.items()}
            settle(program, choice.on or datetime.date.min, given)
        except UsageError as error:
            problem.show(error)
        else:
            element.close()
            others = {name: text for name, text in choice.parameters.items() if name not in fields}
            tab.project.settings.describe_book(choice.book or "", parameters=others | given)
            tab.open()

    with dialog(say("Параметры расчёта", "Parameters"), is_wide=True) as element:
        hint(
            say(
                "Они относятся к выбранной книге. Пустое поле означает значение из методики.",
                "They belong to the chosen book. An empty field means the rulebook's own value.",
            )
            if program.parameters
            else say("У этой методики нет параметров.", "This rulebook has no parameters.")
        )
        with box("parameters"):
            fields = {
                name: _field(formatter, name, parameter, choice.parameters.get(name, ""))
                for name, parameter in program.parameters.items()
            }
        problem = ErrorNote(tab)
        with box("line actions"):
            button(say("Применить", "Apply"), apply, "main")
            button(say("Отмена", "Cancel"), element.close)
    element.open()


def _as_stored(formatter: Formatter, parameter: Parameter, text: str) -> str:
    """A number such as `1 500,5` is written as the commands take it. Any other text stays as it is."""
    type = parameter.column.value.type
    number = typed_number(text, formatter, type) if type.kind == "number" and parse_number(text) is None else None
    return text if number is None else f"{number:f}"


def _field(formatter: Formatter, name: str, parameter: Parameter, text: str) -> ui.input | ui.select:
    say, field = formatter.say, parameter.field
    title = formatter.heading(parameter.column.label, name, parameter.column.value.type)
    with box():
        ui.label(title)
        hint(name)
    default = _default(formatter, parameter)
    options, text = value_titles(field, formatter), text.lower() if field.kind == "flag" else text
    element: ui.input | ui.select
    if options:
        element = select("", {"": default, **({text: text} if text else {}), **options}, text)
    else:
        element = text_field("", text, placeholder=default)
        if parameter.column.value.present and parameter.default:
            element.tooltip(say("Чтобы отключить, впишите off", "Type off to switch it off"))
    element.props["aria-label"] = title
    return element.props(remove="label stack-label")


def _default(formatter: Formatter, parameter: Parameter) -> str:
    say, default, type = formatter.say, parameter.default, parameter.column.value.type
    if default is None:
        return say("нужно задать", "must be given") if parameter.field.required else say("не задан", "not set")
    value = default.node.constant
    if not isinstance(value, bool | str):
        value = date_of(int(value)) if type.kind == "date" else float(value)
    return f"{say('по умолчанию', 'by default')}: {formatter.value(value, type, precise=True)}"
