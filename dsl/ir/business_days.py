"""Business days by a table of holidays, as nodes of the graph.

Every business day has a number, one more than the business day before it. The number is the count of weekdays so far,
corrected by the exceptions so far: holidays on weekdays, and working days at weekends. Each is a look-up in a derived
table, so the work does not depend on how far apart two dates are.
"""

from collections.abc import Callable, Sequence

from ...records import frozen
from . import days, graph, ops
from .graph import arithmetic
from .nodes import Branch, GroupSpace, Node, Reduction, Space

_BEFORE_ALL_DATES = graph.const(-1_000_000)


@frozen
class Calendar:
    holidays: Space
    """Its last key is a date. The keys before it tell one calendar from another."""
    is_open: Node
    """Flags the rows of `holidays` that are working days."""
    chosen: Sequence[Node]
    """The keys of the calendar that is meant."""
    grouping: Callable[[Branch], GroupSpace]

    def is_business_day(self, day: Node) -> Node:
        row = graph.find(self.holidays, [*self.chosen, day])
        return graph.choose(graph.found(row), graph.take(self.is_open, {self.holidays: row}), _is_weekday(day))

    def number(self, day: Node) -> Node:
        """The number of the last business day on or before this day."""
        return days.total(days.weekdays_through(day), self._correction(self.chosen, day))

    def day(self, number: Node) -> Node:
        """The business day that has this number.

        The last exception with a lower number gives the correction, and so a weekday. If the next exception comes
        before that weekday, it is a working day at a weekend, and is itself the answer.
        """
        *names, date = self.holidays.keys
        correction = self._correction(names, date)
        keys = (*names, days.total(days.weekdays_through(date), correction))
        steps = self.grouping(Branch(self.holidays, graph.any_of(self._exceptions()), keys))

        def least(term: Node, row: Node, default: Node) -> Node:
            each = graph.reduce(Reduction("min", self.holidays, steps), term, graph.member(steps, 0))
            return graph.choose(graph.found(row), graph.take(each, {steps: row}), default)

        # Of the exceptions that share a number, all but the first are holidays. So the last has the least correction.
        before = graph.find(steps, [*self.chosen, days.total(number, graph.const(-1))], "latest")
        weekday = days.nth_weekday(arithmetic(ops.SUB, number, least(correction, before, graph.ZERO)))
        if self.is_open is graph.FALSE:
            return weekday
        return arithmetic(ops.MIN, weekday, least(date, graph.find(steps, [*self.chosen, number], "next"), weekday))

    def _exceptions(self) -> tuple[Node, Node]:
        """Flags the working days at weekends, and the holidays on weekdays."""
        is_weekday = _is_weekday(self.holidays.keys[-1])
        opened = graph.all_of([self.is_open, graph.negate(is_weekday)])
        return opened, graph.all_of([graph.negate(self.is_open), is_weekday])

    def _correction(self, names: Sequence[Node], day: Node) -> Node:
        return arithmetic(ops.SUB, *(self._count(mask, names, day) for mask in self._exceptions()))

    def _count(self, mask: Node, names: Sequence[Node], day: Node) -> Node:
        """How many of a calendar's flagged rows lie on or before the day.

        A derived table is sorted by its keys, so that is the distance from the calendar's first row in it.
        """
        if mask is graph.FALSE:
            return graph.ZERO
        flagged = self.grouping(Branch(self.holidays, mask, self.holidays.keys))
        first = graph.find(flagged, [*flagged.keys[:-1], _BEFORE_ALL_DATES], "next")
        distance = arithmetic(ops.SUB, graph.cast(graph.row(flagged), "number"), graph.cast(first, "number"))
        latest = graph.find(flagged, [*names, day], "latest")
        return graph.choose(
            graph.found(latest), graph.take(days.total(distance, graph.ONE), {flagged: latest}), graph.ZERO
        )


def _is_weekday(day: Node) -> Node:
    return graph.compare(ops.LE, days.weekday(day), graph.const(5), in_floats=True)
