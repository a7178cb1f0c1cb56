"""Messages for people. Each is an English template and its arguments, so that gettext can translate it when shown.

Write whole sentences: a translator cannot decline a fragment. An argument is a name, a number or a quoted value, or
else another message that stands by itself, such as the cause after a colon.
"""

from collections.abc import Callable, Iterable, Mapping
from gettext import NullTranslations
from types import MappingProxyType
from typing import Any, Self

_ENGLISH = NullTranslations()


class Message(str):
    """As a `str` it is the English text, which is what programs read and what is stored.

    Any operation on it as a `str`, such as `+` or an f-string, gives plain English. The type check refuses that where
    a message is wanted.
    """

    template: str | None
    """None for a text that is never translated, and for a row of messages."""
    plural: str | None
    """The template for a `count` other than 1."""
    arguments: Mapping[str, Any]

    def __new__(cls, template: str | None, plural: str | None, arguments: Mapping[str, Any]) -> Self:
        message = super().__new__(cls, _written(template, plural, arguments, _ENGLISH))
        message.template, message.plural, message.arguments = template, plural, MappingProxyType(arguments)
        return message

    def translated(self, translations: NullTranslations) -> str:
        """The text in the language of a gettext catalogue. Arguments that are messages are translated too."""

        def inner(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(inner, value))
            return value.translated(translations) if isinstance(value, Message) else value

        arguments = {name: inner(value) for name, value in self.arguments.items()}
        return _written(self.template, self.plural, arguments, translations)

    def __reduce__(self) -> tuple[Callable[..., "Message"], tuple[Any, ...]]:
        return Message, (self.template, self.plural, dict(self.arguments))


def _written(template: str | None, plural: str | None, arguments: Mapping[str, Any], language: NullTranslations) -> str:
    if template is None:
        return str(arguments["separator"].join(arguments["parts"]))
    text = language.gettext(template) if plural is None else language.ngettext(template, plural, arguments["count"])
    return text.format_map(arguments)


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


NO_MESSAGE = verbatim("")
