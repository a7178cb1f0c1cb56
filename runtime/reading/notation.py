"""How people write one number, and which mark a file uses as the decimal one."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from gmpy2 import mpz

from ...dsl.schema import Field
from ...messages import msg
from ..arrow import ArrowArray, chunks, text_bytes
from ..arrow_compute import any_matches
from . import limits
from .findings import BadCell
from .grid import Coded, Column, is_text
from .naming import type_name, unit_name
from .units import SIGNS
from .words import trimmed

# These patterns are read both by Python and by Arrow.
SPACES = " \xa0\u202f\u2009\u2007"
_GROUPING = SPACES + "'’"
_MINUSES = "-−–‒‑﹣－"
# In 1,234 or 1.234 the mark may be decimal, or may group thousands. The next two match numbers that show which.
_DOUBTFUL = "[1-9][0-9]{0,2}[%s][0-9]{3}"
_SHOWN_DECIMAL = (
    "^[^0-9.,]*(0?|[0-9]{4,}|[0-9]{1,3}([^0-9%(m)s][0-9]{3})+)[%(m)s][0-9]+([^0-9.,]|$)"
    "|^[^0-9.,]*[0-9]+[%(m)s]([0-9]{1,2}([^0-9.,]|$)|[0-9]{4,}([^0-9.,]|$)|[0-9]+[eE])"
)
_SHOWN_GROUPING = "^[^0-9.,]*[1-9][0-9]{0,2}[%(m)s][0-9]{3}[.,][0-9]"

_PLAIN = re.compile(r"-?[0-9]+")
_RATIO = re.compile(r"(-?[0-9]+)÷([1-9][0-9]*)")
_IN_DOUBT = re.compile(_DOUBTFUL % ".,")
_BODY = re.compile(
    rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?:[{_GROUPING}][0-9]{{3}})+|[1-9][0-9]{{0,2}}(?P<group>[.,])[0-9]{{3}}"
    r"(?:(?P=group)[0-9]{3})*)(?:(?P<mark>[.,])(?P<part>[0-9]*))?(?:[eE](?P<power>[-+−]?[0-9]{1,4}))?"
)
_NOTHING = {"-", "–", "—", "null", "none", "na", "n/a", "н/д", "\\n"}


def doubtful_pattern(mark: str) -> str:
    return f"^-?{_DOUBTFUL % mark}$"


class Marks:
    """Says whether the mark in `1,234` or `1.234` is decimal, from the other numbers of the same table."""

    def __init__(
        self,
        columns: Sequence[Column],
        delimiter: str | None,
        option: str | None,
        is_own_option: bool = False,
        is_sheet: bool = False,
    ) -> None:
        """`is_own_option` says that the option was given for this very file, and not for a whole book."""
        cells = (column.values if isinstance(column, Coded) else column for column in columns)
        self._columns = [column for column in cells if isinstance(column, list) or is_text(column.type)]
        self._delimiter = delimiter
        self._option = option
        self._is_own_option, self._is_sheet = is_own_option, is_sheet
        self._answers: dict[str, bool | None] = {}
        self.is_point_assumed = False
        """Whether a text such as 1.234 in a workbook was read with nothing to show that its point is decimal."""

    def is_decimal(self, mark: str) -> bool | None:
        if mark not in self._answers:
            self._answers[mark] = self._decide(mark)
        return self._answers[mark]

    def _decide(self, mark: str) -> bool | None:
        # Semicolons separate cells in the countries where a point may group thousands.
        is_usual = mark == "." and self._delimiter != ";" and not self._is_own_option
        if is_usual and not any(holds(column, ",") for column in self._columns):
            self.is_point_assumed = self._is_sheet and self._option != "point" and not self._shows(_SHOWN_DECIMAL, ".")
            return True
        decimal, grouping = self._shows(_SHOWN_DECIMAL, mark), self._shows(_SHOWN_GROUPING, mark)
        if decimal != grouping:
            return decimal
        if self._option is not None:
            return (self._option == "point") == (mark == ".")
        # With another delimiter a decimal point is no proof: Russian Excel keeps a pasted 0.25 beside its own 1,234.
        if mark == "," and self._delimiter == "," and not decimal and self._shows(_SHOWN_DECIMAL, "."):
            return False
        return None

    def _shows(self, template: str, mark: str) -> bool:
        pattern = template % {"m": mark}
        search = re.compile(pattern).search
        for column in self._columns:
            if isinstance(column, list):
                if any(isinstance(cell, str) and search(cell[: limits.NUMBER_CHARACTERS]) for cell in column):
                    return True
                continue
            for chunk in chunks(column):
                if holds(chunk, mark) and any_matches(chunk, pattern):
                    return True
        return False


def holds(column: list[Any] | ArrowArray, mark: str) -> bool:
    if isinstance(column, list):
        return any(isinstance(cell, str) and mark in cell for cell in column)
    return any((text_bytes(chunk)[0] == ord(mark)).any() for chunk in chunks(column))


class NumberParser:
    """Gives a cell's exact value; a float stands for its shortest decimal."""

    def __init__(self, field: Field, marks: Marks) -> None:
        self._field = field
        self._marks = marks

    def __call__(self, cell: Any) -> float | Decimal | Fraction | None:
        if isinstance(cell, float):
            if not math.isfinite(cell):
                raise not_finite()
            return cell
        if isinstance(cell, str):
            text = trimmed(cell)
            return _in_range(self._parse(text)) if text else None
        if cell is None:
            return None
        if isinstance(cell, Decimal) and not cell.is_finite():
            raise not_finite()
        if isinstance(cell, int | Decimal | Fraction) and not isinstance(cell, bool):
            return _in_range(cell if isinstance(cell, Decimal) else Fraction(cell))
        cure = msg("A spreadsheet may have turned it into a date: enter it again.") if hasattr(cell, "year") else None
        raise BadCell(msg("a number is expected, not a {type}", type=type_name(cell)), cure)

    def _parse(self, text: str) -> Decimal | Fraction:
        if ratio := _RATIO.fullmatch(text):  # One that an operation has computed may fill the whole cell.
            return Fraction(int(mpz(ratio[1])), int(mpz(ratio[2])))
        if len(text) > limits.NUMBER_CHARACTERS:
            message = msg("a number is longer than the limit of {limit} characters", limit=limits.NUMBER_CHARACTERS)
            raise BadCell(message)
        if _PLAIN.fullmatch(text):
            return Decimal(text)
        sign, body = _signed(self._without_unit(text))
        body = self._without_unit(body)
        percent = body.endswith("%")
        parts = _BODY.fullmatch(body.removesuffix("%").rstrip(SPACES))
        if not parts or not (parts["whole"] or parts["part"]) or (parts["mark"] and parts["mark"] == parts["group"]):
            raise _not_a_number(text)
        if percent:
            check_percentage(self._field)
        whole, part = re.sub("[^0-9]", "", parts["whole"]), parts["part"] or ""
        if parts["mark"] and _IN_DOUBT.fullmatch(f"{parts['whole']}{parts['mark']}{part}") and not parts["power"]:
            decimal = self._marks.is_decimal(parts["mark"])
            if decimal is None:
                raise BadCell(
                    msg(
                        "the file does not show whether '{mark}' is the decimal mark or groups thousands",
                        mark=parts["mark"],
                    ),
                    msg("Pass --decimal comma or --decimal point."),
                )
            if not decimal:
                whole, part = whole + part, ""
        power = int((parts["power"] or "0").replace("−", "-")) - 2 * percent
        return Decimal(f"{sign}{whole or 0}.{part}e{power}")

    def has_unit(self, cell: Any) -> bool:
        return isinstance(cell, str) and bool(self._signs and re.search(self._signs, cell))

    def _without_unit(self, text: str) -> str:
        return re.sub(f"^({self._signs})|({self._signs})$", "", text).strip(SPACES) if self._signs else text

    @cached_property
    def _signs(self) -> str:
        """A pattern for the ways to write the column's unit beside a number."""
        unit, label = self._field.unit, self._field.unit_label
        names = {unit, *([label.ru, label.en] if label else [])}
        names |= next((family for family in SIGNS if unit in family), set())
        safe = (name for name in names if re.fullmatch(r"[^\d\s.,%()+−-][^\d%()+−-]*", name))  # not part of a number
        return "|".join(map(re.escape, sorted(safe, key=len, reverse=True)))


def check_percentage(field: Field) -> None:
    if field.kind != "fraction" and field.unit:
        raise BadCell(msg("the column holds {unit}, not a percentage", unit=unit_name(field)))
    if field.kind == "integer":
        raise BadCell(msg("the column holds whole numbers, not a percentage"))


def not_finite() -> BadCell:
    cure = msg("Write a number, or leave the cell empty where it has none.")
    return BadCell(msg("NaN or infinity is not a number"), cure)


def _signed(text: str) -> tuple[str, str]:
    if text[:1] == "(" and text[-1:] == ")":
        return "-", text[1:-1].strip(SPACES)
    if text and text[0] in _MINUSES + "+":
        return "" if text[0] == "+" else "-", text[1:].lstrip(SPACES)
    return ("-", text[:-1].rstrip(SPACES)) if text and text[-1] in _MINUSES else ("", text)


def _in_range(number: Decimal | Fraction) -> Decimal | Fraction:
    if isinstance(number, Decimal):
        fits = -300 <= number.adjusted() < 300 and len(str(number)) <= 2 * limits.NUMBER_CHARACTERS
    else:
        fits = abs(number.numerator.bit_length() - number.denominator.bit_length()) < 996
    if not number:
        return number if fits else Decimal(0)
    if not fits:
        raise BadCell(msg("the number is too large, too small or too long to compute with"))
    return number


def _not_a_number(text: str) -> BadCell:
    word = text.casefold()
    if word.lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return not_finite()
    if word in _NOTHING:
        return BadCell(msg("not a number"), msg("Write 0 for zero, or leave the cell empty where it has no value."))
    if re.fullmatch(r"\d\d?[-.][^\W\d]{3,4}|[^\W\d]{3,4}[-.]\d\d|\d\d\.\d\d\.\d{4}", word):
        return BadCell(msg("not a number"), msg("A spreadsheet may have turned it into a date: enter it again."))
    return BadCell(msg("not a number"), msg("Write digits only, as in 1234.5 or 1 234,5."))
