"""A spreadsheet's number formats, where they change what a number means: per cent, thousands, a currency."""

import re
from functools import lru_cache
from typing import Self

from attrs import Factory

from ...records import frozen
from .units import Measure, power_of, tokens, unit_of

# A quoted text, an escaped character, a currency, or what only pads or colours.
_NOT_DIGITS = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|[_*].', re.DOTALL)
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+', re.DOTALL)
_DIVIDING_COMMAS = re.compile(r"[0#?](,+)(?![0#?,])")
_LETTERS = {"k": 3, "к": 3, "m": 6, "м": 6, "b": 9}


class FormattedNumber(float):
    """The number that a cell stores, with a format that bears on its meaning."""

    __slots__ = ("code",)
    code: str
    """The format, in the notation of Excel's files: `0.00%`, `#,##0" тыс. руб."`."""

    def __new__(cls, value: float, code: str) -> Self:
        number = super().__new__(cls, value)
        number.code = code
        return number


@frozen
class NumberFormat:
    shift: int = 0
    """The number shown is the stored one times ten to this power: 2 for `0%`, and -3 for `#,##0,`."""
    measure: Measure = Factory(Measure)
    """What stands beside the number shown."""
    is_certain: bool = True

    @property
    def power(self) -> int:
        """The number meant is the stored one times ten to this power."""
        return self.shift + self.measure.power


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat:
    """A format may have sections, as for negative numbers or large ones. They must agree on what a number means."""
    sections = [section for text in _SECTION.findall(code[:500]) if (section := _section(text))]
    if not sections:
        return NumberFormat()
    first = sections[0]
    compared = sections if "[>" in code or "[<" in code else sections[:2]  # a third is for zero, which has no scale
    is_certain = all(each.is_certain and each.power == first.power for each in compared)
    return NumberFormat(first.shift, first.measure, is_certain)


def bears_on_meaning(code: str) -> bool:
    """A sign of roubles or pieces alone does not count: whole columns have one, and plain numbers are read faster."""
    shown = number_format(code)
    has_rare_unit = not {"RUB", "units"}.issuperset(shown.measure.units)
    return bool(shown.shift or shown.measure.power or has_rare_unit or not shown.is_certain)


def _section(code: str) -> NumberFormat | None:
    """None for a section that shows no digits, such as a dash for zero."""
    digits = _NOT_DIGITS.sub("", code)
    if not re.search(r"[0#?]|general", digits, re.IGNORECASE):
        return None
    shift = 2 * digits.count("%") - 3 * sum(map(len, _DIVIDING_COMMAS.findall(digits)))
    beside = _NOT_DIGITS.sub(lambda found: "".join(filter(None, found.groups())).replace("0", "\0"), code)
    words = tokens(re.sub(r"(?i)[0#?,]+|general", " ", beside).replace("\0", "0"))
    powers = [power for word in words if (power := power_of(word))]
    letters = [_LETTERS[word] for word in words if word in _LETTERS]
    units = tuple(dict.fromkeys(unit for word in words if (unit := unit_of(word))))
    # A lone letter is a scale only where the format divides by just that much: M may as well be metres.
    is_certain = len(powers) < 2 and (bool(powers) or not letters or letters == [-shift])
    return NumberFormat(shift, Measure((powers or letters or [0])[0], units), is_certain)
