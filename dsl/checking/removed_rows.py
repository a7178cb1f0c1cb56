"""What `after(…)` may read of a table from which the operation removes a row.

A removed row has no values, so a figure read from it is missing. Nor does it lead anywhere, which is easy to overlook:
the limit of a cancelled order's account would be missing too. So a path through such a row is refused.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node, Space
from ..ir.program import Formula, Table
from ..ir.values import Value
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def still_there(value: Value, span: Span, checker: "Checker") -> list[Node]:
    """For the argument of `after`, flags that the rows which it reads are still in the book."""
    operations = [dim for dim in value.dims if checker.is_operation(dim.name)]
    removed = set(_removed_from(checker.tables[operations[0].name], checker)) if operations else set()
    if not removed:
        return []

    def reads(roots: list[Node]) -> list[Node]:
        takes = (node for node in _evaluated_after(roots) if node.op is ops.TAKE and operations[0] in node.dims)
        return [take for take in takes if take.spaces[0] in removed and not _is_key_of_named_row(take)]

    every = _evaluated_after([value.node])
    leads = [arg for node in every if node.op is ops.FIND for arg in node.args]
    leads += [arg for node in every if node.op is ops.TAKE for arg in node.args[1:]]
    for take in reads(leads):
        message = msg("this goes through a row of {table}, which the operation may remove", table=take.spaces[0].name)
        hint = msg("Find the row that it leads to in the book as it was: after(before(…).column).")
        raise Mistake("missing", message, span, hint)
    named = ((take.spaces[0], take.args[1]) for take in reads([value.node]) if take.args[1].op is not ops.FIND)
    return [_is_in(space, row) for space, row in named]


def _evaluated_after(roots: list[Node]) -> list[Node]:
    return graph.walk(roots, lambda node: () if node.op is ops.BEFORE else node.args)


def _is_key_of_named_row(take: Node) -> bool:
    """An argument that names a row still tells its key when the row is gone."""
    return take.args[0] in take.spaces[0].keys and take.args[1].op in (ops.INPUT, ops.BEFORE)


def _is_in(space: Space, row: Node) -> Node:
    """Whether a look-up of the row's own keys finds it. It also holds where there is no row to ask about."""
    found = graph.find(space, [graph.take(key, {space: row}) for key in space.keys])
    return graph.any_of([graph.negate(graph.found(row)), graph.compare(ops.EQ, found, row)])


def _removed_from(operation: Table, checker: "Checker") -> Iterator[Space]:
    """The tables of the `remove` lines that `after` sees. A mistake in such a line is reported with the line."""
    for declared in checker.declarations.effects:
        statement, is_own = declared.statement, declared.context.table_name == operation.name
        if is_own and isinstance(statement, s.Removal) and not statement.once_accepted and not _calls_after(statement):
            with suppress(Mistake):
                scope = expressions.with_lets(Scope(checker, Formula("", statement.span), operation), statement)
                table = expressions.check(statement.target, scope).type.table
                yield from [table.space] if table and table.keys else []


def _calls_after(statement: s.Statement) -> bool:
    return any(isinstance(part, e.Call) and part.function.text == "after" for part in statement.walk())
