"""Takes files from the browser. The page first says their names and sizes, and then sends each as a raw body.

They wait in the workbench's private folder until the user says which book they are for.
"""

import asyncio
import os
import secrets
import shutil
import time
from collections.abc import AsyncIterator, Sequence
from pathlib import Path

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from ....errors import UsageError
from ....files import draft_in
from ....messages import Message, msg
from ....runtime.reading import mapping_file
from ....runtime.reading.limits import size_text
from ...project.folder import ProjectFolder
from . import limits
from .names import checked_file_name, same_name

ROUTE = "/book/uploads/{key}/{place}"
_ABANDONED_SECONDS = 24 * 3600
"""What a stopped server left behind is deleted after this time."""

_awaited: dict[str, "Upload"] = {}


def limits_text() -> Message:
    sizes = {"count": limits.UPLOAD_FILES, "size": size_text(limits.UPLOAD_BYTES)}
    return msg("One upload may have up to {count} files, of {size} in all.", **sizes)


def over_the_limits() -> Message:
    return msg("Nothing was uploaded. {limits} Upload the files in parts, or split a large one.", limits=limits_text())


class Upload:
    """Making one refuses files that are too many, too large, or of a wrong name or kind, before any is sent."""

    def __init__(self, project: ProjectFolder, offered: Sequence[tuple[str, int]]) -> None:
        self.sizes = [size for _, size in offered]
        if not 0 < len(offered) <= limits.UPLOAD_FILES or min(self.sizes) < 0 or sum(self.sizes) > limits.UPLOAD_BYTES:
            raise UsageError(over_the_limits())
        self.names = [checked_file_name(name) for name, _ in offered]
        for place, (name, size) in enumerate(zip(self.names, self.sizes, strict=True)):
            _check_file(name, size, self.names[:place])
        self._key, home = secrets.token_hex(8), project.private("uploads")
        _delete_abandoned(home)
        self.folder = home / self._key
        self.folder.mkdir()
        _awaited[self._key] = self

    @property
    def addresses(self) -> list[str]:
        return [ROUTE.format(key=self._key, place=place) for place in range(len(self.names))]

    @property
    def is_whole(self) -> bool:
        return all((self.folder / name).is_file() for name in self.names)

    async def receive(self, place: int, chunks: AsyncIterator[bytes]) -> bool:
        """Gives whether the body had just the size that was announced. Only then does the file appear."""
        draft, left = draft_in(self.folder), self.sizes[place]
        try:
            with draft.open("xb") as file:
                async for chunk in chunks:
                    if (left := left - len(chunk)) < 0:
                        return False
                    await asyncio.to_thread(file.write, chunk)
                file.flush()
                await asyncio.to_thread(os.fsync, file.fileno())
            if not left:
                draft.replace(self.folder / self.names[place])
            return not left
        finally:
            draft.unlink(missing_ok=True)

    def discard(self) -> None:
        """Deletes whatever has not been moved into a book."""
        _awaited.pop(self._key, None)
        shutil.rmtree(self.folder, ignore_errors=True)


async def receive_file(key: str, place: int, request: Request) -> Response:
    """The page words a failure, so the answer is a status alone."""
    upload = _awaited.get(key)
    if upload is None or place not in range(len(upload.names)):
        return Response(status_code=404)
    if request.headers.get("content-length") != str(upload.sizes[place]):
        return Response(status_code=413)
    try:
        return Response(status_code=204 if await upload.receive(place, request.stream()) else 400)
    except ClientDisconnect:
        return Response(status_code=400)
    except OSError:
        return Response(status_code=507)


def _check_file(name: str, size: int, earlier: Sequence[str]) -> None:
    if other := same_name(name, earlier):
        message = msg("'{name}' and '{other}' would be the same file in Windows.", name=name, other=other)
        raise UsageError(message, msg("Keep one."))
    if name == mapping_file.NAME and size > mapping_file.LARGEST_BYTES:
        message = msg("book.toml may have up to {size}.", size=size_text(mapping_file.LARGEST_BYTES))
        raise UsageError(message, msg("Check that it is the right file."))


def _delete_abandoned(home: Path) -> None:
    for folder in home.iterdir():
        if folder.name not in _awaited and time.time() - folder.lstat().st_mtime > _ABANDONED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
