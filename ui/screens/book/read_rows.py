"""An input table as it was read: typed, scaled, and with the rows of all its files."""

import numpy as np

from ....dsl.ir.program import Program
from ....dsl.ir.types import TEXT
from ....dsl.schema import Field, InputTable, Label
from ....runtime.book import Book, Cells
from ....runtime.impact.columns import undeclared_table
from ....runtime.outputs import OutputColumn, OutputTable, unit_of
from ....runtime.reading.header import Headings
from ....runtime.reading.keys import Keys


def read_rows(table: InputTable, book: Book, program: Program) -> OutputTable:
    """It has only the columns that the data gives, and an empty cell stays empty whatever its default."""
    keys = Keys(program.inputs, {name: data.columns for name, data in book.tables.items()}, book.texts)
    headings, columns = Headings(table), book.tables[table.name].columns
    fields = ((headings.field(name), cells) for name, cells in columns.items())
    shown = [_column(table, field, cells, keys, program) for field, cells in fields if field]
    return undeclared_table(table.name, table.label, shown)


def _column(table: InputTable, field: Field, cells: Cells, keys: Keys, program: Program) -> OutputColumn:
    declared = program.tables[table.name].columns
    stem = field.name if field.name in declared else field.name.rstrip("0123456789")
    type, label, number = declared[stem].value.type, field.label, field.name.removeprefix(stem)
    label = label and Label(f"{label.ru} {number}".strip(), f"{label.en} {number}".strip())
    if field.kind not in ("text", "choice", "reference"):
        unit, decimals = unit_of(program, type), program.decimals(type)
        return OutputColumn(field.name, label, type, cells.values, cells.present, decimals=decimals, unit=unit)
    if field.target is not None:
        key_type = program.tables[field.target].keys[0].value.type
        type = key_type if key_type.kind == "text" else TEXT
    used, places = np.unique(cells.values, return_inverse=True)
    words = [word or "" for word in keys.written(field, Cells(used))]
    return OutputColumn(field.name, label, type, places.astype(np.int32), cells.present, words, is_key=field.key)
