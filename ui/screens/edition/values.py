"""A choice that a ticked clause uses, and the form that adds a value to it."""

from collections.abc import Callable

from nicegui import ui

from ....errors import UsageError
from ....runtime.amendment.changes import NewValue, new_value, proposed_name
from ....texts import shortened
from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.errors import error_text
from ...widgets.layout import banner, box, button, hint, text_field
from .form import Form, Original

_LONGEST_LIST = 400


def choice_lines(tab: Tab, original: Original, form: Form, choice: str, on_change: Callable[[], None]) -> None:
    async def add() -> None:
        if value := await _ask(tab, original, form, choice):
            form.values.append(value)
            on_change()

    def remove(value: NewValue) -> None:
        form.values.remove(value)
        on_change()

    values = original.rulebook.program().choices[choice]
    listed = ", ".join(tab.locale.title(label, name) for name, label in values.items())
    with box("edition-choice"):
        hint(f"{_title(tab, original, choice)}: {shortened(listed, _LONGEST_LIST)}")
        adder = button(tab.say("Добавить значение", "Add a value"), add, "link", "add")
        adder.props["aria-label"] = f"{adder.text}: {choice}"
    for value in (each for each in form.values if each.choice == choice):
        with box("edition-choice"):
            ui.label(f"+ {value.label} ({value.name})").classes("is-good lines")
            remover = button(tab.say("Убрать", "Remove"), lambda _, value=value: remove(value), "link", "close")
            remover.props["aria-label"] = f"{remover.text}: {value.label}"


def _title(tab: Tab, original: Original, choice: str) -> str:
    label = tab.locale.title(original.analysis.declarations.choices[choice].label)
    return f"{tab.say('Перечень', 'The choice')} {choice}" + (f" ({label})" if label else "")


async def _ask(tab: Tab, original: Original, form: Form, choice: str) -> NewValue | None:
    """A value that has just been added to another choice is offered again: related choices often gain the same."""
    say, last = tab.say, next((each for each in form.values[-1:] if each.choice != choice), None)

    def propose(previous: str | None) -> None:
        if (name.value or "") == proposed_name(previous or ""):
            name.value = proposed_name(label.value or "")

    def submit() -> None:
        try:
            element.submit(new_value(choice, name.value or "", label.value or "", original.analysis, form.values))
        except UsageError as error:
            with problem.clear():
                banner(error_text(tab, error), "bad")

    with dialog(say("Новое значение", "A new value")) as element:
        hint(_title(tab, original, choice))
        label = text_field(say("Название", "Label"), last.label if last else "").props("autofocus")
        name = text_field(say("Имя для формул", "Name for formulas"), last.name if last else "")
        label.on_value_change(lambda event: propose(event.previous_value))
        for field in (label, name):
            field.on("keydown.enter", submit)
        hint(
            say(
                "Название пишут в книге данных и видят в отчётах. Имя пишут в формулах и таблицах решений, в кавычках. "
                "Что происходит с новым значением, вы укажете на экране «Методика».",
                "The label is written in the book and shown in reports. The name is written in formulas and decisions, "
                "in quotes. You will say what happens to the new value on the screen “Methodology”.",
            )
        )
        problem = box("edition-problem")
        with box("line actions"):
            button(say("Добавить", "Add"), submit, "main")
            button(say("Отмена", "Cancel"), element.close)
    value: NewValue | None = await element
    return value
