"""The ledger: a book that accepts or refuses operations, and keeps the changes of those it accepts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any, Generic, TypeVar

from attrs import evolve, frozen
from gmpy2 import mpq

from ...dsl.schema import OPERATION_KEY
from ...dsl.source import Span
from ...errors import UsageError
from ...messages import msg, msg_plural
from ..book import Book, Origin
from ..evaluation import Evaluation
from ..faults import FAULTS_PER_CAUSE, DataError, Fault
from ..outputs import OutputTable
from ..reading import ReadOptions
from ..settings import parse_number
from .answering import Answering
from .figures import Figures
from .headroom.search import Headroom, search
from .invalid import InvalidOperation
from .judge import Judge
from .preparation import Preparation
from .requests.operation_types import OperationTypes
from .requests.reader import Request, Requests, amount_left_out
from .requests.references import LateReferences
from .snapshot import Snapshots
from .state import Differences, Exact, Settled
from .state_query import StateQuery
from .verdict import Verdict, VerdictColumns

_LONGEST_ID = 200
_MOST_FAULTS = 5 * FAULTS_PER_CAUSE
_MOST_ROWS_TRIED = 300_000
"""How many rows the trials of one search for headroom may add, all together."""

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
        program = result.program
        if program.operations_table is None:
            raise UsageError(msg("The rulebook {name} declares no operation.", name=program.name))
        self._loaded, self._name = result, program.operations_table.name
        self._types = OperationTypes(program)
        shared = Preparation(result)
        self._rows, self._references = shared.rows, LateReferences(result, shared.rows)
        self._requests = Requests(result, program.operations_table, self._references)
        self._columns, figures = VerdictColumns(program), Figures(result.query, shared.scalars)
        self._judges = {each: Judge(each, shared, on_branch) for each in program.operations}
        self._queries = {each: StateQuery(result, shared.scalars, figures, each.table) for each in program.operations}
        self._answering = {
            each: Answering(each, query, figures, self._columns) for each, query in self._queries.items()
        }
        self._settled = Settled()
        self._snapshots = Snapshots(result.book, result.program, self._rows)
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
            raise DataError([Fault(msg("the operation has no id"), self._name, None, OPERATION_KEY, cure=cure)])
        request = self._requests.of_plain_row(name := str(name).strip(), self._types.without_needless_type(operation))
        if request is None:
            chosen, cells = self._types.chosen(operation)
            request = self._requests.of_cells(chosen, name, cells)
        return self._decide(request, lambda _: explain)

    def commit(self, pending: Pending) -> None:
        """Only the operation that was judged last can be committed."""
        self._settle(pending)
        self._rows.keep()
        self._mark = 0

    def apply_all(self, source: Any, *, options: ReadOptions | None = None, explain: int = 0) -> list[Verdict]:
        """Applies a file or an in-memory table of operations in order. If any is bad, none is applied.

        Up to `explain` verdicts get explanations, the refused ones first.
        """
        requests, origin, warnings = self._requests.of_table(source, options or ReadOptions())
        self._abandon()
        saved, latest = self._settled.copy(), self._latest
        try:
            verdicts = self._apply_rows(requests, origin, explain)
        except BaseException:
            self._settled, self._latest, self._pending = saved, latest, None
            self._rows.roll_back(0)
            raise
        finally:
            self._rows.roll_back(self._mark)
            self._rows.keep()
            self._mark = 0
        self._warnings += warnings
        self._latest = None if warnings else self._latest
        explained = sorted((v.accepted, place) for place, v in enumerate(verdicts) if v.explanations)
        for _, place in explained[explain:]:
            verdicts[place] = evolve(verdicts[place], explanations=())
        return verdicts

    def headroom(
        self,
        operation: Mapping[str, Any],
        *,
        step: Decimal | str | int = "0.01",
        sought: str | None = None,
        negative: bool = False,
    ) -> Headroom:
        """The largest multiple of `step` that would be accepted as the number that `operation` leaves out.

        Where it leaves out several, `sought` names the one. With `negative`, it is the farthest multiple below 0.
        """
        unit = parse_number(step)
        if unit is None or unit <= 0:
            raise UsageError(msg("The step must be a number above 0, not '{step}'.", step=step))
        chosen, cells = self._types.chosen(operation)
        given = {key: value for key, value in cells.items() if value not in (None, "")}
        amount = amount_left_out(chosen, given, sought)
        if amount.kind == "integer":
            unit = type(unit)(unit.numerator)  # The least whole multiple of the step.
        unit = -unit if negative else unit
        request = self._requests.of_cells(chosen, "headroom", {**given, amount.name: 1})
        judge, arguments = self._judges[chosen], self._arguments(request)
        judged, rows_added, kept_rows = False, 0, self._rows.added_count()

        def obstacles(value: Exact) -> tuple[str, ...]:
            nonlocal judged, rows_added
            rows_added += self._rows.added_count() - kept_rows
            _limit_rows_tried(rows_added, amount.name)
            self._abandon()
            try:
                checks = judge.judge(self._settled, {**arguments, amount.name: value}).checks
            except InvalidOperation as invalid:
                return (" ".join(invalid.broken[0][1].span.text.split()),)
            judged = True
            return tuple(name for name, outcome in checks.items() if outcome == "fail")

        with localcontext(prec=100):
            found = search(obstacles, Decimal(unit.numerator) / unit.denominator)
        if not judged:  # Every amount was invalid, so the fault is in another argument. This raises it.
            self._decide(evolve(request, arguments={**request.arguments, amount.name: mpq(unit)}), lambda _: False)
        self._abandon()
        return found

    def book(self) -> Book:
        return self.snapshot()()

    def snapshot(self) -> Callable[[], Book]:
        """The book as it now stands, to be built later, on any thread, while the ledger goes on."""
        build, warnings = self._snapshots.take(self._settled), (*self._loaded.book.warnings, *self._warnings)
        return lambda: evolve(build(), warnings=warnings)

    def result(self) -> Evaluated:
        """A fresh evaluation of the book as it now stands."""
        if self._latest is None:
            loaded = self._loaded
            self._latest = type(loaded)(loaded.program, self.book(), loaded.settings, cache=loaded.cache)
        return self._latest

    def table(self, verdicts: Sequence[Verdict]) -> OutputTable:
        return self._columns.table(verdicts)

    def _apply_rows(self, requests: Iterable[Request], origin: Origin, explain: int) -> list[Verdict]:
        verdicts: list[Verdict] = []
        faults: list[Fault] = []
        explained = {True: 0, False: 0}
        for request in requests:
            try:
                pending = self._decide(request, lambda ok: explained[ok] < explain)
            except DataError as error:
                faults += [origin.with_heading(fault) for fault in error.faults]
            else:
                self._settle(pending)
                verdicts.append(pending.verdict)
                explained[pending.verdict.accepted] += 1
        if more := len(faults[_MOST_FAULTS:]):
            text = msg_plural("… and {count:,} more fault", "… and {count:,} more faults", more)
            faults[_MOST_FAULTS:] = [Fault(text, origin.file)]
        if faults:
            raise DataError(faults)
        return verdicts

    def _arguments(self, request: Request) -> dict[str, Exact]:
        self._abandon()
        arguments, faults = self._references.resolved(request.operation, request.arguments, self._settled)
        if faults:
            raise DataError(evolve(fault, file=request.file, line=request.line) for fault in faults)
        return arguments

    def _decide(self, request: Request, explain: Callable[[bool], bool]) -> Pending:
        operation, arguments, file, line = request.operation, self._arguments(request), request.file, request.line
        judge = self._judges[operation]
        try:
            judgement = judge.judge(self._settled, arguments)
            is_explained = explain(judgement.changes is not None)
            verdict = self._answering[operation].verdict(judgement, judge.faulty_nodes(judgement), line, is_explained)
        except InvalidOperation as invalid:
            query = self._queries[operation]
            faults = (query.on(state).fault(hazard, item, row) for item, hazard, state, row in invalid.broken)
            raise DataError(evolve(fault, file=file, line=line) for fault in faults) from None
        judgement.before.occasion.close()
        self._pending = Pending(verdict, judgement.changes)
        return self._pending

    def _settle(self, pending: Pending) -> None:
        if pending is not self._pending:
            raise UsageError(
                msg("This verdict is out of date: it is committed already, or the ledger has judged since.")
            )
        if pending.changes is not None:
            self._settled.update(pending.changes)
            self._rows.settle_links(pending.changes)
            self._mark, self._latest = self._rows.mark(), None
        self._abandon()

    def _abandon(self) -> None:
        self._rows.roll_back(self._mark)
        self._pending = None


def _limit_rows_tried(count: int, argument: str) -> None:
    if count > _MOST_ROWS_TRIED:
        raise UsageError(
            msg(
                "The search for headroom has generated over {count:,} rows. Bound {argument} with a `require`, or take"
                " a larger step.",
                count=_MOST_ROWS_TRIED,
                argument=argument,
            )
        )
