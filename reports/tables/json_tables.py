"""An output table as JSON: its columns described, and an object for each row."""

import json
from pathlib import Path

from ...dsl.ir.types import unit_text
from ...dsl.schema import Language
from ...runtime import arrow, arrow_compute
from ...runtime.arrow import ArrowArray
from ...runtime.outputs import OutputColumn, OutputTable
from ..formatting import Locale
from .column_texts import column_texts, row_chunks, write_lines

FORMAT_VERSION = 1
_json = json.JSONEncoder(ensure_ascii=False).encode


def describe_table(table: OutputTable, lang: Language) -> dict[str, object]:
    title = Locale(lang).title
    return {
        "format": "metodika-table",
        "format_version": FORMAT_VERSION,
        "name": table.name,
        "label": title(table.label, table.name),
        "columns": [
            {
                "name": column.name,
                "label": title(column.label, column.name),
                "type": column.type.kind,
                "unit": unit_text(column.type.unit or ()) or None,
                "key": column.is_key,
            }
            for column in table.columns
        ],
    }


def write_json(table: OutputTable, path: Path, lang: Language) -> None:
    words = [arrow.from_texts([_json(word) for word in column.words]) for column in table.columns]
    with path.open("wb") as file:
        file.write(f'{_json(describe_table(table, lang)).removesuffix("}")}, "rows": [\n'.encode())
        for rows in row_chunks(len(table)):
            parts: list[ArrowArray | str] = []
            for column, texts in zip(table.columns, words, strict=True):
                parts += [f"{', ' if parts else '{'}{_json(column.name)}: ", _values(column, texts, rows)]
            write_lines(file, [*parts, "},\n"], undefined="null")
        if len(table):
            file.seek(-len(",\n"), 1)
        file.write(b"\n]}\n")


def _values(column: OutputColumn, words: ArrowArray, rows: slice) -> ArrowArray:
    texts, quote = column_texts(column, words, rows), arrow.scalar('"')
    return arrow_compute.concatenate(quote, texts, quote, arrow.scalar("")) if column.type.kind == "date" else texts
