"""Derivations as the data from which the audit report's script builds a tree when a figure is clicked."""

import json
from collections.abc import Iterator
from typing import Any, TypeAlias

from markupsafe import Markup

from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...runtime.explain.explainer import Step
from ...texts import shortened
from ..formatting import Formatter
from ..methodology.mathml import Box
from .math_tree import ElementPool
from .step_lines import StepLines
from .view import KIND_NOTES, StepView
from .workings import Working, Workings

_ROOM = 100
"""The width of a line of a formula, in characters."""
_TITLE_ROOM = 76

_Lines: TypeAlias = list[tuple[str, list[tuple[int, int]]]]
"""Each lead with its typeset lines. A line is the number of its element, and its width in characters."""


class PageData:
    """Steps refer to their parts, formulas and workings by number, so that each is stored once.

    A working is typeset once for all the rows that take the same branches. A step holds only the values for its slots.
    """

    def __init__(self, formatter: Formatter) -> None:
        self.steps: list[dict[str, Any]] = []
        self._formatter, self._workings = formatter, Workings(formatter.program, formatter.lang)
        self._lines, self._pool = StepLines(self._workings, _ROOM), ElementPool()
        self._formulas: list[dict[str, Any]] = []
        self._formula_numbers: dict[object, int] = {}
        self._element_numbers: dict[str, int] = {}
        self._working_numbers: dict[Working, int] = {}
        self._widths: dict[Working, list[int]] = {}
        """The longest text in each slot of a working, and then the longest result."""

    def as_json(self) -> Markup:
        """Safe inside a script element."""
        notes = {kind: self._formatter.title(note) for kind, note in KIND_NOTES.items()}
        workings = [self._stored(self._lines.of_working(each, self._widths[each])) for each in self._working_numbers]
        data: dict[str, Any] = {"formulas": self._formulas, "steps": self.steps, "kindNotes": notes}
        data |= {"workings": workings, "tags": self._pool.tags, "elements": self._pool.elements}
        text = json.dumps(data, ensure_ascii=False, check_circular=False, separators=(",", ":"))
        return Markup(text.replace("<", "\\u003c"))

    def record(self, step: Step, row: str) -> dict[str, Any]:
        """A step without its parts. The caller adds those, and puts it among `steps`."""
        is_input = step.kind in ("input", "given")
        value = shortened(self._workings.result(step, precise=is_input or step.kind == "parameter"))
        record: dict[str, Any] = {"of": self._formula_number(step), "value": value}
        if step.file and step.line is not None:
            record["at"] = self._formatter.place(step.file, step.line)
        elif step.row and is_input:
            record["changed"] = 1
        if row and not record.get("at", "").endswith(f", {row}"):  # a row with no key is named by its line
            record["row"] = row
        if working := self._workings.of(step):
            values = self._workings.values(step, working)
            widths = [*map(len, values), len(value)]
            self._widths[working] = list(map(max, widths, self._widths.get(working, widths)))
            record["how"] = [self._working_numbers.setdefault(working, len(self._working_numbers)), *values]
        return record

    def _formula_number(self, step: Step) -> int:
        key = step.name, step.kind, step.source, step.formula
        number = self._formula_numbers.setdefault(key, len(self._formulas))
        if number == len(self._formulas):
            view, title = StepView(step, self._formatter), self._workings.title(step)
            lines = self._stored(self._lines.of_formula(step, title))
            self._formulas.append(
                {
                    "kind": step.kind,
                    "name": step.name if step.label and step.kind not in ("part", "aggregate") else None,
                    "title": shortened(title) if isinstance(title, str) else self._title(title),
                    "lines": lines,
                    "source": step.formula and str(step.formula),
                    "clause": step.clause and [self._formatter.clause(step.clause), view.clause_label or ""],
                    "remarks": view.remarks,
                }
            )
        return number

    def _title(self, title: e.Expression) -> tuple[int, int]:
        return self._line(self._lines.typesetter.box(title, _TITLE_ROOM))

    def _stored(self, lines: Iterator[tuple[str, list[Box]]]) -> _Lines:
        """A stack is stored line by line, so that its lead stands beside the first."""
        return [(lead, [self._line(line) for box in boxes for line in box.lines or [box]]) for lead, boxes in lines]

    def _line(self, box: Box) -> tuple[int, int]:
        if box.markup not in self._element_numbers:
            self._element_numbers[box.markup] = self._pool.add(box)
        return self._element_numbers[box.markup], round(box.width)


def decision_text(row: Span) -> str:
    """A decision table's row, under the table's heading."""
    source = row.source
    above = row.line
    while above > 1 and source.line(above - 1).lstrip().startswith(("|", "#")):
        above -= 1
    while above < row.line and source.line(above).lstrip().startswith("#"):
        above += 1
    return "\n".join(shortened(source.line(line).strip()) for line in dict.fromkeys([above, row.line]))
