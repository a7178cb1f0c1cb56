"""Answers in JSON, and the status that each kind of error gets."""

from typing import Any

from starlette.responses import Response

from ...dsl.diagnostics import RuleError
from ...dsl.limits import DIAGNOSTICS
from ...errors import MetodikaError
from ...messages import Message
from ...runtime.faults import DataError
from .. import exact_json
from ..errors import Conflict, Corrupted, NotFound, Unavailable
from ..journal import Head

_STATUSES = {NotFound: 404, Conflict: 409, Unavailable: 503, Corrupted: 503}
_MOST_FAULTS = 1_000


class HttpError(MetodikaError):
    """A request is refused for its form or its sender, with this status."""

    def __init__(self, status: int, message: Message, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.headers = status, headers


def head_headers(head: Head | None) -> dict[str, str]:
    return {"Metodika-Entry": str(head.number), "Metodika-Hash": head.hash} if head else {}


def reply(content: Any, head: Head | None = None, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(exact_json.encoded(content), status, {**head_headers(head), **(headers or {})}, "application/json")


def error_reply(error: MetodikaError) -> Response:
    faults: list[dict[str, Any]] = []
    if isinstance(error, DataError):
        error = DataError(error.faults[:_MOST_FAULTS])
        faults = [_fault(f.message, f.file, f.line, f.column, f.value, f.cure) for f in error.faults]
    elif isinstance(error, RuleError):
        faults = [
            _fault(each.message, each.span.source.name, each.span.line, None, each.span.text[:200], each.hint or None)
            for each in error.diagnostics[:DIAGNOSTICS]
        ]
    content = {"error": str(error), "faults": faults}
    if isinstance(error, HttpError):
        return reply(content, None, error.status, error.headers)
    return reply(content, None, _STATUSES.get(type(error), 422))


def _fault(*parts: object) -> dict[str, Any]:
    return dict(zip(("message", "file", "line", "column", "value", "cure"), parts, strict=True))
