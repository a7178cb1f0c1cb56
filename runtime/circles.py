"""The fault of rows that rest on each other in a circle, such as two clients that are each other's parent."""

import numpy as np

from ..dsl.ir.nodes import RowSystem, Space
from ..messages import joined, msg, msg_plural, verbatim
from .faults import Fault
from .query import Query
from .quoting import quoted_rows

_ROWS_NAMED = 20


def circle_fault(query: Query, system: RowSystem, circle: list[tuple[Space, int]]) -> Fault:
    """It names the rows in turn, from the one that stands first in its table."""
    start = circle.index(min(circle, key=lambda each: (each[0].order, each[1])))
    rows = (circle[start:] + circle[:start])[:_ROWS_NAMED]
    names = [quoted_rows(query, query.sample({space: np.array([row])}, 1), [space])[0] for space, row in rows]
    chain = joined([*names, *([verbatim("…")] if len(circle) > len(rows) else []), names[0]], " → ")
    message = msg_plural(
        "{name} cannot be computed, because {count:,} row rests on itself: {chain}."
        " Correct or empty the cell that makes it do so.",
        "{name} cannot be computed, because {count:,} rows rest on each other in a circle: {chain}."
        " Correct or empty a cell that leads from one of them to the next.",
        len(circle),
        name=system.leaves[0].row_recurrence.name,
        chain=chain,
    )
    others = {dim for part in system.parts for dim in part.dims} - {space for space, _ in circle}
    if through := sorted(table.name for table in map(query.table_of, others) if table):
        message = joined([message, msg("Such a cell may be in: {tables}.", tables=", ".join(through))])
    return Fault(message, *query.origin(*rows[0]))
