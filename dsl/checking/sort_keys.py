"""What follows `ordered by`, as the numbers, flags and texts that rows are sorted by."""

from ...messages import msg
from ..coercion import described
from ..diagnostics import Mistake
from ..ir import graph
from ..ir.nodes import Node
from ..ir.orders import SortKey
from ..ir.overflow import failing_if_undefined
from ..ir.program import Table, stored_key
from ..ir.types import Type
from ..ir.values import Value
from ..scales import place_on, scale_of
from ..source import Span
from ..syntax import expressions as e
from . import expressions
from .scope import Scope


def check_sort_key(written: e.SortKey, table: Table, scope: Scope) -> tuple[Value, list[SortKey]]:
    """The key's value, and what it sorts by. A reference sorts by the keys of its row, which may be several."""
    span = written.value.span
    value = failing_if_undefined(expressions.check(written.value, scope), span)
    if set(value.dims) - {table.space}:
        message = msg("a sort key has one value for each row of {table}", table=table.name)
        hint = msg("Make it a column of {table} that runs along no axis.", table=table.name)
        raise Mistake("table", message, span, hint)
    if not value.dims and isinstance(written.value, e.Number | e.Text):
        message = msg("this sort key is the same for all rows")
        raise Mistake("table", message, span, msg("Write the name of a column, without quotes."))
    return value, [SortKey(node, written.is_descending) for node in _sortable(value.node, value.type, span)]


def _sortable(node: Node, type: Type, span: Span) -> list[Node]:
    table = type.table
    if type.kind == "text" and type.scales:
        return [place_on(scale_of(type, span), node)]
    if type.kind in ("number", "date", "flag", "text") or (table and table.first is not None):
        return [node]
    if table is None or not table.keys:
        message = msg("rows cannot be sorted by this: it is {found}", found=described(type))
        raise Mistake("type", message, span, msg("Sort by numbers, dates, texts, or rows that have keys."))
    keys = (stored_key(table, place) for place in range(len(table.keys)))
    return [part for key in keys for part in _sortable(graph.take(key.node, {table.space: node}), key.type, span)]
