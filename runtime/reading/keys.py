"""Keys: refusing repeated ones, and turning references into row numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ...dsl.ir.types import date_of
from ...dsl.schema import Field, InputTable
from ...dsl.spelling import nearest
from ...messages import Message, bilingual, joined, msg, verbatim
from ..book import Array, Cells, Texts
from ..faults import Fault
from .dates import DateParser
from .draft import UNREADABLE, Draft
from .findings import parse_each
from .grid import Coded
from .lookalike_keys import difference, normal_form
from .naming import table_name
from .non_data_rows import is_total, totals_fault
from .number_cells import decimal_text
from .repeats import combined_keys, has_repeats
from .words import folded, spellings

_KEYS_SEARCHED_FOR_A_MISPRINT = 500
_ROWS_BY_CODE: WeakKeyDictionary[Cells, Array] = WeakKeyDictionary()
_ROWS_BY_TEXT: WeakKeyDictionary[Cells, dict[str, int]] = WeakKeyDictionary()
_KEYS_BY_NORMAL_FORM: WeakKeyDictionary[Cells, dict[str, str]] = WeakKeyDictionary()


class Keys:
    """Finds rows by their key, and keys by their row. Its indexes last as long as the key columns do."""

    def __init__(self, schema: Sequence[InputTable], columns: Mapping[str, Mapping[str, Cells]], texts: Texts) -> None:
        self.tables = {table.name: table for table in schema}
        self._columns = columns
        self._texts = texts

    def key(self, table: str) -> tuple[Field, Cells | None]:
        key = self.tables[table].keys[0]
        return key, self._columns[table].get(key.name)

    def rows(self, table: str, names: list[str]) -> Array:
        """The row of each key, or -1."""
        key, cells = self.key(table)
        if cells is None or not len(cells.values):
            return np.full(len(names), -1, np.int32)
        if key.kind == "reference":
            codes = self.rows(str(key.target), names)
        elif key.kind in ("text", "choice"):
            names = _choice_names(key, names) if key.kind == "choice" else names
            codes = np.array([self._texts.find(name) or -1 for name in names], np.int32)
        else:
            if cells not in _ROWS_BY_TEXT:
                _ROWS_BY_TEXT[cells] = {text: row for row, text in enumerate(self.written(key, cells))}
            return np.array([_ROWS_BY_TEXT[cells].get(name, -1) for name in _as_written(key, names)], np.int32)
        index = _rows_by_code(cells)
        found: Array = index[np.minimum(codes, len(index) - 1)]
        return found

    def finder(self, table: str) -> Callable[[str], int]:
        """`rows` for one key at a time. A text is found without the overhead of arrays."""
        key, cells = self.key(table)
        if key.kind != "text" or cells is None or not len(cells.values):
            return lambda name: self.rows(table, [name]).item()
        index, code = _rows_by_code(cells).data, self._texts.find
        return lambda name: index[min(code(name) or -1, len(index) - 1)]

    def written(self, field: Field, cells: Cells, rows: Array | None = None) -> list[str]:
        """A column's values, or those of some rows, as text."""
        chosen = np.arange(len(cells.values)) if rows is None else rows
        values = cells.values[chosen]
        if field.kind == "reference":
            key, target = self.key(str(field.target))
            return [""] * len(values) if target is None or not len(target.values) else self.written(key, target, values)
        if field.kind in ("text", "choice"):
            return [self._texts[code] for code in values.tolist()]
        if field.kind == "date":
            return [date_of(int(days)).isoformat() for days in values.tolist()]
        if field.kind == "flag":
            return [str(flag).lower() for flag in values.tolist()]
        return [decimal_text(number) or str(number) for number in map(cells.fraction, chosen.tolist())]

    def advice(self, table: str, name: str, title: Message) -> Message:
        """What to do about a reference that names no row of the table. `title` is what messages call the table."""
        key, cells = self.key(table)
        if cells is None or not len(cells.values):
            return msg("Table '{table}' is absent or has no rows.", table=title)
        if cells not in _KEYS_BY_NORMAL_FORM:
            _KEYS_BY_NORMAL_FORM[cells] = {normal_form(text): text for text in self.written(key, cells)}
        known = _KEYS_BY_NORMAL_FORM[cells]
        lookalike = known.get(normal_form(name))
        if lookalike is not None and lookalike != name:
            return joined([msg("Did you mean '{name}'?", name=lookalike), difference(name, lookalike)])
        few = len(known) <= _KEYS_SEARCHED_FOR_A_MISPRINT and len(name) < 200
        near = nearest(name, [text for text in known.values() if len(text) < 200]) if few else None
        if near:
            return msg("Did you mean '{name}'? If not, add it to that table.", name=near)
        return msg("Add it there, or mend it here.")


def _rows_by_code(cells: Cells) -> Array:
    index = _ROWS_BY_CODE.get(cells)
    if index is None:
        index = np.full(int(cells.values.max()) + 2, -1, np.int32)  # the last entry serves every unknown code
        index[cells.values] = np.arange(len(cells.values), dtype=np.int32)
        index[-1] = -1
        _ROWS_BY_CODE[cells] = index
    return index


def resolve(draft: Draft, name: str, keys: Keys, source: str | None, report: bool) -> None:
    """Turns a column of references into rows of its target. `source` is the target's sheet or file."""
    coded = draft.references[name]
    target = str(draft.fields[name].target)
    rows = keys.rows(target, coded.values)
    present = coded.spread([bool(text) for text in coded.values], bool) if "" in coded.values else None
    unknown = [place for place in np.flatnonzero(rows < 0).tolist() if coded.values[place] not in ("", UNREADABLE)]
    if unknown and report:
        findings, heading, title = draft.findings, draft.headings[name], table_name(keys.tables[target], source)
        cause = msg("not in table '{table}'", table=title)
        advice: dict[str, Message] = {}

        def describe(row: int) -> Fault:
            text = coded.values[int(coded.places[row])]
            if is_total(text):
                place = findings.origin.place(row)
                mapping = draft.layouts[0].headings.advice if findings.origin.sha256 else None
                draft.non_data_lines[place] = totals_fault(*place, text, mapping)
            if text not in advice:
                advice[text] = keys.advice(target, text, title)
            return findings.at(row, heading, text, cause, advice[text])

        findings.rows(np.flatnonzero(np.isin(coded.places, unknown)), heading, cause, describe)
    if present is not None:
        rows[[not text for text in coded.values]] = 0
    # An unknown reference keeps -1. Nothing reads it, since a book with faults is never returned.
    draft.cells[name] = Cells(coded.spread(rows, np.int32), present)


def has_repeated_keys(draft: Draft) -> bool:
    """It compares references as texts, so they need not be resolved yet."""
    columns = _key_columns(draft)
    if draft.size < 2 or not columns or any(key.required and key.name not in columns for key in draft.table.keys):
        return False
    return has_repeats(list(columns.values()))


def _key_columns(draft: Draft) -> dict[str, Cells | Coded]:
    names = (key.name for key in draft.table.keys if key.name in draft.fields)
    return {name: draft.references[name] if name in draft.references else draft.cells[name] for name in names}


def check_unique(draft: Draft, keys: Keys) -> None:
    if not has_repeated_keys(draft):
        return
    columns = _key_columns(draft)
    names, (combined, _) = list(columns), combined_keys(list(columns.values()))
    rows = np.flatnonzero(~np.logical_or.reduce([np.zeros(draft.size, bool), *draft.refused.values()]))
    _, firsts, groups = np.unique(combined[rows], return_index=True, return_inverse=True)
    earlier = np.arange(draft.size)
    earlier[rows] = rows[firsts[groups]]
    findings, column = draft.findings, ", ".join(draft.headings[name] for name in names)
    cure = msg("Keep one row for it.")
    if any(draft.fields[name].kind in ("text", "reference") for name in names):
        prefix = msg("If the same id is used by different firms, prefix it with the firm's id in every table.")
        cure = joined([cure, prefix])

    def part(name: str, row: int) -> Message:
        if name in draft.references:
            return verbatim(str(draft.references[name][row]))
        field = draft.fields[name]
        (text,) = keys.written(field, draft.cells[name], np.array([row]))
        if field.kind == "date":
            return bilingual(".".join(reversed(text.split("-"))), text)
        label = field.choices.get(text)
        return bilingual(label.ru if label else text, text)

    def describe(row: int) -> Fault:
        (other, first), (file, second) = findings.origin.place(int(earlier[row])), findings.origin.place(row)
        message = msg("the key is repeated: lines {first} and {second} have it", first=first, second=second)
        if other != file:
            message = msg("the key is repeated: line {line} of {file} has it too", line=first, file=other)
        parts = [part(name, row) for name in names]
        value = bilingual(", ".join(each.text("ru") for each in parts), ", ".join(parts))
        return findings.at(row, column, value, message, cure)

    findings.rows(np.flatnonzero(earlier != np.arange(draft.size)), column, msg("the key is repeated"), describe)


def _choice_names(key: Field, names: list[str]) -> list[str]:
    """References to a choice may be spelt as the key itself may, by a value's label too."""
    known = spellings(key.choices.items())
    return [name if name in key.choices else known.get(folded(name), name) for name in names]


def _as_written(key: Field, names: list[str]) -> list[str]:
    """References to a key that is not text, spelt as `Keys.written` spells it."""
    if key.kind == "date":
        days, _ = parse_each(names, DateParser(names), None)
        return ["" if day is None else date_of(day).isoformat() for day in days]
    return [re.sub(r"\.0*$|(\.\d*[1-9])0+$", r"\1", name.replace(",", ".")).lower() for name in names]
