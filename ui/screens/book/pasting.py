"""A block of cells copied in Excel, as changes of a file's rows."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from attrs import frozen

from ....dsl.schema import Language
from ....errors import UsageError
from ....messages import msg
from ....runtime.faults import FAULTS_PER_CAUSE, DataError, Fault
from ....runtime.reading.findings import BadCell
from ....runtime.reading.units import Measure, measure_of, suits
from ....runtime.reading.words import folded, heading_text, typed_text
from . import limits
from .editing import EditedColumn, Editor
from .file_changes import Changes
from .typed_cells import typed_value


@frozen
class Paste:
    changes: Changes
    columns: Sequence[EditedColumn]
    """In the order of the block."""


def pasted(text: str, editor: Editor, lang: Language) -> Paste:
    """A row whose key the file has changes that row, and any other is added. The first row may head the columns."""
    rows = _rows(text)
    columns = _headed(rows[0][1], editor)
    body = rows[1:] if columns else rows
    columns = columns or _in_order(rows[0][1], editor)
    keys = [column for column in editor.columns if column.field and column.field.key and not column.is_new]
    if missing := [column.heading for column in keys if column not in columns]:
        message = msg("The block lacks the column '{name}', by which rows are told apart.", name=missing[0])
        raise UsageError(message, msg("Copy that column too."))
    known = {_key(cells, keys, lang): line for line, cells in editor.read_rows.items()} if keys else {}
    changed, added, faults, seen = {}, [], [], set()
    for number, texts in body:
        if any(texts[len(columns) :]):
            faults.append(Fault(msg("the row has more cells than the first one"), line=number))
        typed = dict(zip((column.place for column in columns), [*texts, *[""] * len(columns)], strict=False))
        key = tuple(_key_part(typed[column.place], column, lang) for column in keys)
        if keys and key in seen:
            faults.append(Fault(msg("a row above has the same key"), line=number, cure=msg("Keep one.")))
        seen.add(key)
        line, cells = known.get(key), {}
        for column in (each for each in columns if line is None or each not in keys):
            try:
                cells[column.place] = editor.written(typed[column.place], column, line)
            except BadCell as error:
                faults.append(Fault(error.message, None, number, column.heading, typed[column.place], error.cure))
        if line is None:
            added.append(cells)
        else:
            changed[line] = cells
    if faults:
        raise DataError(faults[:FAULTS_PER_CAUSE])
    return Paste(Changes(changed, added), columns)


def too_large() -> UsageError:
    sizes = {"rows": limits.PASTED_ROWS, "characters": limits.PASTED_CHARACTERS}
    message = msg("A pasted block may have up to {rows:,} rows and {characters:,} characters.", **sizes)
    return UsageError(message, msg("Paste it in parts, or upload it as a file."))


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The filled rows, each with its number in the block."""
    if len(text) > limits.PASTED_CHARACTERS:
        raise too_large()
    try:
        records = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:  # Excel leaves a cell that begins with a quotation mark as it is
        records = [line.split("\t") for line in text.splitlines()]
    rows = [(number, list(map(heading_text, cells))) for number, cells in enumerate(records, 1)]
    filled = [(number, cells) for number, cells in rows if any(cells)]
    if len(filled) > limits.PASTED_ROWS + 1:
        raise too_large()
    if not filled:
        raise UsageError(msg("Nothing is pasted yet. Copy cells in Excel, and press Ctrl+V in the field."))
    return filled


def _headed(first: list[str], editor: Editor) -> list[EditedColumn]:
    """The columns that the first row heads; none if it is a row of data."""
    by_heading = {folded(column.heading): column for column in editor.columns if column.heading}
    found = [by_heading.get(folded(text)) or _by_label(text, editor) for text in first]
    columns = [column for column in found if column]
    if not columns:
        return []
    for text, column in zip(first, found, strict=True):
        if not column or columns.count(column) > 1:
            message = msg("The heading '{name}' names no column of the file, or repeats one.", name=text[:100])
            names = ", ".join(column.heading for column in editor.columns if column.heading)
            raise UsageError(message, msg("Head the block with some of these: {names}.", names=names))
    return columns


def _by_label(text: str, editor: Editor) -> EditedColumn | None:
    """Under a column's name or label, numbers are in the rulebook's own unit. So they cannot go into a scaled one."""
    headings = editor.part.headings
    field, suffix = (plain, "") if (plain := headings.field(text)) else headings.split(text) or (None, "")
    column = next((each for each in editor.columns if field and each.field and each.field.name == field.name), None)
    measure = measure_of(suffix, field) if suffix else Measure()
    if field and column and (column.factor != 1 or measure is None or measure.power or not suits(measure, field)):
        message = msg("'{name}' may be in other units than the file's '{heading}'.", name=text, heading=column.heading)
        raise UsageError(message, msg("Give the numbers in the file's units, under the file's own heading."))
    return column


def _in_order(first: list[str], editor: Editor) -> list[EditedColumn]:
    columns = [column for column in editor.columns if not column.is_new]
    named = max(column.place + 1 for column in columns if column.heading)
    if not named <= len(first) <= len(columns):
        message = msg("The block has {given} columns, and the file has {named}.", given=len(first), named=named)
        raise UsageError(message, msg("Copy the row of headings too, so that it is clear which columns these are."))
    return columns[: len(first)]


def _key(cells: Sequence[Any], keys: Sequence[EditedColumn], lang: Language) -> tuple[Any, ...]:
    return tuple(
        _key_part(typed_text(cells[each.place]) if each.place < len(cells) else "", each, lang) for each in keys
    )


def _key_part(text: str, column: EditedColumn, lang: Language) -> Any:
    """A choice matches by its name or its label, and a date in any of its forms."""
    try:
        return typed_value(text, column.field, lang) if column.field else text
    except BadCell:
        return text
