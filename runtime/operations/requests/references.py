"""Arguments that refer to a table whose rows come and go.

A file of operations is read before any of them is applied, so such an argument is read as a plain key. It becomes a row
only when its operation is judged.
"""

from attrs import evolve

from ....dsl.ir.program import Operation
from ....dsl.ir.types import date_of
from ....dsl.schema import Field, InputTable, referenced_key
from ....messages import joined, msg
from ...evaluation import Evaluation
from ...faults import Fault
from ...query import plain_text
from ...reading.findings import shown
from ...reading.keys import Keys
from ...reading.naming import table_name
from ..rows import Rows
from ..state import Exact, Occasion, Settled, State


class LateReferences:
    def __init__(self, loaded: Evaluation, rows: Rows) -> None:
        self._program, self._book, self._rows = loaded.program, loaded.book, rows
        self._inputs = {table.name: table for table in self._program.inputs}
        self._late = {name for name in self._inputs if rows.changes.alters_rows(self._program.tables[name].space)}
        self._late_fields = {
            each: [field for field in each.arguments.fields if field.target in self._late]
            for each in self._program.operations
        }

    def as_keys(self, table: InputTable) -> InputTable:
        """The schema by which to read the arguments."""
        variants = {name: self.as_keys(variant) for name, variant in table.variants.items()}
        return evolve(table, fields=tuple(map(self._as_key, table.fields)), variants=variants)

    def _as_key(self, field: Field) -> Field:
        if field.target not in self._late:
            return field
        key = referenced_key(field, self._program.inputs)
        return evolve(field, kind=key.kind, choices=key.choices, target=None, matched=True)

    def resolved(
        self, operation: Operation, arguments: dict[str, Exact], settled: Settled
    ) -> tuple[dict[str, Exact], list[Fault]]:
        """The arguments with rows in place of keys, and a fault for each key that names no row."""
        fields = [each for each in self._late_fields[operation] if each.name in arguments]
        if not fields:
            return arguments, []
        state = State(Occasion({}), settled)
        rows = {field.name: self._row(field, arguments[field.name], state) for field in fields}
        faults = [self._fault(field, arguments[field.name]) for field in fields if rows[field.name] < 0]
        return arguments | rows, faults

    def _row(self, field: Field, key: Exact, state: State | None) -> int:
        """Without a state, the row may be one that is gone."""
        table = self._inputs[str(field.target)]
        if table.keys[0].target is not None and (key := self._row(table.keys[0], key, state)) < 0:
            return -1
        space = self._program.tables[table.name].space
        return self._rows.find_alive(state, space, (key,)) if state else self._rows.find(space, (key,))

    def _fault(self, field: Field, key: Exact) -> Fault:
        target, tables = str(field.target), self._book.tables
        kind = referenced_key(field, self._program.inputs).kind
        text = plain_text(key if isinstance(key, str | bool) else date_of(int(key)) if kind == "date" else float(key))
        title = table_name(self._inputs[target], tables[target].origin.file)
        if self._row(field, key, None) >= 0:
            cure = msg("An earlier operation removed that row.")
        else:
            keys = Keys(self._program.inputs, {name: data.columns for name, data in tables.items()}, self._book.texts)
            refused = msg(
                "If an earlier operation was to add that row, it may have been refused. To refuse this one too and go"
                " on, declare the argument as a plain key, and check that `{table}[{name}] is present`.",
                table=target,
                name=field.name,
            )
            cure = joined([keys.advice(target, text, title), refused])
        return Fault(msg("not in table '{table}'", table=title), None, None, field.name, shown(text), cure)
