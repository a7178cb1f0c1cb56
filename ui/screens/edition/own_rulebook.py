"""Starts a rulebook of one's own: from the starter, or as a full copy of the chosen one."""

from functools import partial

from ....errors import MetodikaError
from ...project.new_rulebooks import free_folder, start_rulebook
from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.errors import ErrorNote
from ...widgets.layout import box, button, hint, notify, text_field


def own_rulebook_buttons(tab: Tab) -> None:
    say = tab.say
    button(say("Своя методика с нуля", "A rulebook from scratch"), partial(_ask, tab, None))
    if tab.choice.rulebook:
        button(say("Полная копия методики", "A full copy of the rulebook"), partial(_ask, tab, tab.choice.rulebook))


async def _ask(tab: Tab, original: str | None) -> None:
    say = tab.say

    async def submit() -> None:
        if not create.enabled:
            return
        typed, create.enabled = folder.value or "", False
        try:
            name = await tab.compute(lambda _: start_rulebook(tab.project, original, typed, tab.lang), can_drop=False)
        except (MetodikaError, OSError) as error:
            problem.show(error)
        else:
            notify(say("Методика создана", "The rulebook is made"))
            element.close()
            tab.choose("methodology", rulebook=name)
        finally:
            create.enabled = True

    if original:
        title, stem = say("Полная копия методики", "A full copy of the rulebook"), say("копия", "copy")
        about = say(
            "В копию войдут сохранённые правила, примеры и учебная книга. В ней можно менять всё, в том числе прежние "
            "редакции. Если с какой-то даты меняются лишь несколько пунктов, удобнее новая редакция.",
            "The copy has the saved rules, the examples and the demo book. All of it can be changed, earlier editions "
            "too. If only a few clauses change from some date, a new edition is simpler.",
        )
    else:
        title, stem = say("Своя методика с нуля", "A rulebook from scratch"), say("моя-методика", "my-rulebook")
        about = say(
            "Вы получите заготовку: две таблицы, два пункта, примеры и учебную книгу. Замените их своими.",
            "You get a starter: two tables, two clauses, examples and a demo book. Replace them with your own.",
        )
    with dialog(title) as element:
        hint(about)
        folder = text_field(say("Папка методики", "The rulebook's folder"), free_folder(tab.project, stem))
        folder.props("autofocus").on("keydown.enter", submit)
        problem = ErrorNote(tab)
        with box("line actions"):
            create = button(say("Создать", "Make it"), submit, "main")
            button(say("Отмена", "Cancel"), element.close)
    element.open()
