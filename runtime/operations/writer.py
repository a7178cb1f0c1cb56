"""Carries an operation's effects out on a state of the book: it removes rows, adds rows and writes cells."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from gmpy2 import mpq

from ...dsl.ir import graph
from ...dsl.ir.effects import Addition, Change, NewCell, Removal
from ...dsl.ir.nodes import Node, Space
from ...dsl.ir.program import Column, Effect, Operation, Program, Table
from ...dsl.ir.values import FaultText, Hazard
from ...messages import Message, msg
from ..reading.findings import BadCell
from ..reading.words import parse_text
from .added_keys import Key
from .incremental.estimates import made_exact
from .incremental.propagation import Propagation
from .incremental.scalar import Scalars
from .incremental.watcher import Touched
from .invalid import InvalidOperation
from .rows import Rows
from .state import Exact, State, is_empty_text


class Writer:
    def __init__(self, program: Program, rows: Rows, scalars: Scalars, propagation: Propagation) -> None:
        self._rows, self._read = rows, scalars.reader
        self._required = {
            table.name: [field.name for field in table.fields if field.required and not field.key]
            for table in program.inputs
        }
        shrinking = dict.fromkeys(each.target for each in program.effects() if isinstance(each, Removal))
        self._references = {table: list(_references_to(table, program)) for table in shrinking}
        for table, references in self._references.items():
            for column, link in references:
                propagation.follow_link(link, column.dims[0], table.space)

    def make(self, effects: Sequence[Effect], old: State, new: State, touched: Touched) -> None:
        """Removals come first, then additions, then changes. Their formulas read the book as the operation found it."""
        before = old.as_settled()
        for removal in (each for each in effects if isinstance(each, Removal)):
            self._set_alive(removal.target.space, self._read(removal.row)(before, 0), False, new, touched)
        added = [(each, self._add(each, before, new, touched)) for each in effects if isinstance(each, Addition)]
        whole = {(each.target.space, row) for each, row in added}
        written: list[tuple[Effect, int]] = [*added]
        for change in (each for each in effects if isinstance(each, Change)):
            if (row := self._row_to_change(change, old, new, touched)) >= 0:
                # The default of a cell that `add` left empty may rest on the cells that it filled.
                is_whole = (change.target.space, row) in whole
                so_far = State(new.occasion, new.settled, new.tentative, is_complete=False) if is_whole else old
                self._write(change, row, so_far, new)
                touched[change.target.space, change.column.name].add(row)
                written.append((change, row))
        for effect, row in written:
            space = effect.target.space
            for name in self._required[space.name] if row in touched.get(space, ()) else ():
                if new.cell((space, name, row)) is None:
                    raise _invalid(effect, before, _lack(effect, name))

    def refuse_dangling_references(self, operation: Operation, final: State) -> None:
        removals = {each.target.space: each for each in operation.effects if isinstance(each, Removal)}
        for (space, row), is_alive in final.tentative.alive.items() if removals else ():
            for column, link in self._references[removals[space].target] if space in removals and not is_alive else ():
                source = column.dims[0]
                for other in self._rows.link(link, source, space).candidates(row):
                    if self._rows.is_alive(final, source, other) and self._read(link)(final, other) == row:
                        raise _invalid_row(removals[space], final, source, other, _dangling(column))

    def _set_alive(self, space: Space, row: int, is_alive: bool, new: State, touched: Touched) -> None:
        new.tentative.alive[space, row] = is_alive
        touched[space].add(row)

    def _add(self, addition: Addition, before: State, new: State, touched: Touched) -> int:
        table, space = addition.target, addition.target.space
        values = {cell.column: self._new_value(addition, cell, before, new) for cell in addition.cells}
        values = {column: value for column, value in values.items() if value is not None}
        for column in table.keys or ([] if values else [addition.cells[0].column]):
            if column not in values:
                raise _invalid(addition, before, _lack(addition, column.name))
        key: Key = tuple(values.pop(column) for column in table.keys)
        if key and (other := self._rows.find_alive(new, space, key)) >= 0:
            message = msg(
                "The operation adds a row with this key, but there is one already. To refuse such an operation, give "
                "it a check, and end the line with the same condition after `when`."
            )
            raise _invalid_row(addition, new, space, other, FaultText.plain(message))
        row = self._rows.add(space, key)
        self._set_alive(space, row, True, new, touched)
        for column, value in values.items():
            new.tentative.cells[space, column.name, row] = value
        return row

    def _new_value(self, addition: Addition, cell: NewCell, before: State, new: State) -> Exact:
        """None for an empty cell."""
        if not self._read(cell.present)(before, 0):
            return None
        if not cell.is_by_key:
            value = _storable(self._read(cell.value)(before, 0), addition, cell.column, before)
            return None if is_empty_text(value) else value
        target, key = cell.value.search.table, made_exact(self._read(cell.value.args[0])(before, 0))
        row = self._rows.find_alive(new, target, (key,))
        if row < 0:
            message = msg(
                "The new row's {column} names no row of {table}. Add that row to the book, or mend the name.",
                column=cell.column.full_name,
                table=target.name,
            )
            raise _invalid(addition, before, message)
        return row

    def _row_to_change(self, change: Change, old: State, new: State, touched: Touched) -> int:
        """It is added if need be. -1 if the operation has removed it."""
        rows, space, before = self._rows, change.target.space, old.as_settled()
        if not change.keys:
            row = self._read(change.row)(before, 0)
            return row if rows.is_alive(new, space, row) else -1
        key = tuple(made_exact(self._read(key)(before, 0)) for key in change.keys)
        row = rows.find_alive(new, space, key)
        if row < 0 and all(rows.find_alive(state, space, key) < 0 for state in (before, old)):
            for column, part in zip(change.target.keys, key, strict=True):
                if is_empty_text(_storable(part, change, column, before)):
                    raise _invalid(change, before, _lack(change, column.name))
            row = rows.add(space, key)
            self._set_alive(space, row, True, new, touched)
        return row

    def _write(self, change: Change, row: int, old: State, new: State) -> None:
        """`old` gives the value that an empty cell has."""
        read, column, space, before = self._read, change.column, change.target.space, old.as_settled()
        value = read(change.value)(before, 0)
        if change.operator != "=":
            current, is_new = new.cell((space, column.name, row)), not self._rows.is_alive(old, space, row)
            if current is None and not is_new and not read(column.value.presence)(old, row):
                message = msg("{column} is empty, so nothing can be added to it.", column=column.full_name)
                raise _invalid(change, before, message)
            if current is None:
                current = mpq(0) if is_new and column.role == "given" else read(column.value.node)(old, row)
            value = current + value if change.operator == "+=" else current - value
        if is_empty_text(value) and column.name in self._required[space.name]:
            raise _invalid(change, before, msg("{column} may not be empty", column=column.full_name))
        new.tentative.cells[space, column.name, row] = _storable(value, change, column, before)


def _storable(value: Exact, effect: Effect, column: Column, state: State) -> Exact:
    """A text must read back as it is, or the book would be another once it is saved and loaded."""
    if not isinstance(value, str):
        return made_exact(value)
    with suppress(BadCell):
        if parse_text(value) == value:
            return value
    message = msg(
        "{column} cannot hold the text «{text}», as a saved book would not read it back as it is. Correct the "
        "formula, for example so that it leaves no space at either end.",
        column=column.full_name,
        text=value,
    )
    raise _invalid(effect, state, message)


def _references_to(table: Table, program: Program) -> Iterator[tuple[Column, Node]]:
    """Each input column that refers to the table, with the row that it names, or -1."""
    for source in program.inputs:
        for name in (field.name for field in source.fields if field.target == table.name):
            column = program.tables[source.name].columns[name]
            assert column.cell is not None
            yield column, graph.choose(column.cell.presence, column.cell.node, graph.NO_ROW)


def _lack(effect: Effect, column: str) -> Message:
    table = effect.target.name
    if isinstance(effect, Addition):
        return msg("The new row of {table} would have nothing in {column}.", table=table, column=column)
    return msg("{table} has no such row, and a new one would lack {column}.", table=table, column=column)


def _dangling(column: Column) -> FaultText:
    assert column.cell is not None
    message = msg(
        "Its {column} refers to {key}, which the operation removes. Remove or change such rows first, or refuse the "
        "operation with a check.",
        column=column.name,
        key="",
    )
    return FaultText.plain(message, key=column.cell)


def _invalid(effect: Effect, state: State, text: Message) -> InvalidOperation:
    return InvalidOperation([(effect, Hazard(graph.TRUE, effect.span, FaultText.plain(text)), state, 0)])


def _invalid_row(effect: Effect, state: State, space: Space, row: int, text: FaultText) -> InvalidOperation:
    """For a fault that names a row of the book."""
    return InvalidOperation([(effect, Hazard(graph.found(graph.row(space)), effect.span, text), state, row)])
