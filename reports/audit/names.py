"""Rows named in the report's language."""

from collections.abc import Sequence

from ...dsl.ir.program import Table
from ...dsl.schema import Label
from ...runtime.book import Array
from ...runtime.query import KeyPart, Plain, key_parts, plain_text
from ...runtime.result import Result
from ..formatting import Formatter

LONGEST_TEXT = 300
_LINE = Label("строка", "line")


def clipped(text: str, most: int = LONGEST_TEXT) -> str:
    return text if len(text) <= most else f"{text[:most]}…"


def joined(keys: Sequence[str]) -> str:
    return " / ".join(keys)


def row_keys(result: Result, formatter: Formatter, table: Table, rows: Array) -> list[list[str]]:
    """For each row its keys, with labels in place of choices."""
    parts = key_parts(table)
    if not parts:
        return [[f"{_LINE.text(formatter.lang)} {line}"] for (line,) in result.query.keys(table, rows)]
    sample = result.query.sample({table.space: rows}, len(rows))
    columns = [[_key(formatter, part, cell) for cell in result.query.read(part.value, sample)] for part in parts]
    return [[text for text in texts if text] for texts in zip(*columns, strict=True)]


def _key(formatter: Formatter, part: KeyPart, cell: Plain) -> str:
    if cell is None:
        return ""
    if part.is_numbered:
        axis = formatter.title(part.label, part.name) + " №" * (formatter.lang == "ru")
        return f"{axis} {plain_text(cell)}"
    return plain_text(cell) if isinstance(cell, float) else clipped(formatter.value(cell, part.value.type))
