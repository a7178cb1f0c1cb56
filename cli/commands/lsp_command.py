"""`metodika lsp`."""

import argparse
from importlib.util import find_spec

from ...errors import UsageError
from ...messages import msg


def configure(parser: argparse.ArgumentParser) -> None:
    # Some editors add this to every server's command.
    parser.add_argument(
        "--stdio", action="store_true", help=msg("talk over standard input and output, as it always does")
    )


def run(arguments: argparse.Namespace) -> int:
    if find_spec("pygls") is None:
        raise UsageError(msg("The language server needs pygls. Install Metodika with its `lsp` extra."))
    from ..lsp.server import serve

    serve()
    return 0
