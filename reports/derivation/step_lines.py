"""The typeset lines of a step on a page: its formula, why the row took its branch, and the calculation."""

from collections.abc import Iterator, Sequence

from ...dsl.ir.types import CHECK_OUTCOME
from ...dsl.syntax import expressions as e
from ...runtime.explain.explainer import Step
from ..methodology import mathml as m
from ..methodology.mathml import Box
from .labelled import LabelledTypesetter
from .math_tree import slot
from .sentences import Sentences
from .workings import Working, Workings


class StepLines:
    """Each group of lines comes with the words that lead it. `room` is the width of a line, in characters."""

    def __init__(self, workings: Workings, room: float) -> None:
        self._workings, self._room = workings, room
        self.typesetter = LabelledTypesetter(workings.names)

    def of_formula(self, step: Step, title: str | e.Expression) -> Iterator[tuple[str, list[Box]]]:
        formula, whole, say = step.source, self._workings.whole(step), self.typesetter.say
        if formula is None or whole is None or step.formula is None:
            return
        lead, when = say("Формула", "Formula"), say("Задано, когда", "Defined when")
        if step.type == CHECK_OUTCOME:
            lead, when = say("Выполнено, если", "Passes if"), say("Применяется, когда", "Applies when")
        elif step.type.kind == "flag" and step.kind != "default":
            lead = say("Да, если", "Yes if")
        if whole is not title:
            yield lead, [self.typesetter.box(whole, self._room)]
        if formula.when is not None:
            yield when, [self.typesetter.box(self._workings.labels.readable(formula.when, formula), self._room)]

    def of_working(self, working: Working, widths: Sequence[int]) -> Iterator[tuple[str, list[Box]]]:
        """`widths` are those of the texts for its slots. The last slot is for the step's result."""
        typesetter, room = LabelledTypesetter(self._workings.names, widths), self._room
        yield from Sentences(typesetter, self._workings.labels, room).why(working)
        shown = working.with_values or (working.branch if working.is_chosen else None)
        if shown is None:
            return
        box = typesetter.box(shown, room)
        lines = list(box.lines or [box])
        if not isinstance(shown, e.Number | e.Text | e.Date | e.Empty):
            last, result = lines.pop(), m.row(m.operator("="), slot(len(widths) - 1, widths[-1]))
            lines += [m.row(last, result)] if last.width + result.width <= room else [last, result]
        yield typesetter.say("Расчёт", "Calculation"), lines
