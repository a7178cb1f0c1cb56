"""The dialogs that add, copy, rename and delete an example, and that set its parameters and expected messages."""

import datetime
from collections.abc import Sequence

from nicegui import ui

from ....dsl.syntax import statements as s
from ...widgets.dates import DateField
from ...widgets.dialogs import ask
from ...widgets.layout import box, button, hint, select, text_field
from .editing import LONGEST_NAME, like_line, message_line, parameter_line, with_line
from .forms import Submit, open_form
from .model import ShownExample, all_examples
from .notation import options_of, shown_setting
from .session import Session


def name_field(session: Session, value: str = "") -> ui.input:
    return text_field(session.tab.say("Название примера", "Name of the example"), value).props(
        f"maxlength={LONGEST_NAME}"
    )


def basis_select(session: Session, names: Sequence[str], value: str) -> ui.select:
    say = session.tab.say
    options = {"": say("без основы", "none")} | {name: name for name in (*names, value) if name}
    return select(say("Взять данные из примера", "Take the data from the example"), options, value)


def ask_new(session: Session) -> None:
    tab, say, rulebook, shown = session.tab, session.tab.say, session.rulebook, session.example
    if rulebook is None:
        return
    editions, on = rulebook.rules.editions, shown.statement.on.value if shown else tab.choice.on
    if editions and not (on and editions[-1].covers(on)):
        on = editions[-1].first_day or on

    def draw() -> Submit:
        name = name_field(session).props("autofocus")
        date = DateField(tab, say("Дата примера", "Date of the example"), on or datetime.date.today())
        basis = basis_select(session, list(all_examples(rulebook.rules)), shown.key.name if shown else "")
        hint(
            say(
                "По дате выбирается редакция. Таблицы и параметры основы перейдут в новый пример: останется изменить "
                "нужные ячейки и добавить ожидаемый результат.",
                "The date picks the edition. The new example takes the tables and parameters of its basis, so you "
                "only change the cells that differ, and add the expected result.",
            )
        )

        async def submit() -> None:
            typed, day, lines = name.value or "", date.date, [like_line(basis.value)] if basis.value else []
            await session.edit(lambda editor: editor.add(typed, day, lines))

        return submit

    open_form(tab, say("Новый пример", "New example"), say("Создать", "Create"), draw)


def ask_name(session: Session, example: ShownExample, is_copy: bool) -> None:
    say, key = session.tab.say, example.key
    title = say("Дублировать", "Duplicate") if is_copy else say("Переименовать", "Rename")

    def draw() -> Submit:
        name = name_field(session, key.name + say(" (копия)", " (copy)") * is_copy).props("autofocus")
        return lambda: session.edit(lambda editor: (editor.duplicate if is_copy else editor.rename)(key, name.value))

    open_form(session.tab, f"{title} {say('пример', 'the example')}", title, draw)


async def ask_delete(session: Session, example: ShownExample) -> None:
    say = session.tab.say
    answers = {"keep": say("Оставить", "Keep"), "delete": say("Удалить", "Delete")}
    if await ask(say("Удалить пример?", "Delete the example?"), example.key.name, answers) == "delete":
        await session.edit(lambda editor: editor.delete(example.key))


def ask_parameter(session: Session, example: ShownExample, name: str | None = None) -> None:
    tab, say, locale = session.tab, session.tab.say, session.tab.locale
    parameters = example.program.parameters if example.program else {}
    values = example.settings()

    def draw() -> Submit:
        titles = {each: parameter.column.title(tab.lang) for each, parameter in parameters.items()}
        chosen = select(say("Параметр", "Parameter"), titles, name or next(iter(titles)))
        holder = box("stack")
        inputs: list[ui.input | ui.select] = []

        def draw_value() -> None:
            parameter, label = parameters[chosen.value], say("Значение", "Value")
            text = shown_setting(values.get(chosen.value), parameter.field, locale)
            can_be_off = bool(parameter.column.value.present)
            with holder.clear():
                if options := options_of(parameter.field, locale).values():
                    inputs.append(select(label, {each: each for each in [*options, *[""] * can_be_off]}, text))
                else:
                    inputs.append(text_field(label, text).props("autofocus"))
                if can_be_off:
                    hint(say("Пустое значение отключает параметр.", "An empty value switches the parameter off."))

        async def submit() -> None:
            name, line = chosen.value, parameter_line(parameters[chosen.value], inputs[-1].value or "", locale)
            await session.change(example.key, lambda now: with_line(now, now.setting(name), line))

        chosen.on_value_change(draw_value)
        draw_value()
        return submit

    open_form(tab, say("Параметр примера", "A parameter of the example"), say("Задать", "Set"), draw)


def ask_message(
    session: Session, example: ShownExample, given: dict[str, list[str]], old: s.ExpectedMessage | None = None
) -> None:
    """`given` are the messages of the last run, by their kind."""
    say = session.tab.say
    kinds = {"warning": say("предупреждение", "a warning"), "error": say("ошибка", "an error")}

    def draw() -> Submit:
        usual = "error" if given.get("error") else "warning"
        kind = select(say("Что ожидается", "What is expected"), kinds, old.kind if old else usual)
        text = text_field(say("Часть текста сообщения", "A part of the message"), old.text if old else "")
        text.props("autofocus")
        hint(
            say(
                "Ошибка останавливает расчёт, поэтому вместе с ней нельзя ожидать таблиц. Если ожидается одно "
                "предупреждение, перечислите и все остальные.",
                "An error stops the calculation, so no table can be expected with it. If one warning is expected, "
                "list all the others too.",
            )
        )
        offered = [(each, message) for each, messages in given.items() for message in messages][:5]
        if offered:
            hint(say("Сейчас расчёт сообщает (нажмите, чтобы взять текст):", "The run now says (click to take it):"))
        for each, message in offered:
            button(message, lambda _, pair=(each, message): (kind.set_value(pair[0]), text.set_value(pair[1])), "link")

        async def submit() -> None:
            line = message_line(kind.value, text.value or "")
            await session.change(example.key, lambda now: with_line(now, old and now.part(old), line))

        return submit

    open_form(session.tab, say("Ожидаемое сообщение", "An expected message"), say("Записать", "Write"), draw, True)
