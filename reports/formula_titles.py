"""Names a formula for a reader, by the labels of what it uses."""

import re

from ..dsl.ir.program import Column, Formula, Terms
from ..dsl.schema import Label
from ..dsl.syntax.expressions import Call
from ..texts import shortened
from .formatting import Formatter

_SUMS = {
    None: Label("сумма", "sum"),
    "so far": Label("нарастающим итогом", "running total"),
    "earlier": Label("сумма по предыдущим строкам", "sum of the earlier rows"),
}


def aggregate_title(formatter: Formatter, terms: Terms) -> str:
    if terms.how == "sum":
        call = terms.call.expression
        running = call.over.running if isinstance(call, Call) and call.over else None
        return f"{formula_title(formatter, terms.formulas[0])} ({formatter.title(_SUMS[running])})"
    return shortened(" ".join(terms.whole.span.text.split()))


def formula_title(formatter: Formatter, formula: Formula) -> str:
    """A column's label, or the formula with labels in place of names."""
    last = formula.uses[-1] if formula.uses else None
    if last and last.span == formula.span and isinstance(inner := last.target, Formula) and inner.uses:
        return inner.label.text(formatter.lang) if inner.label else formula_title(formatter, inner)
    if last and last.span == formula.span and isinstance(last.target, tuple):
        return aggregate_title(formatter, last.target[0])
    text, start = formula.span.text, formula.span.start
    named = {use.span: use.target for use in formula.uses if isinstance(use.target, Column)}
    end = len(text)
    for span in sorted(named, key=lambda span: (-span.end, span.start)):
        if span.source is formula.span.source and 0 <= span.start - start <= span.end - start <= end:
            end = span.start - start
            text = text[:end] + named[span].title(formatter.lang) + text[span.end - start :]
    text = re.sub(r" otherwise 0$", "", " ".join(text.split()))
    return shortened(text.replace(" - ", " − "))
