"""The place where files are dropped or chosen."""

from collections.abc import Awaitable, Callable

from nicegui import app, events, ui

from ....errors import MetodikaError, UsageError
from ....messages import msg
from ....runtime.reading.files import READABLE
from ...tab import Tab
from ...widgets.errors import ErrorNote
from ...widgets.layout import hint
from . import limits
from .uploads import ROUTE, Upload, limits_text, over_the_limits, receive_file

app.put(ROUTE)(receive_file)


class _Zone(ui.element, component="drop_zone.js"):
    pass


class DropZone:
    """`on_upload` is called once all the files are on disk. It is to move them into a book, or to discard them."""

    def __init__(self, tab: Tab, on_upload: Callable[[Upload], Awaitable[None]]) -> None:
        self._tab, self._on_upload, say = tab, on_upload, tab.say
        self._upload: Upload | None = None
        self._zone = _Zone().on("offer", self._offered).on("sent", self._sent)
        self._zone.props.update(
            label=say("Выбрать файлы", "Choose files"),
            invitation=say("Перетащите файлы сюда", "Drop files here"),
            accept=",".join([*READABLE, ".toml"]),
            mostFiles=limits.UPLOAD_FILES,
            mostBytes=limits.UPLOAD_BYTES,
        )
        self._problem = ErrorNote(tab)
        self._zone.on("refused", lambda: self._problem.show(UsageError(over_the_limits())))
        hint(limits_text().text(tab.lang))
        ui.context.client.on_delete(self._discard)

    def _offered(self, event: events.GenericEventArguments) -> None:
        self._discard()
        with self._problem.catching():
            offered = [(str(name), int(size)) for name, size in event.args["files"]]
            self._upload = Upload(self._tab.project.folder, offered)
            self._zone.run_method("send", self._upload.addresses)

    async def _sent(self) -> None:
        with self._problem.catching():
            try:
                if self._upload is None or not self._upload.is_whole:
                    message = msg("The files did not arrive whole, so none was taken.")
                    raise UsageError(message, msg("Close them in Excel, check that the disk has room, and try again."))
                await self._on_upload(self._upload)
            except (MetodikaError, OSError):
                self._discard()
                raise

    def _discard(self) -> None:
        if self._upload is not None:
            self._upload.discard()
        self._upload = None
