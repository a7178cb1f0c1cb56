"""The rules, the settings and the book as of one entry, and the changes that lead from one state to the next."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from ..dsl.ir.program import Program
from ..dsl.schema import InputTable
from ..runtime.book import Array, Book, Origin
from ..runtime.faults import DataError, Fault
from ..runtime.operations import Ledger
from ..runtime.reading import read_book
from ..runtime.reading.header import Headings
from ..runtime.result import Result
from ..runtime.settings import settle
from .errors import NotFound
from .files import Shelf
from .rule_bundle import RuleBundle
from .sheets import Sheet, sheets_of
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

    def stored(self, shelf: Shelf) -> dict[str, Any]:
        rules = shelf.put(self.rules.to_bytes(), "json")
        return {"rules": rules, "on": self.on, "parameters": dict(self.parameters), "edition": self.edition}

    @classmethod
    def load(cls, stored: Mapping[str, Any], shelf: Shelf, earlier: "Setup | None" = None) -> "Setup":
        content = shelf.get(stored["rules"])
        compiled = earlier.rules if earlier and earlier.rules.to_bytes() == content else None
        on = datetime.date.fromisoformat(stored["on"])
        return cls(compiled or RuleBundle.from_bytes(content), on, stored["parameters"], stored["edition"])


@frozen(eq=False)
class Change:
    """Everything but an operation. The first one replaces every table."""

    setup: Setup
    replace: Mapping[str, Sheet] = field(factory=dict)
    upsert: Mapping[str, Sheet] = field(factory=dict)

    def stored(self, shelf: Shelf) -> dict[str, Any]:
        def put(sheets: Mapping[str, Sheet]) -> dict[str, str]:
            return {name: shelf.put(sheet.to_bytes(), "parquet") for name, sheet in sheets.items()}

        return {**self.setup.stored(shelf), "replace": put(self.replace), "upsert": put(self.upsert)}

    @classmethod
    def load(cls, stored: Mapping[str, Any], shelf: Shelf, earlier: Setup | None) -> "Change":
        return cls(
            Setup.load(stored, shelf, earlier),
            get_sheets(stored["replace"], shelf),
            get_sheets(stored["upsert"], shelf),
        )


def get_sheets(files: Mapping[str, str], shelf: Shelf) -> dict[str, Sheet]:
    return {name: Sheet.from_bytes(shelf.get(file)) for name, file in files.items()}


class State:
    """It is evaluated when first needed, so a replay passes quickly over changes that no operation follows."""

    def __init__(self, setup: Setup, book: Book) -> None:
        self.setup, self.program, self._book = setup, setup.program, book
        self.settings = settle(self.program, setup.on, setup.parameters)
        self._ledger: Ledger[Result] | None = None
        self.accepted = 0
        """How many operations the server has carried out on it."""

    @cached_property
    def loaded(self) -> Result:
        """The evaluation before any operation."""
        return Result(self.program, self._book, self.settings)

    @property
    def ledger(self) -> Ledger[Result]:
        if self.program.operation is None:
            raise NotFound(f"The rulebook {self.program.name} declares no operation.")
        if self._ledger is None:
            self._ledger = self.loaded.ledger()
        return self._ledger

    def prepare(self) -> None:
        """Raises a DataError if the rules do not evaluate on the book."""
        _ = self.ledger if self.program.operation else self.loaded

    def snapshot(self) -> Callable[[], Book]:
        """Quick to take. The work is in the call, which may run beside later operations."""
        return self._ledger.snapshot() if self._ledger else lambda: self._book

    def sheets(self) -> dict[str, Sheet]:
        return sheets_of(self.snapshot()(), self.program.inputs)


def changed(earlier: State | None, change: Change, number: int, *, evaluate: bool = False) -> State:
    """The state after the change that is entry `number`. The earlier state stays as it is."""
    schema, landed = change.setup.program.inputs, dict[str, Array]()
    try:
        if earlier is None:
            book = book_of(change.replace, schema)
        elif schema == earlier.program.inputs and not change.replace and not change.upsert:
            book = earlier.snapshot()()
        else:
            sheets = earlier.sheets() | {name: _from_entry(each, name, number) for name, each in change.replace.items()}
            for table in (table for table in schema if table.name in change.upsert):
                patch = _from_entry(change.upsert[table.name], table.name, number)
                sheets[table.name], landed[table.name] = _patched(table, sheets.get(table.name), patch)
            book = book_of(sheets, schema)
        state = State(change.setup, book)
        if evaluate:
            state.prepare()
    except DataError as error:
        raise DataError(_as_sent(fault, change, number, landed) for fault in error.faults) from None
    return state


def _patched(table: InputTable, old: Sheet | None, patch: Sheet) -> tuple[Sheet, Array]:
    """No file has the merged rows, so their lines are their places in the table."""
    old = old or Sheet(patch.columns.select([]).slice(0, 0), patch.origin)
    columns, places = upsert(table, old.columns, patch.columns)
    return Sheet(columns, Origin(patch.origin.file, rows=columns.num_rows), patch.warnings), places


def book_of(sheets: Mapping[str, Sheet], schema: Sequence[InputTable]) -> Book:
    """Checks the tables together. Rows keep the file and line that they first came from."""

    def located(fault: Fault) -> Fault:
        if fault.file is None or fault.file not in sheets:
            return fault
        origin = sheets[fault.file].origin
        return evolve(fault, file=origin.file, line=fault.line and origin.line(fault.line - 1))

    tables = {table.name: _known_columns(table, sheets[table.name]) for table in schema if table.name in sheets}
    try:
        book = read_book(schema, tables)
    except DataError as error:
        raise DataError(map(located, error.faults)) from None
    warnings = [warning for name in tables for warning in sheets[name].warnings]
    places = {(warning.file, warning.line, warning.column) for warning in warnings}
    warnings += [each for each in map(located, book.warnings) if (each.file, each.line, each.column) not in places]
    restored = {name: sheets[name].with_history(book.tables[name]) for name in tables}
    return Book({**book.tables, **restored}, book.texts, tuple(warnings))


def unread(earlier: State, change: Change) -> list[str]:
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


def _known_columns(table: InputTable, sheet: Sheet) -> Any:
    headings = Headings(table)
    names = [name for name in sheet.columns.column_names if headings.field(name)]
    return sheet.columns.select(names) if sheet.columns.num_rows else []


def _from_entry(sheet: Sheet, name: str, number: int) -> Sheet:
    file = f"{name}@{number}"
    return Sheet(sheet.columns, evolve(sheet.origin, file=file), tuple(evolve(w, file=file) for w in sheet.warnings))


def _as_sent(fault: Fault, change: Change, number: int, landed: Mapping[str, Array]) -> Fault:
    """A refused change gets no number, so its faults name the rows as the request had them."""
    name = str(fault.file).removesuffix(f"@{number}")
    if name == str(fault.file):
        return fault
    if name not in landed or fault.line is None:
        return evolve(fault, file=name)
    for row in np.flatnonzero(landed[name] == fault.line - 1).tolist():
        return evolve(fault, file=name, line=change.upsert[name].origin.line(row))
    return evolve(fault, file=f"{name} (as held)")
