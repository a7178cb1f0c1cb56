"""All that the commands print goes through here. It may quote a user's file, and so may hold any character."""

import io
import json
import re
import sys
from collections.abc import Iterable
from typing import TextIO

from ..messages import Message
from .language import message_language

# Controls, line separators, marks that reorder text, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN_SIGNS = {
    **{"│": "|", "├": "+", "└": "`", "…": "...", "→": "->", "−": "-", "×": "x", "·": "|", "—": "-", "–": "-"},
    **{"«": '"', "»": '"', "≤": "<=", "≥": ">=", "≠": "<>"},
}


def _escaped(line: str) -> str:
    """With each character that a terminal would obey written as its escape."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), line)


def escape_what_cannot_be_printed() -> None:
    """A console's code page may lack a user's letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def translated(text: str) -> str:
    """A message in the user's language. Any other text stays as it is."""
    return text.text(message_language()) if isinstance(text, Message) else text


def show(*messages: Message, file: TextIO | None = None) -> None:
    """Prints each message, which may have several lines."""
    print_lines((line for message in messages for line in translated(message).expandtabs(4).split("\n")), file)


def print_lines(lines: Iterable[str], file: TextIO | None = None) -> None:
    """A line break inside one of these is escaped, so quoted text cannot pass for a line of the command's own."""
    stream = file or sys.stdout
    encoding = stream.encoding or "utf-8"
    lacking = {ord(sign): plain for sign, plain in _PLAIN_SIGNS.items() if not sign.encode(encoding, "ignore")}
    for line in lines:
        print(_escaped(translated(line)).translate(lacking), file=stream)


def print_json(data: object) -> None:
    """Letters stand as they are where the output is UTF-8, and as escapes elsewhere."""
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    for line in json.dumps(data, ensure_ascii=not is_utf8, indent=2, allow_nan=False).split("\n"):
        print(_UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", line))
