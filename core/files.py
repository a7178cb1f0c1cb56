"""One file, replaced whole or not at all."""

import os
import shutil
from pathlib import Path

from .errors import UsageError


def replace_file(target: Path, content: bytes) -> None:
    """A link is followed, and an existing file keeps its permissions."""
    place = Path(os.path.realpath(target))
    if place.exists() and not (place.is_file() and os.access(place, os.W_OK)):
        raise UsageError(f"Cannot write to {target}: it is {'read-only' if place.is_file() else 'not a file'}.")
    draft = place.with_name(f".metodika-{os.urandom(6).hex()}")
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if place.exists():
                shutil.copymode(place, draft)
            draft.replace(place)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"Cannot write to {target}: {error.strerror}. Nothing was changed there.") from error
