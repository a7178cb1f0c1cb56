"""Writes rows of a book and of its results as the lines of an example."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ...dsl.ir.types import date_of
from ...dsl.schema import Field
from ...dsl.syntax.example_edits import cell_source, heading_line, single_line, table_lines
from ...dsl.syntax.layout import INDENT
from ...dsl.syntax.tokens import quoted
from ..book import Array, Cells
from ..engine.evaluator import Scalar
from ..outputs import OutputColumn, OutputTable
from ..query import has_keys, plain_text
from ..reading.export import exact_text
from ..reading.header import Headings
from ..reading.keys import Keys
from ..reading.number_cells import decimal_text
from ..result import Result
from .snapshots import stable_text


def example_text(name: str, on: datetime.date, lines: Sequence[str]) -> str:
    return "\n".join([heading_line(name, on), *(INDENT + line for line in lines)])


def setting_line(field: Field, value: Scalar) -> str:
    if value is None:
        text = "empty"
    elif isinstance(value, bool):
        text = plain_text(value)
    elif isinstance(value, Fraction):
        text = date_of(int(value)).isoformat() if field.kind == "date" else str(decimal_text(value))
    else:
        text = quoted(single_line(str(value)))
    return f"set {field.name} = {text}"


def setting_lines(result: Result) -> Iterator[str]:
    """Those of the parameters that do not have their defaults."""
    for name, parameter in result.program.parameters.items():
        default = parameter.default.node.constant if parameter.default else None
        if result.settings[name] != default:
            yield setting_line(parameter.field, result.settings[name])


def given_lines(result: Result, chosen: Mapping[str, Array]) -> Iterator[str]:
    """`chosen` flags the rows of each input table. An optional column that is empty in all of them is left out."""
    book, schema = result.book, result.program.inputs
    keys = Keys(schema, {name: data.columns for name, data in book.tables.items()}, book.texts)
    for table in schema:
        rows, headings = np.flatnonzero(chosen[table.name]), Headings(table)
        stored = book.tables[table.name].columns if len(rows) else {}
        usual = sorted(table.fields, key=lambda field: (not field.key, not field.required))
        names = dict.fromkeys([*(field.name for field in usual if field.name in stored), *stored])
        columns = [
            [name, *_texts(field, stored[name], rows, keys)] for name in names if (field := headings.field(name))
        ]
        if columns := [column for column in columns if any(column[1:])]:
            yield from table_lines(f"given {table.name}", list(zip(*columns, strict=True)))


def _texts(field: Field, cells: Cells, rows: Array, keys: Keys) -> list[str]:
    if field.kind == "fraction":
        texts = [exact_text(cells.fraction(row), field) for row in rows.tolist()]
    else:
        texts = keys.written(field, cells, rows)
    filled = [True] * len(rows) if cells.present is None else cells.present[rows].tolist()
    return [cell_source(text) if is_filled else "" for text, is_filled in zip(texts, filled, strict=True)]


def expected_lines(table: OutputTable, rows: Sequence[int]) -> list[str]:
    """Rows that no keys tell apart are listed in their own order, and without their keys."""
    keys = [tuple(cells) for cells in zip(*(each.cells() for each in table.columns if each.is_key), strict=True)]
    is_keyed = has_keys(table.source) and len(set(keys)) == len(table)
    places = np.array(rows if is_keyed else sorted(rows), np.intp)
    columns = [[each.name, *_figures(each, places)] for each in table.columns if is_keyed or not each.is_key]
    return table_lines(f"expect {table.name}", list(zip(*columns, strict=True)))


def _figures(column: OutputColumn, rows: Array) -> Iterator[str]:
    for row, value in zip(rows.tolist(), column.cells(rows), strict=True):
        if not isinstance(value, float) or column.is_key:
            yield cell_source(plain_text(value))
            continue
        text = column.digits.get(row) or stable_text(value, column.decimals)
        if column.decimals is None and not column.type.whole and round(value, 4) == float(text):
            # A number is compared only to the places written, so that a plain 0 would also match 0.4.
            text = f"{Decimal(text):.{max(len(text.partition('.')[2]), 4)}f}"
        yield f"{Decimal(text).scaleb(2):f}%" if column.type.percent and not column.type.unit else text
