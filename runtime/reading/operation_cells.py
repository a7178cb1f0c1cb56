"""In a file of several operations, the cells that a row must fill and those that it must leave empty."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...dsl.schema import OPERATION_KEY, OPERATION_TYPE, InputTable
from ...messages import Message, msg
from ..arrow import from_numpy
from ..book import Array
from .draft import Draft
from .findings import BadCell, parse_each
from .grid import Coded, Column, Grid, cell_at, taken
from .naming import table_name
from .words import ChoiceParser, folded, heading_text, is_short_for, spellings


def own_cells(draft: Draft, columns: Mapping[str, Column]) -> dict[str, Column]:
    """The columns with only the cells that the draft's schema reads for their rows' operations.

    Reports the arguments that a row lacks, and those that belong to other operations.
    """
    table, kept = draft.table, dict(columns)
    types = _types(draft, columns)
    # A row without an id is blank, or is refused for that.
    has_id = _filled(columns[OPERATION_KEY]) if OPERATION_KEY in columns else np.zeros(draft.size, bool)
    for field in table.fields[2:]:
        column = columns.get(field.name)
        filled = np.zeros(draft.size, bool) if column is None else _filled(column)
        is_read = np.zeros(draft.size, bool)
        for place, operation in enumerate(table.variants.values()):
            rows, own = types == place, next((each for each in operation.fields if each.name == field.name), None)
            if own is None:
                if field.name not in operation.ignored:
                    _report(draft, field.name, column, rows & filled, not_an_argument(operation, table))
                continue
            if own.required and not field.required:
                _report(
                    draft, field.name, column, rows & has_id & ~filled, _lacks(operation, table, column is not None)
                )
            if own.is_read_like(field):
                is_read |= rows
        if column is not None and not field.required and (filled & ~is_read).any():
            kept[field.name] = _emptied(column, ~is_read)
    return kept


def check_misplaced_types(draft: Draft, grid: Grid, unread: Iterable[int]) -> None:
    """With no column of types, every row is the first operation. So no id or unread cell may name another one."""
    if OPERATION_TYPE in draft.fields:
        return
    first, *others = draft.table.variants.values()
    message = msg(
        "this names an operation, but without a column operation_type the row would be read as '{operation}'",
        operation=table_name(first),
    )
    cure = msg("Put the operations' types in a column headed operation_type, and their ids in the column operation.")
    ids = [place for place, heading in enumerate(grid.headings) if heading == draft.headings.get(OPERATION_KEY)]
    names = spellings((each.name, each.label) for each in others)

    def names_another(text: str) -> bool:
        if is_short_for(text, first.label):
            return False
        return folded(text) in names or any(is_short_for(text, each.label) for each in others)

    for place in (*ids, *unread):
        if (column := grid.columns[place]) is not None:
            coded = Coded.of(column)
            rows = coded.spread([isinstance(cell, str) and names_another(cell) for cell in coded.values], bool)
            _report(draft, grid.headings[place], column, rows, BadCell(message, cure))


def not_an_argument(operation: InputTable, table: InputTable) -> BadCell:
    message = msg("the operation '{operation}' has no such argument", operation=table_name(operation))
    return BadCell(message, _cure(msg("Leave the cell empty."), operation, table))


def _lacks(operation: InputTable, table: InputTable, has_column: bool) -> BadCell:
    message = msg("the operation '{operation}' needs this argument", operation=table_name(operation))
    return BadCell(message, _cure(msg("Fill it in.") if has_column else msg("Add this column."), operation, table))


def _cure(first: Message, operation: InputTable, table: InputTable) -> Message:
    if operation is next(iter(table.variants.values())):
        return msg(
            "{cure} If the row is another operation, name that in the column operation_type: an empty cell there "
            "means '{operation}'.",
            cure=first,
            operation=table_name(operation),
        )
    return msg("{cure} If the row is another operation, mend its operation_type.", cure=first)


def _types(draft: Draft, columns: Mapping[str, Column]) -> Array:
    """Each row's place among the operations; -1 for an unknown type, which reading its column reports."""
    if OPERATION_TYPE not in columns:
        return np.zeros(draft.size, np.int32)
    coded = Coded.of(columns[OPERATION_TYPE])
    names, _ = parse_each(coded.values, ChoiceParser(draft.fields[OPERATION_TYPE]), None)
    places = {"": 0} | {name: place for place, name in enumerate(draft.table.variants)}
    return coded.spread([places.get(name, -1) for name in names], np.int32)


def _filled(column: Column) -> Array:
    coded = Coded.of(column)
    return coded.spread([bool(heading_text(value)) for value in coded.values], bool)


def _report(draft: Draft, name: str, column: "Column | None", rows: Array, error: BadCell) -> None:
    def cell(row: int) -> object:
        return None if column is None or not heading_text(value := cell_at(column, row)) else value

    draft.findings.cells(np.flatnonzero(rows), draft.headings.get(name, name), error, cell)


def _emptied(column: Column, rows: Array) -> Column:
    if isinstance(column, list):
        return [None if is_emptied else cell for cell, is_emptied in zip(column, rows.tolist(), strict=True)]
    every = np.arange(len(rows))
    if isinstance(column, Coded):
        return taken(Coded([*column.values, None], np.where(rows, len(column.values), column.places)), every)
    return column.take(from_numpy(every, ~rows))
