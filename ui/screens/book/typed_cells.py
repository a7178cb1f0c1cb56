"""From what is typed or pasted to a cell that its file will read as just that value.

A number is typed with the decimal mark of the page's language, and written with that of the file.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from attrs import evolve

from ....dsl.ir.types import date_of
from ....dsl.schema import Field, InputTable, Language
from ....messages import msg
from ....runtime.reading.dates import DateParser
from ....runtime.reading.findings import BadCell
from ....runtime.reading.grid import NUMBER_KINDS, Coded, Grid
from ....runtime.reading.notation import Marks, NumberParser, doubtful_pattern, holds
from ....runtime.reading.number_cells import SAFE_DIGITS, decimal_text
from ....runtime.reading.number_formats import FormattedNumber, number_format
from ....runtime.reading.words import PADDING, ChoiceParser, folded, parse_flag, parse_text, spellings
from .survey import Part

_PERCENT_FORMAT = "0.00####%"


def named_key(field: Field, schema: Sequence[InputTable]) -> Field:
    """The key that a reference names, or any other field itself."""
    while field.target is not None:
        field = next(table for table in schema if table.name == field.target).keys[0]
    return field


def with_all_choices(field: Field, schema: Sequence[InputTable]) -> Field:
    """A reference as the key that it names, and a choice with the values that only later editions have."""
    key = named_key(field, schema)
    choices = {**key.choices, **{name: each.label for name, each in key.later_values.items()}}
    return evolve(field, kind=key.kind, choices=choices, later_values={})


def typed_value(text: str, field: Field, lang: Language) -> Any:
    """None for an empty cell. Raises `BadCell` with the reader's own words for a text that is no such value."""
    if not text.strip(PADDING):
        return None
    if field.kind in NUMBER_KINDS:
        return _number(text, field, lang)
    if field.kind == "date":
        if re.match(r"\s*\d\d?[-/]\d\d?[-/]", text):
            raise BadCell(msg("not a date"), msg("Write it as 2024-07-31 or 31.07.2024."))
        return date_of(DateParser([])(text) or 0)
    if field.kind == "flag":
        return parse_flag(text)
    return ChoiceParser(field)(text) if field.kind == "choice" else parse_text(text)


def _number(text: str, field: Field, lang: Language) -> Any:
    own, other = ",." if lang == "ru" else ".,"
    if _is_doubtful(text, other):
        message = msg("it is not clear whether '{mark}' is the decimal mark or groups thousands", mark=other)
        raise BadCell(message, msg("Write '{mark}' before the decimals, and nothing between thousands.", mark=own))
    return NumberParser(field, Marks([], ";", "comma" if own == "," else "point"))(text)


def _is_doubtful(text: str, mark: str) -> bool:
    """As `1,234` is, with any sign or unit beside it."""
    return bool(re.match(doubtful_pattern(mark), re.sub(r"[^\d.,\s]", "", text).strip()))


class CellWriter:
    """Writes values in the manner of one file or sheet."""

    def __init__(self, part: Part, grid: Grid, lang: Language) -> None:
        self._part, self._grid, self._lang = part, grid, lang
        self._known: dict[int, list[Any]] = {}

    def cell(self, text: str, field: Field | None, place: int, old: Any = None) -> Any:
        """`old` is the cell that is replaced."""
        if field is None or text in self._part.source.entry.values.get(field.name, ()):
            return self._not_remapped(text, field) if field and field.kind == "choice" else text
        value, is_sheet = typed_value(text, field, self._lang), self._grid.form == "sheet"
        if value is None:
            return ""
        if field.kind in NUMBER_KINDS:
            self._check_mark(text)
            return self._number(value, "%" in text, old or next(filter(None, self._cells(place)), None))
        if field.kind == "choice":
            return self._not_remapped(self._choice(value, field, place), field)
        if field.kind == "flag":
            return value if is_sheet else str(value).lower()
        return value if is_sheet else str(value)

    def _not_remapped(self, text: str, field: Field) -> str:
        """Refuses a value of the choice that `book.toml` would turn into another."""
        known = spellings(field.choices.items())
        meant = self._part.source.entry.values.get(field.name, {}).get(text, text)
        if known.get(folded(text)) not in (None, known.get(folded(str(meant)))):
            message = msg("book.toml reads '{text}' as '{meant}' in this column", text=text, meant=meant)
            raise BadCell(message, msg("Change that under “The book's files”, or edit the file in Excel."))
        return text

    def _check_mark(self, text: str) -> None:
        """Where the file has 5,000 for five thousand, a typed 6,000 may be meant in the file's way or the page's."""
        mark = "," if self._lang == "ru" else "."
        if (
            _is_doubtful(text, mark)
            and not self._marks.is_decimal(mark)
            and any(holds(each, mark) for each in self._numbers)
        ):
            message = msg("it is not clear whether '{mark}' is the decimal mark or groups thousands", mark=mark)
            raise BadCell(message, msg("Write nothing between thousands, and add a zero after three decimals."))

    def _number(self, value: Decimal | Fraction, is_percent: bool, neighbour: Any) -> Any:
        text = decimal_text(Fraction(value) * (100 if is_percent else 1))
        if text is None:
            return "÷".join(map(str, value.as_integer_ratio()))
        if self._grid.form == "sheet" and len(text.replace(".", "").lstrip("-0")) <= SAFE_DIGITS:
            if is_percent:
                return FormattedNumber(float(value), _PERCENT_FORMAT)
            # A column whose format says thousands holds thousands, and so does what is typed into it.
            has_scale = isinstance(neighbour, FormattedNumber) and number_format(neighbour.code).measure.power >= 0
            return FormattedNumber(float(value), neighbour.code) if has_scale else float(value)
        text += "0" * bool(re.match(doubtful_pattern("."), text))  # 1.234 could be read as 1234, and 1.2340 cannot
        return text.replace(".", self._decimal_mark) + "%" * is_percent

    def _choice(self, name: str, field: Field, place: int) -> str:
        """The value's label, if the column has labels."""
        label, has_labels = field.choices[name], any(each and each not in field.choices for each in self._cells(place))
        is_known = label is not None and spellings(field.choices.items()).get(folded(label.ru)) == name
        has_names = any(each in field.choices for each in self._cells(place))
        return label.ru if label and is_known and has_labels and not has_names else name

    def _cells(self, place: int) -> list[Any]:
        if place not in self._known:
            column = self._grid.columns[place] if place < len(self._grid.columns) else []
            self._known[place] = Coded.of(column).values
        return self._known[place]

    @cached_property
    def _numbers(self) -> list[Any]:
        pairs = zip(self._grid.columns, self._part.fields, strict=True)
        return [column for column, field in pairs if field and field.kind in NUMBER_KINDS]

    @cached_property
    def _marks(self) -> Marks:
        is_own_option = self._part.source.entry.options.decimal is not None
        return Marks(self._numbers, self._grid.delimiter, self._part.options.decimal, is_own_option)

    @cached_property
    def _decimal_mark(self) -> str:
        """One that the file already uses, so that a new number changes the reading of no other."""
        point, comma = self._marks.is_decimal("."), self._marks.is_decimal(",")
        return "." if point or (point is None and not comma and self._grid.delimiter != ";") else ","
