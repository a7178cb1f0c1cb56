"""An input table as it was read: typed, scaled, and with the rows of all its files."""

import numpy as np
from attrs import frozen

from ....dsl.ir.types import DATE, FLAG, NUMBER, TEXT
from ....dsl.schema import Field, InputTable, Label
from ....reports.formatting import Formatter
from ....runtime.book import Book, Cells
from ....runtime.impact.columns import undeclared_table
from ....runtime.outputs import OutputColumn, OutputTable, unit_of
from ....runtime.reading.header import Headings
from ....runtime.reading.keys import Keys
from .typed_cells import with_all_choices


def read_rows(table: InputTable, book: Book, formatter: Formatter) -> OutputTable:
    """It has only the columns that the data gives, and an empty cell stays empty whatever its default."""
    keys = Keys(formatter.program.inputs, {name: data.columns for name, data in book.tables.items()}, book.texts)
    headings, builder = Headings(table), _Builder(table, keys, formatter)
    fields = ((headings.field(name), cells) for name, cells in book.tables[table.name].columns.items())
    return undeclared_table(table.name, table.label, [builder.column(field, cells) for field, cells in fields if field])


@frozen
class _Builder:
    table: InputTable
    keys: Keys
    formatter: Formatter

    def column(self, field: Field, cells: Cells) -> OutputColumn:
        program = self.formatter.program
        declared = program.tables[self.table.name].columns
        stem = field.name if field.name in declared else field.name.rstrip("0123456789")
        number = field.name.removeprefix(stem)
        label = field.label and Label(f"{field.label.ru} {number}".strip(), f"{field.label.en} {number}".strip())
        if field.kind in ("text", "choice", "reference"):
            return self._of_words(field, label, cells)
        own = declared[stem].value.type
        type = {"date": DATE, "flag": FLAG}.get(field.kind) or (own if own.kind == "number" else NUMBER)
        unit, decimals = unit_of(program, type), program.decimals(type)
        return OutputColumn(field.name, label, type, cells.values, cells.present, decimals=decimals, unit=unit)

    def _of_words(self, field: Field, label: Label | None, cells: Cells) -> OutputColumn:
        used, places = np.unique(cells.values, return_inverse=True)
        choices = with_all_choices(field, self.formatter.program.inputs).choices
        words = [self.formatter.title(choices.get(word), word) for word in self.keys.written(field, Cells(used))]
        return OutputColumn(field.name, label, TEXT, places.astype(np.int32), cells.present, words, is_key=field.key)
