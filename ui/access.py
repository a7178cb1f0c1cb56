"""Admits only the user's own browser: on loopback, from the workbench's own pages, and with the token."""

import hmac

from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..service.web.access import refuse_other_sites
from ..service.web.replies import HttpError
from .templates import render

# Vue compiles its templates in the page, so it needs inline scripts and eval. Nothing may come from another address.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; font-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"referrer-policy", b"same-origin"),
]


class Guard:
    """The token comes once in the address, and from then on in a cookie. The guard covers the WebSocket too."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self._token = app, token
        self._cookie = f"metodika-{port}"  # a browser shares its cookies between the ports of a host

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        connection, headers, app = HTTPConnection(scope), list(_HEADERS), self.app
        if status := self._refusal(connection):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})
            app = HTMLResponse(render("static/refusal.html", "ru"), status, {"cache-control": "no-store"})
        elif self._is_token(connection.query_params.get("token")):
            headers.append((b"set-cookie", f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict".encode()))

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *headers]
            await send(message)

        await app(scope, receive, answer)

    def _refusal(self, connection: HTTPConnection) -> int | None:
        try:
            refuse_other_sites(connection)
        except HttpError as error:
            return error.status
        given = connection.query_params.get("token"), connection.cookies.get(self._cookie)
        return None if any(map(self._is_token, given)) else 401

    def _is_token(self, given: str | None) -> bool:
        return hmac.compare_digest((given or "").encode(errors="replace"), self._token.encode())
