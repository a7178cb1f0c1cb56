"""A derivation as steps that are worked out only when they are opened."""

import math
from collections.abc import Iterator, Sequence

from attrs import frozen
from markupsafe import Markup

from ...dsl.ir.program import Column
from ...dsl.ir.types import CHECK_OUTCOME
from ...dsl.schema import Language
from ...dsl.source import Span
from ...reports.derivation.math_tree import filled
from ...reports.derivation.step_lines import StepLines
from ...reports.derivation.view import KIND_NOTES, StepView
from ...reports.derivation.workings import Workings
from ...reports.methodology.mathml import Box
from ...reports.row_names import figure_row, row_in_words
from ...runtime.evaluation import Evaluation
from ...runtime.explain.explainer import TERMS_SHOWN, Explainer, Explanation, Step
from ...runtime.explain.figures import Figure
from ...texts import encodable, shortened

MOST_TERMS = 500
"""How many terms of one aggregate can be listed."""
_MOST_SEARCHED = 60
"""How many steps are opened in search of a path down to an input row."""


@frozen
class Formula:
    """One typeset line."""

    mathml: Markup
    characters: int


@frozen(eq=False)
class ShownStep:
    step: Step
    title: str | Formula
    row: str
    value: str
    clause: str
    clause_title: str
    place: str
    """The file and line of an input."""
    note: str
    lines: list[tuple[str, list[Formula]]]
    remarks: list[tuple[str, str]]
    source: Span | None
    """Where its formula is written."""
    ready_parts: tuple[Explanation, ...] | None = None
    """Set for a step of an operation's verdict, whose parts are not figures of the book as it stands."""
    is_after: bool = False
    """It is a value on the book as an operation would leave it."""

    @property
    def unfolds(self) -> bool:
        return bool(self.lines or self.remarks or self.step.parts)

    @property
    def is_breach(self) -> bool:
        return self.step.type == CHECK_OUTCOME and self.step.value == "fail"


@frozen
class Parts:
    steps: list[ShownStep]
    omitted: int = 0
    """How many smaller terms of an aggregate are not listed."""
    omitted_sum: str = ""


class Steps:
    """`room` is the width of a line of a formula, in characters. Not for use from several threads at once."""

    def __init__(self, evaluation: Evaluation, lang: Language, room: float) -> None:
        self._evaluation, self._explainer, self._room = evaluation, Explainer(evaluation.query), room
        self._workings = Workings(evaluation.program, lang)
        self._lines, self._formatter = StepLines(self._workings, room), self._workings.names.format

    def root(self, subject: Figure | Explanation) -> ShownStep:
        """Raises a DataError if the figure's formula, which no output may have needed, fails on this book."""
        if isinstance(subject, Explanation):
            return self._of_verdict(subject, False)
        if isinstance(subject.target, Column):
            self._evaluation.verify([subject.target])
        return self._of_book(self._step(subject))

    def parts(self, shown: ShownStep, terms: int = TERMS_SHOWN) -> Parts:
        """An aggregate lists its `terms` largest terms."""
        step = shown.step
        if shown.ready_parts is not None:
            parts = [self._of_verdict(part, shown.is_after) for part in shown.ready_parts]
        else:
            if terms > TERMS_SHOWN and step.figure is not None:
                step = self._step(step.figure, min(terms, MOST_TERMS))
            found = self._explainer.steps(dict.fromkeys(step.parts))
            parts = [self._of_book(found[figure]) for figure in step.parts]
        rest = StepView(step, self._formatter).sum_of_omitted([part.step for part in parts]) if step.omitted else None
        return Parts(parts, step.omitted, rest or "")

    def main_path(self, root: ShownStep) -> dict[ShownStep, Parts]:
        """The steps to open, with their parts, to follow the part that matters most down to an input row.

        If none is found, the path is the first that was tried.
        """
        first_tried: dict[ShownStep, Parts] = {}
        waiting: list[tuple[ShownStep, dict[ShownStep, Parts]]] = [(root, {})]
        for _ in range(_MOST_SEARCHED):
            if not waiting:
                break
            shown, above = waiting.pop()
            parts = self.parts(shown)
            path = above | {shown: parts}
            below = _worth_following(path, shown, parts.steps)
            if not below and any(part.place for each in path.values() for part in each.steps):
                return path
            first_tried = path if above.keys() == first_tried.keys() else first_tried
            waiting += [(part, path) for part in reversed(below)]
        return first_tried

    def _step(self, figure: Figure, terms: int = TERMS_SHOWN) -> Step:
        return self._explainer.steps([figure], terms)[figure]

    def _of_book(self, step: Step) -> ShownStep:
        return self._shown(step, figure_row(self._evaluation, self._formatter, step.figure) if step.row else "")

    def _of_verdict(self, tree: Explanation, is_after: bool) -> ShownStep:
        """A verdict's tree ends at figures of the book. One that the operation leaves as it is unfolds further."""
        step, figure, query = tree.step, tree.step.figure, self._evaluation.query
        assert figure is not None
        is_after = is_after or figure.is_after
        program = self._evaluation.program
        is_of_book = isinstance(figure.target, Column) and not program.is_operation(figure.target.table)
        if is_of_book and not is_after and all(row < query.size(space) for space, row in figure.rows):
            own = self._step(figure)
            if _is_same(own, step):
                return self._of_book(own)
        tables = [table for space, _ in figure.rows if (table := query.table_of(space))]
        row = row_in_words(self._formatter, tables[0], step.row) if len(tables) == 1 and step.row else step.row
        return self._shown(step, shortened(row), tree.parts, is_after)

    def _shown(
        self, step: Step, row: str, ready_parts: tuple[Explanation, ...] | None = None, is_after: bool = False
    ) -> ShownStep:
        formatter, view, title = self._formatter, StepView(step, self._formatter), self._workings.title(step)
        value = shortened(self._workings.result(step, precise=step.kind in ("input", "given", "parameter")))
        place = encodable(view.place or "") if step.line is not None else ""
        lines = list(_typeset(self._lines.of_formula(step, title), ()))
        if working := self._workings.of(step):
            values = [*self._workings.values(step, working), value]
            lines += _typeset(self._lines.of_working(working, list(map(len, values))), values)
        after = formatter.say("после операции", "after the operation") if is_after and step.row else ""
        return ShownStep(
            step,
            shortened(title) if isinstance(title, str) else _formula(self._lines.typesetter.box(title, self._room), ()),
            "" if place.endswith(f", {row}") else row,  # a row with no key is named by its line
            value,
            formatter.clause(step.clause),
            view.clause_label or "",
            place,
            formatter.title(KIND_NOTES.get(step.kind), after),
            lines,
            [(formatter.remark_title(kind), text) for kind, text in view.remarks],
            step.formula or (step.clause.span if step.clause else None),
            ready_parts,
            is_after,
        )


def _worth_following(path: dict[ShownStep, Parts], shown: ShownStep, parts: list[ShownStep]) -> list[ShownStep]:
    """No formula is followed twice, or a recurrence would lead through every earlier day."""
    seen = {each.step.figure.target for each in path if each.step.figure}
    ranked = (parts[place] for place in shown.step.by_interest([part.step for part in parts]))
    return [part for part in ranked if part.step.parts and part.step.figure and part.step.figure.target not in seen]


def _is_same(one: Step, other: Step) -> bool:
    if isinstance(one.value, float) and isinstance(other.value, float):
        return math.isclose(one.value, other.value, rel_tol=1e-12)
    return one.value == other.value


def _typeset(groups: Iterator[tuple[str, list[Box]]], values: Sequence[str]) -> Iterator[tuple[str, list[Formula]]]:
    for lead, boxes in groups:
        yield lead, [_formula(line, values) for box in boxes for line in box.lines or [box]]


def _formula(box: Box, values: Sequence[str]) -> Formula:
    return Formula(filled(box, values), round(box.width))
