"""Builds requirements on the data and warnings about it."""

from typing import TYPE_CHECKING

from .. import graph
from ..program import Assertion, Column, Formula, Table
from ..schema import Label
from ..syntax import statements as s
from ..values import Hazard, Message, distinct, guarded
from . import expressions
from .declarations import Declared
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def build(declared: Declared[s.Assertion], table: Table | None, checker: "Checker") -> Assertion:
    """An assertion holds on rows where its condition is missing."""
    statement = declared.statement
    formula = Formula("", statement.condition.span)
    scope = expressions.with_lets(Scope(checker, formula, table), statement.body)
    applies = expressions.check_filter(statement.when, scope.within(Formula("", statement.span)))
    holds = expressions.check_flag(statement.condition, scope.assuming(applies.node))
    violated = graph.all_of([applies.node, *holds.present, graph.negate(holds.node)])
    if statement.label is None:
        rule = " ".join(statement.span.text.split()[1:]).replace("{", "(").replace("}", ")")
        message = Message(
            Label(f"Не выполнено условие `{rule}`.", f"The rule `{rule}` does not hold. Correct the value.")
        )
    else:
        message = expressions.check_message(statement.label, statement.span, scope)
    columns = (use.target for use in formula.uses if isinstance(use.target, Column))
    subject = next((column for column in columns if _is_at_fault(column, table)), None)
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


def _is_at_fault(column: Column, table: Table | None) -> bool:
    return column.role == "parameter" if table is None else column.table is table and column.cell is not None


def too_wide(column: Column) -> Assertion:
    """Refuses numbered columns beyond their axis, which would otherwise be ignored."""
    assert column.table is not None
    width = graph.node("width", "number", detail=(column.table.space, column.name))
    axis = column.axes[0]
    text = f"{column.table.name} has more numbered `{column.name}` columns than the axis {axis.name} has rows."
    violated = Hazard(graph.compare("lt", graph.size(axis.space), width), column.span, Message.plain(text))
    return Assertion(
        "require", column.span, needs={axis: None}, kind="require", table=None, violated=violated, subject=None
    )
