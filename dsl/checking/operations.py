"""Assembles a rulebook's operations, and checks that they can share one file and one table of verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ...messages import msg
from ..coercion import described
from ..diagnostics import Diagnostic
from ..ir.dependence import unfollowable_figures
from ..ir.program import Assertion, Column, Effect, Operation, Output
from ..schema import OPERATION_TYPE, LaterValue
from ..syntax import statements as s
from . import inputs
from .effects import repeated_keys

if TYPE_CHECKING:
    from ..loading import RuleSet
    from .checker import Checker


def build(
    checker: "Checker", effects: Mapping[str, Sequence[Effect]], outputs: dict[str, Output], assertions: list[Assertion]
) -> tuple[Operation, ...]:
    """In the order of their declarations. Their outputs are taken out of `outputs`."""
    declared = checker.declarations
    operations = []
    for table in (checker.tables[name] for name in declared.tables if checker.is_operation(name)):
        columns = (table.columns[name] for name in declared.columns_of(table.name))
        checks = tuple(column for column in columns if column.role == "check")
        shown = outputs.pop(table.name).columns if table.name in outputs else {}
        figures = {name: column for name, column in shown.items() if column not in checks}
        own = tuple(effects.get(table.name, ()))
        checker.problems += repeated_keys(own)
        operations.append(Operation(table, inputs.schema(table, checker), checks, figures, own))
    if len(operations) > 1:
        checker.problems += [*_uses_of_type_column(operations), *_disagreements(operations)]
    checker.problems += unfollowable_figures(operations, assertions)
    return tuple(operations)


def of_later_editions(rules: "RuleSet", checker: "Checker") -> dict[str, LaterValue]:
    """The operations that only later editions declare. A row that names one must not be taken for the first."""
    to_come, later = checker.declarations.still_to_come, {}
    editions = {edition.name: edition for edition in rules.editions}
    for statement in (part for book in rules.books for each in book.statements() for part in _declarations(each)):
        name = statement.name.text
        if name in to_come and name not in checker.declarations.tables:
            edition = editions[to_come[name]]
            since = {"date": edition.first_day, "edition": edition.name}
            refusal = msg('this value is allowed only from {date}, the first day of the edition "{edition}"', **since)
            cure = msg("Compute on a date of that edition, or delete the row.")
            later[name] = LaterValue(statement.label, refusal, cure, edition.name)
    return later


def _declarations(statement: s.Statement) -> Iterator[s.Operation]:
    if isinstance(statement, s.Operation):
        yield statement
    elif isinstance(statement, s.Clause | s.Since):
        for part in statement.body:
            yield from _declarations(part)


def _uses_of_type_column(operations: Sequence[Operation]) -> Iterator[Diagnostic]:
    for operation in operations:
        arguments = {field.name: operation.table.columns[field.name] for field in operation.arguments.fields}
        if column := (arguments | operation.listed).get(OPERATION_TYPE):
            message = msg("where a rulebook has several operations, the column `operation_type` chooses among them")
            yield Diagnostic("duplicate", message, column.span, msg("Rename this."))


def _disagreements(operations: Sequence[Operation]) -> Iterator[Diagnostic]:
    """Checks and figures of one name share a column of `verdicts`."""
    earliest: dict[str, tuple[Operation, Column]] = {}
    for operation in operations:
        for name, column in operation.listed.items():
            other, first = earliest.setdefault(name, (operation, column))
            names = {"name": name, "operation": operation.table.name, "other": other.table.name}
            if (column.role == "check") != (first.role == "check"):
                message = msg("`{name}` is a check in only one of `{other}` and `{operation}`", **names)
                hint = msg("They would share a column of `verdicts`. Rename one.")
            elif _shown_as(column) != _shown_as(first):
                types = {"found": described(column.value.type), "first": described(first.value.type)}
                message = msg("`{name}` is {found} in `{operation}`, but {first} in `{other}`", **names, **types)
                hint = msg(
                    "They share a column of `verdicts`. Give them one type, or rename one with `as` in its output."
                )
            else:
                continue
            yield Diagnostic("type", message, column.span, hint, related=(first.span,))


def _shown_as(column: Column) -> tuple[object, ...]:
    type = column.value.type
    return type.kind, type.unit or (), type.percent, type.table
