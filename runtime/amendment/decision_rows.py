"""The decisions that a new value of a choice needs a row in, and the results that such a row can give."""

from collections.abc import Iterator, Sequence
from typing import Any

from attrs import frozen

from ...dsl.compiler import Analysis
from ...dsl.declared import Declared
from ...dsl.schema import Label
from ...dsl.syntax import statements as s
from ...dsl.syntax.tokens import quoted, tokenize, unquoted


@frozen
class DecisionOnChoice:
    name: str
    label: Label | None
    results: dict[str, Label | None]
    """Each result that its rows give, as it is written, with its label if it is a value of a choice."""
    result_choice: str | None
    """The choice that the results are values of."""
    has_default: bool


def decisions_on(choice: str, formulas: Sequence[Declared[Any]], analysis: Analysis) -> Iterator[DecisionOnChoice]:
    """Those whose one argument is of this choice. In one with ranges, a new value goes by its place on the scale."""
    assert analysis.program is not None
    for declared in formulas:
        decision = declared.statement
        arguments = decision.arguments if isinstance(decision, s.Decision) else ()
        if [each.type and each.type.names[0].text for each in arguments] != [choice]:
            continue
        if any(_has_range(row.cells[0]) for row in decision.children(s.Row)):
            continue
        written = list(dict.fromkeys(row.cells[-1].text for row in decision.children(s.Row)[1:]))
        others = {name: values for name, values in analysis.program.choices.items() if name != choice}
        fitting = [name for name, values in others.items() if set(written) <= set(map(quoted, values))]
        target = min(fitting, key=lambda name: len(others[name]), default=None)
        results = {text: others[target][unquoted(text)] if target else None for text in written}
        yield DecisionOnChoice(decision.name.text, declared.label, results, target, bool(decision.children(s.Default)))


def _has_range(cell: s.Cell) -> bool:
    return any(token.text in ("<", "<=", ">", ">=") for token in tokenize(cell.text, 0, len(cell.text)))
