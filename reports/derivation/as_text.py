"""A derivation as a tree of lines for the terminal."""

import math
from collections.abc import Iterator

from ...dsl.ir.program import Program
from ...dsl.schema import Language
from ...runtime.explain.explainer import Explanation, Filled
from ...texts import shortened
from ..formatting import NO_BREAK_SPACE, PRECISE_DIGITS, SHORT_TEXT, Formatter, Locale
from .view import KIND_NOTES, StepView, literal


def derivation_lines(explanation: Explanation, program: Program, lang: Language) -> list[str]:
    root = StepView.of_tree(explanation, Formatter(lang, program))
    lines, notes = list(_branch(root, "", "", None)), list(_footnotes(root))
    return [*lines, "", *notes] if notes else lines


def _branch(view: StepView, lead: str, margin: str, row_above: str | None) -> Iterator[str]:
    """`lead` begins the step's first line, and `margin` its others. `row_above` is None at the root."""
    step, say, heading = view.step, view.formatter.say, lead + _heading(view, row_above)
    if view.folded:
        mark = say("(раскрыто в другой ветви)", "(unfolded in another branch)") if view.folded == "repeat" else "[+]"
        yield f"{heading}  {mark}"
        if row_above is None:
            yield from (f"  {line}" for line in _working(view))
        return
    yield heading
    yield from (f"{margin}{'│' if view.parts or step.omitted else ' '} {line}" for line in _working(view))
    for place, part in enumerate(view.parts, 1):
        first, others = ("└ ", "  ") if place == len(view.parts) and not step.omitted else ("├ ", "│ ")
        yield from _branch(part, margin + first, margin + others, step.row or row_above or "")
    if step.omitted:
        count = view.formatter.number(step.omitted)
        yield f"{margin}└ … {say(f'ещё строк: {count}', f'{count} more')}"


def _heading(view: StepView, row_above: str | None) -> str:
    step, formatter = view.step, view.formatter
    name = view.name or shortened(view.formula or step.name, SHORT_TEXT)
    row = f" [{shortened(step.row, SHORT_TEXT)}]" if step.row and step.row != row_above else ""
    value = shortened(formatter.with_unit(step.value, step.type, precise=True), SHORT_TEXT)
    origin = ": ".join(filter(None, [view.place, formatter.title(KIND_NOTES.get(step.kind))]))
    notes = [view.label, formatter.citation(step.clause) if step.clause else None, origin]
    return " · ".join([f"{name}{row} = {value}", *filter(None, notes)])


def _working(view: StepView) -> Iterator[str]:
    if view.decision_row:
        yield f"{view.formatter.say('строка таблицы решений', 'decision row')}: {view.decision_row}"
    elif view.formula and (view.step.parts or view.step.kind != "default"):
        if view.name:
            yield f"= {view.formula}"
        if view.has_values and (filled := "".join(view.with_values(_in_formula))) != view.formula:
            yield f"= {filled}"


def _in_formula(piece: Filled) -> str:
    return literal(shortened(piece.value, SHORT_TEXT) if isinstance(piece.value, str) else piece.value, _number)


def _number(value: float) -> str:
    """With a decimal point in either language: a decimal comma would be lost among the commas of a call."""
    if not math.isfinite(value):
        return {math.inf: "infinity", -math.inf: "-infinity"}.get(value, "?")
    digits = max(PRECISE_DIGITS, min(len(f"{abs(value):.0f}") + 2, 15))
    return Locale("en").number(value, digits=digits).replace(",", NO_BREAK_SPACE).replace("−", "-")


def _footnotes(root: StepView) -> Iterator[str]:
    formatter, views = root.formatter, [root]
    for view in views:
        views += view.parts
    yield from (f"{formatter.remark_title(kind)}: {text}" for kind, text in root.remarks)
    if folded := sum(view.folded == "depth" for view in views):
        yield formatter.say(
            f"Не раскрыто величин: {folded} (отмечены [+]). Запросите любую по имени или задайте --depth N.",
            f"Figures not unfolded: {folded} (marked [+]). Ask for one by its name, or give --depth N.",
        )
    if omitted := sum(view.step.omitted for view in views if not view.folded):
        yield formatter.say(
            f"Не показано строк в агрегатах: {formatter.number(omitted)}. Больше строк выводит --terms N.",
            f"Rows of aggregates not shown: {formatter.number(omitted)}. --terms N lists more.",
        )
