"""Asks for the name and the valuation date of a new book."""

import datetime
from collections.abc import Callable

from nicegui import ui

from ....errors import UsageError
from ....messages import msg
from ...tab import Tab
from ...widgets.dates import DateField
from ...widgets.layout import box, hint, text_field
from . import limits
from .forms import form
from .new_books import proposed_name


def ask_for_book(
    tab: Tab,
    title: str,
    details: Callable[[], object],
    name: str,
    on: datetime.date | None,
    make: Callable[[str, datetime.date], str],
    then: Callable[[str], None],
) -> ui.dialog:
    """`details` draws what stands above the fields. `make` runs off the event loop, and `then` gets its book."""
    say = tab.say

    async def create() -> None:
        if not date.input.value:
            raise UsageError(msg("Enter the valuation date: the day whose data the book holds."))
        typed, day = (field.value or "").strip(), date.date
        then(await tab.compute(lambda _: make(typed, day), can_drop=False))

    with form(tab, title) as asking:
        details()
        with box("line book-naming"):
            field = text_field(say("Название книги", "Name of the book"), proposed_name(tab.project, name))
            field.classes("grow").props(f"maxlength={limits.NAME_CHARACTERS}")
            date = DateField(tab, say("Дата расчёта книги", "The book's valuation date"), on)
        (field if on else date.input).props("autofocus")
        hint(
            say(
                "Дата расчёта — день, на который собраны данные. От неё зависят сроки и действующая редакция методики.",
                "The valuation date is the day whose data the book holds. Terms and the edition in force depend on it.",
            )
        )
        asking.action(say("Создать книгу", "Create the book"), create)
        asking.on_enter(field, create)
        asking.on_enter(date.input, create)
    return asking.dialog
