"""Names a row by its keys, in the reader's language."""

from collections.abc import Iterable

from ..dsl.ir.program import Table
from ..runtime.book import Array
from ..runtime.query import KeyPart, Plain, key_parts, plain_text
from ..runtime.result import Result
from ..texts import shortened
from .formatting import Formatter


def row_name(keys: Iterable[str]) -> str:
    return " / ".join(filter(None, keys))


def row_keys(result: Result, formatter: Formatter, table: Table, rows: Array) -> list[list[str]]:
    """For each row its keys, with labels in place of choices. A table without keys gives the row's line."""
    parts = key_parts(table)
    if not parts:
        return [[formatter.line(line)] for (line,) in result.query.keys(table, rows)]
    sample = result.query.sample({table.space: rows}, len(rows))
    columns = [[_key(formatter, part, cell) for cell in result.query.read(part.value, sample)] for part in parts]
    return [[text for text in texts if text] for texts in zip(*columns, strict=True)]


def _key(formatter: Formatter, part: KeyPart, cell: Plain) -> str:
    if cell is None:
        return ""
    if part.is_numbered:
        axis = formatter.title(part.label, part.name) + formatter.say(" №", "")
        return f"{axis} {plain_text(cell)}"
    return plain_text(cell) if isinstance(cell, float) else shortened(formatter.value(cell, part.value.type))
