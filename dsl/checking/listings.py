"""Records the rows that a built-in function has gone through, so that an explanation can list them."""

from collections.abc import Sequence

from ..ir import graph, ops
from ..ir.nodes import Branch, Node
from ..ir.orders import ONE_GROUP
from ..ir.program import Formula, Stretch, Table, Terms, Use
from ..ir.types import WHOLE
from ..ir.values import Value
from ..schema import Label
from ..syntax import expressions as e
from .scope import Scope

_ROWS_BEFORE = Label("Строк впереди", "Rows before it")


def show_rows_before(
    call: e.Call, rank: Value, table: Table, keys: Sequence[Formula], mask: Node, before: Stretch, scope: Scope
) -> None:
    """The rows that a rank counts, each with its sort keys, the nearest first."""
    terms = _counted(table, keys, mask, before, Formula("", call.span, _ROWS_BEFORE))
    terms.listed_by = graph.arithmetic(ops.NEG, before.rank)
    _show(terms, graph.arithmetic(ops.SUB, rank.node, graph.ONE), scope.assuming(rank.presence))


def show_holidays(written: e.Expression, chosen: Sequence[Node], first: Node, last: Node, scope: Scope) -> None:
    """The rows of a calendar from one date to another, both included. Each shows its flag, if the call names one."""
    rows = written.base if isinstance(written, e.Attribute) else written
    name = rows.base if isinstance(rows, e.Index) else rows
    assert isinstance(name, e.Name)
    table = scope.checker.table(name)
    column = scope.checker.column(table, written.name) if isinstance(written, e.Attribute) else table.keys[-1]
    shown = Formula("", written.span, uses=[Use(written.span, column.value, graph.TRUE, column, {})])
    shown.value = column.value
    # A derived table is sorted by its keys, so the rows between two dates lie side by side in it.
    by_date = scope.checker.unnamed.grouping(Branch(table.space, graph.TRUE, table.space.keys))
    ends = graph.find(by_date, [*chosen, first], "next"), graph.find(by_date, [*chosen, last], "latest")
    start, end = (graph.cast(row, "number") for row in ends)
    stop = graph.choose(graph.all_of(map(graph.found, ends)), graph.arithmetic(ops.ADD, end, graph.ONE), start)
    stop = graph.arithmetic(ops.MAX, start, stop)
    stretch = Stretch(ONE_GROUP, graph.cast(graph.member(by_date, 0), "number"), ONE_GROUP, stop, start)
    label = Label(f"Строк календаря «{table.title('ru')}» на пути", f"Rows of “{table.title('en')}” on the way")
    terms = _counted(table, [shown], graph.TRUE, stretch, Formula("", written.span, label))
    terms.listed_by = stretch.rank
    _show(terms, graph.arithmetic(ops.SUB, stop, start), scope)


def _counted(table: Table, shown: Sequence[Formula], mask: Node, stretch: Stretch, call: Formula) -> Terms:
    return Terms(table, table.space, None, None, mask, tuple(shown), {}, "count", None, call, stretch, is_listing=True)


def _show(terms: Terms, count: Node, scope: Scope) -> None:
    terms.whole = Use(terms.call.span, Value(count, WHOLE), scope.guard, (terms,), {})
    scope.formula.listings.append(terms.whole)
