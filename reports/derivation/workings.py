"""The working of one step: its formula with labels, why the row took its branch, and the same with the values in."""

import math
from collections.abc import Hashable
from typing import NamedTuple

from attrs import field

from ...dsl.ir.program import Formula, Program
from ...dsl.ir.types import CHECK_OUTCOME, Type
from ...dsl.schema import Label, Language
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...records import define
from ...runtime.explain.explainer import Filled, Step
from ...runtime.explain.subexpressions import is_put_in_whole
from ...runtime.query import Plain
from ...texts import shortened
from ..formatting import SHORT_TEXT
from ..methodology.names import ProgramNames
from ..row_names import row_in_words
from .branches import Branches, Fact, with_parts, without_repeats
from .labelled import Labels, Slot, is_short

_INFINITIES = (math.inf, -math.inf)
_BECAUSE = Label("Так как", "Because")
_OUTCOMES: dict[Plain, Label] = {
    "pass": Label("Выполнено, так как", "Passes because"),
    "fail": Label("Нарушено, так как", "Fails because"),
    "skip": Label("Не применяется, так как", "Skipped because"),
    True: Label("Да, так как", "Yes, because"),
    False: Label("Нет, так как", "No, because"),
    None: Label("Не определено, так как", "Undefined because"),
}


class Reason(NamedTuple):
    """A fact, with labels and with values."""

    labelled: e.Expression
    with_values: e.Expression
    holds: bool


class Argument(NamedTuple):
    """One argument of a decision table, with the cell that it fits in the matched row."""

    labelled: e.Expression
    value: e.Expression
    cell: s.Cell | None
    """None if no row fits, so that `otherwise` applies."""
    type: Type


@define(eq=False)
class Working:
    """What is the same on all the rows that take the same branches of one formula. Their values go into its slots."""

    formula: Formula
    is_condition: bool
    """Whether the formula is that of a flag or a check. Its reasons then say why it holds or fails."""
    reasons_title: Label = _BECAUSE
    reasons: list[Reason] = field(factory=list)
    applies_because: list[Reason] = field(factory=list)
    """Why the formula's `when` holds."""
    arguments: list[Argument] = field(factory=list)
    branch: e.Expression | None = None
    """The branch taken, with labels."""
    is_chosen: bool = False
    """Whether the formula has other branches."""
    with_values: e.Expression | None = None
    """The branch taken, if it has more to show than the result."""
    slots: list[tuple[Span, bool]] = field(factory=list)
    """The part of the formula whose value fills each slot, and whether a negative value needs brackets there."""

    @property
    def matched_title(self) -> Label:
        if any(argument.cell is None for argument in self.arguments):
            return Label("Строка «иначе», так как", "Row “otherwise”, because")
        return Label("Строка таблицы решений:", "Decision row:")


class Workings:
    def __init__(self, program: Program, lang: Language) -> None:
        self.names = ProgramNames(program, lang)
        self.labels, self._formatter = Labels(self.names), self.names.format
        self._known: dict[Hashable, Working] = {}
        self._wholes: dict[tuple[Formula, Type], e.Expression] = {}

    def of(self, step: Step) -> Working | None:
        """None for an input, and for a step that is shown with its value alone."""
        formula = step.source
        if formula is None or step.formula is None or (formula.expression or formula.decision) is None:
            return None
        states = [(span.start, span.end, _state(each.value)) for span, each in step.values.items()]
        key = formula, step.matched, step.value is None, *states
        if (working := self._known.get(key)) is None:
            working = self._known[key] = _Builder(formula, step, self.labels).working()
        return working

    def values(self, step: Step, working: Working) -> list[str]:
        """The text for each slot."""
        texts = [(self._text(step.values[span]), is_operand) for span, is_operand in working.slots]
        return [f"({text})" if is_operand and text.startswith("−") else text for text, is_operand in texts]

    def whole(self, step: Step) -> e.Expression | None:
        """The formula with labels, and with all its branches. It is the same object each time."""
        formula = step.source
        if formula is None or formula.expression is None:
            return None
        if (key := (formula, step.type)) not in self._wholes:
            self._wholes[key] = self.labels.readable(formula.expression, formula, step.type)
        return self._wholes[key]

    def title(self, step: Step) -> str | e.Expression:
        """Its label or, for a part of a formula that has none, the formula as its owner shows it."""
        formula, label = step.source, step.label or (step.source and step.source.local_label)
        if label is not None or formula is None or step.kind not in ("part", "aggregate"):
            referred = step.type.table
            return self._formatter.title(label or (referred.label if referred else None), step.name)
        whole = self.whole(step)
        if whole is not None and step.figure is not None and step.figure.is_after:
            return e.Call(whole.span, e.Name(Span(whole.span.source, 0, 0), "after"), (whole,), None)
        is_function = formula.name.endswith(")")
        if whole is not None and not is_function and (is_short(whole) or step.kind == "aggregate"):
            return whole
        return formula.name.partition("(")[0] or self._formatter.say("Значение в строке", "Value on the row")

    def result(self, step: Step, precise: bool) -> str:
        if isinstance(step.value, str) and step.type.table is not None:
            return row_in_words(self._formatter, step.type.table, step.value)
        if step.value == 0 and step.aggregate is not None and step.aggregate.is_listing:
            return self._formatter.say("нет", "none")
        if step.value == "" or step.value in _INFINITIES:
            return self._text(Filled("", step.value, step.type))
        return self._formatter.with_unit(step.value, step.type, precise)

    def _text(self, piece: Filled) -> str:
        formatter, value = self._formatter, piece.value
        if value is None:
            return formatter.say("пусто", "empty")
        if value in _INFINITIES:
            return "−" * (value == -math.inf) + formatter.say("бесконечность", "infinity")
        if not isinstance(value, str) or piece.type.kind == "model":
            return formatter.value(value, piece.type, precise=True)
        text = (
            row_in_words(formatter, piece.type.table, value)
            if piece.type.table
            else formatter.choice(value, piece.type)
        )
        return formatter.say("«{}»", "“{}”").format(shortened(text, SHORT_TEXT))


def _state(value: Plain) -> bool | str:
    return value if isinstance(value, bool) else "missing" if value is None else "present"


class _Builder:
    def __init__(self, formula: Formula, step: Step, labels: Labels) -> None:
        self._formula, self._step, self._labels = formula, step, labels
        self._branches = Branches(formula, step.values)
        self._working = Working(formula, step.type.kind == "flag" or step.type == CHECK_OUTCOME)

    def working(self) -> Working:
        formula, step, working, branches = self._formula, self._step, self._working, self._branches
        expression = formula.results[step.matched] if step.matched else formula.expression
        if formula.decision is not None:
            self._add_arguments(formula.decision)
        if formula.when is not None and not branches.truth(formula.when):
            working.reasons_title = _OUTCOMES[step.value]
            facts = branches.why(formula.when)
        elif expression is None:
            assert formula.decision is not None
            working.reasons_title = _OUTCOMES[None]
            facts = [fact for each in formula.decision.arguments for fact in branches.missing(each.name)]
        else:
            if formula.when is not None:
                working.applies_because = list(map(self._reason, Branches(formula, step.values).why(formula.when)))
            facts = self._follow(expression)
        working.reasons = list(map(self._reason, without_repeats([*branches.facts, *facts])))
        return working

    def _follow(self, expression: e.Expression) -> list[Fact]:
        """Sets the branch taken. Gives the facts that settle its value, if that is a flag or is missing."""
        step, working, branches = self._step, self._working, self._branches
        if working.is_condition:
            working.reasons_title = _OUTCOMES[step.value]
            is_whole = is_put_in_whole(expression, self._formula)
            working.branch = self._labels.readable(expression, self._formula)
            return [] if is_whole else branches.why(expression)
        taken = branches.taken(expression)
        working.branch = self._labels.readable(taken, self._formula, step.type)
        working.is_chosen = taken is not self._formula.expression
        if step.value is None:
            working.reasons_title = _OUTCOMES[None]
            return branches.missing(taken)
        count = len(working.slots)
        with_values = self._with_slots(taken)
        if isinstance(with_values, Slot) or len(working.slots) == count:
            del working.slots[count:]
        else:
            working.with_values = with_values
        return []

    def _add_arguments(self, decision: s.Decision) -> None:
        if self._step.matched is None:
            return
        row = next((row for row in decision.children(s.Row) if row.span == self._step.matched), None)
        for place, argument in enumerate(decision.arguments):
            cell, known = row.cells[place] if row else None, self._step.values.get(argument.name.span)
            if known is not None and (cell is None or cell.text != "any"):
                labelled = self._labels.readable(argument.name, self._formula)
                self._working.arguments.append(Argument(labelled, self._with_slots(argument.name), cell, known.type))

    def _reason(self, fact: Fact) -> Reason:
        condition = fact.condition
        labelled = self._labels.readable(condition, self._formula)
        if not isinstance(condition, e.Compare | e.Membership):
            return Reason(labelled, labelled, fact.holds)
        # The written values are taken from the labelled form, where a value of a choice has its label.
        written = {part.span: part for part in labelled.parts() if isinstance(part, e.Text)}
        with_values = with_parts(condition, lambda part: written.get(part.span) or self._with_slots(part))
        return Reason(labelled, with_values, fact.holds)

    def _with_slots(self, expression: e.Expression, is_operand: bool = False) -> e.Expression:
        known, slots = self._step.values.get(expression.span), self._working.slots
        is_whole = is_put_in_whole(expression, self._formula)
        if isinstance(expression, e.Name) and self._labels.is_written_value(expression):
            return expression
        if known is not None and (is_whole or known.type.kind == "flag"):
            if (expression.span, is_operand) not in slots:
                slots.append((expression.span, is_operand))
            return Slot(expression.span, slots.index((expression.span, is_operand)))
        if is_whole or isinstance(expression, e.Number):
            return self._labels.readable(expression, self._formula)
        if isinstance(expression, e.Index):
            return self._with_slots(expression.base, is_operand)
        if isinstance(expression, e.Call):
            return expression.replaced(arguments=tuple(map(self._with_slots, expression.arguments)))
        if isinstance(expression, e.Binary) and expression.operator == "/":
            return with_parts(expression, self._with_slots)
        is_arithmetic = isinstance(expression, e.Binary | e.Unary)
        return with_parts(expression, lambda part: self._with_slots(part, is_arithmetic))
