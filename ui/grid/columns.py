"""A table's column as the reader sees it: its heading, the texts of its cells, and their order."""

from decimal import Decimal
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ...dsl.ir.types import CHECK_OUTCOME
from ...reports.cells import percent_decimals
from ...reports.formatting import EMPTY, NO_BREAK_SPACE, SIGNIFICANT_DIGITS, Formatter, is_percentage
from ...reports.tables.report_cells import Wording
from ...runtime import arrow
from ...runtime.arrow import ArrowArray
from ...runtime.book import Array
from ...runtime.impact.columns import presence
from ...runtime.outputs import OutputColumn
from ...runtime.query import Plain, plain_text
from ...texts import encodable, shortened

LONGEST_CELL = 2000


def searchable(texts: list[str]) -> ArrowArray:
    """The texts without what a search and a sort ignore: case, the dots of ё, and the kind of a space."""
    lower = pc.utf8_lower(arrow.from_texts(list(map(encodable, texts))))
    return pc.replace_substring(pc.replace_substring(lower, "ё", "е"), NO_BREAK_SPACE, " ")


class ShownColumn:
    def __init__(self, column: OutputColumn, formatter: Formatter) -> None:
        wording = Wording([formatter])
        self.column, self.formatter = column, formatter
        self.heading = wording.heading(column)
        self.labelled = wording.in_words(column)
        """The column with labels in place of flags and choices. Filters and sorting read this one."""
        self.kind = self.labelled.type.kind

    @cached_property
    def search_words(self) -> ArrowArray:
        return searchable(self.labelled.words)

    @cached_property
    def filled(self) -> Array:
        """Flags the rows that have a value. An empty text is none."""
        if self.kind == "text" and "" in self.labelled.words:
            has_text: Array = self.labelled.values != self.labelled.words.index("")
            return presence(self.column) & has_text
        return presence(self.column) & np.isfinite(self.column.values)

    @cached_property
    def decimals(self) -> int | None:
        """How many decimals every number of the column is shown with; None if that depends on its size."""
        if not is_percentage(self.column.type):
            return self.column.decimals
        return percent_decimals(float(np.abs(self.column.values).max(initial=0, where=self.filled)))

    def last_place(self, number: Decimal) -> Decimal:
        """One unit of the last digit that a cell holding this number shows."""
        shift = 2 * is_percentage(self.column.type)
        if self.decimals is not None:
            return Decimal(1).scaleb(-self.decimals - shift)
        return Decimal(1).scaleb(min(number.adjusted() + shift + 1 - SIGNIFICANT_DIGITS, 0) - shift)

    def texts(self, rows: Array) -> list[str]:
        return [self._text(row, value) for row, value in zip(rows.tolist(), self.labelled.cells(rows), strict=True)]

    def styles(self, rows: Array) -> list[str]:
        """`pass`, `fail` or `skip` for the result of a check."""
        if self.column.type != CHECK_OUTCOME:
            return [""] * len(rows)
        return [str(word or "") for word in self.column.cells(rows)]

    def sort_keys(self) -> list[Array]:
        """What the rows are ordered by. The last array decides first, as in `np.lexsort`."""
        values = self.labelled.values
        if self.kind == "text":
            return [self._word_ranks.take(values)] if self.labelled.words else [values]
        if not self.column.digits:
            return [values]
        remainders = np.zeros(len(values))
        for row, digits in self.column.digits.items():
            remainders[row] = Decimal(digits) - Decimal(values[row])
        return [remainders, values]

    @cached_property
    def _word_ranks(self) -> Array:
        """Each word's place in the alphabet. Words that are all digits, such as lines of a file, go as numbers."""
        words = self.search_words
        order = arrow.to_numpy(pc.sort_indices(words))
        if pc.all(pc.ascii_is_decimal(words)).as_py():
            order = order[np.argsort(arrow.to_numpy(pc.binary_length(words))[order], kind="stable")]
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        return ranks

    def _text(self, row: int, value: Plain) -> str:
        column, formatter = self.column, self.formatter
        if value is None:
            return EMPTY
        if isinstance(value, str):
            return encodable(shortened(value, LONGEST_CELL))
        if self.kind != "number":
            return formatter.value(value, column.type)
        if column.is_key:
            return column.digits.get(row) or plain_text(value)
        if row in column.digits:
            return formatter.exact(Decimal(column.digits[row]), column.decimals or 0)
        assert isinstance(value, int | float)
        return (formatter.percent if is_percentage(column.type) else formatter.number)(value, self.decimals)
