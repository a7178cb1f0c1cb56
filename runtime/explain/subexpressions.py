"""Chooses the parts of a formula whose values a reader is shown, besides those that are figures of their own."""

from collections.abc import Iterator

from ...dsl.ir.program import Formula, Subexpression
from ...dsl.source import Span
from ...dsl.syntax import expressions as e

_LITERALS = (e.Number, e.Text, e.Date, e.Flag, e.Empty, e.Failure)


def shown_subexpressions(formula: Formula) -> dict[Span, Subexpression]:
    """Conditions, the first choice of each `otherwise`, and the values that are put in whole."""
    used = {use.span for use in formula.uses}

    def spans(expression: e.Expression) -> Iterator[Span]:
        known = formula.subexpressions.get(expression.span)
        if known is None or expression.span in used:
            return
        is_whole = is_put_in_whole(expression, formula)
        if is_whole or known.value.type.kind == "flag":
            yield expression.span
        if isinstance(expression, e.Fallback):
            yield expression.value.span
        for part in () if is_whole else operands(expression):
            yield from spans(part)

    roots = filter(None, [formula.expression, formula.when, *formula.results.values()])
    return {span: formula.subexpressions[span] for root in roots for span in spans(root) if span not in used}


def is_put_in_whole(expression: e.Expression, formula: Formula) -> bool:
    """Whether its value takes its place. Otherwise it is written out, with the values of its operands."""
    if isinstance(expression, e.Name | e.Attribute):
        return True
    if any(use.span == expression.span for use in formula.uses):
        return True
    if isinstance(expression, e.Call) and expression.over is not None:
        return True
    if not isinstance(expression, e.Call | e.Index) or (isinstance(expression, e.Call) and expression.solves):
        return False
    calendars = {listing.span for listing in formula.listings}
    known = (formula.subexpressions.get(part.span) for part in operands(expression) if part.span not in calendars)
    return not all(part is not None and part.value.type.kind in ("number", "date") for part in known)


def operands(expression: e.Expression) -> list[e.Expression]:
    return [part for part in expression.parts() if isinstance(part, e.Expression) and not _is_word(part, expression)]


def _is_word(part: e.Expression, whole: e.Expression) -> bool:
    """A function's name or a number's unit."""
    return isinstance(whole, _LITERALS) or (isinstance(whole, e.Call) and part is whole.function)
