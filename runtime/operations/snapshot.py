"""Writes what operations have changed into a new book."""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from attrs import evolve

from ...dsl.graph import Kind, Space
from ...dsl.program import Program
from ..book import Book, Cells, TableData, Texts
from ..engine.exact import exact_number
from ..engine.kernels import DTYPES
from .rows import Key
from .state import Differences, Exact


def changed_book(book: Book, program: Program, new_rows: dict[Space, list[Key]], settled: Differences) -> Book:
    written: dict[Space, dict[str, dict[int, Exact]]] = defaultdict(lambda: defaultdict(dict))
    for (space, name, row), value in settled.cells.items():
        written[space][name][row] = value
    tables = dict(book.tables)
    for space, columns in written.items():
        table, data = program.tables[space.name], book.tables[space.name]
        added = [key for row, key in enumerate(new_rows.get(space, ()), data.size) if settled.alive.get((space, row))]
        for place, key in enumerate(table.keys if added else ()):
            columns[key.name] = {row: each[place] for row, each in enumerate(added, data.size)}
        size, cells = data.size + len(added), dict(data.columns)
        for name in {*columns, *(cells if added else ())}:
            column = table.columns.get(name)
            kind = column.cell.node.kind if column and column.cell else "number"
            cells[name] = _rewritten(cells.get(name), data.size, size, kind, columns.get(name, {}), book.texts)
        tables[space.name] = TableData(size, cells, data.origin)
    return evolve(book, tables=tables)


def _rewritten(old: Cells | None, old_size: int, size: int, kind: Kind, new: dict[int, Exact], texts: Texts) -> Cells:
    values, present = np.zeros(size, DTYPES[kind]), np.zeros(size, np.bool_)
    digits, exact = (old.digits, dict(old.exact)) if old else (None, {})
    if old is not None:
        values[:old_size], present[:old_size] = old.values, True if old.present is None else old.present
    present[list(new)] = True
    values[list(new)] = texts.encode(new.values()) if kind == "text" else [float(value) for value in new.values()]
    for row, value in new.items() if kind == "number" else ():
        exact.pop(row, None)
        if digits is not None or exact_number(float(value)) != value:
            exact[row] = Fraction(int(value.numerator), int(value.denominator))
    return Cells(
        values, None if present.all() else present, digits, exact, frozenset(new).union(old.changed if old else ())
    )
