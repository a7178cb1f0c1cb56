"""Tries operations on a result, and finds their headroom. No operation is ever carried out.

A `Trials` is made, and its methods run, only under `Tab.compute`.
"""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal, localcontext

import numpy as np
from attrs import frozen

from ....dsl.ir.program import Operation
from ....dsl.ir.types import NUMBER, Type
from ....dsl.schema import OPERATION_KEY, OPERATION_TYPE, Field
from ....errors import MetodikaError, UsageError
from ....messages import Message, joined, msg
from ....reports.audit.conclusion import ConclusionWriter
from ....reports.cells import Cell
from ....reports.formatting import NO_BREAK_SPACE, Formatter, is_percentage
from ....reports.sentences import Line, caption
from ....runtime.faults import DataError
from ....runtime.operations import Ledger, Verdict
from ....runtime.reading.grid import NUMBER_KINDS
from ....runtime.result import Result
from ....runtime.settings import parse_date
from ...grid.columns import ShownColumn
from ...grid.filters import kept_rows
from ...widgets.numbers import typed_number
from .findings import FigureNumbers

_SUGGESTED = 30


class FieldErrors(MetodikaError):
    """What is wrong with the form, by the argument's name; under an empty name, with the operation as a whole."""

    def __init__(self, messages: Mapping[str, Message]) -> None:
        super().__init__(next(iter(messages.values())))
        self.messages = messages


@frozen
class CheckRow:
    title: str
    clause: str
    outcome: Cell


@frozen
class ShownVerdict:
    accepted: bool
    refusals: list[Line]
    checks: list[CheckRow]
    figures: list[tuple[str, Cell]]


@frozen
class ShownHeadroom:
    amount: Decimal | None
    """None if there is no bound."""
    text: str
    stopped_by: list[str]
    next_text: str
    next_verdict: ShownVerdict | None
    """On an amount one step farther from 0."""


class Trials:
    """Tries operations of one type on the book, and finds their headroom."""

    def __init__(
        self, result: Result, ledger: Ledger[Result], operation: Operation, formatter: Formatter, numbers: FigureNumbers
    ) -> None:
        self._result, self._formatter, self._numbers = result, formatter, numbers
        self._ledger, self._operation = ledger, operation
        self._type = {OPERATION_TYPE: operation.table.name} if len(result.program.operations) > 1 else {}
        self.fields = self._operation.arguments.fields[1:]
        self._keys: dict[str, ShownColumn] = {}

    def type_of(self, name: str) -> Type:
        return self._operation.table.columns[name].value.type

    def suggestions(self, field: Field, typed: str) -> list[str]:
        """The first keys of a reference's table that contain what is typed."""
        assert field.target is not None
        if field.target not in self._keys:
            table = self._result.table_of(self._result.program.tables[field.target].keys)
            self._keys[field.target] = ShownColumn(table.columns[0], self._formatter)
        keys = self._keys[field.target]
        with suppress(UsageError):
            kept = kept_rows(keys, typed) if typed.strip() else keys.filled
            return keys.texts(np.flatnonzero(kept)[:_SUGGESTED])
        return []

    def verdict(self, typed: Mapping[str, str]) -> ShownVerdict:
        return self._judged(self._arguments(typed))

    def headroom(self, typed: Mapping[str, str], sought: str, step: str, negative: bool = False) -> ShownHeadroom:
        """The accepted value of the argument `sought` that is farthest from 0. What is typed for it is ignored."""
        arguments, unit = self._arguments(typed, sought), typed_number(step, self._formatter, NUMBER)
        if unit is None or unit <= 0:
            raise FieldErrors({"": msg("The step must be a number above 0, not '{step}'.", step=step)})
        if self._operation.arguments.field(sought).kind == "integer":
            unit = Decimal(unit.as_integer_ratio()[0])
        try:
            found = self._ledger.headroom(arguments, step=f"{unit:f}", sought=sought, negative=negative)
        except DataError as error:
            raise self._field_errors(error) from None
        if found.amount is None:
            return ShownHeadroom(None, "", [], "", None)
        titles = {check.name: check.title(self._formatter.lang) for check in self._operation.checks}
        with localcontext(prec=100):
            larger, verdict = found.amount + (-unit if negative else unit), None
        with suppress(FieldErrors):  # it breaks a requirement, which `stopped_by` quotes
            verdict = self._judged({**arguments, sought: self._argument(sought, larger)})
        stopped_by = [titles.get(name, name) for name in found.stopped_by]
        return ShownHeadroom(
            found.amount, self._amount(sought, found.amount), stopped_by, self._amount(sought, larger), verdict
        )

    def _amount(self, name: str, amount: Decimal) -> str:
        """With every digit, since a rounded headroom could be one that is refused."""
        type = self.type_of(name)
        amount, unit = (amount.scaleb(2), "%") if is_percentage(type) else (amount, self._formatter.unit(type))
        text = self._formatter.exact(amount, len(f"{amount:f}".partition(".")[2]))
        return NO_BREAK_SPACE.join(filter(None, [text, unit]))

    def _arguments(self, typed: Mapping[str, str], left_out: str = "") -> dict[str, object]:
        arguments, problems = dict[str, object](self._type), {}
        for field in (each for each in self.fields if each.name != left_out):
            try:
                if text := typed.get(field.name, "").strip():
                    arguments[field.name] = self._parsed(field, text)
                elif field.required:
                    problems[field.name] = msg("Fill in this field.")
            except UsageError as error:
                problems[field.name] = error.message
        if problems:
            raise FieldErrors(problems)
        return arguments

    def _parsed(self, field: Field, text: str) -> object:
        if field.kind not in NUMBER_KINDS:
            return parse_date(text) if field.kind == "date" else text
        type = self.type_of(field.name)
        number = typed_number(text, self._formatter, type, self._formatter.unit(type))
        if number is None and is_percentage(type):
            raise UsageError(msg("Type a percentage with its sign, such as 5%."))
        if number is None:
            raise UsageError(msg("Type a number, such as 1000.5."))
        return self._argument(field.name, number)

    def _argument(self, name: str, number: Decimal) -> object:
        """Without its sign, a large percentage would be refused as a likely slip."""
        return f"{number.scaleb(2):f}%" if self._operation.arguments.field(name).kind == "fraction" else number

    def _judged(self, arguments: Mapping[str, object]) -> ShownVerdict:
        try:
            verdict = self._ledger.apply({OPERATION_KEY: "trial", **arguments}, dry_run=True, explain=True)
        except DataError as error:
            raise self._field_errors(error) from None
        return self._shown(verdict)

    def _field_errors(self, error: DataError) -> FieldErrors:
        names, messages = {field.name for field in self.fields}, dict[str, Message]()
        for fault in error.faults:
            name = str(fault.column) if fault.column in names else ""
            messages[name] = joined([messages.get(name), fault.with_cure()])
        return FieldErrors(messages)

    def _shown(self, verdict: Verdict) -> ShownVerdict:
        formatter, steps = self._formatter, map(self._numbers.add, verdict.explanations)
        checks, figures = [], []
        for check in self._operation.checks:
            outcome = verdict.checks[check.name]
            why = caption(formatter, verdict.reasons.get(check.name, ())) if outcome == "skip" else ""
            cell = Cell(formatter.value(outcome, check.value.type), outcome, next(steps), caption=why)
            checks.append(CheckRow(check.title(formatter.lang), formatter.clause(check.clause), cell))
        for name, column in self._operation.shown.items():
            type, digits = column.value.type, verdict.digits.get(name)
            text = self._amount(name, Decimal(digits)) if digits else formatter.with_unit(verdict.figures[name], type)
            figures.append((column.title(formatter.lang), Cell(text, "number", next(steps))))
        return ShownVerdict(verdict.accepted, ConclusionWriter(self._result).refusal(verdict), checks, figures)
