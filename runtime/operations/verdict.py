"""The answer to one operation, and the table of such answers."""

import datetime
from collections.abc import Sequence

import numpy as np
from attrs import evolve, field, frozen

from ...dsl.ir.program import Column, Program
from ...dsl.ir.types import CHECK_OUTCOME, FLAG, TEXT, Type, day_number
from ...dsl.schema import OPERATION_KEY, OPERATION_TYPE, OPERATION_TYPE_LABEL, Label
from ..explain.explainer import Explanation
from ..outputs import OutputColumn, OutputTable, unit_of
from ..query import Plain
from ..reasons import Reason


@frozen
class Verdict:
    operation: str
    accepted: bool
    checks: dict[str, str]
    """pass, fail or skip, by the check's name. A check that only other operations have is `skip`."""
    figures: dict[str, Plain]
    arguments: dict[str, Plain]
    line: int | None = None
    explanations: tuple[Explanation, ...] = ()
    """Where asked for, one for each check and figure, on the book as the operation found it."""
    digits: dict[str, str] = field(factory=dict)
    """The full text of each figure that has more digits than its float keeps."""
    reasons: dict[str, list[Reason]] = field(factory=dict, eq=False, repr=False)
    """Where explanations are asked for, why each check that does not pass fails or is skipped."""
    operation_type: str | None = field(default=None, repr=False)
    """The name of the operation's type, where the rulebook has several."""
    faulty: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """The figures that are empty because the refused operation would make a formula of the book fail."""

    def row(self) -> dict[str, Plain]:
        """Its row of the table `verdicts`."""
        chosen = {OPERATION_TYPE: self.operation_type} if self.operation_type else {}
        return {OPERATION_KEY: self.operation, **chosen, "accepted": self.accepted, **self.checks, **self.figures}


@frozen
class ArgumentColumn:
    """The arguments of one name and type, which a list of verdicts shows in one column."""

    name: str
    """The first of a name has that name, and any other `operation.name`."""
    column: Column
    operations: list[str]

    def of(self, verdict: Verdict) -> Plain:
        is_own = verdict.operation_type is None or verdict.operation_type in self.operations
        return verdict.arguments.get(self.column.name) if is_own else None


def argument_columns(program: Program) -> list[ArgumentColumn]:
    found: dict[tuple[str, Type], ArgumentColumn] = {}
    for operation in program.operations:
        for column in (operation.table.columns[each.name] for each in operation.arguments.fields[1:]):
            name = column.full_name if any(column.name == taken for taken, _ in found) else column.name
            shared = found.setdefault((column.name, column.value.type), ArgumentColumn(name, column, []))
            shared.operations.append(operation.table.name)
    return list(found.values())


class VerdictColumns:
    """The checks and figures of all the operations, in the order in which they first appear."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.has_type = len(program.operations) > 1
        self.checks: dict[str, Column] = {}
        self.figures: dict[str, Column] = {}
        for operation in program.operations:
            self.checks |= {each.name: self.checks.get(each.name, each) for each in operation.checks}
            self.figures |= {name: self.figures.get(name, each) for name, each in operation.shown.items()}

    def table(self, verdicts: Sequence[Verdict]) -> OutputTable:
        table = self._program.operations[0].table
        key, accepted = table.keys[0], np.array([each.accepted for each in verdicts], np.bool_)
        columns = [
            evolve(OutputColumn.of_texts(key.name, key.label, [each.operation for each in verdicts]), is_key=True),
            *([self._types(verdicts)] if self.has_type else []),
            OutputColumn("accepted", Label("Исполнена", "Accepted"), FLAG, accepted),
        ]
        for name, check in self.checks.items():
            texts = [verdict.checks[name] for verdict in verdicts]
            columns.append(evolve(OutputColumn.of_texts(name, check.label, texts, CHECK_OUTCOME), source=check))
        for name, column in self.figures.items():
            namesakes = [each.shown[name] for each in self._program.operations if name in each.shown]
            cells = [verdict.figures[name] for verdict in verdicts]
            figures = _figures(name, column, _common_type(namesakes), self._program, cells)
            digits = {row: verdict.digits[name] for row, verdict in enumerate(verdicts) if name in verdict.digits}
            columns.append(evolve(figures, digits=digits))
        label = Label("Решения по операциям", "Verdicts")
        return OutputTable("verdicts", label, tuple(columns), table, np.arange(len(verdicts)))

    def with_arguments(self, verdicts: Sequence[Verdict]) -> OutputTable:
        """The table, with what each operation asked for after its id and type."""
        table, operations, asked = self.table(verdicts), self._program.operations, []
        for argument in argument_columns(self._program):
            cells = [argument.of(verdict) for verdict in verdicts]
            asked.append(_figures(argument.name, argument.column, argument.column.value.type, self._program, cells))
        computed = {
            name
            for each in operations
            for name in each.listed
            if all(name != field.name for field in each.arguments.fields[1:])
        }
        start = 1 + self.has_type
        answers = (column for column in table.columns[start:] if column.source is None or column.name in computed)
        return evolve(table, columns=(*table.columns[:start], *asked, *answers))

    def _types(self, verdicts: Sequence[Verdict]) -> OutputColumn:
        type = Type("text", members=frozenset(each.table.name for each in self._program.operations))
        texts = [verdict.operation_type or "" for verdict in verdicts]
        return OutputColumn.of_texts(OPERATION_TYPE, OPERATION_TYPE_LABEL, texts, type)


def _common_type(columns: Sequence[Column]) -> Type:
    """The checker has seen to it that they differ at most in being whole, and in the texts that they can be."""
    types = [column.value.type for column in columns]
    known = [type.members for type in types if type.members is not None]
    members = frozenset[str]().union(*known) if len(known) == len(types) else None
    return evolve(types[0], whole=all(type.whole for type in types), members=members)


def _figures(name: str, column: Column, type: Type, program: Program, cells: list[Plain]) -> OutputColumn:
    type = TEXT if type.table else type
    present = np.array([cell is not None for cell in cells], np.bool_)
    if type.kind == "text":
        texts = OutputColumn.of_texts(name, column.label, [str(cell or "") for cell in cells], type)
        return evolve(texts, present=present, source=column)
    numbers = [day_number(cell) if isinstance(cell, datetime.date) else cell or 0 for cell in cells]
    values = np.array(numbers, np.bool_ if type.kind == "flag" else np.float64)
    decimals, unit = program.decimals(type), unit_of(program, type)
    return OutputColumn(name, column.label, type, values, present, decimals=decimals, source=column, unit=unit)
