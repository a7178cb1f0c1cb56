"""`metodika ui [FOLDER] [--port N] [--no-browser]`."""

import argparse
import gc
import sys
import threading
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ...errors import UsageError
from ...messages import msg
from ..book_options import add_language
from ..terminal import show


def configure(parser: argparse.ArgumentParser) -> None:
    meaning = msg("the project's folder, which is made if it is not there (default: the current one)")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help=meaning)
    meaning = msg("0 takes a free one (default: 8642, or a free one if that is taken)")
    parser.add_argument("--port", type=int, metavar="N", help=meaning)
    parser.add_argument("--no-browser", action="store_true", help=msg("only print the address"))
    add_language(parser)


def run(arguments: argparse.Namespace) -> int:
    if not find_spec("nicegui"):
        raise UsageError(msg("The workbench needs an extra. Install it with: pip install 'metodika[ui]'"))
    from ...ui.project.project import Project
    from ...ui.server import bind, serve

    def ready(address: str) -> None:
        gc.freeze()  # what has been imported stays, and a collection that passed over it would delay a keystroke
        print(address, flush=True)
        show(msg("The workbench is at the address above. To stop it, press Ctrl+C."), file=sys.stderr)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with bind(arguments.port) as listener, suppress(KeyboardInterrupt):
        serve(Project(arguments.folder, arguments.lang), listener, ready)
    return 0
