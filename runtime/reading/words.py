"""Cells that hold words: texts, flags and choices."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Integral
from typing import Any

from ...dsl.schema import OPERATION_TYPE, Field, Label
from ...messages import msg
from . import limits
from .findings import BadCell
from .naming import choice_hint, type_name

PADDING = " \t\r\n\v\f\x85\xa0\u2002\u2003\u2007\u2009\u200a\u200b\u200e\u200f\u202a\u202c\u202f\u2060\u3000\ufeff"
UNCOMPUTED = "#UNCOMPUTED!"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|Н/Д|DIV/0!|ДЕЛ/0!|[A-ZА-Я_]+[!?]|GETTING_DATA|##+)|(Err|Ошибка):\d{3}")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_GUARDED_DIGITS = re.compile(r'="(\d+)"')
_LOST_LETTERS = re.compile(r"\ufffd|\?{3}")
_BROKEN = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_ODD_SPACES = "\xa0\u2007\u2009\u202f"
_ODD_SPACE = re.compile(f"[{_ODD_SPACES}]")
_SUSPECT_BYTES = b"#=?+:" + bytes(range(9)) + bytes(range(13, 32))
_SEPARATORS = re.compile(r"(?<=\w)[\s_-]+(?=\w)|\s+")
_AS_TEXT = msg("Give the column the Text format, and enter its values again.")
_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "1,0", "да", "д", "истина"], True),
    **dict.fromkeys(["false", "no", "n", "f", "0", "0.0", "0,0", "нет", "н", "ложь"], False),
}


def trimmed(text: str) -> str:
    """A cell without its padding, refused if it is too long or a spreadsheet's error."""
    if len(text) > limits.CELL_CHARACTERS:
        raise BadCell(msg("the cell is longer than the limit of {limit:,} characters", limit=limits.CELL_CHARACTERS))
    text = text.strip(PADDING)
    if text == UNCOMPUTED:
        cure = msg("Open the workbook in a spreadsheet, and save it.")
        raise BadCell(msg("the cell holds a formula with no result"), cure)
    if _SPREADSHEET_ERROR.fullmatch(text):
        cure = msg("Mend the formula (for ###, widen the column) and save.")
        raise BadCell(msg("the cell holds a spreadsheet's error"), cure)
    return text


def heading_text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip(PADDING)


def typed_text(cell: Any) -> str:
    """A cell as a user would type it: a workbook's 643.0 is 643."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else heading_text(cell)


@lru_cache(maxsize=512)
def folded(name: str) -> str:
    """A name without what people vary freely: case, padding, ё, and spaces for underscores."""
    plain = unicodedata.normalize("NFC", name).strip(PADDING).casefold().replace("ё", "е")
    return _SEPARATORS.sub(" ", plain)


def spellings(named: Iterable[tuple[str, Label | None]]) -> dict[str, str]:
    """The name for each folded name or label. A name wins over a label; a shared label is left out."""
    by_label: dict[str, set[str]] = {}
    by_name: dict[str, set[str]] = {}
    for name, label in named:
        by_name.setdefault(folded(name), set()).add(name)
        for text in (label.ru, label.en) if label else ():
            by_label.setdefault(folded(text), set()).add(name)
    return {text: min(names) for text, names in (by_label | by_name).items() if text and len(names) == 1}


def is_short_for(name: str, label: Label | None) -> bool:
    """Whether the name is the first words of the label, as «Лимиты» is of «Лимиты концентрации»."""
    return label is not None and any(folded(text).startswith(f"{folded(name)} ") for text in (label.ru, label.en))


def parse_texts_quickly(values: list[Any]) -> list[str] | None:
    """What `parse_text` gives for each value, if none needs more than trimming; otherwise None."""
    if not set(map(type, values)) <= {str} or max(map(len, values), default=0) > limits.CELL_CHARACTERS:
        return None
    joined = "\n".join(values)
    encoded = joined.encode(errors="replace")
    if (
        len(encoded.translate(None, _SUSPECT_BYTES)) < len(encoded)
        or any(sign in joined for sign in _ODD_SPACES + "\ufffd")
        or not unicodedata.is_normalized("NFC", joined)
    ):
        return None
    return [value.strip(PADDING) for value in values]


def parse_text(cell: Any) -> str:
    if isinstance(cell, str):
        text = trimmed(cell)
        if _ROUNDED_CODE.fullmatch(text):
            raise BadCell(msg("a spreadsheet has rounded this code as a number"), _AS_TEXT)
        if _LOST_LETTERS.search(text):
            cure = msg("Save it again from its source, as UTF-8.")
            raise BadCell(msg("letters were lost when the text was saved"), cure)
        if _BROKEN.search(text):
            raise BadCell(msg("the text holds a control character"), msg("Type it again."))
        guarded = _GUARDED_DIGITS.fullmatch(text)  # how exports keep Excel from dropping zeros
        return guarded[1] if guarded else _ODD_SPACE.sub(" ", unicodedata.normalize("NFC", text)).replace("\r\n", "\n")
    if cell is None:
        return ""
    if isinstance(cell, Integral) and not isinstance(cell, bool) and abs(int(cell)) < 10**100:
        return str(cell)
    if isinstance(cell, float | Decimal):
        number = math.nan if isinstance(cell, Decimal) and cell.is_nan() else float(cell)
        if not abs(number) < 1e15:
            raise BadCell(msg("text is expected, and this number cannot hold all of a code's digits"), _AS_TEXT)
        return str(int(number)) if number.is_integer() else str(cell)
    raise BadCell(msg("text is expected, not a {type}", type=type_name(cell)), _AS_TEXT)


def parse_flag(cell: Any) -> bool | None:
    if cell is None or isinstance(cell, bool):
        return cell
    text = trimmed(cell).casefold() if isinstance(cell, str) else None
    if text == "":
        return None
    if text in _FLAGS:
        return _FLAGS[text]
    if (isinstance(cell, int | float) or (isinstance(cell, Decimal) and cell.is_finite())) and cell in (0, 1):
        return bool(cell)
    raise BadCell(msg("not a yes or a no"), msg("Write true or false, да or нет, 1 or 0."))


class ChoiceParser:
    def __init__(self, field: Field) -> None:
        self._choices, self._later = field.choices, field.later_values
        self._spellings: dict[str, str] | None = None
        self._refused, self._may_be_new = 0, field.name != OPERATION_TYPE

    def __call__(self, cell: Any) -> str:
        text = str(cell).lower() if isinstance(cell, bool) else parse_text(cell)
        if not text or text in self._choices:
            return text
        if self._spellings is None:
            self._spellings = spellings(self._choices.items())
        member = self._spellings.get(folded(text.replace("−", "-")))
        if member is not None:
            return member
        if later := spellings((name, each.label) for name, each in self._later.items()).get(folded(text)):
            raise BadCell(self._later[later].refusal, self._later[later].cure)
        self._refused += 1
        hint = choice_hint(text[:200], self._choices, self._may_be_new) if self._refused <= 100 else None
        raise BadCell(msg("not one of the column's values"), hint)
