"""Makes the verdict on a judged operation: its outcomes, its figures and, where asked for, their explanations."""

from collections.abc import Mapping, Set

from attrs import evolve

from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Operation
from ...dsl.schema import OPERATION_KEY
from ..explain.figures import Figure
from ..reasons import Reason
from .figures import Figures
from .invalid import InvalidOperation
from .judge import Judgement
from .state_query import StateQuery
from .verdict import Verdict, VerdictColumns


class Answering:
    """For the operations of one type."""

    def __init__(self, operation: Operation, query: StateQuery, figures: Figures, columns: VerdictColumns) -> None:
        self._operation, self._query = operation, query
        shown, own = operation.shown.items(), operation.table.columns
        self._shown = [(name, figures.reader(column.value, is_rounded=True)) for name, column in shown]
        self._digits = [(name, digits) for name, column in shown if (digits := figures.digits(column.value))]
        self._arguments = [(each.name, figures.reader(own[each.name].value)) for each in operation.arguments.fields[1:]]
        self._type = operation.table.name if columns.has_type else None
        # A verdict also has the checks and the figures that only other operations have.
        self._no_checks, self._no_figures = dict.fromkeys(columns.checks, "skip"), dict.fromkeys(columns.figures)

    def verdict(self, judgement: Judgement, faulty: Set[Node], line: int | None, explain: bool) -> Verdict:
        """The figures that rest on the `faulty` nodes are left empty."""
        state, operation = judgement.before, self._operation
        query = self._query.on(state).without(faulty) if faulty or explain else self._query
        empty = (
            [name for name, column in operation.shown.items() if query.rests_on_fault(column.value)] if faulty else []
        )
        figures = {name: None if name in empty else read(state, 0) for name, read in self._shown}
        verdict = Verdict(
            state.occasion.arguments[OPERATION_KEY],
            judgement.changes is not None,
            self._no_checks | judgement.checks,
            self._no_figures | figures,
            {name: read(state, 0) for name, read in self._arguments},
            line,
            digits={name: text for name, digits in self._digits if (text := digits(state, figures[name]))},
            operation_type=self._type,
            faulty=tuple(empty),
        )
        return self._explained(verdict, query, judgement.checks) if explain else verdict

    def _explained(self, verdict: Verdict, query: StateQuery, outcomes: Mapping[str, str]) -> Verdict:
        shown = (*self._operation.checks, *self._operation.shown.values())
        explanations = tuple(query.explain(Figure.of(column, *[0] * len(column.dims))) for column in shown)
        return evolve(verdict, explanations=explanations, reasons=self._reasons(query, outcomes))

    def _reasons(self, query: StateQuery, outcomes: Mapping[str, str]) -> dict[str, list[Reason]]:
        try:
            return query.reasons(self._operation.checks, outcomes)
        except InvalidOperation:  # A sentence quotes `after(…)` of a refused operation whose changes cannot be made.
            return {}
