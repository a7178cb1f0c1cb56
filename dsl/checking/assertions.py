"""Builds requirements on the data and warnings about it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from ...messages import msg
from ..declared import Declared
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import InputColumn, Node
from ..ir.program import Assertion, Column, Formula, Table
from ..ir.values import FaultText, Hazard, Value, distinct, guarded
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions
from .requirement_wording import default_message
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def build(declared: Declared[s.Assertion], table: Table | None, checker: "Checker") -> Assertion:
    """An assertion holds on rows where its condition is missing."""
    statement = declared.statement
    formula = Formula("", statement.condition.span)
    scope = expressions.with_lets(Scope(checker, formula, table), statement)
    applies = expressions.check_filter(statement.when, scope.within(Formula("", statement.span)))
    inner = scope.assuming(applies.node)
    holds = expressions.check_flag(statement.condition, inner)
    violated = graph.all_of([applies.node, *holds.present, graph.negate(holds.node)])
    if holds.present:
        violated = graph.any_of([violated, *_failing_alone(statement.condition, holds, applies.node, inner)])
    columns = [use.target for use in formula.uses if isinstance(use.target, Column)]
    subject = next((column for column in columns if _is_at_fault(column, table)), None)
    if statement.label is None:
        message = FaultText.plain(default_message(statement, subject, columns))
    else:
        message = expressions.check_message(statement.label, statement.span, scope)
    return Assertion(
        statement.kind,
        statement.span,
        clause=declared.context.clause,
        hazards=distinct((*applies.hazards, *guarded(holds.hazards, applies.node))),
        kind=statement.kind,
        table=table,
        violated=Hazard(violated, statement.span, message),
        subject=subject,
    )


def _failing_alone(condition: e.Expression, whole: Value, applies: Node, scope: Scope) -> Iterator[Node]:
    """The rows on which one part of a condition fails, though another part is missing.

    In `0 < low <= high`, an empty `high` does not excuse a negative `low`.
    """
    for written in joined_parts(condition):
        try:
            part = expressions.check_flag(written, scope.within(Formula("", written.span)))
        except Mistake:
            continue  # This part cannot stand alone: it needs the parts before it to show that a value is present.
        if not part.hazards and not set(part.present).issuperset(whole.present):
            yield graph.all_of([applies, *part.present, graph.negate(part.node)])


def joined_parts(condition: e.Expression) -> list[e.Expression]:
    """The conditions that must all hold."""
    if isinstance(condition, e.Binary) and condition.operator == "and":
        return [*joined_parts(condition.left), *joined_parts(condition.right)]
    if isinstance(condition, e.Compare):
        links = zip(condition.operators, pairwise(condition.operands), strict=True)
        return [e.Compare(condition.span, (operator,), operands) for operator, operands in links]
    return [condition]


def _is_at_fault(column: Column, table: Table | None) -> bool:
    return column.role == "parameter" if table is None else column.table is table and column.cell is not None


def too_wide(column: Column) -> Assertion:
    """Refuses numbered columns beyond their axis, which would otherwise be ignored."""
    assert column.table is not None
    width = graph.node(ops.WIDTH, "number", detail=InputColumn(column.table.space, column.name))
    axis = column.axes[0]
    text = msg(
        "{table} has more numbered `{column}` columns than the axis {axis} has rows.",
        table=column.table.name,
        column=column.name,
        axis=axis.name,
    )
    violated = Hazard(graph.compare(ops.LT, graph.size(axis.space), width), column.span, FaultText.plain(text))
    return Assertion(
        "require", column.span, needs={axis: None}, kind="require", table=None, violated=violated, subject=None
    )
