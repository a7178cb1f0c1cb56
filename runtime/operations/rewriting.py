"""Makes a column of a book from an earlier one and the cells that operations have written."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ...dsl.ir.nodes import Kind
from ..book import Array, Cells, RowSet, Texts
from ..engine.kernels import DTYPES
from ..engine.numbers import exact_number
from ..reading.number_cells import SAFE_DIGITS
from .packed import Values

Written: TypeAlias = tuple[Array, Values]
"""Some distinct rows, and their new values."""


def rewritten(old: Cells | None, size: int, kind: Kind, pieces: Sequence[Written], texts: Texts) -> Cells:
    """Later pieces win. Rows beyond the old column are empty unless they are written."""
    values, present = np.zeros(size, DTYPES[kind]), np.zeros(size, np.bool_)
    digits, exact, changed = (old.digits, dict(old.exact), old.changed) if old else (None, {}, RowSet())
    if old is not None:
        values[: len(old.values)], present[: len(old.values)] = old.values, True if old.present is None else old.present
    for rows, new in pieces:
        if kind == "text":
            values[rows] = codes = texts.encode(map(new.get, range(len(new))))
            present[rows] = codes != texts.code("")
        else:
            values[rows] = _numbers(rows, new, exact, digits is not None) if kind == "number" else _whole(new)
            present[rows] = True
    changed = RowSet.of(changed).with_rows([rows for rows, _ in pieces]) if pieces else changed
    return Cells(values, None if present.all() else present, digits, exact, changed)


def _whole(new: Values) -> Array:
    """Of flags and row numbers."""
    return np.array(list(map(new.get, range(len(new)))))


def _numbers(rows: Array, new: Values, exact: dict[int, Fraction], has_digits: bool) -> Array:
    """The floats. `exact` gets the values that no float stands for, and all of them in a column with digits."""
    numerators, denominators = np.array(new.numerators, float), np.array(new.denominators)
    is_short = np.zeros(len(rows), np.bool_)
    for places in range(0 if has_digits else SAFE_DIGITS + 1):
        scale, rest = np.divmod(10**places, np.maximum(denominators, 1))
        is_short |= (denominators > 0) & (rest == 0) & (np.abs(numerators) * scale < 10**SAFE_DIGITS)
    floats: Array = numerators / np.maximum(denominators, 1)
    for row in exact.keys() & rows.tolist() if exact else ():
        del exact[row]
    for place in np.flatnonzero(~is_short).tolist():
        value = new.get(place)
        floats[place] = float(value)
        if has_digits or exact_number(float(value)) != value:
            exact[rows.item(place)] = Fraction(int(value.numerator), int(value.denominator))
    return floats
