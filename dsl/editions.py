"""Editions: the dates on which each text of a regulation is in force."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import pairwise

from attrs import evolve

from ..errors import UsageError
from ..messages import Message, joined, msg, verbatim
from ..records import frozen
from .diagnostics import Diagnostic
from .schema import Label
from .source import Span
from .spelling import suggestion
from .syntax import statements as s

_NAME_ONE = msg("Name one with --edition.")


@frozen
class Edition:
    name: str
    first_day: datetime.date | None
    last_day: datetime.date | None
    """None while the edition is open-ended."""
    label: Label | None
    span: Span

    def covers(self, day: datetime.date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    @property
    def with_dates(self) -> Message:
        name, first, last = self.name, self.first_day, self.last_day
        if first and last:
            return msg('"{name}" from {first} until {last}', name=name, first=first, last=last)
        if first:
            return msg('"{name}" from {first}', name=name, first=first)
        return msg('"{name}" until {last}', name=name, last=last) if last else verbatim(f'"{name}"')

    def __str__(self) -> str:
        return self.with_dates


def listed(editions: Iterable[Edition]) -> Message:
    return msg("There are: {editions}.", editions=joined((each.with_dates for each in editions), "; "))


def timeline(declared: Iterable[s.Edition]) -> tuple[tuple[Edition, ...], list[Diagnostic]]:
    """The editions in order. One without `until` lasts until the next begins."""
    problems = []
    editions: dict[str, Edition] = {}
    for statement in declared:
        days = [day.value if day else None for day in (statement.first_day, statement.last_day)]
        edition = Edition(statement.name, days[0], days[1], statement.label, statement.span)
        if edition.name in editions:
            message = msg('the edition "{edition}" is declared twice', edition=edition.name)
            problems.append(Diagnostic("duplicate", message, edition.span, related=(editions[edition.name].span,)))
        elif days[0] and days[1] and days[0] > days[1]:
            hint = msg("Correct `from` or `until`.")
            problems.append(Diagnostic("edition", msg("this edition ends before it begins"), edition.span, hint))
        editions.setdefault(edition.name, edition)
    in_order = sorted(editions.values(), key=lambda edition: edition.first_day or datetime.date.min)
    for place, (earlier, later) in enumerate(pairwise(list(in_order))):
        begins = later.first_day or datetime.date.min
        if begins <= (earlier.last_day or earlier.first_day or datetime.date.min):
            message = msg('the editions "{earlier}" and "{later}" overlap', earlier=earlier.name, later=later.name)
            hint = msg("Only one edition may be in force on a day. Correct `from` or `until`.")
            problems.append(Diagnostic("edition", message, later.span, hint, related=(earlier.span,)))
        elif earlier.last_day is None:
            in_order[place] = evolve(earlier, last_day=begins - datetime.timedelta(days=1))
    return tuple(in_order), problems


def choose_edition(
    editions: Sequence[Edition], on: datetime.date | None, name: str | None, how_to_name: Message = _NAME_ONE
) -> Edition | None:
    """The named edition, else the one in force on the day, else the last."""
    if name is not None:
        for edition in editions:
            if edition.name == name:
                return edition
        advice = suggestion(name, (edition.name for edition in editions)) or msg("This rulebook declares none.")
        raise UsageError(msg("There is no edition '{name}'.", name=name), advice)
    if not editions or on is None:
        return editions[-1] if editions else None
    for edition in editions:
        if edition.covers(on):
            return edition
    message = msg("No edition is in force on {date}.", date=on)
    raise UsageError(message, listed(editions), how_to_name)
