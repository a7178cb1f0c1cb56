"""An explanation as plain data, ready for `json.dumps`."""

import datetime
import math
from typing import Any

from ...dsl.ir.program import Program
from ...dsl.ir.types import unit_text
from ...dsl.schema import Language
from ...dsl.source import Span
from ...dsl.syntax.tokens import one_line
from ...runtime.explain.explainer import Explanation, Filled, Step
from ...runtime.query import Plain, plain_text

FORMAT_VERSION = 1


def explanation_json(explanation: Explanation, program: Program, lang: Language) -> dict[str, Any]:
    """Values are not rounded. Only labels and remarks depend on the language."""
    unfolded = explanation.unfolded()

    def node(tree: Explanation) -> dict[str, Any]:
        folded = None if tree.parts or not tree.step.parts else "repeat" if id(tree.step) in unfolded else "depth"
        return {**_step(tree.step, lang), "folded": folded, "parts": [node(part) for part in tree.parts]}

    return {
        "format": "metodika-explanation",
        "format_version": FORMAT_VERSION,
        "rulebook": program.name,
        "edition": program.edition and program.edition.name,
        "figure": node(explanation),
    }


def _step(step: Step, lang: Language) -> dict[str, Any]:
    clause = step.clause
    return {
        "name": step.name or None,
        "label": step.label and step.label.text(lang),
        "row": step.row or None,
        "kind": step.kind,
        "value": _value(step.value),
        "type": "number" if step.type.kind == "nothing" else step.type.kind,
        "unit": unit_text(step.type.unit or ()) or None,
        "clause": clause
        and {"rulebook": clause.rulebook, "number": clause.number, "label": clause.label and clause.label.text(lang)},
        "remarks": [{"kind": remark.kind, "text": remark.text.text(lang)} for remark in step.remarks],
        "formula": step.formula and _rule_text(step.formula),
        "with_values": "".join(map(_filled_text, step.filled)) or None,
        "decision_row": step.matched and _rule_text(step.matched),
        "input": None if step.file is None else {"file": step.file, "line": step.line},
        "omitted_terms": step.omitted,
    }


def _value(value: Plain) -> float | bool | str | None:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "infinity" if value > 0 else "-infinity"
    return value.isoformat() if isinstance(value, datetime.date) else value


def _rule_text(span: Span) -> dict[str, Any]:
    return {"text": one_line(span.text), "file": span.source.name, "line": span.line}


def _filled_text(part: str | Filled) -> str:
    if isinstance(part, str):
        return part
    if part.value is None or isinstance(part.value, str):
        return "empty" if part.value is None else f'"{part.value}"'
    text = plain_text(part.value)
    return f"({text})" if text.startswith("-") else text
