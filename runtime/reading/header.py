"""Finding a table's header row, and the field that each heading names."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from attrs import evolve

from ...dsl.schema import Field, InputTable
from ...dsl.spelling import latin, nearest
from ...messages import msg
from ..faults import DataError, Fault
from . import limits
from .findings import Findings
from .grid import Grid, refusal
from .words import PADDING, folded, spellings

_NUMBERED = re.compile(r"(.+?) ?([1-9][0-9]{0,2})")


class Headings:
    """The ways in which a table's columns may be headed."""

    def __init__(self, table: InputTable) -> None:
        self.table = table
        self._fields = {field.name: field for field in table.fields}
        self._spellings: dict[str, str] | None = None

    def field(self, heading: Any) -> Field | None:
        if not isinstance(heading, str) or len(heading) > 500:
            return None
        if heading in self._fields:
            return self._fields[heading]
        if self._spellings is None:
            self._spellings = spellings((field.name, field.label) for field in self.table.fields)
        text = folded(heading)
        if text in self._spellings:
            return self._fields[self._spellings[text]]
        parts = _NUMBERED.fullmatch(text)
        if parts and parts[1] in self._spellings:
            family = self._fields[self._spellings[parts[1]]]
            if family.numbered:
                name = family.name + parts[2]
                return family if parts[2] == "1" else evolve(family, name=name, required=False, key=False)
        return None

    def score(self, cells: Iterable[Any]) -> int:
        return len({field.name for field in map(self.field, cells) if field})

    def is_header(self, cells: Sequence[Any]) -> bool:
        """Whether a row below the header is another one: names under labels, or the start of a second file."""
        filled = [cell for cell in cells if heading_text(cell)]
        return self.score(filled) >= max(2, len(filled) // 2 + 1)

    def find(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
        """How many fields the likeliest header among the first rows names, and that row's number."""
        best, place = 0, 0
        needed = sum(field.required for field in self.table.fields)
        for number, cells in enumerate(rows):
            score = self.score(cells[: limits.COLUMNS])
            if score > best:
                best, place = score, number
            elif best >= max(needed, 2):  # go one row further, as a row of labels may stand over the names
                break
        return best, place

    def not_found(self, file: str) -> DataError:
        wanted = ", ".join(field.name for field in self.table.fields if field.required) or ", ".join(self._fields)
        return refusal(
            file,
            msg(
                "no header of table '{table}' is in the first {limit} lines",
                table=self.table.name,
                limit=limits.TITLE_LINES,
            ),
            msg(
                "Begin it with a row of column names: {names}. If a text file has one, pass --delimiter or --encoding.",
                names=wanted,
            ),
        )

    def match(self, grid: Grid, findings: Findings) -> dict[int, Field]:
        """The field of each column that has one. Reports unknown, repeated and missing columns."""
        file, line = grid.origin.file, grid.header_line
        matched: dict[int, Field] = {}
        places: dict[str, int] = {}
        unknown: list[str] = []
        for place, heading in enumerate(grid.headings):
            field = self.field(heading)
            if field is None:
                if heading and folded(heading) not in map(folded, self.table.ignored):
                    unknown.append(heading)
            elif places.setdefault(field.name, place) == place:
                matched[place] = field
            else:
                first, second = places[field.name] + 1, place + 1
                message = msg(
                    "columns {first} and {second} are both '{name}'", first=first, second=second, name=field.name
                )
                findings.faults.append(Fault(message, file, line, heading, cure=msg("Keep one of them.")))
        absent = [field for field in self.table.fields if field.name not in places]
        for heading in unknown:
            self._report_unknown(heading, absent, line, findings)
        for field in absent:
            if field.required and (grid.headings or grid.origin.rows):
                near = nearest(field.name, [heading[:200] for heading in unknown])
                cure = msg("Is it the one headed '{name}'? Rename it.", name=near) if near else msg("Add it.")
                findings.faults.append(Fault(msg("a required column is missing"), file, line, field.name, cure=cure))
        return matched

    def _report_unknown(self, heading: str, absent: list[Field], line: int | None, findings: Findings) -> None:
        heading = heading[:200]
        near = nearest(heading, _names(absent)) or nearest(heading, _names(self.table.fields))
        file = findings.origin.file
        if near is None:
            findings.warn(msg("unknown column, not read"), "неизвестный столбец, не прочитан", heading, line)
        elif latin(folded(near).upper()) != latin(folded(heading).upper()):
            message = msg("unknown column, not read. Did you mean '{name}'?", name=near)
            russian = f"неизвестный столбец, не прочитан. Возможно, имелся в виду «{near}»"
            findings.warnings.append(Fault(message, file, line, heading, russian=russian, meant=near))
        elif self.field(near):
            message = msg(
                "the heading differs from '{name}' only in Cyrillic and Latin letters that look alike", name=near
            )
            findings.faults.append(Fault(message, file, line, heading, cure=msg("Type it again."), meant=near))
        else:
            cure = msg("Head it with its name: one of {names}.", names=", ".join(self._fields))
            findings.faults.append(Fault(msg("several columns have this label"), file, line, heading, cure=cure))


def heading_text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip(PADDING)


def check_width(file: str, width: int, line: int | None = None) -> None:
    if width > limits.COLUMNS:
        message = msg("{width:,} columns are over the limit of {limit:,}", width=width, limit=limits.COLUMNS)
        raise refusal(file, message, msg("Delete those that are not read."), line)


def _names(fields: Iterable[Field]) -> list[str]:
    return [name for field in fields for name in (field.name, *([field.label.ru] if field.label else []))]
