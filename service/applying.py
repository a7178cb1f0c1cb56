"""How a change leads from one state to the next."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve

from ..dsl.ir.program import Program
from ..dsl.schema import InputTable
from ..messages import msg
from ..runtime import Cache
from ..runtime.book import Array, Book, Origin
from ..runtime.faults import DataError, Fault
from ..runtime.reading.header import Headings
from .joining import book_of, book_with
from .state import Change, State
from .stored_tables import StoredTable, stored_table_of
from .upserts import upsert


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
