"""Brings the Russian catalogue up to date with the source, and compiles it: python core/locale/refresh.py

It lists the messages that have no translation. Write those into `metodika.po`, and run it again.
"""

import io
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("adapters", "cli", "core", "dsl", "reports", "runtime", "service", "ui")
KEYWORDS = {"msg": (1,), "msg_plural": (1, 2)}
CATALOGUE = ROOT / "core/locale/ru/LC_MESSAGES/metodika.po"


def templates() -> Iterator[tuple[str | tuple[str, ...], str]]:
    """Each message's template, or its singular and plural, with its file."""
    for path in sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        with redirect_stderr(io.StringIO()):  # Babel takes an f-string among the arguments for a template, and warns
            found = extract_from_file("python", path, KEYWORDS)
        yield from ((template, path.relative_to(ROOT).as_posix()) for _, template, _, _ in found)


def stored(path: Path = CATALOGUE) -> Catalog:
    with path.open("rb") as file:
        return read_po(file)


def refreshed(old: Catalog) -> Catalog:
    """Holds the messages of the source and no others, with the translations that `old` has."""
    new = Catalog("ru", header_comment=old.header_comment, fuzzy=False)
    new.mime_headers = old.mime_headers
    for template, file in templates():
        known = old.get(template)
        new.add(template, known.string if known and known.id == template else None, locations=[(file, 0)])
        new[template].flags.clear()
    return new


def compiled(catalogue: Catalog) -> bytes:
    file = io.BytesIO()
    write_mo(file, catalogue)
    return file.getvalue()


def untranslated(catalogue: Catalog) -> list[str]:
    texts = ((each, each.string if each.pluralizable else [each.string]) for each in catalogue if each.id)
    return [f"{each.locations[0][0]}: {each.id}" for each, forms in texts if not (forms and all(forms))]


def main() -> int:
    catalogue = refreshed(stored())
    with CATALOGUE.open("wb") as file:
        write_po(file, catalogue, width=120, include_lineno=False)
    CATALOGUE.with_suffix(".mo").write_bytes(compiled(stored()))
    missing = untranslated(catalogue)
    print(*missing, f"Messages: {len(catalogue)}; with no translation: {len(missing)}.", sep="\n")
    return int(bool(missing))


if __name__ == "__main__":
    sys.exit(main())
