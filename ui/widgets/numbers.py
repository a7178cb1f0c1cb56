"""Reads a number as she types it into a field."""

from decimal import Decimal

from ...dsl.ir.types import Type
from ...dsl.schema import Field
from ...reports.formatting import Locale, is_percentage
from ...runtime.reading.findings import BadCell
from ...runtime.reading.notation import Marks, NumberParser


def typed_number(text: str, locale: Locale, type: Type, unit: str = "") -> Decimal | None:
    """None if it is no number. `unit` may stand beside it.

    In `1,000` the comma is decimal in Russian, and groups thousands in English. A percentage needs its sign, since `5`
    could mean 5% or 500%.
    """
    marks = Marks([], ";", locale.say("comma", "point") if "," in text else "point")
    try:
        value = NumberParser(Field("", "number", unit=unit), marks)(text)
    except BadCell:
        return None
    if not isinstance(value, Decimal) or (value and is_percentage(type) and "%" not in text):
        return None
    return value
