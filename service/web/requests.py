"""Reads the headers, the body and the query of a request, within limits."""

import asyncio
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from starlette.requests import HTTPConnection, Request
from starlette.types import Message

from ...dsl.schema import Language
from ...errors import UsageError
from ...messages import msg
from ...runtime.reading.limits import size_text
from .replies import HttpError

SMALL_BODY, RULES_BODY, TABLES_BODY = 2**16, 2**22, 2**27
BODY_TIMEOUT_SECONDS = 30
HAS_ARRIVED = "has_arrived"
"""A key of a request's state. The protocol may set it once the whole body is in memory."""
LONGEST_FILE_NAME = 255
LONGEST_ID = 200
JSON = "application/json"
FILE_TYPES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/vnd.apache.parquet",
    "application/octet-stream",
)


def headers_of(request: HTTPConnection) -> dict[str, str]:
    """The first of each name, as in `request.headers`, which goes through them all at each look-up."""
    headers: dict[str, str] | None = request.scope.get("first_headers")
    if headers is None:
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in request.scope["headers"][::-1]}
        request.scope["first_headers"] = headers
    return headers


def media_type(request: Request) -> str:
    return headers_of(request).get("content-type", "").partition(";")[0].strip().lower()


async def read_body(request: Request, limit: int, types: Collection[str] = (JSON,)) -> bytes:
    """An HTML form cannot send any of these media types, so another site's page cannot forge the request."""
    headers = headers_of(request)
    if media_type(request) not in types or headers.get("content-encoding", "identity") != "identity":
        raise HttpError(
            415,
            msg("Send the body uncompressed, with one of these as its Content-Type: {types}.", types=", ".join(types)),
        )
    if int(headers.get("content-length", 0)) > limit:
        raise _too_large(limit)
    body = bytearray()
    with suppress(TimeoutError):
        while True:
            message = await _received(request)
            if message["type"] == "http.disconnect":
                break
            body += message.get("body", b"")
            if len(body) > limit:
                raise _too_large(limit)
            if not message.get("more_body"):
                return bytes(body)
    raise HttpError(408, msg("The body did not arrive whole."), {"Connection": "close"})


async def _received(request: Request) -> Message:
    if HAS_ARRIVED in request.scope.get("state", ()):
        return await request.receive()
    async with asyncio.timeout(BODY_TIMEOUT_SECONDS):
        return await request.receive()


def _too_large(limit: int) -> HttpError:
    shown = size_text(limit) if limit >= 2**20 else msg("{size} KiB", size=limit // 2**10)
    return HttpError(413, msg("The body is over this route's limit of {size}.", size=shown))


class Query:
    """An unknown parameter is refused: `?dryrun=true` must not carry an operation out."""

    def __init__(self, request: Request, *names: str, others: bool = False) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in request.query_params.multi_items() if request.scope["query_string"] else ():
            self._values.setdefault(name, []).append(value)
        self.others = {name: values for name, values in self._values.items() if name not in names}
        if self.others and not others:
            raise UsageError(msg("This route's query takes only: {names}.", names=", ".join(names) or msg("nothing")))

    def all(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def text(self, name: str) -> str | None:
        if len(self.all(name)) > 1:
            raise UsageError(msg("The query gives {name} twice. Keep one.", name=name))
        return next(iter(self.all(name)), None)

    def choice(self, name: str, *choices: str) -> Any:
        """The first choice is the default."""
        value = self.text(name)
        if value is not None and value.lower() not in choices:
            raise UsageError(msg("{name} is one of: {names}.", name=name, names=", ".join(choices)))
        return choices[0] if value is None else value.lower()

    def flag(self, name: str) -> bool:
        return bool(self.choice(name, "false", "true") == "true")

    def language(self) -> Language:
        lang: Language = self.choice("lang", "ru", "en")
        return lang

    def whole(self, name: str, default: int, most: int = 10**15) -> int:
        value = self.text(name)
        if value is not None and not (re.fullmatch("[0-9]{1,16}", value) and int(value) <= most):
            raise UsageError(msg("{name} is a whole number from 0 to {most:,}.", name=name, most=most))
        return default if value is None else int(value)
