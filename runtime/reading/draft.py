"""A draft is a table that is being read: its columns so far, and the faults found in them."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import field

from ...dsl.schema import Field, InputTable
from ...records import define, frozen
from ..book import Array, Cells
from ..faults import Fault
from .cell_kinds import kind_of_cell, kind_of_field
from .findings import Findings
from .grid import Coded
from .header import Headings

UNREADABLE = "\0"
"""Takes the place of a refused text, so that it is not reported again as empty or as an unknown reference."""


@frozen(eq=False)
class Layout:
    """The columns of one of a table's sources."""

    headings: Headings
    names: Sequence[str] = ()
    fields: Mapping[int, Field] = field(factory=dict)
    """By the place of the column."""

    @property
    def is_all_texts(self) -> bool:
        return all(kind_of_field(each) == "text" for each in self.fields.values() if each.required)

    def is_continued_by(self, rows: Sequence[Sequence[Any]], is_likely: bool = False) -> bool:
        """Whether these rows, which have no header, begin with one of this shape.

        Any row of texts fits a table of texts, so that counts only where more of the table is likely anyway.
        """
        shapes = ([kind_of_cell(cell) for cell in cells] for cells in rows)
        kinds = next((each for each in shapes if len(each) - each.count(None) > 1), [])
        required = {place: each for place, each in self.fields.items() if each.required}
        if any(kinds[len(self.names) :]) or not required or max(required) >= len(kinds):
            return False
        fits = (  # a text or a reference may be all digits
            kinds[place] == kind_of_field(each) or (each.kind in ("text", "reference") and kinds[place])
            for place, each in required.items()
        )
        return (is_likely or not self.is_all_texts) and all(fits)


@define(eq=False)
class Draft:
    table: InputTable
    findings: Findings
    fields: dict[str, Field] = field(factory=dict)
    headings: dict[str, str] = field(factory=dict)
    cells: dict[str, Cells] = field(factory=dict)
    references: dict[str, Coded] = field(factory=dict)
    words: dict[str, Coded] = field(factory=dict)
    """The columns of texts, before their encoding."""
    normal_forms: dict[str, dict[str, str]] = field(factory=dict)
    """For each key column, its texts by their `lookalike_keys.normal_form`. It is filled when first needed."""
    refused: dict[str, Array] = field(factory=dict)
    """For each key column with faults, which of its cells have them."""
    is_complete: bool = True
    """False when rows or columns were lost, so that a key's absence proves nothing."""
    non_data_lines: dict[tuple[str | None, int | None], Fault] = field(factory=dict)
    """By file and line, for each row that is not data, the one fault to give in place of those that it causes."""
    notes: dict[tuple[str | None, int | None], Fault] = field(factory=dict)
    """The same for rows that only look like notes. One that causes no fault is read, with a warning."""
    layouts: list[Layout] = field(factory=list)

    @property
    def size(self) -> int:
        return self.findings.origin.rows
