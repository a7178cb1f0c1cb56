"""The analysis that the language server has too, in the form that the browser's editor takes.

A place is a line, from 1, and a column, from 0 and in the UTF-16 units that JavaScript counts.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

from attrs import frozen

from ....dsl.analysis.completion import completions, matching
from ....dsl.analysis.cursor import cursor_at
from ....dsl.analysis.projects import Project as AnalysedRules
from ....dsl.analysis.symbols import symbol_at
from ....dsl.clauses import cite, searchable_title
from ....dsl.diagnostics import Diagnostic
from ....dsl.loading import RuleSet
from ....dsl.released import is_released
from ....dsl.source import Source, Span
from ....dsl.syntax import statements as s
from ....messages import Language
from ....reports.formatting import Locale

Finder: TypeAlias = Callable[[AnalysedRules, Source, int, Language], object]
_MOST_OPTIONS = 60


@frozen
class Heading:
    """A clause, as the list of contents names it."""

    title: str
    span: Span


def source_of(analysed: AnalysedRules, path: Path) -> Source | None:
    return next((each for each in analysed.sources if each.path and each.path.resolve() == path), None)


def place_of(source: Source, offset: int) -> tuple[int, int]:
    line, column = source.position(offset)
    return line, len(source.line(line)[: column - 1].encode("utf-16-le")) // 2


def mark(diagnostic: Diagnostic, text: str) -> dict[str, object]:
    """An underline. That of a statement stays on its first line."""
    span = diagnostic.span
    end = span.start + len(span.text.partition("\n")[0])
    places = {"start": place_of(span.source, span.start), "end": place_of(span.source, end)}
    return {**places, "severity": diagnostic.severity, "text": text}


def offset_of(source: Source, line: int, column: int) -> int:
    lines = source.text.split("\n")[:line]
    before = lines[-1].encode("utf-16-le")[: 2 * column].decode("utf-16-le", errors="ignore")
    return sum(len(each) + 1 for each in lines[:-1]) + len(before)


def options_at(analysed: AnalysedRules, source: Source, offset: int, lang: Language) -> object:
    cursor = cursor_at(source, offset)
    if cursor is None:
        return None
    found = matching(completions(analysed, cursor, lang), source.text[cursor.start : offset])
    options = [
        {"label": each.text, "detail": Locale(lang).title(each.label, each.detail)} for each in found[:_MOST_OPTIONS]
    ]
    return {"start": place_of(source, cursor.start), "end": place_of(source, cursor.end), "options": options}


def description_at(analysed: AnalysedRules, source: Source, offset: int, lang: Language) -> object:
    """The lines of a tooltip."""
    symbol = symbol_at(analysed, source, offset, lang)
    if symbol is None:
        return None
    clause = symbol.clause and cite(symbol.clause.number, symbol.clause.rulebook).text(lang)
    return list(filter(None, [Locale(lang).title(symbol.label), symbol.definition or symbol.signature, clause]))


def contents(rules: RuleSet, locale: Locale) -> Iterator[Heading]:
    """The clauses of the rulebook, and then of those that it uses."""

    def clauses(statements: Iterator[s.Statement], where: tuple[str, ...]) -> Iterator[Heading]:
        for each in statements:
            if isinstance(each, s.Clause):
                words = searchable_title(each.number, locale.title(each.label))
                title = f"{cite(each.number).text(locale.lang)} {words}".strip()
                yield Heading(" · ".join([title, *where]), each.span)
            edition = [f"{locale.say('с редакции', 'since')} {each.edition}"] if isinstance(each, s.Since) else []
            yield from clauses(iter(each.body), (*edition, *where))

    for book in reversed(rules.books):
        if not is_released(book.header.span.source):  # An older release's text is in no file that could be opened.
            yield from clauses(book.statements(), () if book is rules.main else (book.name,))
