"""What every format of a derivation shows of a step, in the reader's language."""

import math
from collections.abc import Sequence
from typing import Literal

from ...dsl.schema import Label
from ...dsl.syntax.tokens import one_line
from ...records import frozen
from ...runtime.explain.explainer import Explanation, Step
from ...runtime.query import Plain, plain_text
from ..formatting import Formatter

KIND_NOTES = {
    "parameter": Label("параметр", "parameter"),
    "default": Label("пусто, взято значение по умолчанию", "empty, so the default applies"),
    "given": Label("задано в данных вместо формулы", "given in place of the formula"),
}
"""What is said of a step of each kind whose value is neither computed nor a plain input."""


@frozen
class StepView:
    step: Step
    formatter: Formatter
    parts: tuple["StepView", ...] = ()
    folded: Literal["depth", "repeat"] | None = None
    """Why a step that has parts is shown without them: the tree ends here, or shows them in another branch."""

    @classmethod
    def of_tree(cls, root: Explanation, formatter: Formatter) -> "StepView":
        unfolded = root.unfolded()

        def view(tree: Explanation) -> StepView:
            if tree.step.parts and not tree.parts:
                return cls(tree.step, formatter, folded="repeat" if id(tree.step) in unfolded else "depth")
            return cls(tree.step, formatter, tuple(map(view, tree.parts)))

        return view(root)

    @property
    def name(self) -> str | None:
        """None for an aggregate or another part of a formula that is known only by its text."""
        return self.step.name if self.step.name and self.step.kind != "aggregate" else None

    @property
    def label(self) -> str | None:
        return self.formatter.title(self.step.label) if self.step.label else None

    @property
    def clause_label(self) -> str | None:
        clause = self.step.clause
        return self.formatter.title(clause.label) if clause and clause.label else None

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """The kind and the text of each."""
        return [(remark.kind, self.formatter.title(remark.text)) for remark in self.step.remarks]

    @property
    def place(self) -> str | None:
        """The file and line of an input."""
        return self.step.file and self.formatter.place(self.step.file, self.step.line)

    @property
    def formula(self) -> str | None:
        return one_line(self.step.formula.text) if self.step.formula else None

    @property
    def decision_row(self) -> str | None:
        return one_line(self.step.matched.text) if self.step.matched else None

    @property
    def with_values(self) -> str:
        """The formula's text, with values in place of names."""
        return "".join(piece if isinstance(piece, str) else _literal(piece.value) for piece in self.step.filled)

    def sum_of_omitted(self, parts: Sequence[Step]) -> str | None:
        """What the terms of a sum that are not among its parts add up to; None for any other aggregate."""
        step, terms = self.step, self.step.aggregate
        if terms is None or terms.how != "sum" or len(terms.formulas) != 1 or not isinstance(step.value, float):
            return None
        rest = step.value - sum(part.value for part in parts[step.first_term :] if isinstance(part.value, float))
        is_noise = math.isfinite(rest) and abs(rest) < 1e-14 * abs(step.value)
        return self.formatter.with_unit(0.0 if is_noise else rest, step.type)


def _literal(value: Plain) -> str:
    """A value as a rule file would have it inside a formula."""
    if value is None:
        return "empty"
    if isinstance(value, str):
        return f'"{value}"'
    text = plain_text(value)
    return f"({text})" if text.startswith("-") else text
