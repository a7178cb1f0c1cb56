"""From a grid to typed columns. References stay as texts until every table has been read."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import define, evolve

from ...dsl.schema import Field
from ...messages import msg
from ...threads import in_threads
from ..arrow import from_numpy
from ..book import Array, Cells, Texts
from .dates import DateParser
from .draft import UNREADABLE, Draft
from .findings import BadCell, Findings, parse_each
from .grid import NUMBER_KINDS, Coded, Column, Grid
from .header import Headings
from .non_data_rows import check_unread_cells, find_non_data_rows
from .notation import Marks
from .numbers import NumberReader
from .options import ReadOptions
from .storage import plain_column
from .words import ChoiceParser, parse_flag, parse_text, parse_texts_quickly

_ROWS_WORTH_THREADS = 50_000
_NULL_WORDS = frozenset(["NULL", "null", "\\N", "None", "nan", "NaN", "N/A", "n/a", "н/д", "-", "—"])


def draft_table(headings: Headings, grid: Grid, texts: Texts, options: ReadOptions) -> Draft:
    findings = Findings(grid.origin, list(grid.faults), list(grid.warnings))
    draft = Draft(headings.table, findings, is_complete=not grid.faults)
    matched = headings.match(grid, findings)
    check_unread_cells(headings, grid, matched, findings)
    draft.fields = {column.name: column for column in matched.values()}
    draft.headings = {column.name: grid.headings[place] for place, column in matched.items()}
    columns = {
        column.name: plain_column(grid.columns[place], column, grid.headings[place], findings)
        for place, column in matched.items()
    }
    numbers = [columns[name] for name, column in draft.fields.items() if column.kind in NUMBER_KINDS]
    reader = _ColumnReader(draft, grid, Marks(numbers, grid.delimiter, options.decimal), options)
    apply = in_threads if grid.origin.rows >= _ROWS_WORTH_THREADS else map
    results = apply(lambda name: reader.read(name, columns[name]), list(columns))
    filled: dict[str, Array | None] = {}
    for name, (result, found) in zip(columns, results, strict=True):
        findings.faults.extend(found.faults)
        findings.warnings.extend(found.warnings)
        if isinstance(result, Cells):
            draft.cells[name], filled[name] = result, result.present
            continue
        filled[name] = result.spread([bool(text) for text in result.values], bool) if "" in result.values else None
        if draft.fields[name].kind == "reference":
            draft.references[name] = result
        else:  # in the order of the columns, so that codes do not depend on threads
            draft.cells[name] = Cells(texts.encode(result.values)[result.places], filled[name])
        if draft.fields[name].kind == "text":
            draft.words[name] = result
    blank = _blank_rows(filled) if grid.form != "typed" else None
    _check_required(draft, filled, blank)
    draft.non_data_lines = find_non_data_rows(draft, headings, grid, blank)
    if blank is not None:
        _drop_rows(draft, blank)
    return draft


@define(eq=False)
class _ColumnReader:
    draft: Draft
    grid: Grid
    marks: Marks
    options: ReadOptions

    def read(self, name: str, column: Column) -> tuple[Cells | Coded, Findings]:
        found = Findings(self.grid.origin)
        described, heading = self.draft.fields[name], self.draft.headings[name]
        if described.kind in NUMBER_KINDS:
            reader = NumberReader(described, heading, self.marks, found, self.draft.table.name, self._scale(described))
            return reader.read(column), found
        coded = Coded.of(column)
        if described.kind == "flag":
            return self._values(coded, name, parse_flag, bool, found), found
        if described.kind == "date":
            parser = DateParser(coded.values, self.options.date_order, self.grid.epoch)
            return self._values(coded, name, parser, np.float64, found), found
        words = None if described.kind == "choice" else parse_texts_quickly(coded.values)
        if words is None:
            parse = ChoiceParser(described) if described.kind == "choice" else parse_text
            words = self._parsed(coded, name, parse, UNREADABLE, found)
        if described.kind == "text":
            _warn_of_null_words(Coded(words, coded.places), heading, found)
        return Coded(words, coded.places), found

    def _values(self, coded: Coded, name: str, parse: Callable[[Any], Any], dtype: Any, found: Findings) -> Cells:
        parsed = self._parsed(coded, name, parse, 0, found)
        present = coded.spread([value is not None for value in parsed], bool) if None in parsed else None
        return Cells(coded.spread([value or 0 for value in parsed], dtype), present)

    def _parsed(self, coded: Coded, name: str, parse: Callable[[Any], Any], failed: Any, found: Findings) -> list[Any]:
        parsed, errors = parse_each(coded.values, parse, failed)
        found.values(coded, self.draft.headings[name], errors)
        if errors and self.draft.fields[name].key:
            self.draft.refused[name] = np.isin(coded.places, list(errors))
        return parsed

    def _scale(self, described: Field) -> str | None:
        if described.kind == "fraction":
            for name in (f"{self.draft.table.name}.{described.name}", described.name):
                if name in self.options.percent or name in self.options.fraction:
                    return "percent" if name in self.options.percent else "fraction"
        return None


def _warn_of_null_words(coded: Coded, heading: str, findings: Findings) -> None:
    for word in sorted(_NULL_WORDS.intersection(coded.values)):
        for row in np.flatnonzero(coded.places == coded.values.index(word))[:1].tolist():
            message = msg("'{word}' is read as a text, not as an empty cell", word=word)
            russian = f"«{word}» прочитано как текст, а не как пустая ячейка"
            findings.warn(message, russian, heading, findings.origin.line(row))


def _blank_rows(filled: dict[str, Array | None]) -> Array | None:
    masks = [mask for mask in filled.values() if mask is not None]
    if not masks or len(masks) < len(filled):
        return None
    blank: Array = ~np.logical_or.reduce(masks)
    return blank if blank.any() else None


def _check_required(draft: Draft, filled: dict[str, Array | None], blank: Array | None) -> None:
    for name, present in filled.items():
        if present is not None and draft.fields[name].required:
            empty = ~present if blank is None else ~(present | blank)
            error = BadCell(msg("a required cell is empty"), msg("Fill it in, or delete the row."))
            draft.findings.cells(np.flatnonzero(empty), draft.headings[name], error, lambda row: None)
            if draft.fields[name].key and empty.any():
                draft.refused[name] = empty | draft.refused.get(name, False)


def _drop_rows(draft: Draft, blank: Array) -> None:
    kept = np.flatnonzero(~blank)
    origin = draft.findings.origin
    lines = kept + origin.first_line if origin.lines is None else origin.lines[kept]
    draft.findings.origin = evolve(origin, rows=len(kept), lines=lines)
    draft.refused = {name: refused[kept] for name, refused in draft.refused.items()}
    for coded in (draft.references, draft.words):
        coded.update({name: Coded(column.values, column.places[kept]) for name, column in coded.items()})
    for name, cells in draft.cells.items():
        draft.cells[name] = Cells(
            cells.values[kept],
            None if cells.present is None else cells.present[kept],
            None if cells.digits is None else cells.digits.take(from_numpy(kept)),
            {int(np.searchsorted(kept, row)): value for row, value in cells.exact.items()},
        )
