"""A query over a state of the ledger. Through it, operations use the batch's explainer, row names and faults."""

from collections.abc import Iterable, Mapping, Set
from copy import copy
from itertools import chain

import numpy as np

from ...dsl.ir import graph
from ...dsl.ir.dependence import judged_items
from ...dsl.ir.nodes import Node, Space
from ...dsl.ir.program import Column, Formula, Item, Table, Wording, needed
from ...dsl.ir.types import CHECK_OUTCOME
from ...dsl.ir.values import Hazard, Value
from ...messages import bilingual, msg
from ..book import Array
from ..evaluation import Evaluation
from ..explain.explainer import Explainer, Explanation
from ..explain.figures import Figure, Target
from ..fault_wording import faults_on, with_rule
from ..faults import Fault
from ..query import Plain, Query, Sample
from ..quoting import quoted_rows
from ..reasons import Reason, Reasoner
from .figures import Figures
from .incremental.scalar import Scalars
from .judge import afters_in
from .state import Occasion, Settled, State


class StateQuery(Query):
    """Reads single rows exactly. The operation being judged is row 0 of its own table.

    A figure of several dimensions that no operation changes is read from the loaded book.
    """

    def __init__(self, loaded: Evaluation, scalars: Scalars, figures: Figures, operation: Table) -> None:
        super().__init__(loaded.program, loaded.evaluator)
        self._loaded, self._scalars, self._operation = loaded, scalars, operation
        self._state = State(Occasion({}), Settled())
        self._judged = set(needed(judged_items(*loaded.program.operations)))
        self._figures = figures
        self._faulty: Set[Node] = frozenset()
        self._changes = scalars.changes
        del self._tables[operation.space]  # Its only row needs no name.

    def on(self, state: State) -> "StateQuery":
        query = copy(self)
        query._state = state
        return query

    def without(self, faulty: Set[Node]) -> "StateQuery":
        """It gives no value for a figure that rests on these nodes as they would be after the operation."""
        query = copy(self)
        query._faulty = faulty
        return query

    def rests_on_fault(self, value: Value) -> bool:
        if not self._faulty or value.type == CHECK_OUTCOME:
            return False
        is_before = self._state is self._state.occasion.before
        return not self._faulty.isdisjoint(graph.walk(afters_in([value.node]) if is_before else [value.node]))

    def sample(self, coordinates: Mapping[Space, Array], count: int) -> Sample:
        return _StateSample(self._loaded.query, self._scalars, self._state, coordinates, count)

    def read(self, value: Value, sample: Sample) -> list[Plain]:
        if len(value.dims) > 1 and not any(map(self._changes.moves_along_axis, (value.node, *value.present))):
            return self._loaded.query.read(value, self._loaded.query.sample(sample.coordinates, sample.count))
        return [self._figure(value, place) for place in _places(sample, value.dims)]

    def is_changed(self, column: Column, row: int) -> bool:
        return self._state.cell((column.dims[0], column.name, row)) is not None or super().is_changed(column, row)

    def _figure(self, value: Value, place: Mapping[Space, int]) -> Plain:
        read = self._scalars.at
        if self.rests_on_fault(value) or (value.present and not read(value.presence, self._state, place)):
            return None
        return self._figures.converter(value.type)(self._state, read(value.node, self._state, place))

    def fault(self, hazard: Hazard, item: Item, row: int) -> Fault:
        """`row` is that of the hazard's table, which is the operation's own or one of the book."""
        assert hazard.message is not None
        space = next(chain(hazard.condition.dims, hazard.quoted_dims), self._operation.space)
        place = {space: row}
        if graph.axes_of(hazard.condition):
            place = self._scalars.along_axes.first_place(hazard.condition, self._state, row)
        sample = self.sample({dim: np.array([at]) for dim, at in place.items()}, 1)
        fault = with_rule(faults_on(hazard, item, self, sample)[0], hazard, item)
        if hazard.condition.dims and (table := self.table_of(space)):
            (name,) = quoted_rows(self, sample, [*place])
            title = bilingual(table.label.ru if table.label else table.name, table.name)
            text = msg(
                "It would leave a fault in {table} of {row}: {fault}", table=title, row=name, fault=fault.message
            )
            return Fault(text, cure=fault.cure, rule=fault.rule)
        return fault

    def explain(self, figure: Figure) -> Explanation:
        """Unfolds the operation's own formulas, down to the figures of the book that they use."""
        after, before = self._state.occasion.after, self._state.occasion.before
        query = self.on(after()) if figure.is_after and after else self
        query = self.on(before) if figure.is_before and before else query
        step = Explainer(query, self._is_own).steps([figure])[figure]
        if (figure.is_after or figure.is_before) and step.formula:
            step.name = f"{'after' if figure.is_after else 'before'}({step.formula.text})"
        return Explanation(step, tuple(map(query.explain, step.parts)))

    def reasons(self, checks: Iterable[Column], outcomes: Mapping[str, str]) -> dict[str, list[Reason]]:
        """Why each of the operation's checks that does not pass fails or is skipped."""
        reasoner = Reasoner(self._loaded.program, self, self._is_sound)
        sample = self.sample({self._operation.space: np.zeros(1, np.intp)}, 1)
        return {
            check.name: (
                reasoner.causes(check, sample, False) if outcome == "fail" else reasoner.captions(check, sample)
            )[0]
            for check in checks
            if (outcome := outcomes[check.name]) != "pass"
        }

    def _is_sound(self, wording: Wording) -> bool:
        """Nothing has looked for the faults of a formula that only a `cause` or a `caption` uses."""
        return all(item in self._judged or not item.hazards for item in needed([wording]))

    def _is_own(self, target: Target) -> bool:
        if isinstance(target, Column):
            return target.table is self._operation
        if isinstance(target, Formula):
            return set(target.value.dims) <= {self._operation.space}
        # Rows are listed from the loaded book, so they must be the same in every state.
        terms = target[0]
        if not terms.is_listing or terms.stretch is None or self._changes.alters_rows(terms.over):
            return False
        return set(terms.whole.value.dims) <= {self._operation.space} and not self._changes.alters(terms.stretch.rank)


class _StateSample(Sample):
    def __init__(
        self, loaded: Query, scalars: Scalars, state: State, coordinates: Mapping[Space, Array], count: int
    ) -> None:
        self._loaded, self._scalars, self._state = loaded, scalars, state
        self.coordinates, self.count = coordinates, count

    def of(self, node: Node) -> Array:
        """For flags and row numbers."""
        if len(node.dims) > 1 and not self._scalars.along_axes.is_own(node):
            return self._loaded.sample(self.coordinates, self.count).of(node)
        return np.array([self._scalars.at(node, self._state, place) for place in _places(self, node.dims)])


def _places(sample: Sample, dims: tuple[Space, ...]) -> list[dict[Space, int]]:
    return [{dim: sample.coordinates[dim].item(at) for dim in dims} for at in range(sample.count)]
