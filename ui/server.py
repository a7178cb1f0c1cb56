"""Serves the workbench on loopback until it is told to stop."""

import logging
import secrets
import socket
import sys
import tempfile
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI, Response
from nicegui import app, ui

from ..errors import MetodikaError
from ..messages import msg
from ..service.web.listening import address_of, listen
from .access import Guard
from .project.project import Project
from .screens import SCREENS
from .shell import Shell
from .tasks import Workers
from .templates import FOLDER, style_sheet

USUAL_PORT = 8642
_RECONNECT_SECONDS = 30
"""How long a tab may be silent, as while its computer is busy, before its page has to be loaded again."""
_SWITCH_SECONDS = 0.001
"""How long a calculation may keep Python's interpreter from the page."""


def bind(port: int | None) -> socket.socket:
    """With no port named, the usual one, or a free one if that is taken."""
    cure = msg("Give another --port.")
    try:
        return listen("127.0.0.1", USUAL_PORT if port is None else port, cure)
    except MetodikaError:
        if port is not None:
            raise
        return listen("127.0.0.1", 0, cure)


def serve(project: Project, listener: socket.socket, ready: Callable[[str], None]) -> None:
    """`ready` is called with the address to open."""
    token = secrets.token_urlsafe(24)
    guarded = Guard(_application(project), token, listener.getsockname()[1])
    config = uvicorn.Config(
        guarded,
        log_config=None,
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    tempfile.tempdir = str(project.folder.private("temporary"))  # writing a workbook takes scratch files
    sys.setswitchinterval(_SWITCH_SECONDS)
    ready(f"{address_of(listener)}/?token={token}")
    uvicorn.Server(config).run([listener])


def _application(project: Project) -> FastAPI:
    workers = Workers()
    app.state.project = project  # for the screens' own routes
    app.get("/workbench.css")(lambda: Response(style_sheet(), media_type="text/css"))
    app.add_static_file(local_file=FOLDER / "static" / "page.js", url_path="/page.js", max_cache_age=0)
    for screen in (None, *SCREENS):
        _add_page(project, workers, screen)
    logging.getLogger("nicegui").addFilter(_is_defect)
    root = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    ui.run_with(
        root,
        title="Metodika",
        favicon=FOLDER / "static" / "icon.svg",
        reconnect_timeout=_RECONNECT_SECONDS,
        cache_control_directives="private, max-age=31536000, immutable",
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    return root


def _is_defect(record: logging.LogRecord) -> bool:
    """NiceGUI also logs the user's own mistakes, which the page shows, and updates of a screen that she has left."""
    return not isinstance(record.msg, MetodikaError) and "deleted but is still being used" not in str(record.msg)


def _add_page(project: Project, workers: Workers, screen: str | None) -> None:
    @ui.page(f"/{screen or ''}")
    def page() -> None:
        ui.context.client.page.language = "ru" if project.settings.lang == "ru" else "en-US"
        Shell(project, workers, screen)
