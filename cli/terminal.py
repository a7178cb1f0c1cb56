"""Printing text that may hold anything a user's file does."""

import json
import re
import sys
from collections.abc import Iterable
from typing import TextIO

# Controls, line separators, marks that reorder text, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN_SIGNS = {"│": "|", "├": "+", "└": "`", "…": "...", "→": "->", "−": "-", "·": "|", "—": "-", "–": "-"}


def harmless(line: str) -> str:
    """With each character that a terminal would obey written as its escape."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), line)


def print_lines(lines: Iterable[str], file: TextIO | None = None) -> None:
    stream = file or sys.stdout
    encoding = stream.encoding or "utf-8"
    lacking = {ord(sign): plain for sign, plain in _PLAIN_SIGNS.items() if not sign.encode(encoding, "ignore")}
    for line in lines:
        print(harmless(line).translate(lacking), file=stream)


def print_json(data: object) -> None:
    """Letters stand as they are where the output is UTF-8, and as escapes elsewhere."""
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    for line in json.dumps(data, ensure_ascii=not is_utf8, indent=2, allow_nan=False).split("\n"):
        print(_UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", line))
