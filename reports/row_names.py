"""Names a row by its keys, in the reader's language."""

import datetime
from contextlib import suppress
from functools import partial

import numpy as np

from ..dsl.ir.program import Table
from ..runtime.book import Array
from ..runtime.evaluation import Evaluation
from ..runtime.explain.figures import Figure
from ..runtime.query import LINE, KeyPart, Plain, key_parts, plain_text, row_name
from ..texts import shortened
from .formatting import Formatter


def row_keys(evaluation: Evaluation, formatter: Formatter, table: Table, rows: Array) -> list[list[str]]:
    """For each row its keys, with labels in place of choices. A table without keys gives the row's line."""
    keys = evaluation.query.keys(table, rows, partial(_key, formatter))
    return keys if key_parts(table) else [[formatter.line(line)] for (line,) in keys]


def figure_row(evaluation: Evaluation, formatter: Formatter, figure: Figure | None) -> str:
    """The name of a figure's row in each of its tables and axes."""
    rows = ((evaluation.query.table_of(space), row) for space, row in (figure.rows if figure else ()))
    found = (row_keys(evaluation, formatter, table, np.array([row]))[0] for table, row in rows if table)
    return row_name(map(row_name, found))


def row_in_words(formatter: Formatter, table: Table, name: str) -> str:
    """A row's name as `Query` gives it, with labels in place of choices and with the reader's dates."""
    parts, keys = key_parts(table), name.split(" / ")
    if len(parts) == len(keys):
        return row_name(_key(formatter, part, _cell(part, key)) for part, key in zip(parts, keys, strict=True))
    # A row of a stack has only the keys of its source, so each key goes by its look.
    fitting = (next((part for part in parts if _cell(part, key) != key), None) for key in keys)
    return row_name(
        _key(formatter, part, _cell(part, key)) if part else key for part, key in zip(fitting, keys, strict=True)
    )


def _cell(part: KeyPart, key: str) -> Plain:
    if part.value.type.kind == "date":
        with suppress(ValueError):
            return datetime.date.fromisoformat(key)
    return key.removeprefix(f"{part.name} ") if part.is_numbered else key


def _key(formatter: Formatter, part: KeyPart, cell: Plain) -> str:
    if cell is None:
        return ""
    if part.label is LINE:
        return formatter.line(plain_text(cell))
    if part.is_numbered:
        axis = formatter.title(part.label, part.name) + formatter.say(" №", "")
        return f"{axis} {plain_text(cell)}"
    return plain_text(cell) if isinstance(cell, float) else shortened(formatter.value(cell, part.value.type))
