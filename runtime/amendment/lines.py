"""Pieces of rule text."""

import textwrap
from collections.abc import Iterable

from ...dsl.schema import Label, Language
from ...dsl.source import Source, Span
from ...dsl.syntax.formatter import format_source
from ...dsl.syntax.layout import INDENT
from ...dsl.syntax.tokens import quoted
from ...dsl.translations import without_english
from ...errors import UsageError
from ...messages import Message, msg

LONGEST_TEXT = 4000
_COMMENT_WIDTH = 80


def indented(lines: Iterable[str]) -> list[str]:
    return [line and INDENT + line for line in lines]


def apart(blocks: Iterable[list[str]]) -> list[str]:
    """With an empty line between each two blocks."""
    return [line for block in blocks for line in ("", *block)][1:]


def comment(text: Message, lang: Language) -> list[str]:
    return textwrap.wrap(
        text.text(lang), _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )


def formatted(lines: Iterable[str], lang: Language | None = None) -> str:
    """In the standard layout. A Russian text loses its English halves, which would go stale when it is edited."""
    text = "\n".join(lines)
    return format_source(Source.of(without_english(text) if lang == "ru" else text))


def label_text(label: Label | None) -> str:
    return " / ".join(map(quoted, dict.fromkeys([label.ru, label.en]))) if label else ""


def russian(label: Label) -> Label:
    """Without its English half."""
    return Label(label.ru, label.ru)


def typed_text(text: str) -> str:
    """A heading, label or reading that was typed or pasted into a form, on one line and with no hidden characters."""
    if len(text) > LONGEST_TEXT:
        raise UsageError(msg("This text is longer than {limit:,} characters. Shorten it.", limit=LONGEST_TEXT))
    return " ".join("".join(letter for letter in text if letter.isprintable() or letter.isspace()).split())


def edited(source: Source, edits: Iterable[tuple[Span, str]]) -> str:
    """Its text with those of these spans that lie in it replaced. They do not overlap."""
    text = source.text
    for span, new in sorted(edits, key=lambda edit: -edit[0].start):
        text = text[: span.start] + new + text[span.end :] if span.source is source else text
    return text


def whole_lines(span: Span) -> Span:
    """From the start of its first line to the end of its last, without the last line break."""
    text = span.source.text
    end = text.find("\n", span.end)
    return Span(span.source, text.rfind("\n", 0, span.start) + 1, len(text) if end < 0 else end)


def margin_of(span: Span) -> str:
    """What stands before it on its line."""
    return span.source.text[whole_lines(span).start : span.start]
