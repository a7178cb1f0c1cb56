"""What the operations on texts give for single values.

A row that a guard rules out may hold any number, even an infinite one, so none of these raises an error.
"""

import math
from typing import Any

from ..limits import JOINED_TEXT
from .types import date_of

_TOO_LONG = "?" * (JOINED_TEXT + 1)


def _whole(number: Any) -> int:
    return int(number) if abs(number) < math.inf else 0


def join(*texts: str) -> str:
    """Every result past the limit is the same text, so such results cannot fill the memory before they are refused."""
    return "".join(texts) if sum(map(len, texts)) <= JOINED_TEXT else _TOO_LONG


def part(text: str, first: Any, last: Any) -> str:
    start, end = (_whole(min(max(position, 0), len(text))) for position in (first - 1, last))
    return text[start:end]


def digits(number: Any) -> str:
    return str(_whole(number))


def date_text(days: Any) -> str:
    return date_of(_whole(days)).isoformat()


def place_among(text: str, *values: str) -> int:
    return values.index(text) + 1 if text in values else 0


def value_at(place: Any, *values: str) -> str:
    return values[_whole(place) - 1] if 1 <= place <= len(values) else ""
