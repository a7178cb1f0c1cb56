"""The rules, the settings and the book as of one entry, and the record of a change."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from attrs import field, frozen

from ..dsl.ir.program import Item, Program
from ..messages import msg
from ..runtime import Cache
from ..runtime.book import Book
from ..runtime.operations import Ledger
from ..runtime.result import Result
from ..runtime.settings import settle
from .blobs import BlobStore
from .errors import NotFound
from .operation_requests import OperationRequests
from .rule_bundle import RuleBundle
from .stored_tables import StoredTable, stored_tables_of


@frozen(eq=False)
class Setup:
    """All that an evaluation needs, but for the book."""

    rules: RuleBundle
    on: datetime.date
    parameters: Mapping[str, str]
    edition: str | None
    """None where the date picks it."""

    @property
    def program(self) -> Program:
        return self.rules.rulebook.program(self.on, self.edition)

    def stored(self, blobs: BlobStore) -> dict[str, Any]:
        rules = blobs.put(self.rules.to_bytes(), "json")
        return {"rules": rules, "on": self.on, "parameters": dict(self.parameters), "edition": self.edition}

    @classmethod
    def load(cls, stored: Mapping[str, Any], blobs: BlobStore, earlier: "Setup | None" = None) -> "Setup":
        content = blobs.get(stored["rules"])
        compiled = earlier.rules if earlier and earlier.rules.to_bytes() == content else None
        on = datetime.date.fromisoformat(stored["on"])
        return cls(compiled or RuleBundle.from_bytes(content), on, stored["parameters"], stored["edition"])


@frozen(eq=False)
class Change:
    """New rules, settings or tables: any journal entry that is not an operation. The first replaces every table."""

    setup: Setup
    replace: Mapping[str, StoredTable] = field(factory=dict)
    upsert: Mapping[str, StoredTable] = field(factory=dict)

    def stored(self, blobs: BlobStore) -> dict[str, Any]:
        tables = {"replace": save_tables(self.replace, blobs), "upsert": save_tables(self.upsert, blobs)}
        return {**self.setup.stored(blobs), **tables}

    @classmethod
    def load(cls, stored: Mapping[str, Any], blobs: BlobStore, earlier: Setup | None) -> "Change":
        return cls(
            Setup.load(stored, blobs, earlier),
            load_tables(stored["replace"], blobs),
            load_tables(stored["upsert"], blobs),
        )


def save_tables(tables: Mapping[str, StoredTable], blobs: BlobStore) -> dict[str, str]:
    return {name: blobs.put(table.to_bytes(), "parquet") for name, table in tables.items()}


def load_tables(files: Mapping[str, str], blobs: BlobStore) -> dict[str, StoredTable]:
    return {name: StoredTable.from_bytes(blobs.get(file)) for name, file in files.items()}


class _Loaded(Result):
    """A result that can tell what its ledger has had verified."""

    _noted: list[list[Item]] | None = None

    def verify(self, items: Iterable[Item]) -> None:
        listed = list(items)
        if self._noted is not None:
            self._noted.append(listed)
        super().verify(listed)

    def ledger_and_checks(self) -> tuple[Ledger[Result], list[list[Item]]]:
        self._noted = noted = list[list[Item]]()
        try:
            return self.ledger(), noted
        finally:
            self._noted = None


class State:
    """A setup and a book. It is evaluated when first needed, so a replay skips changes that no operation follows."""

    def __init__(self, setup: Setup, book: Book, cache: Cache | None) -> None:
        self.setup, self.program, self._book, self.cache = setup, setup.program, book, cache
        self.settings = settle(self.program, setup.on, setup.parameters)
        self._ledger: Ledger[Result] | None = None
        self._ledger_checks: list[list[Item]] | None = None
        """What a ledger of this program needs verified on its book, once that is known."""
        self.accepted = 0
        """How many operations the server has carried out on it."""

    @cached_property
    def loaded(self) -> _Loaded:
        """The evaluation before any operation."""
        return _Loaded(self.program, self._book, self.settings, cache=self.cache)

    @property
    def ledger(self) -> Ledger[Result]:
        self._require_operations()
        if self._ledger is None:
            self._ledger, self._ledger_checks = self.loaded.ledger_and_checks()
        return self._ledger

    @property
    def has_ledger(self) -> bool:
        return self._ledger is not None

    @cached_property
    def requests(self) -> OperationRequests:
        self._require_operations()
        return OperationRequests(self.program)

    def _require_operations(self) -> None:
        if not self.program.operations:
            raise NotFound(msg("The rulebook {rulebook} declares no operation.", rulebook=self.program.name))

    def prepare(self) -> None:
        """Raises a DataError if the rules do not evaluate on the book."""
        _ = self.ledger if self.program.operations else self.loaded

    def check(self, earlier: "State", held: Book) -> None:
        """Raises what `prepare` would. Where only cells differ from the book `held`, the ledger is not yet indexed."""
        sizes, held_sizes = ([data.size for data in book.tables.values()] for book in (self._book, held))
        is_alike = self.program is earlier.program and self.settings == earlier.settings and sizes == held_sizes
        if not is_alike or earlier._ledger_checks is None:
            return self.prepare()
        for items in earlier._ledger_checks:
            self.loaded.verify(items)
        self._ledger_checks = earlier._ledger_checks

    def snapshot(self) -> Callable[[], Book]:
        """A function that gives the book as it is now. Only calling it is slow, and operations may go on meanwhile."""
        return self._ledger.snapshot() if self._ledger else lambda: self._book

    def stored_tables(self) -> dict[str, StoredTable]:
        return stored_tables_of(self.snapshot()(), self.program.inputs)
