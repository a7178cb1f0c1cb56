"""Reads the body and the query of a request, within limits."""

import asyncio
import re
from collections.abc import Collection
from typing import Any

from fastapi import Request
from starlette.requests import ClientDisconnect

from ...dsl.schema import Language
from ...errors import UsageError
from ...runtime.reading.limits import size_text
from .replies import Refusal

SMALL_BODY, RULES_BODY, TABLES_BODY = 2**16, 2**22, 2**27
SILENCE_SECONDS = 30
LONGEST_ID = 200
JSON = "application/json"
FILE_TYPES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/vnd.apache.parquet",
    "application/octet-stream",
)


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def read_body(request: Request, limit: int, types: Collection[str] = (JSON,)) -> bytes:
    """No type that is taken here can be sent by an HTML form."""
    if media_type(request) not in types or request.headers.get("content-encoding", "identity") != "identity":
        raise Refusal(415, f"Send the body uncompressed, with the Content-Type {' or '.join(types)}.")
    shown = size_text(limit) if limit >= 2**20 else f"{limit // 2**10} KiB"
    too_large = Refusal(413, f"The body is over this route's limit of {shown}.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body, chunks = bytearray(), request.stream()
    try:
        while len(body) <= limit:
            async with asyncio.timeout(SILENCE_SECONDS):
                chunk = await anext(chunks, None)
            if chunk is None:
                return bytes(body)
            body += chunk
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "The body did not arrive whole.", {"Connection": "close"}) from None
    raise too_large


class Query:
    """An unknown parameter is refused: `?dryrun=true` must not carry an operation out."""

    def __init__(self, request: Request, *names: str, others: bool = False) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in request.query_params.multi_items():
            self._values.setdefault(name, []).append(value)
        self.others = {name: values for name, values in self._values.items() if name not in names}
        if self.others and not others:
            raise UsageError(f"This route's query takes only: {', '.join(names) or 'nothing'}.")

    def all(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def text(self, name: str) -> str | None:
        if len(self.all(name)) > 1:
            raise UsageError(f"The query gives {name} twice. Keep one.")
        return next(iter(self.all(name)), None)

    def choice(self, name: str, *choices: str) -> Any:
        """The first choice is the default."""
        value = self.text(name)
        if value is not None and value.lower() not in choices:
            raise UsageError(f"{name} is one of: {', '.join(choices)}.")
        return choices[0] if value is None else value.lower()

    def flag(self, name: str) -> bool:
        return bool(self.choice(name, "false", "true") == "true")

    def language(self) -> Language:
        lang: Language = self.choice("lang", "ru", "en")
        return lang

    def whole(self, name: str, default: int, most: int = 10**15) -> int:
        value = self.text(name)
        if value is not None and not (re.fullmatch("[0-9]{1,16}", value) and int(value) <= most):
            raise UsageError(f"{name} is a whole number from 0 to {most:,}.")
        return default if value is None else int(value)
