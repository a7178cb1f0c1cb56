"""The words for units and scales, as people write them beside numbers and in headings: «тыс. руб.», "USD mln", %."""

import re
from functools import lru_cache

from ...dsl.schema import Field
from ...records import frozen

SIGNS = ({"₽", "руб.", "руб", "р.", "р", "RUB", "RUR"}, {"$", "USD"}, {"€", "EUR"}, {"¥", "CNY"})
"""The ways to write a unit beside a number."""

_UNITS = {
    "RUB": r"₽|р|руб|рубл(?:ь|я|и|ей|ях)|rub|rur|ro?ubles?",
    "USD": r"\$|usd|долл|доллар(?:ы|ов|ах)?|dollars?",
    "EUR": r"€|eur|евро|euros?",
    "CNY": r"¥|cny|юан(?:ь|и|ей|ях)|yuan",
    "kopecks": r"коп|копе(?:йка|йки|ек|йках)|kopec?ks?",
    "units": r"ед|единиц(?:ы|ах|у)?|шт|штук(?:и|ах|у)?|units?|pcs|pieces?",
}
_SCALES = {
    3: r"тыс|тысяч(?:а|и|ах)?|thousands?|thous|ths|thsd|000s",
    6: r"млн|миллион(?:ы|ов|ах)?|millions?|mln|mio|mn",
    9: r"млрд|миллиард(?:ы|ов|ах)?|billions?|bln|bn",
    12: r"трлн|триллион(?:ы|ов|ах)?|trillions?|trn",
    -2: r"%|процент(?:ы|ов|ах)?|percent|pct",
    -4: r"бп|bps?",
}
_FILLERS = frozenset(["в", "in", "of", "за", "per", "сша", "us", "годовых", "валюты", "currency"])
_SHORT_FORMS = (
    (re.compile(r"(?<!\w)т\. ?(?=р(уб)?(?!\w))|(?<!\w)т(?=руб)"), "тыс "),
    (re.compile(r"(?<!\w)(тыс|млн|млрд)(?=руб)"), r"\1 "),
    (re.compile(r"(?<!\w)k ?(?=rub|usd|eur)|(?<=rub|usd|eur)[ ,]*(k|000)(?!\w)|(?<!\d)['’]000(?!\d)"), " ths "),
    (re.compile(r"(^|(?<=[,(:])|(?<=\bв ))(?<!\d,) ?000 ?(?=руб|rub)|(?<!\w)[xх×] ?1 ?000(?! ?\d)"), " тыс "),
    # Official Russian forms state their unit by its code in the classifier ОКЕИ. A blank form prints both codes.
    (re.compile(r"океи\W*384\W*385"), ", тыс руб, млн руб"),
    (re.compile(r"океи\W*384"), ", тыс руб"),
    (re.compile(r"океи\W*385"), ", млн руб"),
    (re.compile(r"(?<!\w)m ?(?=rub|usd|eur)|(?<=rub|usd|eur)[ ,]*mm?(?!\w)"), " mln "),
    (re.compile(r"(?<!\w)б\. ?п\.?"), "бп"),
    (re.compile("per cent"), "percent"),
)
_TOKEN = re.compile(r"000s|\d(?:[\d.,]*\d)?|[^\W\d_]+|[%₽$€¥,(:]")
_PUNCTUATION = frozenset(",(:")


@frozen
class Measure:
    """What a heading or a title says of its numbers."""

    power: int = 0
    """Of ten: 3 for thousands, and -2 for per cent."""
    units: tuple[str, ...] = ()
    """«руб. за шт.» has two."""


def tokens(text: str) -> list[str]:
    """The words, numbers and signs of a text, in small letters."""
    text = text[:1000].casefold().replace("ё", "е")
    for pattern, replacement in _SHORT_FORMS:
        text = pattern.sub(replacement, text)
    return _TOKEN.findall(text)


@lru_cache(maxsize=4096)
def power_of(token: str) -> int:
    return next((power for power, words in _SCALES.items() if re.fullmatch(words, token)), 0)


@lru_cache(maxsize=4096)
def unit_of(token: str) -> str | None:
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, token)), None)


def has_scale(text: str) -> bool:
    return any(power_of(word) > 0 for word in tokens(text))


def is_filler(token: str) -> bool:
    return token in _FILLERS or token in _PUNCTUATION


def measure_of(text: str, field: Field | None = None) -> Measure | None:
    """None unless the text is a scale, a unit or both, and nothing else. `field` adds the words of its own unit."""
    words, own = tokens(text), _own_words(field) if field else ()
    powers = [power for word in words if (power := power_of(word))]
    units = tuple(dict.fromkeys(unit for word in words if (unit := unit_of(word))))
    meaningful = [word for word in words if not is_filler(word)]
    if not meaningful or len(powers) > 1 or not all(power_of(w) or unit_of(w) or w in own for w in meaningful):
        return None
    return Measure(sum(powers), units)


def own_measure(field: Field) -> Measure:
    """What the rules say of a column. Its label or its unit may itself be in thousands."""
    words = _own_words(field)
    labelled = tokens(field.label.ru) + tokens(field.label.en) if field.label else []
    power = next((power for word in (*words, *labelled) if (power := power_of(word)) > 0), 0)
    return Measure(power, tuple(dict.fromkeys(unit for word in words if (unit := unit_of(word)))))


def _own_words(field: Field) -> list[str]:
    label = field.unit_label
    return tokens(f"{field.unit} {label.ru} {label.en}" if label else field.unit)


def is_other_currency(measure: Measure, field: Field) -> bool:
    """Whether the measure and the column are each in a currency that is known here, and not in the same one."""
    pair = {*measure.units[:1], *own_measure(field).units[:1]}
    return len(pair) == 2 and "units" not in pair


def suits(measure: Measure, field: Field) -> bool:
    """Whether a column can be in this measure. A unit that is not known here suits any."""
    if field.kind == "fraction":
        return measure.power <= 0 and not measure.units
    own = own_measure(field).units
    return measure.power >= 0 and (not own or measure.units == own[: len(measure.units)])
