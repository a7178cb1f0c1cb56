"""Messages for people. Each is an English template and its arguments, so that gettext can translate it when shown.

Write whole sentences: a translator cannot decline a fragment. An argument is a name, a number, a date or a quoted
value, or else another message that stands by itself, such as the cause after a colon.
"""

import datetime
import gettext
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from gettext import NullTranslations
from numbers import Number
from pathlib import Path
from string import Formatter
from types import MappingProxyType
from typing import Any, Literal, Self

Language = Literal["ru", "en"]
LOCALE_FOLDER = Path(__file__).parent / "locale"

_ENGLISH = NullTranslations()
_RUSSIAN_SIGNS = str.maketrans({",": "\u00a0", ".": ","})


@cache
def catalogue(lang: Language) -> NullTranslations:
    return _ENGLISH if lang == "en" else gettext.translation("metodika", LOCALE_FOLDER, [lang])


class Message(str):
    """As a `str` it is the English text, which is what programs read and what is stored.

    Any operation on it as a `str`, such as `+` or an f-string, gives plain English. The type check refuses that where
    a message is wanted.
    """

    template: str | None
    """None for a row of messages, and for a text that no catalogue holds."""
    plural: str | None
    """The template for a `count` other than 1."""
    arguments: Mapping[str, Any]

    def __new__(cls, template: str | None, plural: str | None, arguments: Mapping[str, Any]) -> Self:
        return cls.restored(_written(template, plural, arguments, _ENGLISH), template, plural, arguments)

    @classmethod
    def restored(cls, english: str, template: str | None, plural: str | None, arguments: Mapping[str, Any]) -> Self:
        """A message that was stored with its text. Its arguments are not read, so they may be filled in later."""
        message = super().__new__(cls, english)
        message.template, message.plural, message.arguments = template, plural, MappingProxyType(arguments)
        return message

    def text(self, lang: Language) -> str:
        return str(self) if lang == "en" else self.translated(catalogue(lang))

    def translated(self, translations: NullTranslations) -> str:
        """The text in the language of a gettext catalogue. Arguments that are messages are translated too."""
        arguments = {name: _translated(value, translations) for name, value in self.arguments.items()}
        return _written(self.template, self.plural, arguments, translations)

    def __reduce__(self) -> tuple[Callable[..., "Message"], tuple[Any, ...]]:
        return Message, (self.template, self.plural, dict(self.arguments))


def _translated(value: Any, translations: NullTranslations) -> Any:
    if isinstance(value, tuple):
        return tuple(_translated(each, translations) for each in value)
    return value.translated(translations) if isinstance(value, Message) else value


class _RussianFormatter(Formatter):
    """Writes `{count:,}` as 1 000, `{share:.1f}` as 0,5 and a date as 01.03.2025.

    A number with no format, and a date as `{date!s}`, stay as they are typed in a rule file.
    """

    def format_field(self, value: Any, format_spec: str) -> str:
        if type(value) is datetime.date and not format_spec:
            return f"{value.day:02}.{value.month:02}.{value.year:04}"
        text = format(value, format_spec)
        return text.translate(_RUSSIAN_SIGNS) if format_spec and isinstance(value, Number) else text


def _written(template: str | None, plural: str | None, arguments: Mapping[str, Any], language: NullTranslations) -> str:
    is_russian = language.info().get("language") == "ru"
    if template is None and "parts" in arguments:
        return str(arguments["separator"].join(filter(None, arguments["parts"])))
    if template is None:
        return str(arguments["ru" if is_russian else "en"])
    text = language.gettext(template) if plural is None else language.ngettext(template, plural, arguments["count"])
    return _RussianFormatter().vformat(text, (), arguments) if is_russian else text.format_map(arguments)


def msg(template: str, /, **arguments: object) -> Message:
    """`template` is a literal in the syntax of `str.format`, with named fields: Babel extracts it from the source."""
    return Message(template, None, arguments)


def msg_plural(singular: str, plural: str, /, count: int, **arguments: object) -> Message:
    """A message whose wording depends on `count`."""
    return Message(singular, plural, {"count": count, **arguments})


def joined(parts: Iterable[Message | None], separator: str = " ") -> Message:
    """Whole sentences, lines or the items of a list, one after another. Empty ones are left out."""
    return Message(None, None, {"parts": tuple(filter(None, parts)), "separator": separator})


def verbatim(text: str) -> Message:
    """A text that is not ours to translate: a rule's author wrote it, or a library, or it was stored."""
    return text if isinstance(text, Message) else Message(None, None, {"parts": (text,), "separator": ""})


def bilingual(russian: str, english: str) -> Message:
    """A text that comes in both languages from outside the source, such as a label in a rule file."""
    return Message(None, None, {"ru": russian, "en": english})


NO_MESSAGE = verbatim("")
