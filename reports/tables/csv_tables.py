"""An output table as CSV: UTF-8, commas, decimal points and plain notation."""

import re
from pathlib import Path

from ...runtime import arrow
from ...runtime.outputs import OutputTable
from .column_texts import column_texts, row_chunks, write_lines
from .spreadsheet_text import kept_as_text

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_ESCAPING = re.compile(r'[",;\t\r\n=+@]|\0\s*-')


def write_csv(table: OutputTable, path: Path) -> None:
    words = [arrow.from_texts(_text_cells(column.words)) for column in table.columns]
    ends = [*"," * (len(table.columns) - 1), "\n"]
    with path.open("wb") as file:
        file.write(f"{','.join(_text_cells([column.name for column in table.columns]))}\n".encode())
        for rows in row_chunks(len(table)):
            cells = (column_texts(column, texts, rows) for column, texts in zip(table.columns, words, strict=True))
            write_lines(file, [part for pair in zip(cells, ends, strict=True) for part in pair])


def _text_cells(texts: list[str]) -> list[str]:
    if not _NEEDS_ESCAPING.search("\0" + "\0".join(texts)):
        return texts
    escaped = map(kept_as_text, texts)
    return ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in escaped]
