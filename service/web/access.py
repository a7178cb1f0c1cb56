"""Authorisation: by token or, on a loopback address with no token, by the request's Host and Origin."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Mapping
from functools import lru_cache

from attrs import field, frozen
from starlette.requests import HTTPConnection, Request

from ...errors import UsageError
from ...messages import msg
from .replies import HttpError
from .requests import headers_of

TOKEN, READ_TOKEN = "METODIKA_TOKEN", "METODIKA_READ_TOKEN"
_PRINTABLE = re.compile(r"[!-~]+")
_HOST = re.compile(r"\[([0-9a-f:.]+)\](?::\d+)?|([^:\[\]]+)(?::\d+)?")


@frozen
class Access:
    """Holds only the tokens' hashes, so the time that a comparison takes does not reveal a token's length."""

    _writer: bytes | None = field(repr=False)
    _reader: bytes | None = field(repr=False)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> "Access":
        tokens = {name: environment[name] for name in (TOKEN, READ_TOKEN) if name in environment}
        for name, token in tokens.items():
            if not _PRINTABLE.fullmatch(token):
                message = msg("{name} is empty, or holds a space or a letter that is not ASCII.", name=name)
                raise UsageError(message, msg("Set another token."))
        if READ_TOKEN in tokens and tokens.get(TOKEN) in (None, tokens[READ_TOKEN]):
            raise UsageError(
                msg(
                    "{read_token} needs a different token in {token}, which guards the writing routes.",
                    read_token=READ_TOKEN,
                    token=TOKEN,
                )
            )
        return cls(*(_hashed(tokens[name]) if name in tokens else None for name in (TOKEN, READ_TOKEN)))

    @property
    def needs_token(self) -> bool:
        return self._writer is not None

    def admit(self, request: Request) -> bool:
        """Raises an `HttpError`, or says whether the sender may write."""
        if self._writer is None:
            refuse_other_sites(request)
            return True
        scheme, _, token = headers_of(request).get("authorization", "").partition(" ")
        given = _hashed(token.strip() if scheme.lower() == "bearer" else "")
        writes, reads = hmac.compare_digest(given, self._writer), hmac.compare_digest(given, self._reader or b"")
        if not (writes or reads):
            raise HttpError(
                401, msg("Send the token as `Authorization: Bearer TOKEN`."), {"WWW-Authenticate": "Bearer"}
            )
        return writes


def require_writer(request: Request) -> None:
    if not request.scope["may_write"]:
        raise HttpError(
            403, msg("This token only reads. Changes and operations, but for dry runs, need the main token.")
        )


@lru_cache(maxsize=16)
def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def refuse_other_sites(request: HTTPConnection) -> None:
    """Without a token, only these headers tell the user's own request from one sent by a page in her browser."""
    headers = headers_of(request)
    host = headers.get("host", "").lower()
    parts = _HOST.fullmatch(host)
    if not parts or not is_loopback(parts[1] or parts[2]):  # a site can point its own name at 127.0.0.1
        raise HttpError(
            403, msg("Without {token}, the server answers only to localhost or a loopback address.", token=TOKEN)
        )
    is_link = request.scope.get("method") == "GET" and headers.get("sec-fetch-dest") == "document"
    from_elsewhere = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_link
    if from_elsewhere or headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        raise HttpError(403, msg("Requests from the pages of other sites are refused."))


def _hashed(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()
