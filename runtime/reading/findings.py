"""Gathering one table's faults: a few rows for each cause, and a count of the rest."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from attrs import evolve, field

from ...messages import Message, bilingual, msg_plural
from ...records import define
from ..book import Array, Origin
from ..faults import FAULTS_PER_CAUSE, Fault, Proposal
from .grid import Coded


class BadCell(Exception):
    """A cell cannot be read. Cells are grouped by the message, so it must not quote the value."""

    def __init__(self, message: Message, cure: Message | None = None, proposal: Proposal | None = None) -> None:
        self.message = message
        self.cure = cure
        self.proposal = proposal


@define(eq=False)
class Findings:
    origin: Origin
    faults: list[Fault] = field(factory=list)
    warnings: list[Fault] = field(factory=list)
    scale: str | None = None
    """For a column, what its numbers were multiplied by."""
    unpivoted: tuple[str, Coded] | None = None
    """A column that was made of several, and the heading that each of its cells stood under."""

    def at(self, row: int, column: str | None, value: Any, message: Message, cure: Message | None = None) -> Fault:
        if self.unpivoted is not None and column == self.unpivoted[0]:
            column = self.unpivoted[1][row]
        return Fault(message, *self.origin.place(row), column, shown(value), cure)

    def refused(self, row: int, column: str, value: Any, error: BadCell) -> Fault:
        return evolve(self.at(row, column, value, error.message, error.cure), proposal=error.proposal)

    def rows(self, rows: Array, column: str | None, cause: Message, describe: Callable[[int], Fault]) -> None:
        """A proposal is made once, at the last row that is listed."""
        faults = [describe(row) for row in rows[:FAULTS_PER_CAUSE].tolist()]
        self.faults += [evolve(each, proposal=None) for each in faults[:-1]] + faults[-1:]
        if len(rows) > FAULTS_PER_CAUSE:
            self.faults.append(counted(len(rows) - FAULTS_PER_CAUSE, cause, self.origin.file, column))

    def cells(self, rows: Array, column: str, error: BadCell, value: Callable[[int], Any]) -> None:
        self.rows(rows, column, error.message, lambda row: self.refused(row, column, value(row), error))

    def values(self, coded: Coded, column: str, errors: Mapping[int, BadCell]) -> None:
        """Reports the rows that hold each value that could not be read."""
        causes: dict[Message, list[int]] = defaultdict(list)
        for place, error in errors.items():
            causes[error.message].append(place)

        def describe(row: int) -> Fault:
            place = int(coded.places[row])
            return self.refused(row, column, coded.values[place], errors[place])

        for cause, places in causes.items():
            self.rows(np.flatnonzero(np.isin(coded.places, places)), column, cause, describe)

    def warn(self, message: Message, column: str | None = None, line: int | None = None) -> None:
        self.warnings.append(Fault(message, self.origin.file, line, column))


def first_few(faults: Sequence[Fault], cause: Message, file: str) -> list[Fault]:
    extra = len(faults) - FAULTS_PER_CAUSE
    return [*faults[:FAULTS_PER_CAUSE], *([counted(extra, cause, file)] if extra > 0 else [])]


def counted(count: int, cause: Message, file: str, column: str | None = None) -> Fault:
    """Stands for the rows with one cause that are not listed."""
    message = msg_plural("and {count:,} more row: {cause}", "and {count:,} more rows: {cause}", count, cause=cause)
    return Fault(message, file, column=column, unlisted=count)


def shown(value: Any) -> str | None:
    """A cell as a fault quotes it. In Russian, a date, a flag or a number reads as Russian Excel shows it."""
    if isinstance(value, Message):
        return bilingual(shown(value.text("ru")) or "", shown(str(value)) or "")
    if isinstance(value, date):
        return bilingual(f"{value.day:02}.{value.month:02}.{value.year:04}{str(value)[10:]}", str(value))
    if isinstance(value, bool):
        return bilingual("ИСТИНА" if value else "ЛОЖЬ", str(value))
    if isinstance(value, float):
        return bilingual(str(value).removesuffix(".0").replace(".", ","), str(value))
    if isinstance(value, int) and value.bit_length() > 1000:  # Python refuses to print the longest ones
        return "…"
    return None if value is None else str(value)[:200].encode(errors="replace").decode()


def parse_each(values: list[Any], parse: Callable[[Any], Any], failed: Any) -> tuple[list[Any], dict[int, BadCell]]:
    """What `parse` makes of each value, with `failed` for those that it refuses; and the refusals by place."""
    parsed, errors = [], {}
    known: dict[tuple[Message, Message | None], BadCell] = {}  # cells with the same cause share one error
    for place, value in enumerate(values):
        try:
            parsed.append(parse(value))
        except BadCell as error:
            parsed.append(failed)
            errors[place] = known.setdefault((error.message, error.cure), error)
    return parsed, errors
