"""The tables and columns that are being checked. Each has led to the next, because its formula reads that one.

A formula may read a column that is still open. The items from that column on are then in a circle, which is either a
recurrence or a mistake.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING

from attrs import field

from ...messages import msg
from ...records import define
from ..diagnostics import CYCLE_HINT, Mistake
from ..ir.program import Item
from ..source import Span
from ..syntax import expressions as e

if TYPE_CHECKING:
    from .recurrences import Recurring
    from .row_recurrences import RecurringOverRows


@define(eq=False)
class OpenItem:
    name: str
    span: Span
    """Where it is first asked for."""
    in_operation: bool
    is_other_row: bool
    """Whether the item before it reads it through a reference or an aggregate."""
    needs: dict[Item, None] = field(factory=dict)
    calls: list[e.Call] = field(factory=list)
    along_axis: "Recurring | None" = None
    over_rows: "RecurringOverRows | None" = None
    """One of these two is set for a column that may take part in that kind of recurrence."""
    reader: "OpenItem | None" = None
    """The item before it, if the two are in one circle."""
    members: dict[Item, None] = field(factory=dict)
    """The columns of its circle that were finished while it was open."""


class OpenItems:
    def __init__(self) -> None:
        self.items: list[OpenItem] = []

    @property
    def current(self) -> OpenItem:
        return self.items[-1]

    @contextmanager
    def opening(self, item: OpenItem) -> Iterator[None]:
        self.items.append(item)
        try:
            yield
        finally:
            self.items.pop()

    def circle_from(self, name: str) -> list[OpenItem]:
        """The items from the one of this name to the current one. Empty if that one is not open."""
        return next((self.items[place:] for place, each in enumerate(self.items) if each.name == name), [])

    def circle_with(self, member: Item) -> list[OpenItem]:
        """The items that come to be in a circle if the current one reads this finished item. Mostly there are none."""
        return next((self.items[place:] for place, each in enumerate(self.items) if member in each.members), [])


def may_recur(circle: list[OpenItem]) -> bool:
    """Whether the items can all be in a recurrence of one kind."""
    return all(each.along_axis for each in circle) or all(each.over_rows for each in circle)


def join(circle: list[OpenItem]) -> None:
    """Makes the items parts of one recurrence, which is complete when the first of them is finished."""
    for reader, read in pairwise(circle):
        read.reader = reader


def cycle_error(circle: list[OpenItem], at: Span) -> Mistake:
    chain = " → ".join(each.name.strip() for each in (*circle, circle[0]))
    related = tuple(each.span for each in circle[1:10] if each.span != at)
    hint = CYCLE_HINT if len(circle) > 1 else msg("Give the new figure a name of its own.")
    return Mistake("cycle", msg("this is defined through itself: {chain}", chain=chain), at, hint, related)
