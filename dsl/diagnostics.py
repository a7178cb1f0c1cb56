"""What is wrong with a rule file, as records that the terminal and the editor both show."""

from collections.abc import Iterable
from typing import Literal

from attrs import frozen

from ..errors import MetodikaError
from .limits import DIAGNOSTICS
from .source import Span

CYCLE_HINT = "Break the circle: define one of these without the others."
_EXCERPT_WIDTH = 160


@frozen
class Diagnostic:
    code: str
    message: str
    span: Span
    hint: str = ""
    clause: str | None = None
    related: tuple[Span, ...] = ()
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        line, column = self.span.source.position(self.span.start)
        clause = f" (clause {self.clause})" if self.clause else ""
        lines = [f"{self.span.source.name}:{line}:{column}: {self.severity}{clause}: {self.message} [{self.code}]"]
        beside = [span for span in self.related if span.source is self.span.source and span.line == line]
        lines += _underlined(self.span, beside)
        for span in self.related:
            lines += [] if span in beside else [f"  see also {span}", *_underlined(span)]
        return "\n".join([*lines, f"  {self.hint}"] if self.hint else lines)


def _underlined(span: Span, beside: Iterable[Span] = ()) -> list[str]:
    number, column = span.source.position(span.start)
    skipped = max(column - _EXCERPT_WIDTH + 40, 0)
    text = span.source.line(number)[skipped : skipped + _EXCERPT_WIDTH]
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    marks = [" "] * (len(text) + 1)
    for each, mark in (*((other, "~") for other in beside), (span, "^")):
        start = each.start - span.start + column - 1 - skipped
        for at in range(max(start, 0), min(max(min(start + each.end - each.start, len(text)), start + 1), len(marks))):
            marks[at] = mark
    return [f"{number:5} | {text}", f"      | {''.join(marks).rstrip()}"]


class RuleError(MetodikaError):
    """All that is wrong with a rulebook."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = in_order(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        shown = [str(diagnostic) for diagnostic in self.diagnostics[:DIAGNOSTICS]]
        hidden = len(self.diagnostics) - len(shown)
        return "\n\n".join([*shown, f"… and {hidden} more."] if hidden else shown)


class Mistake(Exception):
    """Abandons one statement, so that the compiler can go on to the next."""

    def __init__(self, code: str, message: str, span: Span, hint: str = "", related: tuple[Span, ...] = ()) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(code, message, span, hint, related=related)


class AlreadyReported(Exception):
    """Abandons a statement that rests on a broken one."""


def in_order(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    distinct = {(found.span, found.message): found for found in diagnostics}
    return tuple(sorted(distinct.values(), key=lambda found: (found.span.source.name, found.span.start)))
