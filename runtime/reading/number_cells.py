"""Builds a column of numbers from exact values, and multiplies one by a scale without losing a digit."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import log10
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from attrs import evolve

from .. import arrow_compute
from ..arrow import from_numpy, from_texts, scalar, to_numpy, validity
from ..book import Array, Cells
from . import limits

Number: TypeAlias = float | Decimal | Fraction
"""A float stands for its shortest decimal."""
SAFE_DIGITS = 15
"""A decimal of no more digits is the shortest one that reads as its float."""


def decimal_text(number: Decimal | Fraction) -> str | None:
    """The number in plain notation; None for a fraction whose digits do not end, or are too many to read back."""
    if isinstance(number, Decimal):
        return format(number, "f")
    places = number.denominator.bit_length()
    if places > 4 * limits.NUMBER_CHARACTERS:
        return None
    scaled, remainder = divmod(abs(number.numerator) * 10**places, number.denominator)
    if remainder:
        return None
    whole, part = divmod(scaled, 10**places)
    text = f"{'-' * (number < 0)}{whole}.{part:0{places}}".rstrip("0").rstrip(".")
    return text if len(text) < limits.NUMBER_CHARACTERS else None


def cells_of(numbers: Sequence[Number | None], places: Array) -> Cells:
    """`places` has, for each row, the place of its number."""
    floats = [float(number or 0) for number in numbers]
    digits: list[str | None] = [None] * len(numbers)
    ratios: dict[int, Fraction] = {}
    for place, number in enumerate(numbers):
        if not isinstance(number, float) and number is not None and number != Decimal(repr(floats[place])):
            digits[place] = decimal_text(number)
            if digits[place] is None:
                ratios[place] = Fraction(number)
    filled = [number is not None for number in numbers]
    rows = np.flatnonzero(np.isin(places, list(ratios))).tolist() if ratios else []
    return Cells(
        np.asarray(floats, np.float64)[places],
        None if all(filled) else np.asarray(filled, bool)[places],
        from_texts(digits).take(from_numpy(places)) if any(digits) else None,
        {row: ratios[int(places[row])] for row in rows},
    )


def merged(chosen: Array, first: Cells, others: Cells) -> Cells:
    """The chosen rows of the first column, and the other rows of the second. Each is empty in the rest."""
    present = None if others.present is None else chosen | others.present
    digits = [cells.digits.cast(pa.large_string()) for cells in (first, others) if cells.digits is not None]
    values = np.where(chosen, first.values, others.values)
    return Cells(values, present, arrow_compute.call("coalesce", *digits) if digits else None, others.exact)


def scaled(cells: Cells, factor: Fraction, kept: Array | None) -> Cells:
    """Each number times the factor, but for the rows that are kept as they are.

    A short decimal is multiplied by a power of ten by writing an exponent after it. All others go through fractions.
    """
    power, texts = round(log10(abs(factor))), from_numpy(cells.values).cast(pa.string())
    is_quick = to_numpy(arrow_compute.match_substring_regex(texts, f"^-?[0-9.]{{1,{SAFE_DIGITS}}}$"))
    is_quick &= abs(factor) == Fraction(10) ** power
    is_quick[list(cells.exact)] = False
    if cells.digits is not None:
        has_digits = validity(cells.digits)
        is_quick &= False if has_digits is None else ~has_digits
    short = arrow_compute.call("if_else", from_numpy(is_quick), texts, scalar("0"))
    shifted = to_numpy(arrow_compute.concatenate(short, scalar(str(power)), scalar("e")).cast(pa.float64()))
    shifted = shifted if factor > 0 else 0.0 - shifted
    quick = Cells(shifted if kept is None else np.where(kept, cells.values, shifted))
    rows = np.flatnonzero(~is_quick)
    places = np.zeros(len(is_quick), np.int32)
    places[rows] = np.arange(1, len(rows) + 1)
    numbers = [cells.fraction(row) * (1 if kept is not None and kept[row] else factor) for row in rows.tolist()]
    return evolve(merged(is_quick, quick, cells_of([None, *numbers], places)), present=cells.present)
