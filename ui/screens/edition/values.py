"""A choice that a ticked clause uses, and the form that adds a value to it, with its rows in the clause's decisions."""

from collections.abc import Callable
from itertools import pairwise

from attrs import evolve
from nicegui import ui

from ....dsl.syntax.tokens import quoted
from ....errors import UsageError
from ....messages import msg
from ....runtime.amendment.changes import ClauseInForce, NewValue, new_value, proposed_name, scale_with, without_value
from ....runtime.amendment.decision_rows import DecisionOnChoice, decisions_on
from ....texts import shortened
from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.errors import ErrorNote
from ...widgets.layout import banner, box, button, hint, text_field
from .form import Form, Original

_LONGEST_LIST = 160
_OWN_RESULT, _NO_ROW = "own", "none"
"""Beside the results that a decision has: a new value of the same name, and no row at all."""


def choice_lines(
    tab: Tab, original: Original, form: Form, clause: ClauseInForce, choice: str, on_change: Callable[[], None]
) -> None:
    async def add() -> None:
        # Only the edition's own file is written, so a decision that it holds in another file can get no row.
        edition = original.open_edition if form.adds_to_newest else None
        reached = [
            each
            for each in clause.formulas
            if not edition or each.context.edition != edition.name or each.statement.span.source is edition.span.source
        ]
        decisions = {each: list(decisions_on(each, reached, original.analysis)) for each in clause.choices}
        sources = [name for name, found in decisions.items() if any(each.result_choice == choice for each in found)]
        form.values += await _ask(tab, original, form, choice, decisions[choice], sources)
        on_change()

    def remove(value: NewValue) -> None:
        form.values[:] = without_value(value, form.values)
        on_change()

    values, title = original.rulebook.program().choices[choice], _title(tab, original, choice)
    listed = ", ".join(tab.locale.title(label, name) for name, label in values.items())
    with box("edition-choice"):
        button(tab.say(f"Добавить: {title}", f"Add: {title}"), add, icon="add").props("dense")
        hint(f"{tab.say('Сейчас', 'Now')}: {shortened(listed, _LONGEST_LIST)}")
    for value in (each for each in form.values if each.choice == choice):
        with box("edition-choice"):
            remover = button(tab.say("Убрать", "Remove"), lambda _, value=value: remove(value), "link", "close")
            remover.props["aria-label"] = f"{remover.text}: {value.label}"
            ui.label(f"+ {value.label} ({value.name})").classes("is-good lines")


def _title(tab: Tab, original: Original, choice: str) -> str:
    return tab.locale.title(original.analysis.declarations.choices[choice].label, choice)


async def _ask(
    tab: Tab, original: Original, form: Form, choice: str, decisions: list[DecisionOnChoice], sources: list[str]
) -> list[NewValue]:
    """The new value, and those that its rows need in other choices.

    `decisions` take a value of this choice. `sources` are the choices whose decisions give one.
    """
    say, scale = tab.say, scale_with(choice, original.analysis, form.values)
    proposed = str.strip if scale else proposed_name

    def propose(previous: str | None) -> None:
        if (name.value or "") == proposed(previous or ""):
            name.value = proposed(label.value or "")

    def submit() -> None:
        try:
            neighbour = _neighbour(scale, place.value) if place else None
            value = new_value(choice, name.value or "", label.value or "", original.analysis, form.values, neighbour)
            element.submit(_with_rows(value, [(each, radio.value) for each, radio in answers], original, form))
        except UsageError as error:
            problem.show(error)

    with dialog(f"{say('Новое значение', 'A new value')}: {_title(tab, original, choice)}") as element:
        for source in (_title(tab, original, each) for each in sources):
            banner(
                say(
                    f"Это значение определяется по перечню «{source}». Если и там нужно новое, начните с кнопки "
                    f"«Добавить: {source}»: она добавит оба и свяжет их.",
                    f"This value is decided by “{source}”. If that needs a new value too, begin with "
                    f"“Add: {source}”, which adds both and links them.",
                )
            )
        label = text_field(say("Название", "Label")).props("autofocus")
        name = text_field(say("Имя для формул", "Name for formulas"))
        label.on_value_change(lambda event: propose(event.previous_value))
        for field in (label, name):
            field.on("keydown.enter", submit)
        hint(
            say(
                "Название пишут в книге данных и видят в отчётах. Имя пишут в формулах, в кавычках.",
                "The label is written in the book and shown in reports. The name is written in formulas, in quotes.",
            )
        )
        place = _places(tab, scale) if scale else None
        answers = [(each, _results(tab, original, form, each)) for each in decisions]
        problem = ErrorNote(tab)
        with box("line actions"):
            button(say("Добавить", "Add"), submit, "main")
            button(say("Отмена", "Cancel"), element.close)
    return await element or []


def _places(tab: Tab, scale: list[str]) -> ui.select:
    """Each option is the number of values that stay above the new one. Nothing is chosen beforehand."""
    between = (tab.say(f"между {one} и {other}", f"between {one} and {other}") for one, other in pairwise(scale))
    top, bottom = tab.say(f"выше {scale[0]}", f"above {scale[0]}"), tab.say(f"ниже {scale[-1]}", f"below {scale[-1]}")
    options = dict(enumerate([top, *between, bottom]))
    return ui.select(options, label=tab.say("Место на шкале", "Place on the scale")).props("outlined dense")


def _neighbour(scale: list[str], place: int | None) -> tuple[str, str] | None:
    return None if place is None else ("below", scale[place - 1]) if place else ("above", scale[0])


def _results(tab: Tab, original: Original, form: Form, decision: DecisionOnChoice) -> ui.radio:
    """Nothing is chosen beforehand: a wrong result would move money."""
    say, options = tab.say, {}
    if decision.result_choice and not scale_with(decision.result_choice, original.analysis, ()):
        title = _title(tab, original, decision.result_choice)
        options[_OWN_RESULT] = say(
            f"отдельный: новое значение в перечне «{title}»", f"its own: a new value of “{title}”"
        )
    options |= {text: tab.locale.title(label, text) for text, label in decision.results.items()}
    added = (each for each in form.values if each.choice == decision.result_choice)
    options |= {quoted(each.name): each.label for each in added}
    no_row = say("то же, что для всех прочих («иначе»)", "the same as for all others (“otherwise”)")
    options[_NO_ROW] = no_row if decision.has_default else say("впишу в таблицу потом", "I will write its row later")
    question = tab.locale.title(decision.label, decision.name)
    ui.label(say(f"«{question}» для нового значения:", f"“{question}” for the new value:"))
    radio = ui.radio(options).props("dense").classes("edition-modes")
    radio.props["aria-label"] = question
    return radio


def _with_rows(
    value: NewValue, answers: list[tuple[DecisionOnChoice, str | None]], original: Original, form: Form
) -> list[NewValue]:
    results, others = [], list[NewValue]()
    for decision, answer in answers:
        if answer is None:
            raise UsageError(msg("Choose what the new value gets."))
        if answer == _OWN_RESULT and decision.result_choice:
            known = [(each.choice, each.name) for each in (*form.values, *others)]
            if (decision.result_choice, value.name) not in known:
                others.append(
                    new_value(decision.result_choice, value.name, value.label, original.analysis, form.values)
                )
        if answer != _NO_ROW:
            results.append((decision.name, quoted(value.name) if answer == _OWN_RESULT else answer))
    return [evolve(value, results=tuple(results)), *others]
