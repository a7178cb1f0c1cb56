"""The forms of the nodes that read what the book or the operation holds: cells, keys and rows of derived tables."""

from collections.abc import Callable
from typing import Any, LiteralString

from gmpy2 import mpq

from ....dsl.ir import graph
from ....dsl.ir.nodes import Node, Space
from ...book import Array
from ...engine.evaluator import Evaluator
from ...engine.numbers import BLANKS, exact_number
from ..packed import by_row
from ..rows import Rows
from ..state import Exact, Reader, State, is_empty_text
from .estimates import made_exact
from .forms import COSTLY, Expression, Form, Known, read_by

_AS_HELD: LiteralString = "{b[0]}[{row}] if {row} < {b[1]} else {b[2]}({state}, {row})"
_CONVERTED: LiteralString = "{b[3]}({b[0]}[{row}]) if {row} < {b[1]} else {b[2]}({state}, {row})"
_ARGUMENT: LiteralString = "{state}.occasion.arguments.get({b[0]}, {b[1]})"
_HAS_ARGUMENT: LiteralString = "{b[0]} in {state}.occasion.arguments"
_READING_COST = 5
"""Of a float's exact value, or of a cell that operations write."""


class StoredForms:
    """A method gives the form of the operation of the graph that it is named after."""

    def __init__(self, evaluator: Evaluator, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self._evaluator, self._rows, self._changes, self._readers = evaluator, rows, rows.changes, readers

    def input(self, node: Node) -> Form:
        (space, name, _), blank = node.column, BLANKS[node.kind]
        if space in self._changes.operations:
            return Expression(_ARGUMENT, (), (name, blank))
        cells, is_written = (
            self._evaluator.book.tables[space.name].columns.get(name),
            (space, name) in self._changes.cells,
        )
        has_digits = cells is not None and (cells.digits is not None or bool(cells.exact))
        if not is_written and not has_digits:
            return self._column(node, None if cells is None else cells.values, space)
        size, later = 0 if cells is None else len(cells.values), self._of_added_row(node, space)
        values, convert = () if cells is None else by_row(cells.values), self.converter(node)

        def read(state: State, row: int) -> Exact:
            if (value := state.cell((space, name, row))) is not None:
                return value
            if row >= size:
                return later(state, row)
            if cells is not None and (cells.digits is not None or row in cells.exact):
                return mpq(cells.fraction(row))
            return convert(values[row]) if convert else values[row]

        return read_by(read, _READING_COST)

    def filled(self, node: Node) -> Form:
        space, name, _ = node.column
        if space in self._changes.operations:
            return Expression(_HAS_ARGUMENT, (), (name,))
        is_written, loaded = (space, name) in self._changes.cells, self._evaluator.optimised(node)
        if not is_written and (loaded is graph.FALSE or (loaded is graph.TRUE and not self._changes.moves(node))):
            return Known(loaded.constant)
        filled = by_row(self._evaluator.column(node, node.dims))
        size = len(filled)
        if not is_written:
            return Expression("{row} < {b[1]} and {b[0]}[{row}]", (), (filled, size))

        def read(state: State, row: int) -> bool:
            written = state.cell((space, name, row))
            return row < size and filled[row] if written is None else not is_empty_text(written)

        return read_by(read, _READING_COST)

    def key(self, node: Node) -> Form:
        return self._column(node, self._evaluator.column(node, node.dims), node.dims[0])

    parent = counter = line = rank = previous = following = key

    def origin(self, node: Node) -> Form:
        (space, branch), origins = node.part, by_row(self._evaluator.column(node, node.dims))
        added, size = self._rows.added[space], len(origins)

        def later(_: State, row: int) -> Exact:
            return added.part(row - size, 1) if added.part(row - size, 0) == branch else -1

        return Expression(_AS_HELD, (), (origins, size, later))

    def member(self, node: Node) -> Form:
        (space, place), loaded, rows = node.part, by_row(self._evaluator.column(node, node.dims)), self._rows
        branch, size, number = space.branches[place], len(loaded), id(node)
        if not self._changes.moves(node):
            return Expression("{b[0]}[{row}]", (), (loaded,))
        mask, keys = self._readers(branch.mask), [self._readers(key) for key in branch.keys]
        keeps_key = not any(map(self._changes.alters, branch.keys))
        if keys:
            rows.prepare_keys(space)

        def read(state: State, row: int) -> Exact:
            if not mask(state, row):
                return -1
            if keeps_key and row < size and loaded[row] >= 0:
                return loaded[row]
            if keeps_key and (group := rows.settled_target(node, branch.source, space, row)) >= 0:
                return group
            return rows.find_or_add(space, tuple([made_exact(key(state, row)) for key in keys]) or (place, row))

        def later(state: State, row: int) -> Exact:
            memo = state.occasion.memo
            if (group := memo.get((number, row))) is None:
                group = memo[number, row] = read(state, row)
            return group

        return read_by(read) if self._changes.alters(node) else Expression(_AS_HELD, (), (loaded, size, later))

    def find(self, node: Node) -> Form:
        (space, mode), rows = node.search, self._rows
        can_change, has_numbers = self._changes.alters_rows(space), any(key.kind == "number" for key in node.args)
        rows.prepare_keys(space)

        def search(state: State, *key: Exact) -> int:
            key = tuple(map(made_exact, key)) if has_numbers else key
            return rows.find_alive(state, space, key) if can_change and not mode else rows.find(space, key, mode)

        if not can_change and not rows.loaded_count(space):
            return Known(-1)
        return Expression("{b[0]}({state}, {args})", node.args, (search,), COSTLY)

    def converter(self, node: Node) -> Callable[[Any], Exact] | None:
        """From an item of an array to the ledger's value. None where they are the same."""
        if node.kind == "text":
            return self._evaluator.book.texts.__getitem__
        return (lambda value: exact_number(float(value))) if node.kind == "number" else None

    def _column(self, node: Node, values: Array | None, space: Space) -> Form:
        later, convert = self._of_added_row(node, space), self.converter(node)
        if values is None:
            size, blank = self._rows.loaded_count(space), BLANKS[node.kind]
            if node not in space.keys:
                return Known(blank)
            return read_by(lambda state, row: blank if row < size else later(state, row), 2)
        if convert is None:
            return Expression(_AS_HELD, (), (by_row(values), len(values), later))
        bound = by_row(values), len(values), later, exact_number if values.dtype == float else convert
        return Expression(_CONVERTED, (), bound, _READING_COST if node.kind == "number" else 2)

    def _of_added_row(self, node: Node, space: Space) -> Reader:
        """An added row has its keys, and is otherwise blank."""
        if node not in space.keys:
            blank = BLANKS[node.kind]
            return lambda state, row: blank
        size, added, place = self._rows.loaded_count(space), self._rows.added[space], space.keys.index(node)
        return lambda state, row: added.part(row - size, place)
