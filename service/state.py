"""The rules, the settings and the book as of one entry, and the changes that lead from one state to the next."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from ..dsl.ir.program import Item, Program
from ..dsl.schema import InputTable
from ..messages import msg
from ..runtime import Cache
from ..runtime.book import Array, Book, Origin
from ..runtime.faults import DataError, Fault
from ..runtime.operations import Ledger
from ..runtime.reading.header import Headings
from ..runtime.result import Result
from ..runtime.settings import settle
from .blobs import BlobStore
from .errors import NotFound
from .joining import book_of, book_with
from .operation_requests import OperationRequests
from .rule_bundle import RuleBundle
from .stored_tables import StoredTable, stored_table_of, stored_tables_of
from .upserts import upsert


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
        self._noted = noted = []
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


def apply_change(
    earlier: State | None, change: Change, number: int, cache: Cache | None, *, evaluate: bool = False
) -> State:
    """The state after the change that is entry `number`. The earlier state stays as it is."""
    upserted_rows: dict[str, Array] = {}
    try:
        if earlier is None:
            state = State(change.setup, book_of(change.replace, change.setup.program.inputs), cache)
            if evaluate:
                state.prepare()
        else:
            held = earlier.snapshot()()
            state = State(change.setup, _changed(held, earlier.program, change, number, upserted_rows), cache)
            if evaluate:
                state.check(earlier, held)
    except DataError as error:
        raise DataError(_as_sent(fault, change, number, upserted_rows) for fault in error.faults) from None
    return state


def _changed(held: Book, earlier: Program, change: Change, number: int, upserted_rows: dict[str, Array]) -> Book:
    """The book after a change. It notes in `upserted_rows` where the rows of each patch went."""
    old_schema, schema = earlier.inputs, change.setup.program.inputs
    is_same_schema = schema == old_schema
    if is_same_schema and not change.replace and not change.upsert:
        return held
    exported = [table for table in old_schema if table.name in change.upsert or not is_same_schema]
    stored = {table.name: stored_table_of(table, held, old_schema) for table in exported}
    stored |= {name: _from_entry(each, name, number) for name, each in change.replace.items()}
    for table in (table for table in schema if table.name in change.upsert):
        patch = _from_entry(change.upsert[table.name], table.name, number)
        stored[table.name], upserted_rows[table.name] = _patched(table, stored.get(table.name), patch)
    return book_with(held, stored, schema) if is_same_schema else book_of(stored, schema)


def _patched(table: InputTable, old: StoredTable | None, patch: StoredTable) -> tuple[StoredTable, Array]:
    """The merged table, and the row that each row of the patch went to. Rows are numbered anew, as lines."""
    old = old or StoredTable(patch.columns.select([]).slice(0, 0), patch.origin)
    columns, places = upsert(table, old.columns, patch.columns)
    return StoredTable(columns, Origin(patch.origin.file, rows=columns.num_rows), patch.warnings), places


def discarded_by(earlier: State, change: Change) -> list[str]:
    """The filled tables and columns that the rules read before the change, and not after it."""
    if change.setup.program.inputs == earlier.program.inputs:
        return []
    wanted = {table.name: Headings(table) for table in change.setup.program.inputs}
    lost = []
    for name, data in earlier.snapshot()().tables.items():
        if data.size and name not in wanted:
            lost.append(name)
        elif data.size and name not in change.replace:
            lost += [f"{name}.{column}" for column in data.columns if not wanted[name].field(column)]
    return lost


def _from_entry(data: StoredTable, name: str, number: int) -> StoredTable:
    """Names the table's file `TABLE@ENTRY`, after the journal entry that brought it."""
    file = f"{name}@{number}"
    return StoredTable(data.columns, data.origin.renamed(file), tuple(evolve(w, file=file) for w in data.warnings))


def _as_sent(fault: Fault, change: Change, number: int, upserted_rows: Mapping[str, Array]) -> Fault:
    """Locates a fault in the request's own rows, since a refused change never becomes a numbered entry."""
    name = str(fault.file).removesuffix(f"@{number}")
    if name == str(fault.file):
        return fault
    if name not in upserted_rows or fault.line is None:
        return evolve(fault, file=name)
    for row in np.flatnonzero(upserted_rows[name] == fault.line - 1).tolist():
        return evolve(fault, file=name, line=change.upsert[name].origin.line(row))
    return evolve(fault, file=msg("{table} (as held)", table=name))
