"""Values and common phrases, as a reader of Russian or English expects them."""

import datetime
import math
import re
from decimal import Decimal
from functools import lru_cache

from attrs import field

from ..dsl.clauses import cite
from ..dsl.editions import Edition
from ..dsl.ir.program import Clause, Program
from ..dsl.ir.types import CHECK_OUTCOME, Type, Unit
from ..dsl.schema import CHECK_OUTCOMES as CHECK_OUTCOMES
from ..dsl.schema import Label, Language
from ..records import frozen
from ..rounding import rounded_units
from ..runtime.query import Plain

EMPTY = "—"
NO_BREAK_SPACE = "\u00a0"
POINTS = Label(f"п.{NO_BREAK_SPACE}п.", "pp")
"""The unit of a change of a percentage."""
UNDEFINED = Label("не определено", "undefined")
FLAGS = {True: Label("да", "yes"), False: Label("нет", "no")}
SHORT_TEXT = 120
"""The most characters of a name or a value that shares a line of the terminal with others."""
SIGNIFICANT_DIGITS = 6
PRECISE_DIGITS = 10
_TYPED_DIGITS = 14
"""A number with no more digits than this was most likely typed, and not computed."""
_SIGNS = {"ru": str.maketrans({",": NO_BREAK_SPACE, ".": ",", "-": "−"}), "en": str.maketrans({"-": "−"})}


def unbroken(text: str) -> str:
    """Keeps a page from breaking the line between a word and its number, as in "clause 3.9"."""
    return re.sub(r" (?=\d)", NO_BREAK_SPACE, text)


def is_percentage(type: Type) -> bool:
    return type.percent and not type.unit


@frozen
class Locale:
    """Writes words, numbers and dates in one language."""

    lang: Language

    def say(self, russian: str, english: str) -> str:
        return russian if self.lang == "ru" else english

    def title(self, label: Label | None, name: str = "") -> str:
        """The label, or the name of a thing that has none."""
        return label.text(self.lang) if label else name

    def number(self, value: float, decimals: int | None = None, digits: int = SIGNIFICANT_DIGITS) -> str:
        """Rounded to `decimals` places, or else to `digits` significant digits. The whole part keeps all its digits."""
        if not math.isfinite(value):
            return self.title(UNDEFINED)
        return _number_text(_decimal(value), decimals, digits).translate(_SIGNS[self.lang])

    def exact(self, amount: Decimal, decimals: int) -> str:
        """With all its digits: it may have more than a float keeps."""
        return _number_text(amount, decimals, SIGNIFICANT_DIGITS).translate(_SIGNS[self.lang])

    def percent(self, value: float, decimals: int | None = None, digits: int = SIGNIFICANT_DIGITS) -> str:
        if not math.isfinite(value):
            return self.title(UNDEFINED)
        text = _number_text(_decimal(value).scaleb(2), decimals, digits).translate(_SIGNS[self.lang])
        return text + self.say(f"{NO_BREAK_SPACE}%", "%")

    def date(self, day: datetime.date) -> str:
        return self.say(f"{day.day:02}.{day.month:02}.{day.year:04}", day.isoformat())

    def period(self, edition: Edition) -> str:
        """The days on which the edition is in force; empty if it has neither a first nor a last."""
        ends = ((self.say("с", "from"), edition.first_day), (self.say("по", "until"), edition.last_day))
        return " ".join(f"{word} {self.date(day)}" for word, day in ends if day)

    def line(self, number: int | str) -> str:
        return f"{self.say('строка', 'line')} {number}"

    def place(self, file: str, line: int | None) -> str:
        return file if line is None else f"{file}, {self.line(line)}"

    def remark_title(self, kind: str) -> str:
        return self.say("Толкование", "Reading") if kind == "reading" else self.say("Примечание", "Note")


@frozen
class Formatter(Locale):
    """Also writes values by their type, with one program's units, choices and clauses."""

    program: Program
    own_rulebooks: frozenset[str] = frozenset()
    """Further rulebooks whose clauses are cited without their name, such as one that the program amends."""
    _unit_labels: dict[Unit | None, str] = field(factory=dict, init=False, eq=False, repr=False)

    def value(self, value: Plain, type: Type, precise: bool = False) -> str:
        """Without its unit. `precise` keeps the digits that someone who checks a formula by hand needs."""
        if value is None:
            return EMPTY
        if type.kind == "model":
            return self.say("оценённая модель", "a fitted model")
        if isinstance(value, bool):
            return self.title(FLAGS[value])
        if isinstance(value, datetime.date):
            return self.date(value)
        if isinstance(value, str):
            return self.choice(value, type)
        return _figure_text(value, is_percentage(type), self.program.decimals(type), precise, self.lang)

    def with_unit(self, value: Plain, type: Type, precise: bool = False) -> str:
        text, unit = self.value(value, type, precise), self.unit(type)
        is_number = isinstance(value, (int, float)) and not isinstance(value, bool) and math.isfinite(value)
        return f"{text}{NO_BREAK_SPACE}{unit}" if unit and is_number else text

    def total(self, amount: Decimal, type: Type) -> str:
        """A sum without its unit, with all its digits: it may have more than a float keeps."""
        decimals = self.program.decimals(type)
        if decimals is None or not amount.is_finite():
            return self.value(float(amount), type)
        return self.exact(amount, decimals)

    def unit(self, type: Type) -> str:
        if type.kind != "number":
            return ""
        if type.unit not in self._unit_labels:
            self._unit_labels[type.unit] = self.program.unit_label(type, self.lang)
        return self._unit_labels[type.unit]

    def choice(self, word: str, type: Type) -> str:
        """The label of a choice or of a check's result; any other text as it is."""
        if not type.members:
            return word
        labels = CHECK_OUTCOMES if type == CHECK_OUTCOME else self.program.choice_labels(type)
        return self.title(labels.get(word), word)

    def heading(self, label: Label | None, name: str, type: Type) -> str:
        """A column's title with its unit."""
        return ", ".join(filter(None, [self.title(label, name), self.unit(type)]))

    def citation(self, clause: Clause) -> str:
        is_own = clause.rulebook == self.program.name or clause.rulebook in self.own_rulebooks
        return cite(clause.number, "" if is_own else clause.rulebook).text(self.lang)

    def clause(self, clause: Clause | None) -> str:
        """The citation as a page shows it; empty if there is no clause."""
        return unbroken(self.citation(clause)) if clause else ""


@lru_cache(maxsize=4096)
def _figure_text(value: float, is_percent: bool, decimals: int | None, precise: bool, lang: Language) -> str:
    """A derivation shows each value several times: as a result, and in the formulas that use it."""
    digits = _precise_digits(value) if precise else SIGNIFICANT_DIGITS
    if is_percent:
        return Locale(lang).percent(value, digits=digits)
    if precise and decimals is not None and math.isfinite(value):
        needed = len(f"{Decimal(f'{value:.{digits}g}'):f}".partition(".")[2]) if value % 1 else 0
        decimals = max(decimals, min(needed, 12))
    return Locale(lang).number(value, decimals, digits)


def _decimal(value: float) -> Decimal:
    """Drops the noise in a float's last digits, which could make a half round the wrong way."""
    return Decimal(f"{value:.15g}" if abs(value) < 1e12 else repr(float(value)))


def _precise_digits(value: float) -> int:
    return _TYPED_DIGITS if float(f"{value:.{_TYPED_DIGITS}g}") == value else PRECISE_DIGITS


def _number_text(exact: Decimal, decimals: int | None, digits: int) -> str:
    """In English notation. Only a huge or a tiny number gets an exponent."""
    exponent = exact.adjusted()
    significant_places = digits - 1 - exponent
    if exponent > 24 or (decimals is None and exact and exponent < -12):
        return f"{_to_places(exact, significant_places).normalize():e}"
    places = max(significant_places, 0) if decimals is None else decimals
    text = f"{_to_places(exact, places):,f}"
    return text.rstrip("0").rstrip(".") if decimals is None and places else text


def _to_places(exact: Decimal, places: int) -> Decimal:
    return Decimal(f"{rounded_units(*exact.as_integer_ratio(), places)}e{-places}")
