"""A cell as the grid shows it, and as the rule file writes what she has typed or pasted."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from ....dsl.examples import Setting
from ....dsl.schema import Field
from ....dsl.syntax.commas import is_doubtful
from ....dsl.syntax.example_edits import single_line
from ....errors import UsageError
from ....messages import joined, msg
from ....reports.formatting import Locale
from ....runtime.query import plain_text
from ....runtime.reading.findings import BadCell
from ....runtime.reading.grid import NUMBER_KINDS
from ....runtime.reading.number_cells import decimal_text
from ....runtime.testing.cells import written_number
from ....runtime.testing.notations import in_both_notations, plain_notation
from ...grid.plain import PlainCell
from ...widgets.names import value_titles

LONGEST_CELL = 1000
_GROUPED = re.compile(r"-?\d{1,3}(\s\d{3})+(\.\d+)?")
_DECIMAL_POINT = re.compile(r"\d\.\d")


def is_numeric(field: Field | None) -> bool:
    return field is not None and field.kind in NUMBER_KINDS


def options_of(field: Field | None, locale: Locale) -> dict[str, str]:
    """The text of each value of a drop-down. A label that two values share would not tell them apart."""
    if field is None:
        return {}
    titles = value_titles(field, locale)
    if field.kind == "flag":
        return titles
    return {name: title if _plain(title, field) == name else name for name, title in titles.items()}


def shown_cell(text: str, field: Field | None, locale: Locale) -> str:
    """A number keeps the places that it is written to, since it is compared to those."""
    if field is None or field.kind in ("text", "reference") or (is_numeric(field) and is_doubtful(text)):
        return text
    plain = _plain(text, field)
    if field.kind in ("choice", "flag"):
        return options_of(field, locale).get(plain, text)
    return in_both_notations(plain, field).text(locale.lang)


def shown_setting(value: Setting, field: Field | None, locale: Locale) -> str:
    return shown_cell(decimal_text(value) or "" if isinstance(value, Fraction) else plain_text(value), field, locale)


def typed_cell(text: str, field: Field | None, locale: Locale, beside: Sequence[str] = ()) -> str:
    """What the column cannot hold stays as it is, and the run then marks it. `beside` are the numbers pasted with it.

    In `1,234` the comma is decimal in Russian, unless one of those has a decimal point.
    """
    text = single_line(text)
    if len(text) > LONGEST_CELL:
        raise UsageError(msg("A cell of an example may hold {limit:,} characters. Shorten it.", limit=LONGEST_CELL))
    if field is None or field.kind in ("text", "reference"):
        return text
    if is_numeric(field) and is_doubtful(text) and (locale.lang != "ru" or any(map(_DECIMAL_POINT.search, beside))):
        doubt = msg("the comma in {number} may be decimal, or may group thousands", number=text)
        cure = msg("Write {decimal} or {whole}.", decimal=text.replace(",", "."), whole=text.replace(",", ""))
        raise UsageError(joined([joined([msg("Nothing was changed"), doubt], ": "), cure], ". "))
    plain = _plain(text, field)
    return "".join(plain.split()) if is_numeric(field) and _GROUPED.fullmatch(plain) else plain


def spreadsheet_cell(text: str, field: Field | None, locale: Locale) -> PlainCell:
    """A number or a date as such, so that Excel can calculate with it."""
    plain = _plain(text, field) if field else text
    if is_numeric(field) and not is_doubtful(text) and (number := written_number(plain)):
        return Decimal(f"{int(number[0] * 10 ** number[1])}e-{number[1]}")
    if field is not None and field.kind == "date":
        with suppress(ValueError):
            return datetime.date.fromisoformat(plain)
    return shown_cell(text, field, locale) or None


def _plain(text: str, field: Field) -> str:
    with suppress(BadCell):
        return text and plain_notation(text, field)
    return text
