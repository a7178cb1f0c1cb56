"""The lines of `book.toml` that an error proposes, where a mapping would let a file be read as it is."""

import json
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, Literal

from attrs import evolve

from ...dsl.schema import Field, InputTable
from ...dsl.spelling import misspelt_as
from ...messages import msg
from ...records import frozen
from ...rules import FOLDER
from ..faults import Fault, Proposal
from .cell_kinds import column_kind, kind_of_field
from .dates import likely_format
from .mapping import NO_ENTRY, Entry
from .words import folded, heading_text

UNKNOWN = "?"
"""Stands for what only the user knows."""
_CHOICES_LISTED = 8
_LISTS = ("skip_rows", "skip_lines")
"""The keys whose proposals add up."""


def toml(value: Any) -> str:
    """A text, a number or a list of them as TOML writes it."""
    return json.dumps(value, ensure_ascii=False)


def key(*parts: str) -> str:
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else toml(part) for part in parts)


@frozen
class Advice:
    table: InputTable
    entry: Entry = NO_ENTRY

    def to_write(self, *lines: str) -> Proposal:
        section = f"[{key('tables', self.table.name)}]"
        if self.entry is NO_ENTRY:
            lead, lines = msg("To read it as it is, write in book.toml, in the book's folder:"), (section, *lines)
        else:
            lead = msg("To read it as it is, write in its section {section} of book.toml:", section=section)
        return Proposal(lead, lines)

    def for_side_by_side(self, fields: Sequence[Field | None]) -> Proposal | None:
        """For a header that repeats all its known columns equally often. `fields` has the field of each column."""
        places: dict[str, list[int]] = {}
        for place, field in enumerate(fields, 1):
            if field:
                places.setdefault(field.name, []).append(place)
        counts = {len(each) for each in places.values()}
        if len(places) < 2 or len(counts) > 1:
            return None
        lines = []
        for part in range(min(counts)):
            columns = ", ".join(f"{key(name)} = {each[part]}" for name, each in places.items())
            lines += [f"[[{key('tables', self.table.name)}]]", f"columns = {{ {columns} }}"]
        lead = msg(
            "Parts of the table stand side by side. Put one under the other, or give each a section of book.toml:"
        )
        return Proposal(lead, tuple(lines), is_for_one_section=False)

    def for_top_rows(self, rows: Sequence[Sequence[Any]], made: Collection[str]) -> Proposal | None:
        """For a file in which no heading is known. Its first full row is either the header, or data."""
        sizes = [sum(bool(heading_text(cell)) for cell in cells) for cells in rows]
        required = [field for field in self.table.fields if field.required and field.name not in made]
        if not any(sizes) or (max(sizes) < 2 and len(required) > 1):
            return None
        first = sizes.index(max(sizes))
        names, body = [heading_text(cell)[:200] for cell in rows[first]], rows[first + 1 : first + 21]
        columns = [[cells[place] for cells in body if place < len(cells)] for place in range(len(names))]
        if all(column_kind([cell]) in ("text", None) for cell in rows[first]):
            return self.for_columns(required, {name: cells for name, cells in zip(names, columns, strict=True) if name})
        header = []
        for cell, cells in zip(rows[first], columns, strict=True):
            fitting = [field for field in required if kind_of_field(field) == column_kind([cell, *cells])]
            header.append(fitting[0].name if fitting else "")
            required = [field for field in required if field.name != header[-1]]
        skipped = [f"skip_lines = {toml([f'1-{first}'])}"] if any(sizes[:first]) else []
        constants = (f"{key('constants', field.name)} = {toml(UNKNOWN)}" for field in required)
        return self.to_write(f"header = {toml(header)}", *skipped, *constants)

    def for_columns(self, missing: Sequence[Field], unknown: Mapping[str, Sequence[Any]]) -> Proposal:
        """`unknown` has the first cells under each heading that names no column."""
        kinds = {heading: column_kind(cells) for heading, cells in unknown.items()}
        chosen = {field.name: _usual_heading(field, kinds) for field in missing}
        spare = {heading: kind for heading, kind in kinds.items() if heading not in chosen.values()}
        fitting = {f.name: [name for name, kind in spare.items() if kind in (kind_of_field(f), None)] for f in missing}
        lines: dict[str, list[str]] = {}
        for field in missing:
            alike = [each for each in missing if not chosen[each.name] and kind_of_field(each) == kind_of_field(field)]
            is_forced = len(fitting[field.name]) == len(alike) == 1
            heading = chosen[field.name] or (fitting[field.name][0] if is_forced else None)
            lines[field.name] = self._lines(field, heading, fitting[field.name], unknown.get(heading or "", ()))
        texts = [f for f in missing if kind_of_field(f) == "text" and not (chosen[f.name] or fitting[f.name])]
        numbers = [f for f in missing if kind_of_field(f) == "number" and not chosen[f.name] and fitting[f.name]]
        if len(texts) == len(numbers) == 1 and texts[0].key and any(each.kind == "date" for each in self.table.keys):
            lines[texts[0].name] = [f"unpivot.headings = {toml(texts[0].name)}"]
            lines[numbers[0].name] = [f"unpivot.cells = {toml(numbers[0].name)}"]
        return self.to_write(*(line for each in lines.values() for line in each))

    def _lines(self, field: Field, heading: str | None, fitting: list[str], cells: Sequence[Any]) -> list[str]:
        if heading is not None:
            form = likely_format(cells) if field.kind == "date" and not self.entry.date_format else None
            line = f"{key('columns', field.name)} = {toml(heading)}"
            return [line, *([f"date_format = {toml(form)}"] if form else [])]
        if fitting:
            choices = " | ".join(map(toml, fitting[:_CHOICES_LISTED]))
            return [f"{key('columns', field.name)} = {toml(UNKNOWN)}  # {choices}"]
        by_name = f"  # file_name = {toml('{' + field.name + '}')}" if self.entry.files else ""
        return [f"{key('constants', field.name)} = {toml(UNKNOWN)}{by_name}"]


def with_one_proposal(faults: Sequence[Fault], entry: Entry) -> list[Fault]:
    """Joins the lines that one table's faults propose, and puts them under the last, so that they can be pasted.

    TOML refuses a section or a key that comes twice. `entry` is the table's section, whose lists are to be extended.
    """
    proposals = {
        at: each.proposal for at, each in enumerate(faults) if each.proposal and each.proposal.is_for_one_section
    }
    lines: dict[str, str] = {}
    lists: dict[str, list[Any]] = {
        "skip_rows": list(entry.skip_rows),
        "skip_lines": [span.start if len(span) == 1 else f"{span.start}-{span[-1]}" for span in entry.skip_lines],
    }
    for line in (line for proposal in proposals.values() for line in proposal.lines):
        name, _, value = line.partition(" = ")
        if name in _LISTS:
            lists[name] += json.loads(value)
            line = f"{name} = {toml(list(dict.fromkeys(lists[name])))}"
        lines[name if name in _LISTS else line] = line
    merged = list(faults)
    for at, proposal in proposals.items():
        whole = evolve(proposal, lines=tuple(lines.values()))
        merged[at] = evolve(faults[at], proposal=whole if at == max(proposals) else None)
    return merged


def _usual_heading(field: Field, kinds: Mapping[str, str | None]) -> str | None:
    """The one heading of the right kind that has the column's name, its label or a usual word for it."""
    fitting = [heading for heading, kind in kinds.items() if kind in (kind_of_field(field), None)]
    for word in (field.name, *([field.label.ru] if field.label else []), *usual_words("columns", field.name)):
        found = [each for each in fitting if re.search(rf"\b{re.escape(folded(word))}\b", folded(each))]
        if len(found) == 1:
            return found[0]
    return misspelt_as(field.name, fitting)


def usual_words(kind: Literal["columns", "tables"], name: str) -> list[str]:
    """What exports usually call a column or a table."""
    return _usual_words()[kind].get(name, [])


@cache
def _usual_words() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((FOLDER / "usual-headings.toml").read_text(encoding="utf-8"))
