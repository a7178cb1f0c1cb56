"""The steps of the derivations, worded and packed for the page's script. Each is stored once."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Clause
from ...dsl.source import Span
from ...dsl.syntax.tokens import one_line
from ...runtime.explain.explainer import Explanation, Filled, Step
from ...runtime.explain.figures import Figure
from ...runtime.result import Result
from ..formatting import Formatter, number
from .names import clipped, joined, row_keys
from .tracing import Tracer, terms_of
from .wording import clause_title, place_of

_LONGEST_FORMULA = 2000


class Derivations:
    def __init__(self, result: Result, formatter: Formatter, tracer: Tracer) -> None:
        self._result, self._formatter, self._tracer, self._traced = result, formatter, tracer, tracer.steps
        self._numbers = {figure: place for place, figure in enumerate(self._traced)}
        self._formulas: list[dict[str, Any]] = []
        self._formula_numbers: dict[object, int] = {}
        self._tree_numbers: dict[str, int] = {}
        self._names = self._row_names()
        self._steps = [self._traced_step(figure, step) for figure, step in self._traced.items()]

    def as_json(self) -> Markup:
        """Safe inside a script element."""
        packed = {"formulas": self._formulas, "steps": self._steps}
        return Markup(json.dumps(packed, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))

    def number_of(self, figure: Figure | None) -> int | None:
        """None unless the figure unfolds."""
        return self._numbers.get(figure) if figure else None

    def is_traced(self, figure: Figure) -> bool:
        """Whether it unfolds further than its own formula, where there is further to go."""
        return figure in self._numbers and "cut" not in self._steps[self._numbers[figure]]

    def add(self, explanation: Explanation) -> int:
        parts = [self.add(part) for part in explanation.parts]
        packed = self._packed(explanation.step, clipped(explanation.step.row))
        if parts:
            packed |= {"parts": parts, "main": max(reversed(parts), key=lambda part: "parts" in self._steps[part])}
        place = self._tree_numbers.setdefault(repr(packed), len(self._steps))
        if place == len(self._steps):
            self._steps.append(packed)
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
                names |= {(space, row): joined(texts) for row, texts in zip(rows, keys, strict=True)}
        return names

    def _traced_step(self, figure: Figure, step: Step) -> dict[str, Any]:
        names = [name for row in figure.rows if (name := self._names.get(row))] if step.row else []
        packed = self._packed(step, joined(names))
        numbers = [self._numbers.get(part) for part in step.parts]
        if None in numbers or (numbers and figure not in self._tracer.followed):
            return packed | {"cut": 1}
        parts = [self._traced[part] for part in step.parts]
        terms = terms_of(figure.target)
        if parts:
            packed |= {"parts": numbers, "main": numbers[0 if terms else self._main_part(step, parts)]}
        if terms and step.omitted:
            packed["more"] = number(step.omitted, self._formatter.lang)
            if terms[0].how == "sum" and len(terms[0].formulas) == 1 and isinstance(step.value, float):
                rest = step.value - sum(part.value for part in parts if isinstance(part.value, float))
                is_noise = math.isfinite(rest) and abs(rest) < 1e-14 * abs(step.value)
                packed["rest"] = self._formatter.with_unit(0.0 if is_noise else rest, step.type)
        return packed

    def _main_part(self, step: Step, parts: Sequence[Step]) -> int:
        """The part that a reader would open next: the nearest in size of like amounts, or else the deepest."""

        def interest(place: int) -> tuple[bool, bool, bool, float, int]:
            part, height = parts[place], self._tracer.height(step.parts[place].target)
            size = abs(part.value) if isinstance(part.value, float) else 0
            is_alike = size and part.type.unit and part.type.unit == step.type.unit
            gap = abs(size - abs(step.value)) if is_alike and isinstance(step.value, float) else math.inf
            return bool(size) and part.value == step.value, bool(part.parts), bool(size), -gap, height

        return max(range(len(parts)), key=interest)

    def _packed(self, step: Step, row: str) -> dict[str, Any]:
        is_written = step.kind in ("input", "given", "parameter")
        packed: dict[str, Any] = {
            "of": self._formula_number(step),
            "value": clipped(self._formatter.with_unit(step.value, step.type, is_written)),
        }
        if step.file and step.line is not None:
            packed["at"] = place_of(step.file, step.line, self._formatter.lang)
        elif step.row and step.kind in ("input", "given"):
            packed["changed"] = 1
        if row and not packed.get("at", "").endswith(f", {row}"):  # a row with no key is named by its line
            packed["row"] = row
        if len(step.filled) > 1 and any(isinstance(piece, Filled) for piece in step.filled):
            packed["filled"] = self._filled(step.filled)
        if step.matched is not None:
            packed["matched"] = [decision_text(step.matched), str(step.matched)]
        return packed

    def _filled(self, pieces: Sequence[str | Filled]) -> list[str]:
        """Text and values in turn, beginning with text."""
        texts = [""]
        for piece in pieces:
            if isinstance(piece, str):
                texts[-1] += clipped(piece, _LONGEST_FORMULA)
            elif isinstance(piece.value, str) and piece.type.kind != "model":  # quoted, as constants are
                texts += [f'"{clipped(piece.value)}"', ""]
            elif piece.value is None:
                texts += ["пусто" if self._formatter.lang == "ru" else "empty", ""]
            else:
                texts += [self._formatter.value(piece.value, piece.type, precise=True), ""]
        return texts

    def _formula_number(self, step: Step) -> int:
        key = (step.name, step.kind, step.formula)
        if key not in self._formula_numbers:
            self._formula_numbers[key] = len(self._formulas)
            self._formulas.append(self._formula(step))
        return self._formula_numbers[key]

    def _formula(self, step: Step) -> dict[str, Any]:
        lang = self._formatter.lang
        text = step.formula and clipped(one_line(step.formula.text), _LONGEST_FORMULA)
        is_nameless = step.kind == "aggregate" or not step.name
        return {
            "kind": step.kind,
            "name": None if is_nameless else step.name,
            "label": step.label and step.label.text(lang),
            "text": text,
            "source": step.formula and str(step.formula),
            "clause": self._clause(step.clause),
            "remarks": [[remark.kind, remark.text.text(lang)] for remark in step.remarks],
        }

    def _clause(self, clause: Clause | None) -> list[str] | None:
        if clause is None:
            return None
        title = self._formatter.title(clause.label, "")
        return [clause_title(clause, self._result.program, self._formatter.lang), title]


def decision_text(row: Span) -> str:
    """A decision table's row, under the table's heading."""
    source = row.source
    above = row.line
    while above > 1 and source.line(above - 1).lstrip().startswith(("|", "#")):
        above -= 1
    while above < row.line and source.line(above).lstrip().startswith("#"):
        above += 1
    return "\n".join(clipped(source.line(line).strip()) for line in dict.fromkeys([above, row.line]))
