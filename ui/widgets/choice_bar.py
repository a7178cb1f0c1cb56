"""The bar under the menu, in which she chooses the rulebook, the book, the date, the edition and the parameters."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from attrs import evolve, frozen
from nicegui import background_tasks

from ...dsl.editions import Edition
from ...errors import MetodikaError
from ...runtime.demo import read_demo
from ..project.rules import is_built_in
from ..tab import Tab
from .dates import DateField
from .layout import banner, box, button, select
from .names import book_title, edition_title, edition_titles, rulebook_title
from .parameters import ask_parameters

_SCREENS_OF_ONE_EDITION = ("book", "results")
"""The others say themselves which editions they show."""


@frozen
class _Options:
    rulebooks: dict[str, str]
    books: dict[str, str]
    editions: tuple[Edition, ...]


class ChoiceBar:
    def __init__(self, tab: Tab) -> None:
        self._tab, self._bar = tab, box("choice-bar")
        self._notice = box("notice")
        self._shown: object = None

    def refresh(self) -> None:
        background_tasks.create(self._refresh(), name="choice bar")

    async def _refresh(self) -> None:
        options = await self._tab.compute(lambda _: self._options(), "choice bar", is_check=True)
        if self._shown != (options, self._tab.choice):
            self._shown = options, self._tab.choice
            self._bar.clear()
            with self._bar:
                self._draw(options)
        with self._notice.clear():
            if self._tab.screen in _SCREENS_OF_ONE_EDITION:
                remind_of_edition(self._tab, options.editions)

    def _options(self) -> _Options:
        tab, project = self._tab, self._tab.project
        editions = project.rules.editions(tab.choice.rulebook) if tab.choice.rulebook else ()
        rulebooks = {name: rulebook_title(tab, name) for name in project.rules.names()}
        return _Options(rulebooks, {name: book_title(tab, name) for name in project.books.names()}, editions)

    def _draw(self, options: _Options) -> None:
        tab, choice, say = self._tab, self._tab.choice, self._tab.say
        rulebooks = select(say("Методика", "Rulebook"), options.rulebooks, choice.rulebook).classes("rulebook")
        rulebooks.on_value_change(lambda event: tab.choose(rulebook=event.value))
        books = select(say("Книга данных", "Book of data"), options.books, choice.book).classes("book")
        books.on_value_change(lambda event: self._choose_book(event.value)).set_enabled(bool(options.books))
        date = DateField(tab, say("Дата расчёта", "Valuation date"), choice.on, lambda on: tab.choose(on=on))
        date.input.set_enabled(choice.book is not None)
        if options.editions or choice.edition:
            editions = select(say("Редакция", "Edition"), self._editions(options.editions), choice.edition or "")
            editions.classes("edition").on_value_change(lambda event: tab.choose(edition=event.value or None))
        count = f" ({len(choice.parameters)})" if choice.parameters else ""
        parameters = button(say("Параметры", "Parameters") + count, partial(ask_parameters, tab), "plain", "tune")
        parameters.set_enabled(choice.rulebook is not None and choice.book is not None)

    def _editions(self, editions: tuple[Edition, ...]) -> dict[str, str]:
        tab, on = self._tab, self._tab.choice.on
        in_force = next((f": {edition_title(each, tab.locale)}" for each in editions if on and each.covers(on)), "")
        named = edition_titles(editions, tab.locale)
        return {"": tab.say("действующая на дату", "in force on the date") + in_force, **named}

    def _choose_book(self, book: str) -> None:
        """A demo book states its own date and parameters."""
        project = self._tab.project
        if project.settings.choice(book).on is None and project.folder.path(f"{book}/demo.toml").is_file():
            with suppress(MetodikaError):
                demo = read_demo(project.books.path(book))
                project.settings.describe_book(book, demo.on, demo.parameters)
        self._tab.choose(book=book)


def remind_of_edition(tab: Tab, editions: Sequence[Edition], on: datetime.date | None = None) -> None:
    """Her new edition is not in force on the book's date, or she has chosen one that is not."""
    choice, say = evolve(tab.choice, on=on or tab.choice.on), tab.say
    if choice.on is None or not editions:
        return
    day, last = tab.locale.date(choice.on), editions[-1]
    if any(each.name == choice.edition and not each.covers(choice.on) for each in editions):
        text = say(
            f"Расчёт идёт по редакции {choice.edition}, хотя на {day} она не действует.",
            f"The edition {choice.edition} is used, though it is not in force on {day}.",
        )
        with banner(text, "warn"):
            button(say("Считать по действующей", "Use the one in force"), lambda: tab.choose(edition=None), "link")
    elif not (choice.edition or is_built_in(choice.rulebook or "")) and (last.first_day or choice.on) > choice.on:
        text = say(
            f"Редакция {last.name} здесь не учтена: на {day} она ещё не действует.",
            f"The edition {last.name} is left out here: on {day} it is not yet in force.",
        )
        with banner(text):
            use = say(f"Считать по редакции {last.name}", f"Use the edition {last.name}")
            button(use, lambda: tab.choose(edition=last.name), "link")
