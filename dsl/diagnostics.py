"""What is wrong with a rule file, as records that the terminal and the editor both show."""

from collections.abc import Iterable
from typing import Literal

from ..errors import MetodikaError
from ..messages import NO_MESSAGE, Message, bilingual, joined, msg, verbatim
from ..records import frozen
from .clauses import cite
from .limits import DIAGNOSTICS
from .source import Span

CYCLE_HINT = msg("Break the circle: define one of these without the others.")
_SEVERITIES = {"error": msg("error"), "warning": msg("warning"), "note": msg("note")}
_EXCERPT_WIDTH = 160


@frozen
class Diagnostic:
    code: str
    message: Message
    span: Span
    hint: Message = NO_MESSAGE
    clause: str | None = None
    related: tuple[Span, ...] = ()
    severity: Literal["error", "warning", "note"] = "error"
    unknown_value: tuple[str, str] | None = None
    """A choice, and a text that is no value of it and no misspelling of one. An editor can offer to mend that."""

    @property
    def citation(self) -> Message:
        return cite(self.clause) if self.clause else NO_MESSAGE

    @property
    def rendered(self) -> Message:
        """As the terminal shows it: the place, the message, the underlined lines and the hint."""
        line, column = self.span.source.position(self.span.start)
        place, severity = verbatim(f"{self.span.source.name}:{line}:{column}"), _SEVERITIES[self.severity]
        if self.clause:
            severity = msg("{message} ({where})", message=severity, where=self.citation)
        beside = [span for span in self.related if span.source is self.span.source and span.line == line]
        code = bilingual("", f" [{self.code}]")  # an English word, which tells a reader of Russian nothing
        heading = joined([joined([place, severity, self.message], ": "), code], "")
        text = joined([heading, _underlined(self.span, beside)], "\n")
        others = (span for span in self.related if span not in beside)
        notes = (joined([msg("see also {place}", place=str(span)), _underlined(span)], "\n") for span in others)
        return joined([text, *notes, self.hint], "\n  ")

    def __str__(self) -> str:
        return self.rendered


def _underlined(span: Span, beside: Iterable[Span] = ()) -> Message:
    number, column = span.source.position(span.start)
    skipped = max(column - _EXCERPT_WIDTH + 40, 0)
    text = span.source.line(number)[skipped : skipped + _EXCERPT_WIDTH]
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    marks = [" "] * (len(text) + 1)
    for each, mark in (*((other, "~") for other in beside), (span, "^")):
        start = each.start - span.start + column - 1 - skipped
        for at in range(max(start, 0), min(max(min(start + each.end - each.start, len(text)), start + 1), len(marks))):
            marks[at] = mark
    return verbatim(f"{number:5} | {text}\n      | {''.join(marks).rstrip()}")


class RuleError(MetodikaError):
    """All that is wrong with a rulebook."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = in_order(diagnostics)
        self.args = (self.diagnostics,)  # what a copy of the error is built from

    @property
    def message(self) -> Message:
        shown = [diagnostic.rendered for diagnostic in self.diagnostics[:DIAGNOSTICS]]
        hidden = len(self.diagnostics) - len(shown)
        return joined([*shown, msg("… and {count} more.", count=hidden) if hidden else None], "\n\n")

    def __str__(self) -> str:
        return self.message


class Mistake(Exception):
    """Abandons one statement, so that the compiler can go on to the next."""

    def __init__(
        self, code: str, message: Message, span: Span, hint: Message = NO_MESSAGE, related: tuple[Span, ...] = ()
    ) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(code, message, span, hint, related=related)
        self.others: tuple[Diagnostic, ...] = ()
        """More errors of the same statement."""


class AlreadyReported(Exception):
    """Abandons a statement that rests on a broken one."""


def in_order(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    distinct = {(found.span, found.message): found for found in diagnostics}
    return tuple(sorted(distinct.values(), key=lambda found: (found.span.source.name, found.span.start)))


def with_and(items: Iterable[str]) -> Message:
    """Such as "a and b and c"."""
    return joined(map(verbatim, items), msg(" and "))


def with_or(items: Iterable[str]) -> Message:
    """Such as "a or b or c"."""
    return joined(map(verbatim, items), msg(" or "))
