"""JSON whose numbers keep every digit."""

import datetime
import json
from decimal import Decimal, DecimalException
from typing import Any, NoReturn

from ..errors import UsageError
from ..messages import msg

_DEEPEST = 8
_LONGEST_NUMBER = 400


def loads(content: bytes | str) -> Any:
    """Gives each number as an int or a Decimal. Refuses whatever two JSON readers might read differently."""
    try:
        text = content if isinstance(content, str) else content.decode("utf-8-sig")
        value = _decode(text)
        _check([value], _DEEPEST)
    except UnicodeError:
        raise UsageError(msg("The JSON is not valid Unicode. Send it in UTF-8.")) from None
    except json.JSONDecodeError as error:
        raise UsageError(
            msg(
                "This is not JSON: {cause} at line {line}, column {column}.",
                cause=error.msg,
                line=error.lineno,
                column=error.colno,
            )
        ) from None
    except RecursionError:
        raise UsageError(msg("The JSON is nested too deeply.")) from None
    return value


def dumps(value: Any) -> str:
    """Compact, with a Decimal as a number and a date as ISO text."""
    try:
        return _plain(value)
    except TypeError:  # Somewhere it holds a Decimal or a date, so it is written part by part.
        return _with_exact_parts(value)


def _with_exact_parts(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_plain(name)}:{_with_exact_parts(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_with_exact_parts, value)) + "]"
    if isinstance(value, Decimal):
        return str(value)
    return _plain(value.isoformat() if isinstance(value, datetime.date) else value)


def encoded(value: Any) -> bytes:
    # A file name that is not UTF-8 holds lone surrogates.
    return dumps(value).encode(errors="replace")


_plain = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def _decimal(text: str) -> Decimal:
    try:
        if len(text) <= _LONGEST_NUMBER and abs((number := Decimal(text)).adjusted()) <= _LONGEST_NUMBER:
            return number
    except DecimalException:
        pass
    raise UsageError(msg("The number {text} is too large, too small or too long to compute with.", text=text[:40]))


def _integer(text: str) -> int:
    return int(text if len(text) < 20 else _decimal(text))


def _constant(text: str) -> NoReturn:
    raise UsageError(msg("{text} is not a number. Write a number, or null for an empty cell.", text=text))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise UsageError(msg("The JSON object has {name!r} twice. Keep one.", name=name[:80]))
        members[name] = value
    return members


_decode = json.JSONDecoder(
    parse_float=_decimal, parse_int=_integer, parse_constant=_constant, object_pairs_hook=_object
).decode


def _check(values: Any, depth: int) -> None:
    if depth < 0:
        raise RecursionError
    for value in values:
        if isinstance(value, str):
            value.encode()  # fails on half of a surrogate pair
        elif isinstance(value, dict):
            _check(value, depth)
            _check(value.values(), depth - 1)
        elif isinstance(value, list):
            _check(value, depth - 1)
