"""What the parser makes of a rule file."""

from ...records import frozen
from ..diagnostics import Diagnostic
from ..source import Source
from .statements import Statement


@frozen
class ParsedFile:
    source: Source
    statements: tuple[Statement, ...]
    diagnostics: tuple[Diagnostic, ...]
    broken_words: frozenset[str]
    """Names that the broken statements may have declared. A use of one is not reported as unknown."""
    is_whole: bool = True
    """False if parsing stopped at a limit."""
    clauses: tuple[tuple[str, range], ...] = ()
    """Each clause's number and the offsets of what stands under it, inner ones last."""

    def clause_at(self, offset: int) -> str | None:
        return next((number for number, under in reversed(self.clauses) if offset in under), None)
