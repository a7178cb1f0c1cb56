"""A request with its defaults filled in: exactly what is compared with what."""

import datetime
from collections.abc import Mapping, Sequence

from attrs import evolve, frozen

from ....dsl.editions import Edition
from ....runtime.settings import parse_date
from ...project.rules import is_built_in
from ...project.settings import Choice
from .request import Mode, Request


@frozen
class Available:
    """What the project has to compare."""

    editions: Mapping[str, Sequence[Edition]]
    """Of each rulebook."""
    books: Mapping[str, Choice]
    """Each with its own date and parameters."""


@frozen
class Plan:
    mode: Mode
    old: Choice
    new: Choice
    """A side may still lack its book or its date. Its parameters are those of its book."""

    @property
    def parameters(self) -> dict[str, str]:
        """Both sides are computed with the same. Where both books set one, the new side's holds."""
        return {**self.old.parameters, **self.new.parameters}


def plan_of(request: Request, choice: Choice, available: Available) -> Plan:
    """What the request names, and the project no longer has, gives way to the default."""
    has_editions = len(available.editions.get(choice.rulebook or "", ())) > 1
    has_books = sum(book.on is not None for book in available.books.values()) > 1
    mode = request.mode or ("editions" if has_editions else "books" if has_books else "what_if")
    if mode == "editions":
        return Plan(mode, *_two_editions(request, choice, available))
    if mode == "books":
        return Plan(mode, *_two_books(request, choice, available))
    return Plan(mode, choice, choice)


def asked_plan(request: Request, choice: Choice, available: Available) -> Plan | None:
    """None until she has set a comparison, or has an edition of her own."""
    if request.mode == "what_if" and request.is_without_what_ifs:  # she has only looked at that form
        request = evolve(request, mode=None, what_ifs=Request().what_ifs)
    editions = available.editions.get(choice.rulebook or "", ())
    built_in = (each for name, its in available.editions.items() if is_built_in(name) for each in its)
    known = {(each.name, each.first_day) for each in built_in}
    has_own = any((each.name, each.first_day) not in known for each in editions[1:])
    return plan_of(request, choice, available) if has_own or request != Request() else None


def _two_editions(request: Request, choice: Choice, available: Available) -> tuple[Choice, Choice]:
    editions = available.editions.get(choice.rulebook or "", ())
    new = _named(editions, request.new_edition) or next(reversed(editions), None)
    rulebook = request.old_rulebook if request.old_rulebook in available.editions else choice.rulebook
    others = available.editions.get(rulebook or "", ())
    if rulebook == choice.rulebook:
        usual = editions[max(editions.index(new) - 1, 0)] if new else None
    else:
        usual = _named(others, new.name if new else None) or next(reversed(others), None)
    old = _named(others, request.old_edition) or usual
    first = available.books.get(request.book or "", choice)
    second = available.books.get(request.new_book or "", choice)
    on = parse_date(request.on) if request.on else _day_in_force(new, second.on or first.on)
    return (
        evolve(first, rulebook=rulebook, edition=old.name if old else None, on=on),
        evolve(second, edition=new.name if new else None, on=on),
    )


def _named(editions: Sequence[Edition], name: str | None) -> Edition | None:
    return next((each for each in editions if each.name == name), None)


def _day_in_force(edition: Edition | None, on: datetime.date | None) -> datetime.date | None:
    """The book's date, or the edition's first day if that is later."""
    return max(filter(None, [on, edition.first_day if edition else None]), default=None)


def _two_books(request: Request, choice: Choice, available: Available) -> tuple[Choice, Choice]:
    """By default the chosen book and the one before it in time; if it is the earliest, itself and the next."""
    books = available.books
    names = sorted(books, key=lambda name: (books[name].on or datetime.date.max, name == choice.book))
    place = max(names.index(choice.book) if choice.book in names else len(names) - 1, 1)
    usual = names[place - 1 : place + 1] if len(names) > 1 else [None, choice.book]
    return (
        _dated(request.earlier_book, request.earlier_on, usual[0], choice, available),
        _dated(request.later_book, request.later_on, usual[1], choice, available),
    )


def _dated(named: str | None, on: str | None, usual: str | None, choice: Choice, available: Available) -> Choice:
    if named is not None and named in available.books:
        book = available.books[named]
        return evolve(book, on=parse_date(on)) if on else book
    return available.books.get(usual or "", Choice(choice.rulebook, edition=choice.edition))
