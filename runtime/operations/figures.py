"""Gives the ledger's exact values as people know them: floats, dates, and keys in place of row numbers."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from ...dsl.ir.program import Table
from ...dsl.ir.types import Type, date_of
from ...dsl.ir.values import Value
from ...rounding import rounded, rounded_units
from ..engine.numbers import FRACTION, nearest_float
from ..outputs import SAFE_WHOLE, all_digits
from ..query import Plain, Query, key_parts, plain_text, row_name
from .incremental.affine import Affine
from .incremental.estimates import Estimate
from .incremental.scalar import Scalars
from .state import Exact, Reader, State

_Converter: TypeAlias = Callable[[State, Exact], Plain]


class Figures:
    def __init__(self, loaded: Query, scalars: Scalars) -> None:
        self._loaded, self._scalars = loaded, scalars
        self._keys: dict[Table, list[Reader]] = {}

    def reader(self, value: Value, *, is_rounded: bool = False) -> Reader:
        """For a value of at most one dimension. It gives None where the value is missing."""
        read, convert = self._scalars.reader(value.node), self.converter(value.type, is_rounded)
        if not value.present:
            return lambda state, row: convert(state, read(state, row))
        is_present = self._scalars.reader(value.presence)
        return lambda state, row: convert(state, read(state, row)) if is_present(state, row) else None

    def converter(self, type: Type, is_rounded: bool = False) -> _Converter:
        """An amount can be rounded to its unit's decimals."""
        if type.table is not None:
            if type.table not in self._keys:
                self._keys[type.table] = [self.reader(part.value) for part in key_parts(type.table)]
            return partial(self._row_name, type.table)
        if type.kind == "number":
            decimals = self._loaded.program.decimals(type) if is_rounded else None
            return lambda _, exact: nearest_float(exact) if decimals is None else _rounded_float(exact, decimals)
        if type.kind == "date":
            return lambda _, exact: date_of(int(exact))
        return (lambda _, exact: exact) if type.kind in ("text", "flag") else lambda _, exact: str(exact)

    def digits(self, value: Value) -> Callable[[State, Plain], str | None] | None:
        """For an amount or a whole number of an operation: gives its text where its float keeps too few digits."""
        decimals = self._loaded.program.decimals(value.type)
        if decimals is None and not value.type.whole:
            return None
        places, read = decimals or 0, self._scalars.reader(value.node)

        def digits(state: State, figure: Plain) -> str | None:
            is_long = isinstance(figure, float) and SAFE_WHOLE <= abs(figure) * 10.0**places < math.inf
            return all_digits(rounded(read(state, 0), places), places) if is_long else None

        return digits

    def _row_name(self, table: Table, state: State, row: int) -> str:
        """As in an output, a row of an axis of numbers is its bare number."""
        if keys := self._keys[table]:
            return row_name([plain_text(key(state, max(row, 0))) for key in keys])
        return str(self._loaded.origin(table.space, row)[1] or f"+{row + 1}")


def _rounded_float(exact: Exact, decimals: int) -> float:
    if type(exact) is Estimate:
        centre, radius = exact.range()
        exact = centre if _rounds_alike(centre, radius, decimals) else exact
    if type(exact) is FRACTION and decimals >= 0:
        return nearest_float(FRACTION(rounded_units(exact.numerator, exact.denominator, decimals), 10**decimals))
    return nearest_float(rounded(exact, decimals) if isinstance(exact, FRACTION | int | Affine) else exact)


def _rounds_alike(centre: Exact, radius: float, decimals: int) -> bool:
    """Whether all within the radius of the centre is rounded to the same figure."""
    if not radius < math.inf:
        return False
    low, high = centre - FRACTION(radius), centre + FRACTION(radius)
    return rounded_units(low, 1, decimals) == rounded_units(high, 1, decimals)
