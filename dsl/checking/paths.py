"""The chain of references by which the rows of one table belong to the rows of another."""

from collections import defaultdict
from typing import TYPE_CHECKING, TypeAlias

from attrs import evolve

from ...messages import Message, msg
from ..diagnostics import Mistake, with_and
from ..ir import graph
from ..ir.program import Table
from ..ir.values import Value
from ..source import Span
from ..syntax import expressions as e
from . import generated, names, tables

if TYPE_CHECKING:
    from .checker import Checker

Path: TypeAlias = tuple[str, ...]
_MOST_NAMED = 3


def follow(table: Table, target: Table, over: e.Over, checker: "Checker") -> Value:
    """The row of `target` that each row of `table` refers to."""
    span = over.table.span
    if table.parent is not None and table.parent is not target and _first_ancestor(table).is_stack:
        parent = generated.parent_row(table)
        return follow(table.parent, target, over, checker).at({table.parent.space: parent.node})
    if not table.is_stack or target in table.sources or target is table:
        # Of several chains, an error proposes the first, so one that the `where` names goes first.
        named = {part.text for part in over.where.walk() if isinstance(part, e.Name)} if over.where else set()
        paths = sorted(_shortest(table, target, checker, span), key=named.isdisjoint)
        return _walked(table, _only(paths, table, target, span), checker, span)
    # Each source of a stack needs its own chain of references. Otherwise its rows would be left out unnoticed.
    rows = [_through(table, source, target, over, checker) for source in dict.fromkeys(table.sources)]
    node = rows[0].node
    for row in rows[1:]:
        node = graph.choose(row.presence, row.node, node)
    return Value(node, rows[0].type, graph.conjuncts(graph.any_of(row.presence for row in rows)))


def _through(stack: Table, source: Table, target: Table, over: e.Over, checker: "Checker") -> Value:
    """The row of `target` for the rows that a stack has from one source."""
    span, paths = over.table.span, _shortest(source, target, checker, over.table.span)
    has_several_chains = source.parent is not None and _first_ancestor(source).is_stack
    path = _only(paths[:1] if has_several_chains else paths, source, target, span, stack)
    rebound = {binding.name.text for feed in tables.feeds(stack, checker) for binding in feed.bindings}
    # A generated table has its parent's references as its own columns.
    if own := next((step for step in path[: 1 + _generations(source)] if step in rebound), None):
        message = msg(
            "both {table} and {source} have their own `{column}`", table=stack.name, source=source.name, column=own
        )
        raise Mistake("ambiguous", message, span, _say_which(stack.name, target, path))
    if not has_several_chains:
        return _walked(stack, (source.name, *path), checker, span)
    origin = _walked(stack, (source.name,), checker, span)
    row = follow(source, target, over, checker).at({source.space: origin.node})
    return evolve(row, present=(*origin.present, *row.present))


def _generations(table: Table) -> int:
    """How many parents lie above a generated table."""
    return 1 + _generations(table.parent) if table.parent else 0


def _first_ancestor(table: Table) -> Table:
    return _first_ancestor(table.parent) if table.parent else table


def _shortest(table: Table, target: Table, checker: "Checker", span: Span) -> list[Path]:
    reached: dict[str, list[Path]] = {table.name: [()]}
    seen = {table.name}
    while reached:
        further: dict[str, list[Path]] = defaultdict(list)
        for name, paths in reached.items():
            for step, referred in tables.references(checker.table_named(name, span), checker).items():
                if referred not in seen:
                    further[referred] += [(*path, step) for path in paths[:_MOST_NAMED]]
        if target.name in further:
            return further[target.name]
        seen.update(further)
        reached = further
    return []


def _only(paths: list[Path], start: Table, target: Table, span: Span, stack: Table | None = None) -> Path:
    over = (stack or start).name
    if len(paths) > 1:
        ways = with_and(".".join(path) for path in paths[:_MOST_NAMED])
        message = msg(
            "rows of {start} lead to {end} in several ways: {ways}", start=start.name, end=target.name, ways=ways
        )
        raise Mistake("ambiguous", message, span, _say_which(over, target, paths[0]))
    if not paths:
        message = msg("no reference leads from {start} to {end}", start=start.name, end=target.name)
        hint = msg("Match rows with `over {over} by column`, or take every row with `over all {over}`.", over=over)
        if start is target:
            message = msg("this formula is already about one row of {over}", over=over)
        raise Mistake("table", message, span, hint)
    return paths[0]


def _say_which(over: str, target: Table, path: Path) -> Message:
    return msg("Say which, as in: over {table} by {end} = {path}.", table=over, end=target.name, path=".".join(path))


def _walked(table: Table, path: Path, checker: "Checker", span: Span) -> Value:
    row = names.row_of(table)
    for step in path:
        assert row.type.table is not None
        moved = checker.column_named(row.type.table, step, span).value.at({row.type.table.space: row.node})
        if moved.type.table is None or set(moved.dims) - {table.space}:
            hint = msg("Match rows with `over {table} by column`.", table=table.name)
            message = msg("{table}.{step} is not a plain reference", table=row.type.table.name, step=step)
            raise Mistake("table", message, span, hint)
        row = evolve(moved, present=(*row.present, *moved.present))
    return row
