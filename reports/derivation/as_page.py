"""Derivations as the data from which the audit report's script builds a tree when a figure is clicked."""

import json
from typing import Any

from markupsafe import Markup

from ...dsl.source import Span
from ...runtime.explain.explainer import Filled, Step
from ...texts import shortened
from ..formatting import Formatter
from .view import KIND_NOTES, StepView, literal

_LONGEST_FORMULA = 2000


class PageData:
    """Steps refer to their parts and their formulas by number, so that each is stored once."""

    def __init__(self, formatter: Formatter) -> None:
        self.steps: list[dict[str, Any]] = []
        self._formatter = formatter
        self._formulas: list[dict[str, Any]] = []
        self._formula_numbers: dict[object, int] = {}

    def as_json(self) -> Markup:
        """Safe inside a script element."""
        notes = {kind: self._formatter.title(note) for kind, note in KIND_NOTES.items()}
        data = {"formulas": self._formulas, "steps": self.steps, "kindNotes": notes}
        return Markup(json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))

    def record(self, step: Step, row: str) -> dict[str, Any]:
        """A step without its parts. The caller adds those, and puts it among `steps`."""
        view, is_input = StepView(step, self._formatter), step.kind in ("input", "given")
        value = self._formatter.with_unit(step.value, step.type, precise=is_input or step.kind == "parameter")
        record: dict[str, Any] = {"of": self._formula_number(view), "value": shortened(value)}
        if view.place and step.line is not None:
            record["at"] = view.place
        elif step.row and is_input:
            record["changed"] = 1
        if row and not record.get("at", "").endswith(f", {row}"):  # a row with no key is named by its line
            record["row"] = row
        if view.has_values:
            record["filled"] = [shortened(text, _LONGEST_FORMULA) for text in view.with_values(self._in_formula)]
        if step.matched is not None:
            record["matched"] = [decision_text(step.matched), str(step.matched)]
        return record

    def _in_formula(self, piece: Filled) -> str:
        if piece.value is None:
            return self._formatter.say("пусто", "empty")
        if isinstance(piece.value, str) and piece.type.kind != "model":
            return literal(shortened(piece.value))
        return self._formatter.value(piece.value, piece.type, precise=True)

    def _formula_number(self, view: StepView) -> int:
        step = view.step
        number = self._formula_numbers.setdefault((step.name, step.kind, step.formula), len(self._formulas))
        if number == len(self._formulas):
            self._formulas.append(
                {
                    "kind": step.kind,
                    "name": view.name,
                    "label": view.label,
                    "text": view.formula and shortened(view.formula, _LONGEST_FORMULA),
                    "source": step.formula and str(step.formula),
                    "clause": step.clause and [self._formatter.clause(step.clause), view.clause_label or ""],
                    "remarks": view.remarks,
                }
            )
        return number


def decision_text(row: Span) -> str:
    """A decision table's row, under the table's heading."""
    source = row.source
    above = row.line
    while above > 1 and source.line(above - 1).lstrip().startswith(("|", "#")):
        above -= 1
    while above < row.line and source.line(above).lstrip().startswith("#"):
        above += 1
    return "\n".join(shortened(source.line(line).strip()) for line in dict.fromkeys([above, row.line]))
