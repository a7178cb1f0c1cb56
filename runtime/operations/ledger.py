"""The ledger: a book that accepts or refuses operations, and keeps the changes of those it accepts."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any, Generic, TypeVar

from attrs import evolve, frozen
from gmpy2 import mpq

from ...dsl.schema import OPERATION_KEY, Field, InputTable
from ...dsl.source import Span
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import joined, msg, msg_plural
from ..book import Book, TableData
from ..evaluation import Evaluation
from ..explain.figures import Figure
from ..faults import FAULTS_PER_CAUSE, DataError, Fault
from ..outputs import OutputTable
from ..reading import ReadOptions, read_table
from ..reading.words import folded, spellings
from ..reasons import Reason
from ..settings import parse_number
from .headroom import Headroom, search
from .judge import InvalidOperation, Judge
from .snapshot import Snapshots
from .state import Differences, Exact
from .state_query import StateQuery
from .verdict import Verdict, verdict_table

_LONGEST_ID = 200
_MOST_FAULTS = 5 * FAULTS_PER_CAUSE

Evaluated = TypeVar("Evaluated", bound=Evaluation)
"""The class of the evaluation that a ledger starts from, and that its `result()` gives: in the public API, `Result`."""


@frozen(eq=False)
class Pending:
    """A verdict that has not taken effect yet."""

    verdict: Verdict
    changes: Differences | None
    """None if the operation is refused."""


class Ledger(Generic[Evaluated]):
    """Each operation is judged on the book as the accepted ones before it left it. Not for use from several threads."""

    def __init__(self, result: Evaluated, on_branch: Callable[[Span], None] | None = None) -> None:
        operation = result.program.operation
        if operation is None:
            raise UsageError(msg("The rulebook {name} declares no operation.", name=result.program.name))
        self._loaded, self._operation = result, operation
        self._judge = Judge(result, operation, on_branch)
        self._query = StateQuery(result, self._judge.scalars, operation.table)
        self._without_id = evolve(operation.arguments, fields=operation.arguments.fields[1:])
        self._settled = Differences()
        self._snapshots = Snapshots(result.book, result.program, self._judge.rows)
        self._pending: Pending | None = None
        self._mark = 0
        """Where to roll the row numbers back to, when the pending operation is abandoned."""
        self._latest: Evaluated | None = result
        self._warnings: tuple[Fault, ...] = ()

    def apply(self, operation: Mapping[str, Any], *, dry_run: bool = False, explain: bool = False) -> Verdict:
        """Judges one operation, given as a row of the operations file, and carries it out if it is accepted."""
        pending = self.judge(operation, explain=explain)
        if not dry_run:
            self.commit(pending)
        return pending.verdict

    def judge(self, operation: Mapping[str, Any], *, explain: bool = False) -> Pending:
        name = operation.get(OPERATION_KEY)
        if isinstance(name, bool) or not isinstance(name, str | int) or not 0 < len(str(name).strip()) <= _LONGEST_ID:
            cure = msg("Give it as a text of up to {count} characters.", count=_LONGEST_ID)
            raise DataError(
                [Fault(msg("the operation has no id"), self._operation.table.name, None, OPERATION_KEY, cure=cure)]
            )
        data = self._read_row({key: value for key, value in operation.items() if key != OPERATION_KEY})
        arguments = {OPERATION_KEY: str(name).strip(), **self._arguments(self._without_id, data, 0)}
        return self._decide(arguments, data.origin.file, None, lambda _: explain)

    def commit(self, pending: Pending) -> None:
        """Only the operation that was judged last can be committed."""
        self._settle(pending)
        if pending.changes is not None:
            self._snapshots.note(pending.changes)
        self._judge.rows.keep()
        self._mark = 0

    def apply_all(self, source: Any, *, options: ReadOptions | None = None, explain: int = 0) -> list[Verdict]:
        """Applies a file or an in-memory table of operations in order. If any is bad, none is applied.

        Up to `explain` verdicts get explanations, the refused ones first.
        """
        table, loaded = self._operation.arguments, self._loaded
        data, warnings = read_table(table, source, loaded.book, loaded.program.inputs, options or ReadOptions())
        self._refuse_lookalike_columns(warnings)
        saved, latest = self._settled.copy(), self._latest
        try:
            verdicts, changes = self._apply_rows(data, explain)
        except BaseException:
            self._settled, self._latest, self._pending = saved, latest, None
            self._judge.rows.roll_back(0)
            raise
        finally:
            self._judge.rows.roll_back(self._mark)
            self._judge.rows.keep()
            self._mark = 0
        self._snapshots.note(changes)
        self._warnings += warnings
        self._latest = None if warnings else self._latest
        explained = sorted((v.accepted, place) for place, v in enumerate(verdicts) if v.explanations)
        for _, place in explained[explain:]:
            verdicts[place] = evolve(verdicts[place], explanations=())
        return verdicts

    def headroom(
        self, operation: Mapping[str, Any], *, step: Decimal | str | int = "0.01", sought: str | None = None
    ) -> Headroom:
        """The largest multiple of `step` that would be accepted as the number that `operation` leaves out.

        Where it leaves out several, `sought` names the one.
        """
        unit = parse_number(step)
        if unit is None or unit <= 0:
            raise UsageError(msg("The step must be a number above 0, not '{step}'.", step=step))
        given = {key: value for key, value in operation.items() if key != OPERATION_KEY and value not in (None, "")}
        amount = self._amount_left_out(given, sought)
        if amount.kind == "integer" and unit.denominator != 1:
            unit = type(unit)(1)
        data = self._read_row({**given, amount.name: 1})
        arguments = {OPERATION_KEY: "headroom", **self._arguments(self._without_id, data, 0)}
        judged = False

        def obstacles(value: Exact) -> tuple[str, ...]:
            nonlocal judged
            self._abandon()
            try:
                checks = self._judge.judge(self._settled, {**arguments, amount.name: value}).checks
            except InvalidOperation as invalid:
                return (" ".join(invalid.broken[0][1].span.text.split()),)
            judged = True
            return tuple(name for name, outcome in checks.items() if outcome == "fail")

        with localcontext(prec=100):
            found = search(obstacles, Decimal(unit.numerator) / unit.denominator)
        if not judged:  # Every amount was invalid, so the fault is in another argument. This raises it.
            self._decide({**arguments, amount.name: mpq(unit)}, data.origin.file, None, lambda _: False)
        self._abandon()
        return found

    def book(self) -> Book:
        return self.snapshot()()

    def snapshot(self) -> Callable[[], Book]:
        """The book as it now stands, to be built later, on any thread, while the ledger goes on."""
        build, warnings = self._snapshots.take(), (*self._loaded.book.warnings, *self._warnings)
        return lambda: evolve(build(), warnings=warnings)

    def result(self) -> Evaluated:
        """A fresh evaluation of the book as it now stands."""
        if self._latest is None:
            self._latest = type(self._loaded)(self._loaded.program, self.book(), self._loaded.settings)
        return self._latest

    def table(self, verdicts: Sequence[Verdict]) -> OutputTable:
        return verdict_table(self._loaded.program, self._operation, verdicts)

    def _apply_rows(self, data: TableData, explain: int) -> tuple[list[Verdict], Differences]:
        verdicts: list[Verdict] = []
        changes = Differences()
        faults: list[Fault] = []
        explained = {True: 0, False: 0}
        for row in range(data.size):
            arguments = self._arguments(self._operation.arguments, data, row)
            try:
                pending = self._decide(arguments, *data.origin.place(row), lambda ok: explained[ok] < explain)
            except DataError as error:
                faults += [data.origin.with_heading(fault) for fault in error.faults]
            else:
                self._settle(pending)
                changes.update(pending.changes or Differences())
                verdicts.append(pending.verdict)
                explained[pending.verdict.accepted] += 1
        if more := len(faults[_MOST_FAULTS:]):
            text = msg_plural("… and {count:,} more fault", "… and {count:,} more faults", more)
            faults[_MOST_FAULTS:] = [Fault(text, data.origin.file)]
        if faults:
            raise DataError(faults)
        return verdicts, changes

    def _decide(
        self, arguments: dict[str, Exact], file: str, line: int | None, explain: Callable[[bool], bool]
    ) -> Pending:
        self._abandon()
        self._judge.scalars.trim()
        operation = self._operation
        try:
            judgement = self._judge.judge(self._settled, arguments)
            query, accepted = self._query.on(judgement.before), judgement.changes is not None
            figures = {name: query.figure(column.value, is_rounded=True) for name, column in operation.shown.items()}
            shown = (*operation.checks, *operation.shown.values()) if explain(accepted) else ()
            explanations = tuple(query.explain(Figure.of(column, *[0] * len(column.dims))) for column in shown)
            reasons = self._reasons(query, judgement.checks) if shown else {}
        except InvalidOperation as invalid:
            faults = (self._query.on(state).fault(hazard, item, row) for item, hazard, state, row in invalid.broken)
            raise DataError(evolve(fault, file=file, line=line) for fault in faults) from None
        given = {each.name: query.figure(operation.table.columns[each.name].value) for each in self._without_id.fields}
        digits = {name: query.digits(operation.shown[name].value, figure) for name, figure in figures.items()}
        judgement.before.occasion.close()
        verdict = Verdict(arguments[OPERATION_KEY], accepted, judgement.checks, figures, given, line, explanations)
        verdict = evolve(verdict, reasons=reasons) if reasons else verdict
        if any(digits.values()):
            verdict = evolve(verdict, digits={name: text for name, text in digits.items() if text})
        self._pending = Pending(verdict, judgement.changes)
        return self._pending

    def _reasons(self, query: StateQuery, outcomes: Mapping[str, str]) -> dict[str, list[Reason]]:
        try:
            return query.reasons(self._operation.checks, outcomes)
        except InvalidOperation:  # A sentence quotes `after(…)` of a refused operation whose changes cannot be made.
            return {}

    def _settle(self, pending: Pending) -> None:
        if pending is not self._pending:
            raise UsageError(
                msg("This verdict is out of date: it is committed already, or the ledger has judged since.")
            )
        if pending.changes is not None:
            self._settled.update(pending.changes)
            self._mark, self._latest = self._judge.rows.mark(), None
        self._abandon()

    def _abandon(self) -> None:
        self._judge.rows.roll_back(self._mark)
        self._pending = None

    def _read_row(self, row: Mapping[str, Any]) -> TableData:
        loaded = self._loaded
        data, warnings = read_table(self._without_id, [row], loaded.book, loaded.program.inputs)
        # A single operation has no report to carry a warning, and a misspelt optional argument changes its meaning.
        if unknown := [warning for warning in warnings if warning.column is not None and warning.column in row]:
            raise DataError(unknown)
        if data.size != 1:
            raise DataError([Fault(msg("the operation has no arguments"), data.origin.file)])
        return data

    def _refuse_lookalike_columns(self, warnings: Sequence[Fault]) -> None:
        if misspelt := [warning for warning in warnings if warning.meant]:
            raise DataError(misspelt)

    def _arguments(self, table: InputTable, data: TableData, row: int) -> dict[str, Exact]:
        arguments: dict[str, Exact] = {}
        for name, cells in data.columns.items():
            if cells.present is None or cells.present[row]:
                kind, value = table.field(name).kind, cells.values.item(row)
                if kind in ("text", "choice"):
                    arguments[name] = self._loaded.book.texts[value]
                else:
                    arguments[name] = value if kind in ("flag", "reference") else mpq(cells.fraction(row))
        return arguments

    def _amount_left_out(self, given: Mapping[str, Any], sought: str | None) -> Field:
        fields = self._without_id.fields
        known = spellings((field.name, field.label) for field in fields)
        for name in given:
            if folded(name) not in known and all(name != field.name for field in fields):
                message = msg("The operation has no argument '{name}'.", name=name)
                raise UsageError(joined([message, suggestion(name, (field.name for field in fields))]))
        numbers = [field for field in fields if field.kind in ("number", "integer", "fraction")]
        named = {*given, *(known.get(folded(name)) for name in given)}
        open_ones = [field for field in numbers if field.name not in named and sought in (None, field.name)]
        open_ones = [field for field in open_ones if field.required] or open_ones
        if len(open_ones) != 1:
            names = ", ".join(field.name for field in numbers) or msg("none")
            advice = msg("The operation's numbers: {names}.", names=names)
            raise UsageError(joined([msg("Headroom is found for the one number that is left out."), advice]))
        return open_ones[0]
