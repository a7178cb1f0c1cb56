"""From a book back to plain columns."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from gmpy2 import mpz

from ...dsl.schema import Field, InputTable
from ..arrow import ArrowArray, from_numpy, from_texts, validity
from ..book import Book, Cells
from .header import Headings
from .keys import Keys
from .number_cells import decimal_text
from .numbers import LARGEST_FRACTION


def table_to_arrow(table: InputTable, book: Book, schema: Sequence[InputTable]) -> Any:
    """A `pyarrow.Table` that reads back as the same table.

    A column of numbers is float64 where that is exact, and text otherwise.
    """
    data = book.tables[table.name]
    keys = Keys(schema, {name: other.columns for name, other in book.tables.items()}, book.texts)
    headings = Headings(table)
    names = [field.name for field in table.fields if field.required or field.name in data.columns]
    columns = {}
    for name in dict.fromkeys([*names, *data.columns]):
        if field := headings.field(name):
            cells = data.columns.get(name)
            columns[name] = _column(field, cells or _empty(field), keys)
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def _empty(field: Field) -> Cells:
    """A required column of a table that was absent."""
    return Cells(
        np.zeros(0, {"text": np.int32, "choice": np.int32, "reference": np.int32, "flag": bool}.get(field.kind))
    )


def _column(field: Field, cells: Cells, keys: Keys) -> ArrowArray:
    if field.kind in ("text", "choice", "reference"):
        used = np.flatnonzero(np.bincount(cells.values))
        places = np.zeros(used.max(initial=0) + 1, np.int32)
        places[used] = np.arange(len(used))
        return from_texts(keys.written(field, Cells(used))).take(from_numpy(places[cells.values], cells.present))
    if field.kind == "date":
        return from_numpy(cells.values.astype(np.int32), cells.present).view(pa.date32())
    plain = from_numpy(cells.values, cells.present)
    if field.kind == "flag":
        return plain
    special = np.abs(cells.values) > LARGEST_FRACTION if field.kind == "fraction" else np.zeros(len(plain), bool)
    special[list(cells.exact)] = True
    if cells.digits is not None:
        written = validity(cells.digits)
        for row in range(len(cells.digits)) if written is None else np.flatnonzero(written).tolist():
            special[row] |= cells.fraction(row) != Fraction(repr(float(cells.values[row])))
    if not special.any():
        return plain
    texts = plain.cast(pa.string()).to_pylist()
    for row in np.flatnonzero(special).tolist():
        texts[row] = None if texts[row] is None else exact_text(cells.fraction(row), field)
    return from_texts(texts)


def exact_text(number: Fraction, field: Field) -> str:
    percent = field.kind == "fraction" and abs(number) > LARGEST_FRACTION
    text = decimal_text(number * 100 if percent else number)
    # Python refuses to print its own integers of over 4,300 digits.
    return f"{mpz(number.numerator)}÷{mpz(number.denominator)}" if text is None else text + "%" * percent
