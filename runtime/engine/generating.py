"""Lays out the rows of a generated table."""

import numpy as np

from ...dsl.ir.nodes import GeneratedSpace
from ...dsl.limits import GENERATED_ROWS
from ...errors import UsageError
from ...messages import Message, msg
from ..book import Array


class TooManyGenerated(UsageError):
    def __init__(self, table: GeneratedSpace, total: float, parent_row: int, most: float) -> None:
        super().__init__(
            msg(
                "{table} would have {total:,.0f} rows, and a generated table may have {limit:,}.",
                table=table.name,
                total=total,
                limit=GENERATED_ROWS,
            )
        )
        self.table, self.parent_row, self.most = table, parent_row, most
        """The parent's row that asks for the most rows, and how many that is."""

    def blaming(self, row_name: Message) -> Message:
        return msg("{row} asks for the most: {count:,.0f}.", row=row_name, count=self.most)


def generated_rows(table: GeneratedSpace, mask: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """Each row's parent, and its number or date. The arguments have a value for each row of the parent."""
    mask, first, last = map(np.atleast_1d, (mask, first, last))
    wanted = np.where(mask & (first <= last), last - first + 1, 0)
    if not (total := float(wanted.sum())) <= GENERATED_ROWS:
        raise TooManyGenerated(table, total, int(wanted.argmax()), float(wanted.max()))
    counts = wanted.astype(np.intp)
    starts = np.cumsum(counts) - counts
    counters = np.repeat(first - starts, counts)
    counters += np.arange(len(counters))
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts), counters
