"""The rule files of an output folder: copied into it when it is written, and found again when it is verified."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from itertools import count, groupby
from pathlib import Path
from typing import Any

from ..dsl.loading import SUFFIX, load_texts
from ..dsl.released import STEM, released_sources
from ..dsl.source import Source
from ..errors import UsageError
from ..rules import FOLDER
from ..runtime.rulebook import Rulebook, built_in_name
from .folder import RULES

RELEASED = FOLDER / f"{STEM}.zip"
"""The built-in rule files of the one release whose output folders hold only their hashes."""

_LONGEST_NAME = 60
_NOT_ON_WINDOWS = re.compile(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]|^[.~ ]|[. ]$')
_DEVICE = re.compile(r"^(?=(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$))", re.IGNORECASE)
_HEADER = re.compile(r"^rulebook\s", re.MULTILINE)


def copy_rules(rulebook: Rulebook, folder: Path, side: str = "") -> list[dict[str, object]]:
    """Writes the files as they were loaded, with a folder for each rulebook. Returns the manifest's `rules`.

    A used rulebook is put beside the one that uses it, so the copies can be run as they are. `side` is a subfolder,
    which keeps the old and the new rules of a diff apart.
    """
    listed: list[dict[str, object]] = []
    homes: set[str] = set()
    for book in rulebook.rules.books:
        is_found_by_path = book.path is not None and book is not rulebook.rules.main
        name = book.path.name.removesuffix(SUFFIX) if book.path and is_found_by_path else book.name
        home = Path(RULES, side, _portable(name, homes))
        (folder / home).mkdir(parents=True)
        stems: set[str] = set()
        for source in (file.source for file in book.files):
            stem = Path(source.path or source.name.replace("\\", "/")).stem
            copy = home / f"{_portable(stem, stems)}{SUFFIX}"
            (folder / copy).write_bytes(source.text.encode() if source.content is None else source.content)
            built_in = built_in_name(source)
            path = built_in or (source.path and os.path.abspath(source.path))
            names = {"name": source.name, "path": path, "built_in": built_in is not None}
            listed.append({**names, "sha256": source.sha256, "copy": copy.as_posix()})
    return listed


def is_portable(name: str) -> bool:
    """Whether a file or folder may have this name on Windows too."""
    return _portable(name, set()) == name


def _portable(name: str, taken: set[str]) -> str:
    """A name that Windows allows, and that differs from those taken even where case is ignored. It is then taken."""
    safe = _DEVICE.sub("_", _NOT_ON_WINDOWS.sub("_", unicodedata.normalize("NFC", name)[:_LONGEST_NAME])) or "_"
    numbered = (safe if number == 1 else f"{safe}-{number}" for number in count(1))
    chosen = next(each for each in numbered if each.casefold() not in taken)
    taken.add(chosen.casefold())
    return chosen


def read_if_unchanged(path: Path, digest: str) -> Source | None:
    try:
        source = Source.read(path) if path.is_file() else None
    except (UsageError, OSError):
        return None
    return source if source and source.sha256 == digest else None


def released_text(name: str, digest: str) -> Source | None:
    """A built-in file of release 0.1.0, whatever has become of it since."""
    return Source.decoded(_released()[digest], name) if digest in _released() else None


@cache
def _released() -> dict[str, bytes]:
    texts = [source.content or b"" for sources in released_sources(FOLDER).values() for source in sources]
    # Git on Windows changes the line ends of a release that is installed from a repository.
    return {sha256(each).hexdigest(): each for text in texts for each in (text, text.replace(b"\n", b"\r\n"))}


def rulebook_of(listed: Sequence[Mapping[str, Any]], sources: Sequence[Source]) -> Rulebook:
    """From a manifest's `rules` and the text of each. No other file is read."""
    books: list[list[Source]] = []
    # The manifest may come from Windows.
    homes = [(file.get("copy") or file["path"]).replace("\\", "/").rpartition("/")[0] for file in listed]
    for _, group in groupby(zip(homes, sources, strict=True), lambda pair: pair[0]):
        files = [source for _, source in group]
        # Among the originals, rulebooks of one file each may share a folder.
        books += [[file] for file in files] if all(_HEADER.search(file.text) for file in files) else [files]
    return Rulebook(load_texts(books))
