"""The screen «Новая редакция»: the time line, the edition's details, and the clauses that it changes."""

from functools import partial
from weakref import WeakKeyDictionary

from nicegui import ui

from ...project.new_rulebooks import free_folder
from ...project.rules import is_built_in
from ...tab import Tab
from ...widgets.headings import HeadingQuestions
from ...widgets.layout import banner, box, button, card, heading
from .clause_list import ClauseList
from .details import Details
from .form import Form, Original, amendments_to
from .own_rulebook import own_rulebook_buttons
from .timeline import Timeline
from .writing import Written

_forms: WeakKeyDictionary[Tab, dict[str, Form]] = WeakKeyDictionary()
"""By rulebook, what each tab has entered. It stays while another screen is open."""


async def show(tab: Tab) -> None:
    say, name = tab.say, tab.choice.rulebook
    with box("line"):
        heading(say("Новая редакция", "New edition")).classes("grow")
        own_rulebook_buttons(tab)
    if name is None:
        banner(
            say(
                "Выберите вверху методику, которую нужно изменить, или начните свою с нуля.",
                "Choose the rulebook to amend above, or start your own from scratch.",
            )
        )
        return
    tab.watch("drafts", tab.open)
    original = await tab.compute(lambda _: Original.of(tab.project, name), is_check=True)
    if is_built_in(name):
        _notices(tab, name, await tab.compute(lambda _: amendments_to(tab.project, name), is_check=True))
    form = _form(tab, original)
    with card():
        timeline = Timeline(tab, original.rulebook.rules.editions)
    with box("edition-columns grow"):
        with box("stack edition-side"):
            with card(say("Редакция", "The edition")):
                details = Details(tab, original, form, timeline, partial(_open, tab, name))
            questions = HeadingQuestions(tab)
        with card(say("Какие пункты меняются", "Which clauses change"), "edition-list"):
            ClauseList(tab, original, form, details.refresh)
    for part in ("rules", "drafts"):
        tab.watch(part, lambda: None if details.is_writing else tab.open())
    await questions.show()


def _notices(tab: Tab, built_in: str, amendments: list[str]) -> None:
    """What an amendment to a built-in rulebook would leave out."""
    if tab.project.rules.drafts(built_in):
        text = tab.say(
            "Несохранённые правки встроенной методики в новую редакцию не попадут. Повторите их в ней.",
            "Unsaved edits of a built-in rulebook do not enter a new edition. Make them again there.",
        )
        banner(text, "warn")
    if amendments:
        with banner(), box("line"):
            ui.label(
                tab.say(
                    "К этой методике уже есть поправка, и новая её не учтёт. Чтобы продолжить прежнюю, выберите её:",
                    "This rulebook has an amendment, which a new one would leave out. To go on with it, choose it:",
                )
            )
            for each in amendments:
                button(each.removeprefix("./"), partial(tab.choose, rulebook=each), "link")


def _form(tab: Tab, original: Original) -> Form:
    """With unsaved edits, or an edition that is not yet in force, she most likely needs more for that edition."""
    forms, name = _forms.setdefault(tab, {}), original.name
    if name not in forms or forms[name] == Form():
        folder = free_folder(tab.project, tab.say("поправка", "amendment")) if is_built_in(name) else ""
        first_day = original.open_edition.first_day if original.open_edition else None
        is_pending = bool(first_day and tab.choice.on and first_day > tab.choice.on)
        forms[name] = Form(folder=folder, adds_to_newest=is_pending or bool(tab.project.rules.drafts(name)))
    forms[name].adds_to_newest &= original.open_edition is not None
    return forms[name]


def _open(tab: Tab, original: str, written: Written) -> None:
    _forms[tab].pop(original, None)
    tab.project.settings.choose(rulebook=written.rulebook, edition=None)
    tab.open("methodology", file=written.file, line=written.line)
