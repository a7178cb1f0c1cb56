"""What she has set in the form. The project remembers it for each rulebook."""

from typing import Any, Literal

from attrs import asdict, frozen

from ...project.settings import Settings
from .what_if import Condition, WhatIf

Mode = Literal["editions", "books", "what_if"]

_RECORD = "comparison"
_VERSION = 1


@frozen
class Shift:
    """Two what-ifs that move given values by as much as their formula moves. One is wrong without the other."""

    column: str
    """As `table.column`."""
    before: str
    after: str


@frozen
class Request:
    """A field that is None takes its default, which follows the rulebook, the book and the date chosen above.

    Dates are in ISO form.
    """

    mode: Mode | None = None
    # Two editions
    old_rulebook: str | None = None
    old_edition: str | None = None
    new_edition: str | None = None
    book: str | None = None
    new_book: str | None = None
    on: str | None = None
    # Two books
    earlier_book: str | None = None
    earlier_on: str | None = None
    later_book: str | None = None
    later_on: str | None = None
    # What if
    what_ifs: tuple[WhatIf, ...] = (WhatIf(),)
    shifts: tuple[Shift, ...] = ()
    """Each encloses her own what-ifs and the shifts after it."""

    @property
    def is_without_what_ifs(self) -> bool:
        return not any(each.table or each.typed for each in self.what_ifs)

    def own_place(self, number: int) -> int | None:
        """The place in `what_ifs` of the one that is applied under this number, from 1; None for a shift."""
        place = number - 1 - len(self.shifts)
        return place if 0 <= place < len(self.what_ifs) else None


def remembered_request(settings: Settings, rulebook: str) -> Request:
    """A record that is damaged, or of another version, gives the defaults."""
    try:
        fields = dict(settings.remembered(_RECORD)[rulebook])
        if fields.pop("version") != _VERSION:
            return Request()
        what_ifs, shifts = map(_what_if, fields.pop("what_ifs")), (Shift(**each) for each in fields.pop("shifts"))
        return Request(**fields, what_ifs=tuple(what_ifs), shifts=tuple(shifts))
    except (LookupError, TypeError, ValueError):
        return Request()


def _what_if(fields: dict[str, Any]) -> WhatIf:
    conditions = tuple(Condition(**each) for each in fields.pop("conditions"))
    return WhatIf(**fields, conditions=conditions)


def remember_request(settings: Settings, rulebook: str, request: Request) -> None:
    settings.remember(_RECORD, settings.remembered(_RECORD) | {rulebook: {"version": _VERSION, **asdict(request)}})
