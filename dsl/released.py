"""The built-in rule files of release 0.1.0, which are kept in the library beside today's."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from .loading import SUFFIX, RulebookFiles, load_texts
from .source import Source

RELEASE = "0.1.0"
STEM = f"released-{RELEASE}"


@cache
def released_sources(library: Path) -> dict[str, list[Source]]:
    """By rulebook. They have no path, and their names tell them from today's files."""
    import zipfile  # slow to import, and seldom needed

    found: dict[str, list[Source]] = {}
    with zipfile.ZipFile(library / f"{STEM}.zip") as archive:
        for name in sorted(each for each in archive.namelist() if each.endswith(SUFFIX)):
            found.setdefault(name.partition("/")[0], []).append(Source.decoded(archive.read(name), f"{STEM}/{name}"))
    return found


@cache
def released_names(library: Path) -> dict[str, frozenset[str]]:
    """What each rulebook declared. The names are listed in a file, which is quicker to read than the rules."""
    return _names_by_rulebook(_listing(library))


@cache
def rerouted_names(library: Path) -> dict[str, frozenset[str]]:
    """Those of each rulebook on which other figures rest today than did in the release."""
    return _names_by_rulebook(_listing(library).get("rerouted", {}))


def release_files(library: Path) -> list[Path]:
    return [file for file in (library / f"{STEM}.toml", library / f"{STEM}.zip") if file.is_file()]


@cache
def _listing(library: Path) -> dict[str, Any]:
    listing = library / f"{STEM}.toml"
    return tomllib.loads(listing.read_text(encoding="utf-8")) if listing.is_file() else {}


def _names_by_rulebook(listed: dict[str, Any]) -> dict[str, frozenset[str]]:
    return {rulebook: frozenset(names.split()) for rulebook, names in listed.items() if isinstance(names, str)}


def as_released(book: RulebookFiles) -> RulebookFiles:
    """A built-in rulebook as the release had it. Any other is given back as it is."""
    if book.path is None or book.name not in released_names(book.path.parent):
        return book
    return released_book(book.name, book.path.parent)


@cache
def released_book(name: str, library: Path) -> RulebookFiles:
    return load_texts([released_sources(library)[name]]).main


def is_released(source: Source) -> bool:
    return source.path is None and source.name.startswith(f"{STEM}/")
