"""Why an operation was refused: one line for each failed check, shown without a click and so also in print."""

from collections.abc import Iterator

from attrs import frozen

from ...dsl.ir.types import CHECK_OUTCOME
from ...runtime.explain.explainer import Explanation, Step
from ...runtime.operations import Verdict
from ...texts import shortened
from ..formatting import Formatter


@frozen
class Reason:
    check: str
    clause: str
    figures: list[tuple[str, str]]
    """The title and value of each figure that the check compared."""


def reasons_of(verdict: Verdict, formatter: Formatter) -> list[Reason]:
    failed = (each for each in verdict.explanations[: len(verdict.checks)] if each.step.value == "fail")
    return [_reason(check, formatter) for check in failed]


def _reason(check: Explanation, formatter: Formatter) -> Reason:
    clause, steps = check.step.clause, list(_figures(check))
    numbers = [step for step in steps if step.type.kind == "number"]
    figures = (
        (_title(step, formatter), shortened(formatter.with_unit(step.value, step.type, precise=True)))
        for step in numbers or steps
    )
    return Reason(_title(check.step, formatter), formatter.clause(clause), list(dict.fromkeys(figures)))


def _figures(explanation: Explanation) -> Iterator[Step]:
    """The figures under a check. Conditions and unlabelled aliases are unfolded, and other checks are skipped."""
    for part in explanation.parts:
        step = part.step
        if step.type == CHECK_OUTCOME:
            continue
        is_condition = step.type.kind == "flag"
        is_alias = step.label is None and any(each.step.value == step.value for each in part.parts)
        if part.parts and (is_condition or is_alias):
            yield from _figures(part)
        else:
            yield step


def _title(step: Step, formatter: Formatter) -> str:
    title = formatter.title(step.label, step.name)
    return f"{title} ({shortened(step.row)})" if step.row else title
