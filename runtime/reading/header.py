"""Finding a table's header row, and the field that each heading names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from attrs import evolve

from ...dsl.schema import Field, InputTable
from ...dsl.spelling import latin, misspelt_as, nearest, suggestion
from ...messages import NO_MESSAGE, Message, bilingual, joined, msg
from ..faults import DataError, Fault, Proposal
from . import limits
from .findings import Findings
from .grid import NUMBER_KINDS, Grid, cell_at, refusal
from .mapping import NO_ENTRY, Entry
from .mapping_advice import Advice, key, toml
from .naming import table_name
from .units import has_scale, measure_of
from .words import folded, heading_text, spellings

_NUMBERED = re.compile(r"(.+?) ?([1-9][0-9]{0,2})")
_GAP = re.compile(r"[\s,;:_([]+|(?=%)")
_WORDS_IN_A_SUFFIX = 6
_ROWS_SAMPLED = 20


class NoHeader(DataError):
    rows: Sequence[Sequence[Any]] = ()
    """The first of the file."""


class Headings:
    """The ways in which a table's columns may be headed. `entry` is the section of `book.toml` for the source."""

    def __init__(self, table: InputTable, entry: Entry = NO_ENTRY) -> None:
        self.table, self.entry = table, entry
        self.advice = Advice(table, entry)
        self.made = {*entry.constants, *entry.unpivot}
        """The columns that the section gives, and that need no heading."""
        self._fields = {field.name: field for field in table.fields}
        self._spellings: dict[str, str] | None = None
        self._mapped = {folded(heading): name for name, heading in entry.columns.items() if isinstance(heading, str)}
        self._unused = {folded(heading) for heading in entry.unused}

    def field(self, heading: Any) -> Field | None:
        """The field that has this name or label."""
        if not isinstance(heading, str) or len(heading) > 500:
            return None
        if heading in self._fields:
            return self._fields[heading]
        if self._spellings is None:
            tables = (self.table, *self.table.variants.values())
            self._spellings = spellings((field.name, field.label) for table in tables for field in table.fields)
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

    def split(self, heading: str) -> tuple[Field, str] | None:
        """For a name or label with a unit or a scale after it, such as «Цена, руб.»: the field, and that suffix."""
        for gap in list(_GAP.finditer(heading[:500]))[: -_WORDS_IN_A_SUFFIX - 1 : -1]:
            field, suffix = self.field(heading[: gap.start()]), heading[gap.start() :]
            if field and field.kind in NUMBER_KINDS and (measure_of(suffix, field) or has_scale(suffix)):
                return field, suffix
        return None

    def named(self, heading: Any) -> Field | None:
        """The field that a heading in a file stands for."""
        if not isinstance(heading, str):
            return None
        if self.entry is not NO_ENTRY and (text := folded(heading)) in self._mapped.keys() | self._unused:
            return self.field(self._mapped.get(text))
        field = self.field(heading) or (self.split(heading) or (None,))[0]
        return None if field is None or field.name in self.entry.columns else field

    def fields(self, names: Sequence[str]) -> list[Field | None]:
        """The field of each column of a header. A plain heading wins over the same one with a unit."""
        fields = list(map(self.named, names))
        is_plain = [bool(self.field(name)) or folded(name) in self._mapped for name in names]
        plain = {field.name for field, flag in zip(fields, is_plain, strict=True) if field and flag}
        for place, field in enumerate(fields):
            if field and not is_plain[place] and field.name in plain and self.field(names[place]) is None:
                fields[place] = None
        for name, number in self.entry.columns.items():
            if isinstance(number, int) and number <= len(names):
                fields[number - 1] = self.field(name)
        return fields

    def series_places(self, names: Sequence[str], matched: Mapping[int, Field]) -> list[int]:
        """The columns that an unpivot turns into rows."""
        return [place for place, name in enumerate(names) if place not in matched and not self._is_left_out(name)]

    def _is_left_out(self, heading: str) -> bool:
        """Whether the rules or the mapping say that the column is not to be read."""
        listed = (
            *self.table.ignored,
            *self.entry.unused,
            *self._mapped,
            *self.entry.skip_where,
            *self.entry.keep_where,
        )
        return not heading or folded(heading) in map(folded, listed)

    def score(self, cells: Iterable[Any]) -> int:
        return len({field.name for cell in cells if (field := self.named(cell) or self._by_number(cell))})

    def _by_number(self, heading: Any) -> Field | None:
        """The field of a heading, if `book.toml` gives that field's column by its number."""
        field = self.field(heading) if self.entry.columns else None
        return field if field and isinstance(self.entry.columns.get(field.name), int) else None

    def is_header(self, cells: Sequence[Any]) -> bool:
        """Whether a row below the header is another one: names under labels, or the start of a second file."""
        filled = [cell for cell in cells if heading_text(cell)]
        return self.score(filled) >= max(2, len(filled) // 2 + 1)

    def goes_on(self, names: Sequence[str], cells: Sequence[Any]) -> bool:
        """Whether the row under the header is a part of it: another header, or the units of its columns."""
        pairs = zip(self.fields(names), map(heading_text, cells), strict=False)
        own = [(field, text) for field, text in pairs if field and text]
        is_units = any(field.kind in NUMBER_KINDS for field, _ in own) and all(
            measure_of(text, field) if field.kind in NUMBER_KINDS else text in ("-", "—", "–") for field, text in own
        )
        # In a table of one column, its name under its label, as a template has it.
        is_name = len(self.table.fields) == len(own) == 1 and all(
            text == field.name and text not in names for field, text in own
        )
        filled = [text for cell in cells if (text := heading_text(cell))]
        is_units_of_series = bool(self.entry.unpivot and filled) and not own and all(map(measure_of, filled))
        return is_units or is_name or is_units_of_series or self.is_header(cells)

    def find(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
        """How many fields the likeliest header among the first rows names, and that row's number."""
        if (line := self.entry.header_line) is not None:
            return (1 + self.score(rows[line - 1]), line - 1) if line <= len(rows) and any(rows[line - 1]) else (0, 0)
        best, place = 0, 0
        needed = sum(field.required and field.name not in self.made for field in self.table.fields)
        for number, cells in enumerate(rows):
            score = self.score(cells[: limits.COLUMNS])
            if score > best:
                best, place = score, number
            elif best >= max(needed, 2):  # go one row further, as a row of labels may stand over the names
                break
        return best, place

    def not_found(self, file: str, rows: Sequence[Sequence[Any]] = ()) -> DataError:
        """`rows` are the first of the file."""
        wanted = [field for field in self.table.fields if field.required] or self.table.fields
        message = msg(
            "no header of table '{table}' is in the first {limit} lines",
            table=table_name(self.table, file),
            limit=limits.TITLE_LINES,
        )
        cure = msg(
            "Begin it with a row of column names: {names}. If a text file has one, pass --delimiter or --encoding.",
            names=joined(map(self._labelled, wanted), ", "),
        )
        if self._mapped:
            cure = msg("book.toml expects these headings: {names}.", names=toml(list(self.entry.columns.values())))
        error = NoHeader([Fault(message, file, cure=cure, proposal=self.advice.for_top_rows(rows, self.made))])
        error.rows = rows
        return error

    def match(self, grid: Grid, findings: Findings) -> dict[int, Field]:
        """The field of each column that has one. Reports unknown, repeated and missing columns."""
        file, line = grid.origin.file, grid.header_line
        matched: dict[int, Field] = {}
        places: dict[str, int] = {}
        fields = self.fields(grid.headings)
        for place, field in enumerate(fields):
            heading = grid.headings[place]
            if field is not None and field.name in self.made:
                message = msg("the file has this column, and book.toml gives '{name}' too", name=field.name)
                cure = msg("To pass over the file's, add: {line}", line=f"unused = {toml([heading])}")
                findings.faults.append(Fault(message, file, line, heading, cure=cure))
            elif field is not None and places.setdefault(field.name, place) == place:
                matched[place] = field
            elif field is not None:
                first, second = places[field.name] + 1, place + 1
                message = msg(
                    "columns {first} and {second} are both '{name}'",
                    first=first,
                    second=second,
                    name=self._called(field, grid),
                )
                cure = msg("Keep one of them.")
                proposal = _for_a_file(grid, self.advice.to_write(f"{key('columns', field.name)} = {first}"))
                if parts := self.advice.for_side_by_side(fields):  # told once, at the last column
                    cure, proposal = NO_MESSAGE, None if any(fields[place + 1 :]) else parts
                findings.faults.append(Fault(message, file, line, heading, cure=cure, proposal=proposal))
        absent = [field for field in self.table.fields if field.name not in places and field.name not in self.made]
        unknown = self.unread(grid.headings)
        for heading in unknown.values():
            self._report_unknown(heading, absent, line, findings)
        if grid.headings or grid.origin.rows:
            findings.faults += self._missing(grid, absent, unknown)
        return matched

    def unread(self, names: Sequence[str]) -> dict[int, str]:
        """The headings, by place, of the columns that are not read, though nothing says to leave them out."""
        pairs = enumerate(zip(names, self.fields(names), strict=True))
        unread = {place: name for place, (name, field) in pairs if field is None and not self._is_left_out(name)}
        return {} if self.entry.unpivot else unread

    def _missing(self, grid: Grid, absent: list[Field], unknown: Mapping[int, str]) -> list[Fault]:
        file, line, faults = grid.origin.file, grid.header_line, []
        for field in absent:
            if (heading := self.entry.columns.get(field.name)) is not None:
                message = msg("book.toml takes it from the column {heading}, and there is none", heading=toml(heading))
                cure = suggestion(str(heading), filter(None, grid.headings))
                faults.append(Fault(message, file, line, field.name, cure=cure))
        missing = [field for field in absent if field.required and field.name not in self.entry.columns]
        for field in missing:
            others = [heading[:200] for heading in unknown.values()]
            near = nearest(field.name, others) or (field.label and misspelt_as(field.label.ru, others))
            cure = msg("Is it the one headed '{name}'? Rename it.", name=near) if near else msg("Add it.")
            proposal = None
            if field is missing[-1]:
                rows = range(min(grid.origin.rows, _ROWS_SAMPLED))
                columns = {name[:200]: grid.columns[place] for place, name in unknown.items()}
                cells = {
                    name: [] if each is None else [cell_at(each, row) for row in rows] for name, each in columns.items()
                }
                proposal = _for_a_file(grid, self.advice.for_columns(missing, cells))
            column = self._called(field, grid)
            faults.append(Fault(msg("a required column is missing"), file, line, column, cure=cure, proposal=proposal))
        return faults

    def _called(self, field: Field, grid: Grid) -> str:
        """A column is called by its name where the header has names, and otherwise by its label."""
        return field.name if self._fields.keys() & set(grid.headings) else self._labelled(field)

    def _labelled(self, field: Field) -> Message:
        """In Russian the column's label, if that may be its heading."""
        label = field.label.ru if field.label and self.field(field.label.ru) is field else field.name
        return bilingual(label, field.name)

    def _report_unknown(self, heading: str, absent: list[Field], line: int | None, findings: Findings) -> None:
        heading = heading[:200]
        near = nearest(heading, _names(absent)) or nearest(heading, _names(self.table.fields))
        file = findings.origin.file
        if self.entry.columns and not misspelt_as(heading, _names(absent)):
            return  # whoever names the columns of an export has seen its other ones
        if near is None:
            findings.warn(msg("unknown column, not read"), heading, line)
        elif latin(folded(near).upper()) != latin(folded(heading).upper()):
            message = msg("unknown column, not read. Did you mean '{name}'?", name=near)
            findings.warnings.append(Fault(message, file, line, heading, meant=near))
        elif self.field(near):
            message = msg(
                "the heading differs from '{name}' only in Cyrillic and Latin letters that look alike", name=near
            )
            findings.faults.append(Fault(message, file, line, heading, cure=msg("Type it again."), meant=near))
        else:
            cure = msg("Head it with its name: one of {names}.", names=", ".join(self._fields))
            findings.faults.append(Fault(msg("several columns have this label"), file, line, heading, cure=cure))


def _for_a_file(grid: Grid, proposal: Proposal) -> Proposal | None:
    return proposal if grid.is_file else None


def check_width(file: str, width: int, line: int | None = None) -> None:
    if width > limits.COLUMNS:
        message = msg("{width:,} columns are over the limit of {limit:,}", width=width, limit=limits.COLUMNS)
        raise refusal(file, message, msg("Delete those that are not read."), line)


def _names(fields: Iterable[Field]) -> list[str]:
    return [name for field in fields for name in (field.name, *([field.label.ru] if field.label else []))]
