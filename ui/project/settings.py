"""What is chosen in a project. Every tab shares it, and a restart keeps it."""

import datetime
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from ...messages import Language
from ...runtime.settings import parse_date
from .folder import ProjectFolder
from .records import read_record, write_record

_FIELDS = {"lang": str | None, "rulebook": str | None, "book": str | None}
_TABLES = {"dates": dict, "editions": dict, "parameters": dict, "screens": dict}


@frozen
class Choice:
    rulebook: str | None = None
    """A built-in name, or a folder of the project as `./name`."""
    book: str | None = None
    """A path within the project."""
    on: datetime.date | None = None
    edition: str | None = None
    """None for the one in force on the date. It is chosen for one book, and does not follow her to the next."""
    parameters: Mapping[str, str] = {}
    """As they were typed. They belong to the book, so some may be another rulebook's."""


class Settings:
    def __init__(self, folder: ProjectFolder, lang: Language = "ru") -> None:
        self._folder, self._lang, self._lock = folder, lang, threading.RLock()

    @property
    def lang(self) -> Language:
        return "en" if (self._read()["lang"] or self._lang) == "en" else "ru"

    def set_lang(self, lang: Language) -> None:
        self._update(lang=lang)

    def choice(self, book: str | None = None) -> Choice:
        """With `book`, as it would be if that book were chosen: it has its own date and parameters.

        The edition is always that of the chosen book, so that two books are compared under the same rules.
        """
        record = self._read()
        edition = record["editions"].get(record["book"] or "")
        book = book or record["book"]
        on = parse_date(record["dates"][book]) if book in record["dates"] else None
        return Choice(record["rulebook"], book, on, edition, record["parameters"].get(book or "", {}))

    def choose(self, **changes: Any) -> None:
        """Takes the fields of `Choice`. Another rulebook is taken in the edition in force, unless one is named."""
        with self._lock:
            record = self._read()
            book = changes.get("book", record["book"]) or ""
            if changes.get("rulebook", record["rulebook"]) != record["rulebook"]:
                record["editions"] = {}
            if "edition" in changes:
                record["editions"][book] = changes.pop("edition")
            self.describe_book(book, changes.pop("on", None), changes.pop("parameters", None))
            self._update(editions=record["editions"], **changes)

    def describe_book(
        self, book: str, on: datetime.date | None = None, parameters: Mapping[str, object] | None = None
    ) -> None:
        """Sets a book's date or parameters, and does not choose it."""
        with self._lock:
            record = self._read()
            if on is not None:
                self._update(dates={**record["dates"], book: on.isoformat()})
            if parameters is not None:
                texts = {name: str(value) for name, value in parameters.items()}
                self._update(parameters={**record["parameters"], book: texts})

    def remembered(self, screen: str) -> dict[str, Any]:
        """A screen's own values."""
        return dict(self._read()["screens"].get(screen, {}))

    def remember(self, screen: str, values: Mapping[str, object]) -> None:
        """The values are those that JSON can hold."""
        with self._lock:
            self._update(screens={**self._read()["screens"], screen: values})

    def _path(self) -> Path:
        return self._folder.private() / "settings.json"

    def _read(self) -> dict[str, Any]:
        with self._lock:
            record = read_record(self._path(), {**_FIELDS, **_TABLES})
        return record or {**dict.fromkeys(_FIELDS), **{name: {} for name in _TABLES}}

    def _update(self, **changes: object) -> None:
        with self._lock:
            write_record(self._path(), "workbench", {**self._read(), **changes})
