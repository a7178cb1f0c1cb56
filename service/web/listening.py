"""The socket on which a server listens."""

import socket

from ...errors import UsageError
from ...library_errors import error_message
from ...messages import Message, msg


def listen(host: str, port: int, cure: Message) -> socket.socket:
    """`cure` says what to do if the port is taken."""
    if not 0 <= port <= 65_535:
        raise UsageError(msg("--port is from 0 to 65535, not {port}.", port=port))
    address = "127.0.0.1" if host == "localhost" else host
    try:
        listener = socket.create_server((address, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        message = msg(
            "Cannot listen on {host}, port {port}: {cause}.", host=host, port=port, cause=error_message(error)
        )
        raise UsageError(message, cure) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or an answer's body waits for an ACK
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
