"""From a grid to typed columns. References stay as texts until every table has been read."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from attrs import evolve

from ...dsl.schema import Field
from ...messages import msg
from ...records import define
from ...threads import in_threads
from ..arrow import from_numpy
from ..book import Array, Cells, Texts
from ..faults import Fault
from .dates import DateParser, likely_format
from .draft import UNREADABLE, Draft, Layout
from .findings import BadCell, Findings, first_few, parse_each
from .grid import NUMBER_KINDS, Coded, Column, Grid
from .header import Headings
from .mapping_advice import UNKNOWN, key, toml
from .non_data_rows import find_non_data_rows, uneven_faults
from .notation import Marks
from .numbers import NumberReader
from .operation_cells import check_misplaced_types, own_cells
from .options import ReadOptions
from .outside_cells import check_outside_cells
from .reshaping import reshaped
from .scales import Scale, find_scales
from .sheets import MERGED
from .skipping import without_skipped_rows
from .storage import plain_column
from .swapped_dates import check_swapped
from .words import ChoiceParser, parse_flag, parse_text, parse_texts_quickly, typed_text

ROWS_WORTH_THREADS = 50_000
_VALUES_PROPOSED = 10
NULL_WORDS = frozenset(["NULL", "null", "\\N", "None", "nan", "NaN", "N/A", "n/a", "н/д", "-", "—"])


def draft_table(headings: Headings, grid: Grid, texts: Texts, options: ReadOptions) -> Draft:
    grid = without_skipped_rows(grid, headings)
    findings = Findings(grid.origin, _layout_faults(headings, grid), list(grid.warnings))
    draft = Draft(headings.table, findings, is_complete=not findings.faults)
    matched = headings.match(grid, findings)
    check_outside_cells(headings, grid, matched, findings)
    draft.layouts.append(Layout(headings, grid.headings, matched))
    grid, matched = reshaped(grid, matched, headings)
    findings.origin = grid.origin
    if grid.unpivoted is not None:
        findings.unpivoted = headings.entry.unpivot[1], grid.unpivoted
    draft.fields = {column.name: column for column in matched.values()}
    draft.headings = {column.name: grid.headings[place] or column.name for place, column in matched.items()}
    filled, scales = _read_columns(draft, grid, matched, texts, options)
    if draft.table.variants:
        check_misplaced_types(draft, grid, headings.unread(grid.headings).keys() - matched.keys())
    own = {name: present for name, present in filled.items() if name not in headings.entry.constants}
    blank = _blank_rows(own) if grid.form != "typed" else None
    _check_required(draft, filled, blank, grid.is_file)
    find_non_data_rows(draft, headings, grid, blank)
    if blank is not None:
        _drop_rows(draft, blank)
    unread = tuple(heading[:200] for heading in headings.unread(draft.layouts[0].names).values())
    findings.origin = evolve(
        findings.origin, totals=_totals(draft), scales=scales, headings=draft.headings, unread=unread
    )
    return draft


def _layout_faults(headings: Headings, grid: Grid) -> list[Fault]:
    if grid.form == "sheet":
        return first_few(grid.faults, MERGED, grid.origin.file)
    return [*(uneven_faults(grid, headings.advice) if grid.uneven else ()), *grid.faults]


def _read_columns(
    draft: Draft, grid: Grid, matched: Mapping[int, Field], texts: Texts, options: ReadOptions
) -> tuple[dict[str, Array | None], dict[str, str]]:
    """Fills in the draft's columns. Gives which cells of each are filled, and the factors of the scaled ones."""
    findings, headings = draft.findings, draft.layouts[0].headings
    columns = {
        column.name: plain_column(grid.columns[place], column, grid.headings[place], findings)
        for place, column in matched.items()
    }
    columns = own_cells(draft, columns) if draft.table.variants else columns
    numbers = [columns[name] for name, column in draft.fields.items() if column.kind in NUMBER_KINDS]
    is_own_option = options.decimal is not None and options.decimal == headings.entry.options.decimal
    marks = Marks(numbers, grid.delimiter, options.decimal, is_own_option, grid.form == "sheet")
    reader = _ColumnReader(headings, draft, grid, marks, options, find_scales(headings, grid, matched, options))
    apply = in_threads if grid.origin.rows >= ROWS_WORTH_THREADS else map
    results = apply(lambda name: reader.read(name, columns[name]), list(columns))
    filled: dict[str, Array | None] = {}
    scales = {}
    for name, (result, found) in zip(columns, results, strict=True):
        findings.faults.extend(found.faults)
        findings.warnings.extend(found.warnings)
        if found.scale is not None:
            scales[name] = found.scale
        if isinstance(result, Cells):
            draft.cells[name], filled[name] = result, result.present
            continue
        filled[name] = result.spread([bool(text) for text in result.values], bool) if "" in result.values else None
        if draft.fields[name].kind == "reference":
            draft.references[name] = result
        else:  # in the order of the columns, so that codes do not depend on threads
            draft.cells[name] = Cells(result.spread(texts.encode(result.values), np.int32), filled[name])
        if draft.fields[name].kind == "text":
            draft.words[name] = result
    return filled, scales


def _totals(draft: Draft) -> dict[str, float]:
    """Of the amounts, which are the columns with a plain unit. A table with none has those of its required numbers."""
    numbers = [field for field in draft.fields.values() if field.kind == "number" and not field.key]
    amounts = [field for field in numbers if field.unit and "/" not in field.unit]
    chosen = amounts or [field for field in numbers if field.required and not field.unit]
    apply = in_threads if draft.size >= ROWS_WORTH_THREADS else map
    with np.errstate(all="ignore"):
        totals = list(apply(lambda field: float(draft.cells[field.name].values.sum()), chosen))
    return {field.name: total for field, total in zip(chosen, totals, strict=True) if math.isfinite(total)}


@define(eq=False)
class _ColumnReader:
    headings: Headings
    draft: Draft
    grid: Grid
    marks: Marks
    options: ReadOptions
    scales: Mapping[str, Scale]

    def read(self, name: str, column: Column) -> tuple[Cells | Coded, Findings]:
        found = Findings(self.grid.origin, unpivoted=self.draft.findings.unpivoted)
        described, heading = self.draft.fields[name], self.draft.headings[name]
        if described.kind in NUMBER_KINDS:
            reader = NumberReader(self.headings, described, heading, self.marks, found, self.scales.get(name))
            return reader.read(column), found
        coded = Coded.of(column)
        if described.kind == "flag":
            return _cells(coded, self._parsed(coded, name, parse_flag, 0, found), bool), found
        if described.kind == "date":
            parser = DateParser(coded.values, self.options.date_order, self.grid.epoch, self.headings.entry.date_format)
            days = self._parsed(coded, name, parser, 0, found)
            if self.grid.form != "typed":
                check_swapped(coded, days, heading, found, self.options.date_order == "mdy")
            return _cells(coded, days, np.float64), found
        words = None if described.kind == "choice" else parse_texts_quickly(coded.values)
        if words is None:
            parse = ChoiceParser(described) if described.kind == "choice" else parse_text
            words = self._parsed(coded, name, parse, UNREADABLE, found)
        if described.kind == "text":
            _warn_of_null_words(Coded(words, coded.places), heading, found)
        return Coded(words, coded.places), found

    def _parsed(self, coded: Coded, name: str, parse: Callable[[Any], Any], failed: Any, found: Findings) -> list[Any]:
        parsed, errors = parse_each(coded.values, parse, failed)
        if errors and self.grid.is_file and (lines := self._mapping_lines(name, [coded.values[at] for at in errors])):
            proposal = self.headings.advice.to_write(*lines)
            advised = {each: BadCell(each.message, each.cure, proposal) for each in set(errors.values())}
            errors = {at: advised[error] for at, error in errors.items()}
        found.values(coded, self.draft.headings[name], errors)
        if errors and self.draft.fields[name].key:
            self.draft.refused[name] = np.isin(coded.places, list(errors))
        return parsed

    def _mapping_lines(self, name: str, refused: list[Any]) -> list[str]:
        """The lines of `book.toml` with which these cells could be read."""
        kind, sample = self.draft.fields[name].kind, refused[:_VALUES_PROPOSED]
        if kind == "date" and not self.headings.entry.date_format and (form := likely_format(sample)):
            return [f"date_format = {toml(form)}"]
        texts = dict.fromkeys(typed_text(cell)[:200] for cell in sample) if kind in ("choice", "flag") else ()
        return [f"{key('values', name, text)} = {toml(UNKNOWN)}" for text in texts if not text.startswith("#")]


def _cells(coded: Coded, parsed: list[Any], dtype: Any) -> Cells:
    present = coded.spread([value is not None for value in parsed], bool) if None in parsed else None
    return Cells(coded.spread([value or 0 for value in parsed], dtype), present)


def _warn_of_null_words(coded: Coded, heading: str, findings: Findings) -> None:
    for word in sorted(NULL_WORDS.intersection(coded.values)):
        for row in np.flatnonzero(coded.places == coded.values.index(word))[:1].tolist():
            message = msg("'{word}' is read as a text, not as an empty cell", word=word)
            findings.warn(message, heading, findings.origin.line(row))


def _blank_rows(filled: dict[str, Array | None]) -> Array | None:
    masks = [mask for mask in filled.values() if mask is not None]
    if not masks or len(masks) < len(filled):
        return None
    blank: Array = ~np.logical_or.reduce(masks)
    return blank if blank.any() else None


def _check_required(draft: Draft, filled: dict[str, Array | None], blank: Array | None, is_file: bool) -> None:
    is_history = is_file and any(field.kind == "date" for field in draft.table.keys)  # where an empty number is a gap
    for name, present in filled.items():
        if present is not None and draft.fields[name].required:
            empty = ~present if blank is None else ~(present | blank)
            proposal = None
            if is_history and draft.fields[name].kind in NUMBER_KINDS:
                proposal = draft.layouts[0].headings.advice.to_write(f'{key("skip_where", name)} = ""')
            error = BadCell(msg("a required cell is empty"), msg("Fill it in, or delete the row."), proposal)
            draft.findings.cells(np.flatnonzero(empty), draft.headings[name], error, lambda row: None)
            if draft.fields[name].key and empty.any():
                draft.refused[name] = empty | draft.refused.get(name, False)


def _drop_rows(draft: Draft, blank: Array) -> None:
    kept = np.flatnonzero(~blank)
    origin = draft.findings.origin
    draft.findings.origin = evolve(origin, rows=len(kept), lines=origin.all_lines()[kept])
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
