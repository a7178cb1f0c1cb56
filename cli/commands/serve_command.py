"""`metodika serve RULEBOOK DATA --on DATE --state DIR`."""

import argparse
import logging
import os
import time
from importlib.util import find_spec
from pathlib import Path

from ...errors import UsageError
from ...messages import msg
from ...runtime.settings import parse_date
from ..book_options import add_data, add_evaluation_options, add_rulebook, parameters
from ..reading_options import reading_options
from ..terminal import translated

log = logging.getLogger("metodika.service")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = msg(
        "If DIR holds a journal, the server resumes it, and reads neither RULEBOOK nor DATA. "
        "Tokens come from the environment: METODIKA_TOKEN, and METODIKA_READ_TOKEN for readers."
    )
    add_rulebook(parser)
    add_data(parser)
    add_evaluation_options(parser)
    parser.add_argument("--state", type=Path, required=True, metavar="DIR", help=msg("the folder of the journal"))
    parser.add_argument("--host", default="127.0.0.1", help=msg("any but loopback needs a token (default: 127.0.0.1)"))
    parser.add_argument("--port", type=int, default=8000, metavar="N", help=msg("0 takes a free one (default: 8000)"))
    parser.add_argument(
        "--checkpoint-every",
        type=int,
        default=5000,
        metavar="N",
        help=msg("operations between checkpoints (default: 5000)"),
    )


def run(arguments: argparse.Namespace) -> int:
    if not all(map(find_spec, ("starlette", "uvicorn", "prometheus_client"))):
        raise UsageError(msg("The service needs an extra. Install it with: pip install 'metodika[service]'"))
    if arguments.checkpoint_every < 1:
        raise UsageError(msg("--checkpoint-every must be 1 or more."))
    from ...service.startup import StartOptions, open_service, tune_interpreter
    from ...service.store import Store
    from ...service.web.access import Access
    from ...service.web.listening import address_of
    from ...service.web.server import bind, serve

    access, on, options = Access.from_environment(os.environ), parse_date(arguments.on), reading_options(arguments)
    start = StartOptions(arguments.rulebook, arguments.data, on, parameters(arguments), arguments.edition, options)
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%SZ"
    )
    log.addFilter(_translate)
    tune_interpreter()
    Store.refuse_if_taken(arguments.state)  # or a second server would only say that the port is taken
    with bind(arguments.host, arguments.port, access) as listener:
        service = open_service(arguments.state, start, arguments.checkpoint_every)
        try:
            serve(service, access, listener, lambda: print(f"Listening on {address_of(listener)}", flush=True))
        finally:
            service.close()
    log.info(msg("Stopped at entry {number}, hash {hash}", number=service.head.number, hash=service.head.hash))
    return 0


def _translate(record: logging.LogRecord) -> bool:
    record.msg = translated(record.msg)
    return True
