"""Values as a reader of Russian or English expects them."""

import datetime
import math
from decimal import ROUND_HALF_UP, Context, Decimal

from attrs import frozen

from ..dsl.ir.program import Program
from ..dsl.ir.types import CHECK_OUTCOME, Type
from ..dsl.schema import Label, Language
from ..runtime.query import Plain

EMPTY = "—"
NO_BREAK_SPACE = "\u00a0"
UNDEFINED = Label("не определено", "undefined")
FITTED = Label("оценённая модель", "a fitted model")
FLAGS = {True: Label("да", "yes"), False: Label("нет", "no")}
VERDICTS = {
    "pass": Label("выполнено", "pass"),
    "fail": Label("нарушено", "fail"),
    "skip": Label("не применяется", "skip"),
}
SIGNIFICANT_DIGITS = 6
PRECISE_DIGITS = 10
_WRITTEN_DIGITS = 14
"""A number with no more digits than this was most likely typed, and not computed."""

_ANY_FLOAT = Context(prec=800, rounding=ROUND_HALF_UP)
_MARKS = {"ru": str.maketrans({",": NO_BREAK_SPACE, ".": ",", "-": "−"}), "en": str.maketrans({"-": "−"})}


def number(value: float, lang: Language, decimals: int | None = None, digits: int = SIGNIFICANT_DIGITS) -> str:
    """To so many decimals, half away from zero; or else to so many significant digits, but with the whole part."""
    if not math.isfinite(value):
        return UNDEFINED.text(lang)
    return _written(_decimal(value), lang, decimals, digits)


def percent(value: float, lang: Language, decimals: int | None = None, digits: int = SIGNIFICANT_DIGITS) -> str:
    if not math.isfinite(value):
        return UNDEFINED.text(lang)
    text = _written(_decimal(value).scaleb(2), lang, decimals, digits)
    return f"{text}{NO_BREAK_SPACE}%" if lang == "ru" else f"{text}%"


def date(day: datetime.date, lang: Language) -> str:
    return f"{day.day:02}.{day.month:02}.{day.year:04}" if lang == "ru" else day.isoformat()


def title(label: Label | None, name: str, lang: Language) -> str:
    return label.text(lang) if label else name


def _decimal(value: float) -> Decimal:
    """Without the noise in a float's last digits, which could turn a half the wrong way."""
    return Decimal(f"{value:.15g}" if abs(value) < 1e12 else repr(float(value)))


def _precise_digits(value: float) -> int:
    return _WRITTEN_DIGITS if float(f"{value:.{_WRITTEN_DIGITS}g}") == value else PRECISE_DIGITS


def _written(exact: Decimal, lang: Language, decimals: int | None, digits: int) -> str:
    if exact.adjusted() > 24 or (decimals is None and exact and exact.adjusted() < -12):
        return f"{Context(prec=digits).normalize(exact):e}".translate(_MARKS[lang])
    places = max(digits - 1 - exact.adjusted(), 0) if decimals is None else decimals
    rounded = exact.quantize(Decimal(1).scaleb(-places), context=_ANY_FLOAT)
    text = f"{rounded if rounded else abs(rounded):,f}"
    return (text.rstrip("0").rstrip(".") if decimals is None and places else text).translate(_MARKS[lang])


@frozen
class Formatter:
    """Writes values by their type, with one program's units and choices."""

    program: Program
    lang: Language

    def value(self, value: Plain, type: Type, precise: bool = False) -> str:
        """Without its unit. `precise` keeps the digits that someone who checks a formula by hand needs."""
        if value is None:
            return EMPTY
        if type.kind == "model":
            return FITTED.text(self.lang)
        if isinstance(value, bool):
            return FLAGS[value].text(self.lang)
        if isinstance(value, datetime.date):
            return date(value, self.lang)
        if isinstance(value, str):
            return self.choice(value, type)
        digits = _precise_digits(value) if precise else SIGNIFICANT_DIGITS
        if type.percent and not type.unit:
            return percent(value, self.lang, digits=digits)
        decimals = self.program.decimals(type)
        if precise and decimals is not None and math.isfinite(value):
            needed = len(f"{Decimal(f'{value:.{digits}g}'):f}".partition(".")[2])
            decimals = max(decimals, min(needed, 12))
        return number(value, self.lang, decimals, digits)

    def with_unit(self, value: Plain, type: Type, precise: bool = False) -> str:
        text, unit = self.value(value, type, precise), self.unit(type)
        is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
        return f"{text}{NO_BREAK_SPACE}{unit}" if unit and is_number else text

    def unit(self, type: Type) -> str:
        return self.program.unit_label(type, self.lang) if type.kind == "number" else ""

    def choice(self, word: str, type: Type) -> str:
        """The label of a choice or a verdict; any other text as it is."""
        if not type.members:
            return word
        labels = VERDICTS if type == CHECK_OUTCOME else self.program.choice_labels(type)
        return title(labels.get(word), word, self.lang)

    def title(self, label: Label | None, name: str) -> str:
        return title(label, name, self.lang)

    def heading(self, label: Label | None, name: str, type: Type) -> str:
        """A column's title with its unit."""
        return ", ".join(filter(None, [self.title(label, name), self.unit(type)]))
