"""A derivation as a tree of lines for the terminal."""

from collections.abc import Iterator, Sequence
from math import inf

from ...dsl.ir.program import ReplacementNote
from ...dsl.schema import Language
from ...dsl.syntax import expressions as e
from ...runtime.explain.explainer import Explanation, Step
from ...runtime.result import Result
from ...texts import shortened
from ..formatting import SHORT_TEXT
from ..methodology.mathml import Box
from ..row_names import figure_row
from .labelled import LabelledTypesetter
from .math_tree import linear, parse
from .sentences import Sentences
from .view import KIND_NOTES, StepView
from .workings import Workings

_LONGEST_LINE = 2000


def derivation_lines(explanation: Explanation, result: Result, lang: Language) -> list[str]:
    writer = _Writer(result, lang)
    root = StepView.of_tree(explanation, writer.formatter)
    lines, notes = list(writer.branch(root, "", "", None)), list(_footnotes(root))
    return [*lines, "", *notes] if notes else lines


class _Writer:
    def __init__(self, result: Result, lang: Language) -> None:
        self._result, self._workings = result, Workings(result.program, lang)
        self.formatter = self._workings.names.format
        self._say = self.formatter.say

    def branch(self, view: StepView, lead: str, margin: str, row_above: str | None) -> Iterator[str]:
        """`lead` begins the step's first line, and `margin` its others. `row_above` is None at the root."""
        step, say, heading = view.step, self._say, lead + self._heading(view, row_above)
        if view.folded:
            elsewhere = say("(раскрыто в другой ветви)", "(unfolded in another branch)")
            yield f"{heading}  {elsewhere if view.folded == 'repeat' else '[+]'}"
            if row_above is None:
                yield from (f"  {line}" for line in self._working(step))
            return
        yield heading
        yield from (f"{margin}{'│' if view.parts or step.omitted else ' '} {line}" for line in self._working(step))
        for place, part in enumerate(view.parts, 1):
            first, others = ("└ ", "  ") if place == len(view.parts) and not step.omitted else ("├ ", "│ ")
            yield from self.branch(part, margin + first, margin + others, step.row or row_above or "")
        if step.omitted:
            count = self.formatter.number(step.omitted)
            yield f"{margin}└ … {say(f'ещё строк: {count}', f'{count} more')}"

    def _heading(self, view: StepView, row_above: str | None) -> str:
        step, formatter, title = view.step, self.formatter, self._workings.title(view.step)
        name = step.name if step.label and step.kind not in ("part", "aggregate") else None
        title = shortened(title, SHORT_TEXT) if isinstance(title, str) else self._formula(title)
        is_named = step.row and step.row != row_above
        row = f" [{shortened(figure_row(self._result, formatter, step.figure), SHORT_TEXT)}]" if is_named else ""
        value = shortened(self._workings.result(step, precise=True), SHORT_TEXT)
        origin = ": ".join(filter(None, [view.place, formatter.title(KIND_NOTES.get(step.kind))]))
        notes = [formatter.citation(step.clause) if step.clause else None, origin, name]
        return " · ".join([f"{title}{row} = {value}", *filter(None, notes)])

    def _working(self, step: Step) -> Iterator[str]:
        working, say = self._workings.of(step), self._say
        if working is None or (step.kind == "default" and not step.parts):
            return
        values = self._workings.values(step, working)
        typesetter = LabelledTypesetter(self._workings.names, list(map(len, values)))
        sentences = Sentences(typesetter, self._workings.labels, inf)
        is_written = isinstance(working.branch, e.Text | e.Empty) and working.is_chosen
        if working.branch is not None and not is_written and working.branch != self._workings.title(step):
            lead = say("условие:", "condition:") if working.is_condition else "="
            yield f"{lead} {self._formula(working.branch)}"
        if working.with_values is not None:
            yield f"= {self._text(typesetter.box(working.with_values, inf), values)}"
        for lead, boxes in (*sentences.why(working), *sentences.why_it_applies(working)):
            yield f"{lead.lower()} {'; '.join(self._text(box, values) for box in boxes)}"

    def _formula(self, expression: e.Expression) -> str:
        return self._text(LabelledTypesetter(self._workings.names).box(expression, inf), ())

    def _text(self, box: Box, values: Sequence[str]) -> str:
        return shortened(linear(parse(box), values, self.formatter.lang), _LONGEST_LINE)


def _footnotes(root: StepView) -> Iterator[str]:
    formatter, views = root.formatter, [root]
    for view in views:
        views += view.parts
    yield from (f"{formatter.remark_title(kind)}: {text}" for kind, text in root.remarks)
    below = (remark for view in views for remark in view.step.remarks if remark not in root.step.remarks)
    for note in dict.fromkeys(remark for remark in below if isinstance(remark, ReplacementNote)):
        yield f"{formatter.remark_title(note.kind)}: {formatter.title(note.text)}"
    if folded := sum(view.folded == "depth" for view in views):
        yield formatter.say(
            f"Не раскрыто величин: {folded} (отмечены [+]). Запросите любую по названию или задайте --depth N.",
            f"Figures not unfolded: {folded} (marked [+]). Ask for one by its label or name, or give --depth N.",
        )
    if omitted := sum(view.step.omitted for view in views if not view.folded):
        yield formatter.say(
            f"Не показано строк в суммах и других итогах: {formatter.number(omitted)}. Больше строк выводит --terms N.",
            f"Rows of aggregates not shown: {formatter.number(omitted)}. --terms N lists more.",
        )
