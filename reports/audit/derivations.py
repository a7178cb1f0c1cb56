"""Numbers the steps of a report's derivations, links each to its parts, and finds the step of a figure."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...dsl.ir.nodes import Space
from ...dsl.source import Span
from ...runtime.explain.explainer import Explanation, Step
from ...runtime.explain.figures import Figure
from ...runtime.explain.tracing import Tracer
from ...runtime.query import row_name
from ...runtime.result import Result
from ...texts import shortened
from ..derivation.as_page import PageData
from ..derivation.view import StepView
from ..formatting import Formatter
from ..row_names import row_keys


class Derivations:
    def __init__(self, result: Result, formatter: Formatter, tracer: Tracer) -> None:
        self._result, self._formatter, self._tracer, self._traced = result, formatter, tracer, tracer.steps
        self._numbers = {figure: place for place, figure in enumerate(self._traced)}
        self._tree_numbers: dict[str, int] = {}
        self._names = self._row_names()
        self._steps = list(self._traced.values())
        self._parts = [list(map(self._numbers.get, step.parts)) for step in self._steps]
        self._leading_to_input = _leading_to_input(self._steps, self._parts)
        self.data = PageData(formatter)
        self.data.steps += map(self._traced_step, self._traced, self._steps, self._parts)

    def number_of(self, figure: Figure | None) -> int | None:
        """The number of the figure's step; None if the report has none for it."""
        return self._numbers.get(figure) if figure else None

    def is_traced(self, figure: Figure) -> bool:
        """Whether the report has the figure's step, and the steps of all its parts."""
        return figure in self._numbers and "cut" not in self.data.steps[self._numbers[figure]]

    def add(self, explanation: Explanation) -> int:
        """Adds a ready tree, such as a verdict has, and gives the number of its root. Equal steps are shared."""
        parts = [self.add(part) for part in explanation.parts]
        record = self.data.record(explanation.step, shortened(explanation.step.row))
        if parts:
            main = explanation.step.by_interest([part.step for part in explanation.parts])[0]
            record |= {"parts": parts, "main": parts[main]}
        place = self._tree_numbers.setdefault(repr(record), len(self.data.steps))
        if place == len(self.data.steps):
            self.data.steps.append(record)
        return place

    def deciding_row(self, figure: Figure | None) -> Span | None:
        """The row of a decision table that gave this very value, if the figure's own formula calls one."""
        root = self._traced.get(figure) if figure else None
        queue = [root] if root and root.value is not None else []
        for step in queue:
            if step.matched is not None:
                return step.matched
            parts = (self._traced.get(part) for part in step.parts)
            queue += [part for part in parts if part and part.kind == "part" and part.value == step.value]
        return None

    def _row_names(self) -> dict[tuple[Space, int], str]:
        wanted: dict[Space, set[int]] = defaultdict(set)
        for figure, step in self._traced.items():
            for space, row in figure.rows if step.row else ():
                wanted[space].add(row)
        names: dict[tuple[Space, int], str] = {}
        for space, rows in wanted.items():
            if table := self._result.query.table_of(space):
                keys = row_keys(self._result, self._formatter, table, np.array(list(rows)))
                names |= {(space, row): row_name(texts) for row, texts in zip(rows, keys, strict=True)}
        return names

    def _traced_step(self, figure: Figure, step: Step, numbers: list[int | None]) -> dict[str, Any]:
        names = [name for row in figure.rows if (name := self._names.get(row))] if step.row else []
        record = self.data.record(step, row_name(names))
        if None in numbers or (numbers and figure not in self._tracer.followed):
            return record | {"cut": 1}
        parts = [self._steps[number] for number in numbers if number is not None]
        if parts:
            # The page opens the main part of each step in turn, and should end at an input, not at a count of rows.
            places = step.by_interest(parts) if len(parts) > 1 else [0]
            main = next((place for place in places if numbers[place] in self._leading_to_input), places[0])
            record |= {"parts": numbers, "main": numbers[main]}
        if step.aggregate and step.omitted:
            record["more"] = self._formatter.number(step.omitted)
            if rest := StepView(step, self._formatter).sum_of_omitted(parts):
                record["rest"] = rest
        return record


def _leading_to_input(steps: list[Step], parts: list[list[int | None]]) -> set[int | None]:
    """The numbers of the steps that rest on an input, a missing value or a step that the report leaves out (None)."""
    users = defaultdict(list)
    for number, own in enumerate(parts):
        for part in own:
            users[part].append(number)
    queue = [part for part in users if part is None or steps[part].file or steps[part].value is None]
    found = set(queue)
    while queue:
        for above in users.get(queue.pop(), ()):
            if above not in found:
                found.add(above)
                queue.append(above)
    return found
