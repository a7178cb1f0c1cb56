"""Adds and removes the rows of a generated table as an operation changes its parent's rows or their bounds."""

from collections.abc import Collection, Iterator

from gmpy2 import mpq

from ....dsl.ir.nodes import GeneratedSpace
from ....dsl.limits import GENERATED_BY_OPERATION, GENERATED_ROWS
from ....errors import UsageError
from ....messages import msg
from ..rows import Rows
from ..state import State
from .estimates import made_exact
from .scalar import Scalars

_LARGEST_BOUND = 10**16
"""A bound is cut to this, so that an infinite one can be counted. The table's own hazard refuses a smaller one."""


class TooManyAdded(UsageError):
    """An operation asks for more generated rows than the limits allow."""


class GeneratedRows:
    def __init__(self, space: GeneratedSpace, rows: Rows, scalars: Scalars) -> None:
        self._space, self._rows = space, rows
        self._mask, self._first, self._last = map(scalars.reader, space.ends)
        self._loaded = rows.loaded_count(space)
        rows.prepare_keys(space)

    def update(self, parents: Collection[int], old: State, new: State) -> Iterator[int]:
        """Brings the rows of these parents up to date, and gives each that has come or gone."""
        space, counters = self._space, [(row, self._counters(old, row), self._counters(new, row)) for row in parents]
        gone = [(row, part) for row, before, now in counters for part in _without(before, now)]
        come = [(row, part) for row, before, now in counters for part in _without(now, before)]
        self._count(new, sum(len(part) for _, part in come), sum(len(part) for _, part in gone))
        for parts, is_alive in ((gone, False), (come, True)):
            for parent, counter in ((parent, mpq(counter)) for parent, part in parts for counter in part):
                row = self._rows.find_or_add(space, (parent, counter) if space.parent else (counter,))
                new.tentative.alive[space, row] = is_alive
                yield row

    def _counters(self, state: State, row: int) -> range:
        parent = self._space.parent
        if (parent and not self._rows.is_alive(state, parent, row)) or not self._mask(state, row):
            return range(0)
        bounds = (made_exact(read(state, row)) for read in (self._first, self._last))
        first, last = (int(max(-_LARGEST_BOUND, min(_LARGEST_BOUND, bound)) // 1) for bound in bounds)
        return range(first, last + 1)

    def _count(self, state: State, added: int, removed: int) -> None:
        """Keeps the change in the table's size as a shift of its own column."""
        space, key = self._space, (self._space.keys[-1], 0)
        if added or removed:
            state.tentative.shifts[key] = state.shift(key) + added - removed
        if added > GENERATED_BY_OPERATION or self._loaded + state.shift(key) > GENERATED_ROWS:
            raise TooManyAdded(
                msg(
                    "It would add {count:,} rows to {table}. An operation may add {most:,} to a generated table, which"
                    " may have {limit:,} in all. Check the figures that give the bounds.",
                    count=added,
                    table=space.name,
                    most=GENERATED_BY_OPERATION,
                    limit=GENERATED_ROWS,
                )
            )


def _without(whole: range, other: range) -> tuple[range, ...]:
    if not other:
        return (whole,)
    return range(whole.start, min(whole.stop, other.start)), range(max(whole.start, other.stop), whole.stop)
