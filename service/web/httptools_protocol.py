"""uvicorn's protocol for the fast parser httptools, made to treat requests as its default parser h11 does."""

import asyncio
import re
from typing import Any, cast

from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from .requests import HAS_ARRIVED

LONGEST_HEAD = 2**16
_UPGRADE = re.compile(rb"\nupgrade:", re.IGNORECASE)


class _JoinedWrites:
    """A transport that sends the head of a successful answer with its body. Each write would wake the client."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._head = transport, b""

    def write(self, data: bytes) -> None:
        if not self._head and data.startswith(b"HTTP/1.1 200 ") and data.endswith(b"\r\n\r\n"):
            self._head = data
        else:
            head, self._head = self._head, b""
            self._transport.write(head + data)

    def __getattr__(self, name: str) -> Any:
        if self._head:
            self.write(b"")
        return getattr(self._transport, name)


class GuardedHttpTools(HttpToolsProtocol):
    """httptools sets no limit on headers, and drops the body of a request that offers to upgrade the connection.

    Java's client offers that by default (uvicorn issue 2722), so such a connection is handed over to h11.
    """

    _head_bytes = 0
    """How much has come since the last byte of a body, or the end of a request."""
    _is_between_requests = True

    def data_received(self, data: bytes) -> None:
        if self._is_between_requests and (self.cycle is None or self.cycle.response_complete):
            head_end = data.find(b"\r\n\r\n")
            if head_end < 0 or _UPGRADE.search(data, 0, head_end):  # the rest of a head may hold the offer
                return self._hand_over(data)
        self._head_bytes += len(data)
        super().data_received(data)
        if self._head_bytes > LONGEST_HEAD and not self.transport.is_closing():
            self.send_400_response("Invalid HTTP request received.")

    def on_message_begin(self) -> None:
        self._is_between_requests = False
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        super().on_headers_complete()
        if self.scope["method"] == "POST":  # Its answer is short, and always has a body.
            self.cycle.transport = cast(asyncio.Transport, _JoinedWrites(self.transport))

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes, self._is_between_requests = 0, True
        self.scope["state"][HAS_ARRIVED] = True
        super().on_message_complete()

    def _hand_over(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self.connections.discard(self)
        protocol = H11Protocol(self.config, self.server_state, self.app_state, self.loop)
        self.transport.set_protocol(protocol)
        protocol.connection_made(self.transport)
        protocol.data_received(data)
