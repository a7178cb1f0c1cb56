"""A draft is a table that is being read: its columns so far, and the faults found in them."""

from attrs import define, field

from ...dsl.schema import Field, InputTable
from ..book import Array, Cells
from ..faults import Fault
from .findings import Findings
from .grid import Coded

UNREADABLE = "\0"
"""Takes the place of a refused text, so that it is not reported again as empty or as an unknown reference."""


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
    non_data_lines: dict[int, Fault] = field(factory=dict)
    """For each row that is not data, the one fault to give in place of those that it causes."""

    @property
    def size(self) -> int:
        return self.findings.origin.rows
