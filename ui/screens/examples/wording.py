"""A fault of an example's table in terms of its grid. The readers word theirs for files and the command line."""

from collections.abc import Sequence

from attrs import evolve

from ....dsl.schema import Field
from ....messages import Message, msg
from ....runtime.faults import Fault

_CURES = {
    "fraction": msg("Write a percentage with its sign, as 15%."),
    "date": msg("Write the date as 01.03.2025 or 2025-03-01."),
}
_OTHER_CURE = msg("Correct the cell, or paste the table again with the usual heading of this column.")


def in_grid_terms(fault: Fault, field: Field | None, lines: Sequence[int]) -> Message:
    """Without its place, which the grid marks. `lines` has the line of the header and then those of the rows."""
    message, cure = fault.message, evolve(fault, proposal=None).cure
    if fault.proposal or (cure and " --" in cure):
        cure = _CURES.get(field.kind, _OTHER_CURE) if field else _OTHER_CURE
    if (message.template or "").startswith("the key is repeated") and message.arguments.get("first") in lines:
        message = msg("row {row} has the same key", row=lines.index(message.arguments["first"]))
    return Fault(message, column=None if field else fault.column, cure=cure).text()
