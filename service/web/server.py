"""Listens on a socket, and serves until it is told to stop."""

import signal
import socket
from collections.abc import Callable

import uvicorn

from ...errors import UsageError
from ..book_service import Keeper
from .access import TOKEN, Access, is_loopback
from .app import build_app
from .metrics import Metrics
from .routes import Routes

_FAREWELL_SECONDS = 60


def bind(host: str, port: int, access: Access) -> socket.socket:
    if not access.needs_token and not is_loopback(host):
        raise UsageError(f"--host {host} lets other machines in, so it needs a token. Set {TOKEN}.")
    if not 0 <= port <= 65_535:
        raise UsageError(f"--port is from 0 to 65535, not {port}.")
    address = "127.0.0.1" if host == "localhost" else host
    try:
        listener = socket.create_server((address, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        raise UsageError(f"Cannot listen on {host}, port {port}: {error}. Give another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or an answer's body waits for an ACK
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(keeper: Keeper, access: Access, listener: socket.socket, ready: Callable[[], None]) -> None:
    metrics = Metrics(keeper)
    routes = Routes(keeper, metrics, access.needs_token)
    config = uvicorn.Config(
        build_app(routes, access, metrics),
        log_config=None,
        log_level="warning",
        access_log=False,
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_FAREWELL_SECONDS,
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
