"""`metodika-ui`: starts the workbench by a double click, on a folder that is dropped on it or else on a default one.

Windows gives such a program a console window of its own, and closes the window as soon as the program ends.
"""

import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..dsl.loading import SUFFIX
from ..errors import MetodikaError, UsageError
from ..messages import msg
from .main import main
from .terminal import escape_what_cannot_be_printed, show

_INTERRUPTED = 130
_MY_DOCUMENTS = 5
"""CSIDL_PERSONAL."""


def launch(argv: Sequence[str] | None = None) -> int:
    escape_what_cannot_be_printed()
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
    except MetodikaError as error:
        show(error.message, file=sys.stderr)
        status = 2
    except Exception:
        traceback.print_exc()
        show(msg("The workbench has failed. Show the text above to whoever installed Metodika."), file=sys.stderr)
        status = 1
    if status not in (0, _INTERRUPTED):
        show(msg("Press Enter to close this window."))
        with suppress(EOFError, KeyboardInterrupt):
            input()
    return status


def _run(dropped: Sequence[str]) -> int:
    folder = project_folder(dropped)
    show(
        msg("Metodika is starting, and will open in your browser. The project's folder is {path}", path=folder),
        msg("Leave this window open while you work: closing it stops the workbench."),
    )
    sys.stdout.flush()
    return main(["ui", str(folder)])


def project_folder(dropped: Sequence[str]) -> Path:
    """The folder that was dropped, or that of a dropped rule file, or else `Metodika` among the user's documents."""
    # Windows reads the end of "D:\" as an escaped quote.
    paths = [Path(name.replace('"', "\\") if sys.platform == "win32" else name) for name in dropped if name]
    if not paths:
        return _documents() / "Metodika"
    if len(paths) == 1 and paths[0].is_dir():
        return paths[0].absolute()
    if len(paths) == 1 and paths[0].is_file() and paths[0].suffix.lower() == SUFFIX:
        return paths[0].absolute().parent
    message = msg("This is not one folder: {paths}.", paths=", ".join(map(str, paths)))
    raise UsageError(message, msg("Drop the project's folder on the icon, or start Metodika by a double click."))


def _documents() -> Path:
    """Windows is asked, since this folder is often moved to a network drive or to OneDrive."""
    if sys.platform == "win32":
        import ctypes

        path = ctypes.create_unicode_buffer(260)
        if ctypes.windll.shell32.SHGetFolderPathW(None, _MY_DOCUMENTS, None, 0, path) == 0:
            return Path(path.value)
    return Path.home() / "Documents"


if __name__ == "__main__":
    sys.exit(launch())
