"""The forms for two editions and for two books. Their fields always show the plan, defaults included."""

import datetime
from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import evolve
from nicegui import ui

from ....errors import UsageError
from ...widgets.dates import DateField
from ...widgets.layout import box, button, heading, hint, select
from ...widgets.names import book_title, edition_titles, rulebook_title
from .form import Form
from .plan import Plan

_Shown = Callable[[Plan], tuple[dict[str, str], str | None]]
"""Gives a list's options and its value."""


class SidesForm:
    def __init__(self, form: Form) -> None:
        self._form, self._tab, self._say = form, form.tab, form.tab.say
        self._books = {name: book_title(form.tab, name) for name in form.available.books}
        self._lists: list[tuple[ui.select, _Shown]] = []
        self._dates: list[tuple[DateField, Callable[[Plan], datetime.date | None]]] = []
        self._is_showing = False
        self._date_note: ui.element | None = None
        if form.plan.mode == "editions":
            self._draw_editions()
        else:
            self._draw_books()
        self._show()

    @property
    def has_unread_date(self) -> bool:
        """Whether a field holds something other than the plan's date, as while she types."""
        try:
            return any((field.date if field.input.value else None) != of(self._form.plan) for field, of in self._dates)
        except UsageError:
            return True

    def enter_dates(self) -> None:
        for field, _ in self._dates:
            field.enter()

    def _draw_editions(self) -> None:
        say, books = self._say, self._books
        rulebooks = {name: rulebook_title(self._tab, name) for name in self._form.available.editions}
        heading(say("Было", "Old"), 3)
        self._list(
            say("Прежняя методика", "Old rulebook"),
            lambda plan: (rulebooks, plan.old.rulebook),
            lambda name: self._change(old_rulebook=name, old_edition=None),
        )
        self._list(
            say("Прежняя редакция", "Old edition"),
            lambda plan: (self._editions(plan.old.rulebook), plan.old.edition),
            lambda name: self._change(old_edition=name),
        )
        self._list(
            say("Книга для прежних правил", "Book for the old rules"),
            lambda plan: (books, plan.old.book),
            lambda name: self._change(book=None if name == self._tab.choice.book else name),
        )
        heading(say("Стало: методика, выбранная вверху", "New: the rulebook chosen above"), 3)
        self._list(
            say("Новая редакция", "New edition"),
            lambda plan: (self._editions(plan.new.rulebook), plan.new.edition),
            lambda name: self._change(new_edition=name),
        )
        self._list(
            say("Книга для новых правил", "Book for the new rules"),
            lambda plan: (books, plan.new.book),
            lambda name: self._change(new_book=None if name == self._tab.choice.book else name),
        )
        with box("cmp-date"):
            self._date(
                say("Дата сравнения", "Compare on"),
                lambda plan: plan.new.on,
                lambda on: self._change(on=on.isoformat()),
            )
            self._date_note = box()

    def _editions(self, rulebook: str | None) -> dict[str, str]:
        return edition_titles(self._form.available.editions.get(rulebook or "", ()), self._tab.locale)

    def _draw_books(self) -> None:
        say = self._say
        heading(say("Было", "Old"), 3)
        self._list(
            say("Прежняя книга", "Old book"),
            lambda plan: (self._books, plan.old.book),
            lambda name: self._change(earlier_book=name, earlier_on=None),
        )
        self._date(say("Прежняя дата", "Old date"), lambda plan: plan.old.on, partial(self._date_book, "earlier"))
        heading(say("Стало", "New"), 3)
        self._list(
            say("Новая книга", "New book"),
            lambda plan: (self._books, plan.new.book),
            lambda name: self._change(later_book=name, later_on=None),
        )
        self._date(say("Новая дата", "New date"), lambda plan: plan.new.on, partial(self._date_book, "later"))
        hint(say("Методика и редакция — те, что выбраны вверху.", "The rulebook and edition are those chosen above."))

    def _date_book(self, side: str, on: datetime.date) -> None:
        """A book that has no date yet keeps this one, on the other screens too."""
        form, plan = self._form, self._form.plan
        book = (plan.old if side == "earlier" else plan.new).book
        if book is None:
            return self._show()
        if form.available.books[book].on is None:
            self._tab.project.settings.describe_book(book, on)
            dated = evolve(form.available.books[book], on=on)
            form.available = evolve(form.available, books={**form.available.books, book: dated})
        own = None if on == form.available.books[book].on else on.isoformat()
        self._change(earlier_book=plan.old.book, later_book=plan.new.book, **{f"{side}_on": own})

    def _list(self, label: str, shown: _Shown, chosen: Callable[[Any], None]) -> None:
        element = select(label, {}, on_change=lambda event: None if self._is_showing else chosen(event.value))
        self._lists.append((element, shown))

    def _date(
        self, label: str, shown: Callable[[Plan], datetime.date | None], entered: Callable[[datetime.date], None]
    ) -> None:
        field = DateField(self._tab, label, shown(self._form.plan), entered)
        field.input.on_value_change(lambda: self._form.change() if self.has_unread_date else None)
        self._dates.append((field, shown))

    def _change(self, **fields: Any) -> None:
        self._form.change(**fields)
        self._show()

    def _show(self) -> None:
        plan, self._is_showing = self._form.plan, True
        for element, shown in self._lists:
            options, value = shown(plan)
            element.options = options
            element.set_options(options, value=value if value in options else None).set_visibility(bool(options))
        for field, date in self._dates:
            field.show(date(plan))
            field.input.props["error"] = False
        self._is_showing = False
        if self._date_note is not None:
            with self._date_note.clear():
                self._draw_date_note(plan)

    def _draw_date_note(self, plan: Plan) -> None:
        """Offers the two dates that are usually meant: the book's, and the new edition's first day."""
        say, form, written = self._say, self._form, self._tab.locale.date
        editions = form.available.editions.get(plan.new.rulebook or "", ())
        first = next((each.first_day for each in editions if each.name == plan.new.edition), None)
        new, old = (form.available.books.get(side.book or "", self._tab.choice).on for side in (plan.new, plan.old))
        own = new or old
        if own and plan.new.on != own:
            if plan.new.on == first:
                hint(say("Первый день редакции.", "The edition's first day."))
            text = say(f"Взять дату книги {written(own)}", f"Use book's date {written(own)}")
            button(text, lambda: self._change(on=own.isoformat()), "link")
        elif first and own and own < first:
            hint(say("Редакция ещё не действует.", "It is not yet in force."))
            text = say(f"Взять {written(first)}", f"Take {written(first)}")
            button(text, lambda: self._change(on=None), "link")
