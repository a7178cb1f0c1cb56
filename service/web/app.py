"""The ASGI application: it authorises, routes, counts and logs every request."""

import logging
import time
from collections.abc import Sequence

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from ...errors import MetodikaError
from ...library_errors import error_message
from ...messages import msg
from ..errors import Corrupted
from .access import Access
from .metrics import Metrics
from .replies import HttpError, error_reply
from .router import Route, find_route

log = logging.getLogger("metodika.service")
_ALWAYS = [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"no-store"), (b"x-frame-options", b"DENY")]
_METHODS = ("GET", "POST", "PUT", "PATCH")


class Application:
    def __init__(self, routes: Sequence[Route], access: Access, metrics: Metrics) -> None:
        self._routes, self._access, self._metrics = routes, access, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, request, route = time.perf_counter(), Request(scope, receive), None
        try:
            scope["may_write"] = scope["path"] != "/health" and self._access.admit(request)
            route = find_route(self._routes, request)
            response = await route.answer(request)
        except Exception as error:
            response = _failure(error)
        response.raw_headers += _ALWAYS
        try:
            await response(scope, receive, send)
        finally:
            self._record(scope, route, response.status_code, time.perf_counter() - started)

    def _record(self, scope: Scope, route: Route | None, status: int, seconds: float) -> None:
        """Only the route's pattern is logged: a path, a query or a header may hold a token."""
        name = f"{scope['method']} {route.pattern}" if route and scope["method"] in _METHODS else "other"
        self._metrics.requests(name, status).inc()
        self._metrics.seconds(name).observe(seconds)
        if status >= 400:
            client = (scope.get("client") or ["?"])[0]
            log.info(msg("{status:d} for {route} from {client}", status=status, route=name, client=client))


def _failure(error: Exception) -> Response:
    if isinstance(error, Corrupted):
        log.error(error_message(error))
    if isinstance(error, MetodikaError):
        return error_reply(error)
    if isinstance(error, MemoryError):
        return error_reply(HttpError(503, msg("The server has not enough memory for this request.")))
    log.error(error_message(error), exc_info=error)
    return error_reply(HttpError(500, msg("Metodika has failed; its log says where. Send the same request again.")))
