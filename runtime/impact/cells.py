"""Picking, joining and comparing the cells of input columns, with every digit that they have."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from ...dsl.schema import Field
from .. import arrow_compute
from ..arrow import from_numpy, scalar, to_numpy
from ..book import Array, Cells, TableData, Texts


def filled(cells: Cells) -> Array:
    return np.ones(len(cells.values), np.bool_) if cells.present is None else cells.present


def taken(cells: Cells, rows: Array) -> Cells:
    present = None if cells.present is None else cells.present[rows]
    long = np.flatnonzero(np.isin(rows, list(cells.exact))).tolist() if cells.exact else []
    return Cells(
        cells.values[rows],
        None if present is None or present.all() else present,
        None if cells.digits is None else cells.digits.take(from_numpy(rows)),
        {place: cells.exact[int(rows[place])] for place in long},
    )


def recoded(cells: Cells, source: Texts, target: Texts) -> Cells:
    """A column of texts, in the codes of another book."""
    if source is target:
        return cells
    codes = np.zeros(len(source), np.int32)
    used = np.flatnonzero(np.bincount(cells.values))
    codes[used] = target.encode(source[code] for code in used.tolist())
    return evolve(cells, values=codes[cells.values])


def unequal(left: Cells, right: Cells) -> Array:
    """For two columns of one length."""
    found = (left.values != right.values) | (filled(left) != filled(right))
    doubtful = np.zeros(len(found), np.bool_)
    if left.digits is not None and right.digits is not None:
        texts = (arrow_compute.call("coalesce", each.digits, scalar("")) for each in (left, right))
        doubtful |= to_numpy(arrow_compute.call("not_equal", *texts))
    elif left.digits is not None or right.digits is not None:
        doubtful |= to_numpy(arrow_compute.call("is_valid", right.digits if left.digits is None else left.digits))
    doubtful[[*left.exact, *right.exact]] = True
    for row in np.flatnonzero(doubtful & ~found).tolist():
        found[row] = left.fraction(row) != right.fraction(row)
    return np.asarray(found)


def cell_names(field: Field, tables: Sequence[TableData]) -> list[str]:
    """The names that these tables hold the field under. Numbered columns have several."""
    names = dict.fromkeys(name for table in tables for name in table.columns)
    if not field.numbered:
        return [field.name] if field.name in names else []
    return [name for name in names if name.startswith(field.name) and f"0{name[len(field.name) :]}".isdecimal()]


def is_kept(cells: Cells, field: Field) -> bool:
    """A book leaves out an optional column that has no filled cell."""
    return field.required or bool(filled(cells).any())
