"""Puts what the judge found into words and plain values."""

from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from ...dsl.ir import ops
from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Assertion, Column, Formula, Item, Table, Use
from ...dsl.ir.types import date_of
from ...dsl.ir.values import Hazard, Value
from ..faults import Fault
from ..query import Plain, key_parts, plain_text
from ..validation import filled_in, rule_of
from .scalar import Scalars
from .state import State
from .verdict import rounded

if TYPE_CHECKING:
    from ..explain.explainer import Explanation, Step
    from ..result import Result


class Teller:
    def __init__(self, result: "Result", scalars: Scalars, operation: Table) -> None:
        self._result, self._read, self._operation = result, scalars, operation
        self._keys: dict[Table, list[Value]] = {}

    def plain(self, value: Value, state: State, row: int = 0, round: bool = False) -> Plain:
        if not self._read(value.presence)(state, row):
            return None
        exact, type = self._read(value.node)(state, row), value.type
        if type.table is not None:
            return self._name(type.table, state, exact)
        if type.kind == "number":
            return rounded(exact, self._result.program.decimals(type) if round else None)
        return date_of(int(exact)) if type.kind == "date" else exact if type.kind in ("text", "flag") else str(exact)

    def _name(self, table: Table, state: State, row: int) -> str:
        if table not in self._keys:
            self._keys[table] = [part.value for part in key_parts(table)]
        if not self._keys[table]:
            return self._result.query.describe(table, np.array([row]))[0]
        return " / ".join(filter(None, (plain_text(self.plain(key, state, row)) for key in self._keys[table])))

    def fault(self, item: Item, hazard: Hazard, state: State, row: int, file: str, line: int | None) -> Fault:
        assert hazard.message is not None
        dims = set(hazard.condition.dims)
        shown = {name: value for name, value in hazard.message.values.items() if len({*dims, *value.dims}) <= 1}
        english, _ = filled_in(
            hazard.message, {name: plain_text(self.plain(v, state, row)) for name, v in shown.items()}
        )
        message = f"{english} {rule_of(item, hazard)}"
        table = self._result.query.table_of(dims.pop()) if dims else None
        if table is not None and table is not self._operation:
            place = f"{table.name} of {self._name(table, state, row)}"
            return Fault(f"It would leave a fault in {place}: {message}", file, line)
        subject = item.subject if isinstance(item, Assertion) and item.table is self._operation else None
        if subject is None:
            return Fault(message, file, line)
        return Fault(message, file, line, subject.name, plain_text(self.plain(subject.cell or subject.value, state)))

    def explain(self, column: Column, state: State) -> "Explanation":
        """Unfolds the operation's own formulas, down to the figures of the book that they use."""
        from ..explain.explainer import Step

        value = self.plain(column.value, state)
        step = Step(
            column.full_name, column.label, "", value, column.value.type, "formula", column.clause, column.remarks
        )
        if column.cell is not None and self._read(column.cell.presence)(state, 0):
            return self._unfolded(evolve(step, kind="input"), None, state)
        return self._unfolded(step, column.formula, state)

    def _unfolded(self, step: "Step", formula: Formula | None, state: State) -> "Explanation":
        from ..explain.explainer import Explanation, Filled, fill_in

        if formula is None:
            return Explanation(step, ())
        own = {self._operation.space}
        reached = [
            use for use in formula.uses if own >= {*use.value.dims, *use.guard.dims} and self._read(use.guard)(state, 0)
        ]
        fills = [(use.span, Filled(use.span.text, self.plain(use.value, state), use.value.type)) for use in reached]
        step.formula, step.filled = formula.span, tuple(fill_in(formula.span, fills))
        step.matched = next((span for taken, span in formula.rows if self._read(taken)(state, 0)), None)
        parts = (self._part(use, state) for use in reached)
        distinct = {(part.step.name, part.step.row, part.step.value): part for part in parts if part is not None}
        return Explanation(step, tuple(distinct.values()))

    def _part(self, use: Use, state: State) -> "Explanation | None":
        from ..explain.explainer import Explanation, Step

        target, value = use.target, self.plain(use.value, state)
        if isinstance(target, tuple) or use.value.type.table is not None:
            return None
        if isinstance(target, Formula):
            is_after = use.value.node.op is ops.AFTER and state.occasion.after is not None
            step = Step(
                target.name or use.span.text,
                target.label,
                "",
                value,
                use.value.type,
                "part",
                target.clause,
                target.remarks,
            )
            if is_after and state.occasion.after:
                return self._unfolded(step, target, state.occasion.after())
            if target.label is None and target.uses and target.uses[-1].span == target.span:
                return self._part(target.uses[-1], state)
            return self._unfolded(step, target, state) if target.uses or target.rows else None
        if target.table is self._operation:
            return self.explain(target, state)
        step = Step(target.full_name, target.label, "", value, use.value.type, "formula", target.clause, target.remarks)
        if target.role == "parameter":
            step.kind = "parameter"
        elif target.table is not None and value is not None and target.table.space in use.bindings:
            self._place(step, target, target.table.space, use, state)
        return Explanation(step, ())

    def _place(self, step: "Step", column: Column, space: Space, use: Use, state: State) -> None:
        assert column.table is not None
        row = self._read(use.bindings[space])(state, 0)
        if row < 0:
            return
        step.row = self._name(column.table, state, row)
        if column.cell is not None and not column.axes and self._read(column.cell.presence)(state, row):
            step.kind = "given" if column.role == "given" else "input"
            if state.cell((space, column.name, row)) is None:
                step.file, step.line = self._result.query.origin(space, row)
