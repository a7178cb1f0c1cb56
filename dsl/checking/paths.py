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
from . import names, tables

if TYPE_CHECKING:
    from .checker import Checker

Path: TypeAlias = tuple[str, ...]
_MOST_NAMED = 3


def follow(table: Table, target: Table, over: e.Over, checker: "Checker") -> Value:
    """The row of `target` that each row of `table` refers to."""
    span = over.table.span
    if not table.is_stack or target in table.sources or target is table:
        return _walked(table, _only(_shortest(table, target, checker, span), table, target, span), checker, span)
    # Each source of a stack needs its own chain of references. Otherwise its rows would be left out unnoticed.
    rebound = {binding.name.text for feed in tables.feeds(table, checker) for binding in feed.bindings}
    rows = []
    for source in dict.fromkeys(table.sources):
        path = _only(_shortest(source, target, checker, span), source, target, span, table)
        if path[0] in rebound:
            hint = _say_which(table.name, target, path)
            message = msg(
                "both {table} and {source} have their own `{column}`",
                table=table.name,
                source=source.name,
                column=path[0],
            )
            raise Mistake("ambiguous", message, span, hint)
        rows.append(_walked(table, (source.name, *path), checker, span))
    node = rows[0].node
    for row in rows[1:]:
        node = graph.choose(row.presence, row.node, node)
    return Value(node, rows[0].type, graph.conjuncts(graph.any_of(row.presence for row in rows)))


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
