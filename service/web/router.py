"""Finds the endpoint that answers a request."""

from collections.abc import Awaitable, Callable, Iterable
from typing import TypeAlias

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import compile_path

from ...messages import msg
from .replies import HttpError

Endpoint: TypeAlias = Callable[[Request], Awaitable[Response]]


class Route:
    def __init__(self, methods: str, path: str, endpoint: Endpoint) -> None:
        """`methods` are parted by spaces. A path may have parameters, as in `/tables/{name}`."""
        self.methods, self.endpoint = methods.split(), endpoint
        self.regex, self.pattern, _ = compile_path(path)

    async def answer(self, request: Request) -> Response:
        if request.method not in self.methods:
            raise _no_route(405, "Method Not Allowed", {"Allow": ", ".join(self.methods)})
        return await self.endpoint(request)


def find_route(routes: Iterable[Route], request: Request) -> Route:
    """It also notes the parameters of the path in the request."""
    for route in routes:
        if match := route.regex.match(request.scope["path"]):
            request.scope["path_params"] = match.groupdict()
            return route
    raise _no_route(404, "Not Found")


def _no_route(status: int, phrase: str, headers: dict[str, str] | None = None) -> HttpError:
    return HttpError(status, msg("{status}. GET /openapi.json lists the routes.", status=phrase), headers)
