"""Listens on a socket, and serves until it is told to stop."""

import asyncio
import signal
import socket
from collections.abc import Callable
from importlib.util import find_spec
from typing import Literal

import uvicorn

from ...errors import UsageError
from ...messages import msg
from ..book_service import BookService
from .access import TOKEN, Access, is_loopback
from .app import Application
from .listening import listen
from .metrics import Metrics
from .routes import Routes

_SHUTDOWN_SECONDS = 60


def bind(host: str, port: int, access: Access) -> socket.socket:
    if not access.needs_token and not is_loopback(host):
        raise UsageError(
            msg("--host {host} lets other machines in, so it needs a token. Set {token}.", host=host, token=TOKEN)
        )
    return listen(host, port, msg("Give another --host or --port."))


def _protocol() -> type[asyncio.Protocol] | Literal["h11"]:
    """uvicorn itself takes uvloop where that is installed."""
    if find_spec("httptools") is None:
        return "h11"
    from .httptools_protocol import GuardedHttpTools

    return GuardedHttpTools


def serve(service: BookService, access: Access, listener: socket.socket, ready: Callable[[], None]) -> None:
    metrics = Metrics(service)
    routes = Routes(service, metrics, access.needs_token)
    config = uvicorn.Config(
        Application(routes.all(), access, metrics),
        http=_protocol(),
        log_config=None,
        log_level="warning",
        access_log=False,
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    server = uvicorn.Server(config)
    # uvicorn raises a signal again once it has stopped, and the last checkpoint is still to be written then.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    ready()
    try:
        server.run([listener])
    finally:
        routes.close()
