"""Gives an error the hint that names every habit in its statement, and shows the statement without them."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, TypeAlias

from attrs import evolve

from ....messages import Message, joined, msg
from ....records import frozen
from ...diagnostics import Diagnostic, Mistake
from ...foreign import STATEMENTS
from ...limits import STATEMENT_TOKENS
from ...source import Source, Span
from .pieces import GAP, pieces_of
from .rewriting import OwnNames, Rewriter, in_latin

Form: TypeAlias = Literal["statement", "formula", "conditions"]
"""What the text is. `conditions` is a cell of a decision, where a comma separates the alternatives."""

_FUNCTION = re.compile(r"^[^\S\n]*(?:function|decision)[^\S\n]+(\w+)([^)\n]*)", re.MULTILINE)
_NAME = re.compile(
    r"""^[^\S\n]*(?:(?:key|given|check|let|parameter|unit|table|axis|input|choice)[^\S\n]+)?(?:\w+\.)?
        (\w+)[^\S\n]*(?:[:=\["\#]|->|decimals|by\b|$)""",
    re.VERBOSE | re.MULTILINE,
)
_ONLY_A_GAP = re.compile(f'([^=]*= ?)?-?{GAP}( ".*)?')


@frozen
class _Reading:
    text: str
    rewriter: Rewriter
    problem: Diagnostic | None
    """What is still wrong with the text."""


def cured(
    error: Diagnostic, span: Span, form: Form, verify: Callable[[Span], object], own: OwnNames | None = None
) -> Diagnostic:
    """The error of the text in `span`, with a new hint if that text shows a habit.

    `verify` raises a `Mistake` for a text that would be refused too, which is then not proposed.
    The checker gives `own`. Its error is about one name, and changes only if that name is a habit.
    """
    pieces = list(pieces_of(span))
    if error.code == "limit" or not 0 < len(pieces) <= STATEMENT_TOKENS:
        return error
    if "clause" in (in_latin(pieces[0].text), STATEMENTS.get(pieces[0].text.lower())):
        return error  # Its number is any text, and may look like a date.
    readings: dict[str, _Reading] = {}
    for joins_digits in (True, False):
        rewriter = Rewriter(pieces, own or declared_in(span.source), joins_digits)
        text = rewriter.statement() if form == "statement" else rewriter.formula(is_list=form == "conditions")
        if not rewriter.notes or not text:
            return error
        text = f"{GAP} {text}" if rewriter.spreadsheet_signs and text.startswith("=") else text
        if text not in readings:
            readings[text] = _Reading(text, rewriter, _problem(text, verify))
        if not rewriter.has_doubtful_comma:
            break
    best = min(map(_rank, readings.values()))
    first, *others = (reading for reading in readings.values() if _rank(reading) == best)
    if own and not first.rewriter.has_mended(error.span.start):
        return error
    if error.code == "syntax" and (signs := first.rewriter.spreadsheet_signs):
        where = Span(span.source, signs[0].start, signs[0].end)
        error = evolve(error, message=msg("this formula is written as in a spreadsheet"), span=where)
    unknown = [msg("There is no built-in function `{name}`.", name=name) for name in first.rewriter.unknown_functions]
    proposals = unknown or _proposals(first, *others)
    lines = [*proposals, *first.rewriter.notes, first.problem.hint if first.problem else None]
    return evolve(error, hint=joined(dict.fromkeys(lines), "\n  "))


def _rank(reading: _Reading) -> tuple[bool, bool, int]:
    """Lower for a reading that is accepted, and then for one that leaves less to fill in."""
    return reading.problem is not None, bool(_ONLY_A_GAP.fullmatch(reading.text)), reading.text.count(GAP)


def _proposals(first: _Reading, second: _Reading | None = None) -> list[Message]:
    if first.problem or _ONLY_A_GAP.fullmatch(first.text):
        return []
    if second:
        return [
            msg("If the comma marks decimals, write: {text}", text=first.text),
            msg("If it separates two numbers, write: {text}", text=second.text),
        ]
    if GAP in first.text:
        return [msg("Write this, and fill in each `…`: {text}", text=first.text)]
    return [msg("Write: {text}", text=first.text)]


def _problem(text: str, verify: Callable[[Span], object]) -> Diagnostic | None:
    filled = text.replace(GAP, "_")
    try:
        verify(Span(Source("rules", filled, ""), 0, len(filled)))
    except Mistake as mistake:
        return mistake.diagnostic
    return None


@lru_cache(maxsize=1)
def declared_in(source: Source) -> OwnNames:
    """Guessed from the text, as a file that does not parse has no declarations yet."""
    functions = _FUNCTION.findall(source.text)
    arguments = (name for _, listed in functions for name in re.findall(r"\w+", listed))
    return OwnNames(frozenset(name for name, _ in functions), frozenset((*_NAME.findall(source.text), *arguments)))
